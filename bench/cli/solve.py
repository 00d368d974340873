"""The command `bench solve`, which runs solvers on one file."""

import sys
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bench.cli.options import Format, Json, Plugins, ProblemOfFile, Seed, require_seconds
from bench.cli.terminal import say, show
from bench.errors import InputError, whole_traceback
from bench.limits import Limits

if TYPE_CHECKING:
    from bench.execution.calls.origin import Origin
    from bench.execution.calls.outcome import Outcome
    from bench.experiment.single import Solved
    from bench.formats.attempts import Reading
    from bench.model.amounts.published import Published
    from bench.model.problem import Problem
    from bench.model.registry.catalog import Catalog
    from bench.model.registry.entries import Algorithm


def solve(
    file: Annotated[str, typer.Argument(help="An instance. Where the file holds several, FILE#BLOCK names one.")],
    solver: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Repeatable. The default is all that apply.")
    ] = None,
    baseline: Annotated[str, typer.Option(metavar="NAME", help="One of `bench list baselines`, or none.")] = "auto",
    time_limit: Annotated[float, typer.Option(metavar="S", help="Seconds for each solver.")] = Limits.seconds,
    format: Format = None,
    problem: ProblemOfFile = None,
    seed: Seed = 0,
    json: Json = False,
    debug: Annotated[
        bool, typer.Option("--debug", help="Run in this process, with prints, breakpoints and exceptions as usual.")
    ] = False,
    plugin: Plugins = None,
) -> None:
    """Solve one file with the named solvers, or all that apply, beside the baseline."""
    from bench.execution.sandbox.children import Sandbox
    from bench.execution.sandbox.environment import Environment

    limits = Limits(require_seconds("--time-limit", time_limit))
    named = list(dict.fromkeys(solver or ()))
    with nullcontext() if debug else Sandbox(Environment.here({}, [])) as sandbox:
        if sandbox:
            sandbox.start()  # the child loads its libraries while this process loads its own, and the file
        from bench.experiment.plan.catalogs import catalog_of
        from bench.experiment.plan.origins import origin_in
        from bench.experiment.single import judged, solve_and_judge

        catalog, path = catalog_of(plugin), Path(file)
        reading, published = _read(catalog, file, format, problem, named)
        ((block, instance),) = reading.instances.items()
        algorithms = [catalog.solver(instance.problem, label) for label in named] or catalog.runnable(instance.problem)
        algorithms += filter(None, [catalog.baseline_or_none(instance.problem, baseline)])
        if not algorithms:
            raise InputError(f"there is nothing to run, as {instance.problem} has no solver")
        origins = {each.label: origin_in(reading, each.entry) for each in algorithms}
        source = {"family": path.resolve().parent.name, "kind": "file", "params": "{}", "instance": path.name}
        if sandbox:
            sandbox.environment = Environment.here(catalog.plugin_files, [type(instance)])
            solved = solve_and_judge(instance, algorithms, sandbox, limits, seed, published, origins, **source)
        else:
            outcomes = _in_this_process(instance, algorithms, limits, seed, origins)
            solved = judged(instance, algorithms, outcomes, limits, seed, published, **source)
    _print(solved, reading.account(block), path.name, named, json=json)
    raise typer.Exit(1 if solved.optimum.contradiction or any(each.is_finding for each in solved.judgements) else 0)


def _read(
    catalog: "Catalog", file: str, format: str | None, problem: str | None, named: list[str]
) -> tuple["Reading", "Published | None"]:
    """Read the file's only instance, and return the reading with the published value that the file holds, if any.

    If the file fits several problems, the `named` solvers help to settle which is meant.
    """
    from bench.formats.optima.checking import LabelledInstance, checked
    from bench.formats.reading import read_file
    from bench.model.registry.entries import Reader

    reading = read_file(catalog.all(Reader), file, format, problem, catalog.problems_with(named) if named else ())
    instance, block = reading.only(file), next(iter(reading.instances))
    published = reading.published.get(block)
    published = published and checked(LabelledInstance(Path(file).name, instance, reading.reader), published)
    return reading, published


def _print(solved: "Solved", account: dict[str, Any], name: str, named: list[str], *, json: bool) -> None:
    """Print the warnings, and then the results as a table or as JSON. Unnamed solvers that skipped are left out."""
    from bench.experiment.analysis.optimum import note_on_signs
    from bench.formats.jsonfile import dumps
    from bench.model.description import has_signed_values
    from bench.report.parts import files
    from bench.report.solved import failure_lines, rows_table, solution_lines

    values = {row["solver"]: outcome.value for row, outcome in zip(solved.rows, solved.outcomes)}
    applying = [row for row in solved.rows if named or row["status"] != "skipped" or row["role"] == "baseline"]
    solved.rows[:] = applying or solved.rows
    for doubt in solved.optimum.doubts:
        say(f"warning: {doubt}")
    if solved.optimum.may_be_negative and not has_signed_values(type(solved.instance)):
        say(f"warning: {note_on_signs(solved.instance.problem)}")
    if json:
        shared = {key: solved.rows[-1][key] for key in ("problem", "opt_lower", "opt_upper", "proof", "method")}
        print(dumps({**shared, "file": account, "runs": solved.rows}))
    else:
        best = [label for label in solved.solutions if values[label] == solved.optimum.best]
        shown = [label for label in named if label in solved.solutions]
        show(files.sentence(name, [account]))
        show(rows_table(solved), *solution_lines(solved, shown if set(best) & set(shown) else shown + best[-1:]))
        show(*failure_lines(solved))


def _in_this_process(
    instance: "Problem", algorithms: list["Algorithm"], limits: Limits, seed: int, origins: dict[str, "Origin"]
) -> list["Outcome"]:
    """Run the solvers in this process for `--debug`, and return the checked outcomes.

    Nothing interrupts a solver. Its exception ends the command with the traceback.
    """
    from bench.execution.calls.call import call
    from bench.execution.containment import seeds
    from bench.execution.machine import machine

    outcomes = []
    for algorithm in algorithms:
        try:
            with seeds.seeded(seed):
                outcome = call(
                    algorithm, instance, seed, limits, origin=origins[algorithm.label], reraise=True, alarm=False
                )
        except Exception as error:
            print(whole_traceback(error), file=sys.stderr)
            raise typer.Exit(1) from None
        outcome.machine = machine()["id"]
        outcomes.append(outcome.check(instance))
    return outcomes
