"""The command `bench hunt`."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bench.cli.options import Jobs, Json, Plugins, ProblemName, Seed, Shape, SolverName
from bench.cli.terminal import progress_bar, say, show
from bench.report.document.blocks import Text

if TYPE_CHECKING:
    from bench.search.hunting import Hunt
    from bench.tools.hunt.run import SavedHunt


def hunt(
    problem: ProblemName,
    solver: SolverName,
    shape: Shape = None,
    seconds: Annotated[float | None, typer.Option(metavar="S", help="How long to search. The default is 10.")] = None,
    tries: Annotated[
        int | None,
        typer.Option(
            min=1, metavar="N", help="Evaluate N instances instead. A seed then always gives the same result."
        ),
    ] = None,
    size: Annotated[
        int | None,
        typer.Option(min=1, max=10_000, metavar="N", help="The largest size. By default it grows from 6."),
    ] = None,
    starts: Annotated[
        list[Path] | None,
        typer.Option("--from", metavar="FILE", help="Start from the instances in this file or folder. Repeatable."),
    ] = None,
    largest: Annotated[
        int | None,
        typer.Option(
            min=10, metavar="N", help="The largest number in an instance. The default depends on the problem."
        ),
    ] = None,
    seed: Seed = 0,
    against: Annotated[
        str | None, typer.Option(metavar="SOLVER", help="Compare with this solver, not with the optimum.")
    ] = None,
    time_limit: Annotated[float, typer.Option(metavar="S", help="A call that takes longer is a hang.")] = 2,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The default is results/hunt_<problem>_<solver>.")
    ] = None,
    report: Annotated[bool, typer.Option(help="With --no-report, save only the instances.")] = True,
    format: Annotated[
        list[str] | None, typer.Option(metavar="F", help="For a paper: also write latex, pdf or svg. Repeatable.")
    ] = None,
    fresh: Annotated[bool, typer.Option("--fresh", help="Discard the hunt that the folder holds.")] = False,
    json: Json = False,
    jobs: Jobs = None,
    plugin: Plugins = None,
) -> None:
    """Search for a solver's worst instance, and for a family in k that explains it."""
    from bench.experiment.plan.catalogs import catalog_of
    from bench.model.registry.parameters import parse_assignments
    from bench.report.document import words
    from bench.tools.hunt import run, sentences

    formats = tuple(name.strip().lower() for names in format or () for name in names.split(","))
    fixed = parse_assignments(shape or ())
    options = run.HuntOptions(
        fixed, seconds, tries, size, largest, seed, against, time_limit, out, report, formats, jobs, starts or (), fresh
    )
    with ExitStack() as showing_progress:
        on_progress = showing_progress.enter_context(progress_bar())

        def tell(search: "Hunt", spent: float) -> None:
            worst = f"worst {sentences.describe_score(search, search.worst.score)}" if search.worst else "nothing yet"
            on_progress(f"Hunting: {worst} in {words.count(search.evaluations, 'instance')}", round(100 * spent), 100)

        def present(saved_hunt: "SavedHunt") -> None:
            showing_progress.close()
            if saved_hunt.interrupted:
                say("Interrupted. This is the worst instance so far.")
            if json:
                print(saved_hunt.json(), flush=True)
            else:
                _show(saved_hunt)
            if report or formats:
                say("Drawing the figures")

        saved_hunt = run.hunt(
            problem, solver, catalog_of(plugin), options, tell, present, lambda stage: on_progress(stage, 0, 0)
        )
    page = f"; see {saved_hunt.folder / 'hunt.html'}" if report else ""
    say(f"Saved in {saved_hunt.folder}{page}")
    raise typer.Exit(130 if saved_hunt.interrupted else 1 if saved_hunt.conclusion.finding else 0)


def _show(saved_hunt: "SavedHunt") -> None:
    """Print the conclusion. If there is a readable case, the worst instance itself is only saved, and not printed."""
    from bench.formats.jsonfile import dumps
    from bench.report.solved import failure_lines, rows_table, solution_lines
    from bench.tools.hunt import output, sentences

    found = saved_hunt.conclusion
    show(*sentences.headline(found))
    if found.readable is not None:
        show("", *sentences.readable_case(found), *solution_lines(found.readable, found.readable.solutions))
    if family := sentences.family(found):
        show("", *family)
    for name, title, solved in output.other_cases(found):
        if name != "worst" or found.readable is None:
            show("", Text(f"{title}:"), dumps(solved.instance), "")
            show(rows_table(solved), *solution_lines(solved, solved.solutions), *failure_lines(solved))
    show("", f"To make the worst run again: {saved_hunt.replay}")
    if saved_hunt.proof_command:
        show(f"To prove its guarantee: {saved_hunt.proof_command}")
