"""Writes a hunt's folder: its instances, the plugin of its family, a page, and files for a paper."""

import math
import os
import shlex
from collections.abc import Collection
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from bench.experiment.plan.origins import uses_name
from bench.experiment.single import Solved
from bench.experiment.store.folder import replacing
from bench.experiment.store.saved import Description, saving
from bench.formats.jsonfile import dumps
from bench.limits import Limits
from bench.model.registry.catalog import Catalog
from bench.model.registry.entries import Command
from bench.report.document.blocks import Block, Chart, Preformatted, Section, Table, Text
from bench.report.replay import replay_command
from bench.report.solved import rows_table, solution_lines
from bench.search.hunting import Hunt
from bench.search.settings import SHORT_BUDGET
from bench.tools.hunt import sentences
from bench.tools.hunt.conclusion import Conclusion, seed_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = ("latex", "pdf", "svg")
FILES = ["worst.json", "smallest.json", "readable.json", "family.py", "hunt.html"]
_LEAST_SIZE_TO_PROVE = 3


def other_cases(conclusion: Conclusion) -> list[tuple[str, str, Solved]]:
    """Return the instances that are shown after the readable case, each after its name and its title."""
    found = [
        ("smallest", "The smallest counter-example", conclusion.smallest),
        ("worst", "The worst instance", None if conclusion.worst is conclusion.readable else conclusion.worst),
    ]
    return [(name, title, solved) for name, title, solved in found if solved is not None]


def replay(conclusion: Conclusion, folder: Path, catalog: Catalog) -> str:
    """Return the command that repeats the worst run."""
    rows, seconds = [row for row in conclusion.worst.rows if row["role"] == "solver"], Limits.seconds
    if timed := [row for row in rows if row["uses_clock"] or row["status"] == "timeout"]:
        seconds = conclusion.hunt.target.limits.seconds
        if all(row["value"] is not None for row in timed):  # give twice the time that the answer took
            seconds = float(f"{max(SHORT_BUDGET, *(2 * row['seconds_to_best'] for row in timed)):.2g}")
    file, labels = os.fspath(folder / "worst.json"), [row["solver"] for row in rows]
    return replay_command(file, labels, seed=seed_of(conclusion.worst), time_limit=seconds, plugins=_plugins(catalog))


def proof_command(conclusion: Conclusion, catalog: Catalog) -> str:
    """Return the command that would prove the guarantee on instances like the worst, or "" if none applies."""
    hunt, shown = conclusion.hunt, conclusion.readable or conclusion.worst
    algorithm, layout = hunt.target.algorithm, hunt.layout
    varies = hunt.is_randomised or hunt.observed.uses_clock or shown.rows[0]["uses_clock"]
    is_python = not isinstance(algorithm.entry.function, Command) and not uses_name(algorithm.entry)
    if shown.rows[0]["guarantee"] != "holds" or hunt.observed.faults or varies or hunt.target.against or not is_python:
        return ""
    lengths, held = layout.space.axis_lengths(shown.instance), shown.instance.fields()
    shape = {layout.space.axis_options.get(axis, axis): lengths[axis] for axis in layout.lengths if lengths[axis]}
    counts = [cell.field for cell in layout.field_cells if cell.is_count or cell.field in layout.fixed]
    shape |= {name: held[name] for name in counts}
    words = ["bench", "prove", layout.problem.problem, algorithm.label, *(f"{key}={n}" for key, n in shape.items())]
    if layout.problem.size_axis:
        words += ["--size", str(max(shown.instance.size, _LEAST_SIZE_TO_PROVE))]
    return shlex.join([*words, *(word for plugin in _plugins(catalog) for word in ("--plugin", plugin))])


def _plugins(catalog: Catalog) -> list[str]:
    """Return the plugin files and configs that a suggested command must name."""
    return [os.path.relpath(file) for file in (*catalog.plugin_files.values(), *catalog.configs)]


def save(conclusion: Conclusion, folder: Path, description: Description, *, fresh: bool) -> None:
    """Write the instances and the family's plugin. This is quick, so it is done before anything is drawn."""
    with saving(folder, "hunt", description, fresh=fresh) as stage:
        _save_instances(conclusion, stage)
        if conclusion.pattern is not None:
            letter = sentences.letter_of(conclusion.hunt)
            statement = f"{sentences.statement(conclusion, conclusion.pattern, letter)}. This was checked, not proved."
            statement += "" if letter == "k" else f" This family's parameter k is that {letter}."
            (stage / "family.py").write_text(conclusion.pattern.plugin(statement), "utf-8")


def draw(conclusion: Conclusion, folder: Path, command: str, *, page: bool, formats: Collection[str]) -> None:
    """Add the page and the files for a paper to a saved hunt. `command` replays the worst run."""
    with replacing(folder, "hunt", keep=lambda _: True) as stage:
        if page:
            from bench.report.document.page import write_page

            target = conclusion.hunt.target
            title, sections = f"ratiobench: hunting {target.algorithm.label}", _sections(conclusion, command)
            write_page(stage / "hunt.html", title, f"Seed {target.seed}", sections)
        if formats:
            _export(conclusion, stage, formats)


