"""A hunt's folder: the instances, which a suite can replay, and a page."""

import math
from pathlib import Path
from typing import TYPE_CHECKING

from bench.experiment.folder import replacing
from bench.experiment.single import Solved
from bench.formats.jsonfile import dumps
from bench.hunt.conclusion import Conclusion, fault_of_the_problem
from bench.hunt.search import Hunt
from bench.report import words
from bench.report.document import Chart, Command, Section, Text
from bench.report.solved import rows_table, solution_lines

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_FAULTS = {
    "violated": "a broken guarantee",
    "crash": "a crash",
    "checker": "a fault of the checker",
    "baseline": "a fault of the baseline",
}


def spelled(hunt: Hunt, score: float) -> str:
    measure = hunt.target.measure
    return f"{measure} {(words.ratio if measure == 'ratio' else words.amount)(hunt.target.figure(score))}"


def headline(conclusion: Conclusion) -> list[Text]:
    hunt, record = conclusion.hunt, conclusion.record()
    row, measure = (conclusion.smallest or conclusion.worst).rows[0], hunt.target.measure
    scope = f"{words.count(hunt.tried, 'instance')} of size up to {hunt.size}{hunt.shape_in_words()}"
    if cause := fault_of_the_problem(conclusion.smallest or conclusion.worst):
        return [Text(f"The hunt ended after {scope}, through no fault of {row['solver']}: {cause}", "bad")]
    if record["value"] is not None and record[measure] is None:
        lines = [Text(f"In {scope}, the worst one has no proven reference, so its {measure} is a range.", "note")]
    elif record[measure] is None:
        lines = [Text(f"In {scope}, {row['solver']} failed: {record['status']}, {record['message']}.", "bad")]
    else:
        figure = words.ratio(record["ratio"]) if measure == "ratio" else record["gap"]
        against = f" against {hunt.target.against.label}" if hunt.target.against else ""
        lines = [Text(f"The worst {measure} of {row['solver']}{against} in {scope} is {figure}.")]
    if row["guarantee"] == "violated":
        known = ", which is known to be false" if row["known_false"] else ""
        lines.append(Text(f"It breaks its guarantee of {row['promise']}{known}.", "note" if known else "bad"))
    elif row["guarantee"] == "holds" and "violated" not in conclusion.unconfirmed:
        lines.append(Text(f"Nothing broke its guarantee of {row['promise']}. That is evidence, not a proof.", "good"))
    seen = [_FAULTS.get(fault, f"a run with the status {fault}") for fault in conclusion.unconfirmed]
    seen += [f"a {spelled(hunt, hunt.worst.score)}"] if conclusion.worst_did_not_recur and hunt.worst else []
    if seen:
        cause = "Does the solver keep state, watch the clock, or take randomness from elsewhere than rng?"
        sentence = f"The search saw {words.listing(seen)}, which a second call did not repeat. {cause}"
        lines.append(Text(sentence, "bad" if conclusion.finding else "note"))
    if hunt.was_lowered:
        lines.append(Text(f"Above size {hunt.size} an optimum took too long, so no larger size was searched.", "note"))
    if hunt.gave_up:
        lines.append(Text(f"It found no solution on {words.count(hunt.gave_up, 'instance')} with one.", "note"))
    return lines


def cases(conclusion: Conclusion) -> list[tuple[str, str, Solved]]:
    found = [
        ("worst", "The worst instance", conclusion.worst),
        ("smallest", "The smallest counter-example", conclusion.smallest),
    ]
    return [(name, title, solved) for name, title, solved in found if solved is not None]


def save_instances(conclusion: Conclusion, stage: Path) -> None:
    hunt = conclusion.hunt
    instances = {f"size-{size:03}": hunt.layout.built(peak.draft) for size, peak in hunt.peaks.items()}
    for name, instance in (instances | {name: solved.instance for name, _, solved in cases(conclusion)}).items():
        (stage / f"{name}.json").write_text(dumps(instance) + "\n", "utf-8")


def save(conclusion: Conclusion, folder: Path, *, page: bool) -> None:
    with replacing(folder, "hunt") as stage:
        save_instances(conclusion, stage)
        if page:
            _write_page(conclusion, stage)


def _write_page(conclusion: Conclusion, stage: Path) -> None:
    from bench.report.page import write_page
    from bench.report.pictures import picture

    hunt, sections = conclusion.hunt, [Section("Verdicts", headline(conclusion))]
    for name, title, solved in cases(conclusion):
        lines = solution_lines(solved, solved.solutions)
        shown = picture(name, solved.instance, solved.solutions)
        sections.append(
            Section(
                title, [Command(dumps(solved.instance)), rows_table(solved, name), *shown, Command("\n".join(lines))]
            )
        )
    if hunt.peaks:
        caption = (
            f"The worst {hunt.target.measure} found among instances up to each size. A curve that levels off suggests "
            "a constant guarantee, and one that keeps moving suggests none. A triangle stands for an infinite ratio."
        )
        sections.append(
            Section("Growth with size", [Chart("sizes", "", caption, lambda: _growth(hunt, conclusion.worst))])
        )
    write_page(
        stage / "hunt.html", f"ratiobench: hunting {hunt.target.algorithm.label}", f"Seed {hunt.target.seed}", sections
    )


def _growth(hunt: Hunt, worst: Solved) -> "Figure":
    from matplotlib.ticker import MaxNLocator

    from bench.report.style import INK, Looks, log_scale, new_figure

    sizes, measure = sorted(hunt.peaks), hunt.target.measure
    figures = [hunt.target.figure(max(hunt.peaks[s].score for s in sizes if s <= size)) for size in sizes]
    finite = [value for value in figures if math.isfinite(value)] or [1]
    figure = new_figure(3.2)
    ax = figure.subplots()
    ax.plot(sizes, figures, label="worst found", **Looks([""]).line(""))
    beyond = [size for size, value in zip(sizes, figures) if math.isinf(value)]
    ax.plot(beyond, [0.96] * len(beyond), "^", color=INK, transform=ax.get_xaxis_transform())
    if (guaranteed := worst.rows[0][f"promised_{measure}"]) is not None and hunt.target.against is None:
        ax.axhline(guaranteed, color="black", linestyle="--", linewidth=1, label="guarantee")
        ax.legend(frameon=False)
    if min(finite) > 0 and max(finite) > 30 * min(finite):
        log_scale(ax.yaxis, min(finite), max(finite))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set(xlabel="size", ylabel=f"worst {measure}")
    return figure
