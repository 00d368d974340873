"""`bench hunt`."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from bench.cli.options import Jobs, Json, Plugins, ProblemName, Seed, require_seconds
from bench.cli.terminal import progress_bar, say, show
from bench.errors import InputError
from bench.report.document import Text, file_name

_DEFAULT_SECONDS = 10
_LARGEST_EXACT = 20


def hunt(
    problem: ProblemName,
    solver: Annotated[str, typer.Argument(help="One of `bench list solvers`.")],
    shape: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[key=value]...",
            help="The length of an axis or a field without axes, as in knapsacks=2 or machines=3.",
        ),
    ] = None,
    seconds: Annotated[
        float | None, typer.Option(metavar="S", help=f"How long to search. The default is {_DEFAULT_SECONDS}.")
    ] = None,
    tries: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Instead of seconds: the same seed then gives the same result."),
    ] = None,
    size: Annotated[
        int | None,
        typer.Option(
            min=1, max=10_000, metavar="N", help="The most items or the like: 6, or 7 for a plugin's problem."
        ),
    ] = None,
    largest: Annotated[
        int | None,
        typer.Option(min=10, metavar="N", help="No number is larger: 10^18, or 10^6 for a plugin's problem."),
    ] = None,
    seed: Seed = 0,
    against: Annotated[
        str | None, typer.Option(metavar="SOLVER", help="Compare with this one, not with the optimum.")
    ] = None,
    time_limit: Annotated[float, typer.Option(metavar="S", help="A call that takes longer is a hang.")] = 2,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The default is results/hunt_<problem>_<solver>.")
    ] = None,
    report: Annotated[bool, typer.Option(help="With --no-report, save only the instances.")] = True,
    json: Json = False,
    jobs: Jobs = None,
    plugin: Plugins = None,
) -> None:
    """Search for a solver's worst instance."""
    from bench.execution.environment import Environment
    from bench.execution.sandbox import Sandbox
    from bench.execution.workers import Workers
    from bench.experiment.folder import claimed, require_ours
    from bench.experiment.offered import catalog_of
    from bench.formats.jsonfile import dumps
    from bench.hunt import output
    from bench.hunt.conclusion import conclude
    from bench.hunt.search import Hunt
    from bench.hunt.target import Target
    from bench.limits import Limits
    from bench.registry.parameters import parse_assignments
    from bench.report.solved import rows_table, solution_lines

    if seconds is not None and tries is not None:
        raise InputError("give --seconds or --tries, not both")
    if (size or 0) > _LARGEST_EXACT and against is None:
        raise InputError(
            f"above --size {_LARGEST_EXACT} optima are too slow to search with; compare with a solver, using --against"
        )
    budget = math.inf if tries else require_seconds("--seconds", _DEFAULT_SECONDS if seconds is None else seconds)
    catalog, limits = catalog_of(plugin), Limits(require_seconds("--time-limit", time_limit))
    target = Target(
        catalog.solver(problem, solver), catalog.solver(problem, against) if against else None, seed, limits
    )
    if against is None and not catalog.can_bound(problem):
        raise InputError(
            f"{problem} has neither a model nor candidates for its optima: compare with a solver, using --against"
        )
    hunted = catalog.problems[problem]
    layout = hunted.hunt_layout.shaped(hunted, parse_assignments(shape or ()))
    search = Hunt(target, replace(layout, largest=largest or layout.largest), size or layout.usual_size)
    folder = out or Path("results", file_name("hunt", problem, solver))
    environment, interrupted = Environment.here(catalog.plugin_files, [hunted]), False
    with claimed(folder), Sandbox(environment) as sandbox:
        require_ours(folder, "hunt", ["worst.json", "smallest.json", "hunt.html"])
        try:
            with Workers(environment, jobs) as workers, progress_bar() as on_progress:

                def tell(share: float) -> None:
                    worst = f"worst {output.spelled(search, search.worst.score)}" if search.worst else "nothing yet"
                    on_progress(f"Hunting: {worst} in {search.tried:,} tries", round(100 * share), 100)

                search.run(workers, tries or math.inf, budget, tell)
        except KeyboardInterrupt:
            if not search.peaks and not search.faults:
                raise
            interrupted = True
            say("Interrupted. This is the worst so far.")
        found = conclude(search, catalog, sandbox, shrink=not interrupted)
        if json:
            print(dumps(found.record()), flush=True)
        else:
            show(*output.headline(found))
            for _, title, solved in output.cases(found):
                show("", Text(f"{title}:"), dumps(solved.instance), "")
                show(rows_table(solved), *solution_lines(solved, solved.solutions))
        output.save(found, folder, page=report)
    say(f"Saved in {folder}; see {folder / 'hunt.html'}" if report else f"Saved in {folder}")
    raise typer.Exit(130 if interrupted else 1 if found.finding else 0)