def _save_instances(conclusion: Conclusion, stage: Path) -> None:
    hunt = conclusion.hunt
    results = hunt.worst_by_size if hunt.layout.problem.size_axis else {}
    instances = {f"size-{size:03}": hunt.layout.decode(scored.encoded) for size, scored in results.items()}
    shown = {"worst": conclusion.worst, "readable": conclusion.readable, "smallest": conclusion.smallest}
    instances |= {name: solved.instance for name, solved in shown.items() if solved is not None}
    for name, instance in instances.items():
        (stage / f"{name}.json").write_text(dumps(instance) + "\n", "utf-8")


def _picture(name: str, solved: Solved) -> list[Chart]:
    """Return a picture of the solutions of an instance, if its problem has one."""
    from bench.report.figures.pictures import picture, title_of

    instance, values = solved.instance, {row["solver"]: own.value for row, own in zip(solved.rows, solved.outcomes)}
    by_title = {title_of(solver, instance, values[solver] or 0): own for solver, own in solved.solutions.items()}
    return picture(name, instance, by_title)


def _sections(conclusion: Conclusion, command: str) -> list[Section]:
    """Return the sections of the hunt's page."""

    def solutions(name: str, solved: Solved) -> list[Block]:
        return [*_picture(name, solved), Preformatted("\n".join(solution_lines(solved, solved.solutions)))]

    hunt, sections = conclusion.hunt, [Section("Summary", sentences.headline(conclusion))]
    if conclusion.readable is not None:
        blocks = [*sentences.readable_case(conclusion), *solutions("readable", conclusion.readable)]
        sections.append(Section("A readable worst case", blocks))
    if family := sentences.family(conclusion):
        sections.append(Section(f"A family in {sentences.letter_of(hunt)}", family))
    for name, title, solved in other_cases(conclusion):
        blocks = [Preformatted(dumps(solved.instance)), rows_table(solved, name), *solutions(name, solved)]
        sections.append(Section(title, blocks))
    if hunt.worst_by_size and hunt.layout.problem.size_axis:
        caption = (
            f"The worst {'mean ' if hunt.is_randomised else ''}{hunt.target.measure} found among instances up to each "
            "size. The true worst case may be worse: where the curve is level, the search may have stalled, or the "
            "next step may need a larger instance. A triangle stands for an infinite ratio."
        )
        if len(hunt.observed.guarantees) > 1:
            caption += " The guarantee differs by instance, so it is not drawn."
        growth = Chart("sizes", "", caption, partial(_growth, hunt, conclusion.worst))
        sections.append(Section("Growth with size", [growth]))
    moved = Text("If this page has been moved, change the path to that of the worst.json beside it.")
    return [*sections, Section("Replay", [Preformatted(command), moved])]


def _export(conclusion: Conclusion, stage: Path, formats: Collection[str]) -> None:
    """Write the tables and pictures for a paper. LaTeX implies PDF pictures, and PDF or SVG also draws the tables."""
    from bench.report.document.export import export
    from bench.report.figures.pictures import table_figure

    shown = conclusion.readable or conclusion.smallest or conclusion.worst
    case_and_family = [*sentences.readable_case(conclusion), *sentences.family(conclusion)]
    tables = [block for block in case_and_family if isinstance(block, Table)]
    if not tables:
        result = f"{shown.rows[0]['solver']} has the status {shown.rows[0]['status']}"
        table = sentences.fields_table("instance", "An instance", shown.instance, shown.instance.to_dict(), result)
        tables = [table] if isinstance(table, Table) else []
    blocks: list[Block] = [*tables, *_picture("picture", shown)]
    if {"pdf", "svg"}.intersection(formats):
        blocks += [Chart(f"{table.name}-table", "", table.caption, partial(table_figure, table)) for table in tables]
    texts = [block.text for block in (*sentences.headline(conclusion), *case_and_family) if isinstance(block, Text)]
    export(stage, [Section("", blocks)], Text(" ".join(texts)), {*formats, "pdf"} if "latex" in formats else formats)


def _growth(hunt: Hunt, worst: Solved) -> "Figure":
    """Plot the worst ratio or gap against the size of the instances."""
    from matplotlib.ticker import MaxNLocator

    from bench.report.document.style import INK, SolverStyles, log_scale, new_figure

    sizes, measure = sorted(hunt.worst_by_size), hunt.target.measure
    figures = [hunt.target.figure(max(hunt.worst_by_size[s].score for s in sizes if s <= size)) for size in sizes]
    finite = [value for value in figures if math.isfinite(value)] or [1]
    figure = new_figure(3.2)
    ax = figure.subplots()
    ax.plot(sizes, figures, label="worst found", **SolverStyles([""]).line(""))
    # An infinite ratio is a triangle at the top or the bottom edge. Its height is in axes coordinates.
    for infinity, height, marker in ((math.inf, 0.96, "^"), (-math.inf, 0.04, "v")):
        beyond = [size for size, value in zip(sizes, figures) if value == infinity]
        ax.plot(beyond, [height] * len(beyond), marker, color=INK, transform=ax.get_xaxis_transform())
    guaranteed = worst.rows[0][f"promised_{measure}"]
    if guaranteed is not None and len(hunt.observed.guarantees) == 1 and hunt.target.against is None:
        ax.axhline(guaranteed, color="black", linestyle="--", linewidth=1, label="guarantee")
        ax.legend(frameon=False)
    if min(finite) > 0 and max(finite) > 30 * min(finite):
        log_scale(ax.yaxis, min(finite), max(finite))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set(xlabel="size", ylabel=f"worst {measure}")
    return figure
