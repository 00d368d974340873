"""The command `bench prove`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bench.cli.options import Jobs, Json, Plugins, ProblemName, Shape, SolverName
from bench.cli.terminal import progress_bar, say, show
from bench.report.document.blocks import Text, Tone

if TYPE_CHECKING:
    from bench.tools.prove.search.sizes import ProofSearch

_TONES: dict[str, Tone] = {"proved": "good", "refuted": "bad", "open": "note", "unsupported": "bad"}


def prove(
    problem: ProblemName,
    solver: SolverName,
    shape: Shape = None,
    size: Annotated[
        int | None, typer.Option(metavar="N", help="Cover every size up to N, such as N items or jobs.")
    ] = None,
    ratio: Annotated[
        str | None, typer.Option(metavar="R", help="Only decide whether this ratio, such as 7/6, holds.")
    ] = None,
    sorted_field: Annotated[
        str | None,
        typer.Option("--sorted", metavar="FIELD", help="Cover only instances on which FIELD is non-increasing."),
    ] = None,
    exact_arithmetic: Annotated[
        bool, typer.Option("--exact-arithmetic", help="Assume exact arithmetic, without rounding or overflow.")
    ] = False,
    seconds: Annotated[float, typer.Option(metavar="S", help="Stop the search after S seconds.")] = 60,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the instance, the statement and proof.smt2 to DIR.")
    ] = None,
    fresh: Annotated[bool, typer.Option("--fresh", help="Discard the proof that the folder holds.")] = False,
    json: Json = False,
    jobs: Jobs = None,
    plugin: Plugins = None,
) -> None:
    """Prove a solver's exact worst ratio on every instance up to a size."""
    from bench.experiment.plan.catalogs import catalog_of
    from bench.formats.jsonfile import dumps
    from bench.model.registry.parameters import parse_assignments
    from bench.tools.prove import run, sentences

    fixed = parse_assignments(shape or ())
    options = run.ProofOptions(
        size, fixed, ratio, sorted_field, seconds, out, jobs, fresh=fresh, exact_arithmetic=exact_arithmetic
    )
    with progress_bar() as on_progress:

        def report_progress(search: "ProofSearch") -> None:
            stage = f"Proving size {search.done_size + 1}: {search.findings.paths:,} paths so far"
            on_progress(stage, search.done_size, search.question.scope.size)

        proof = run.prove(problem, solver, catalog_of(plugin), options, report_progress)
    if json:
        print(dumps(sentences.record(proof)))
    else:
        statement, *others = sentences.sentences(proof)
        show(Text(statement, _TONES[proof.verdict]), *others)
        if assumptions := sentences.assumptions(proof):
            show("", "It assumes:", *(f"- {line}" for line in assumptions))
    if proof.folder:
        say(f"Saved in {proof.folder}")
    if proof.why_open == "interrupt":
        raise typer.Exit(130)
    raise typer.Exit(2 if proof.verdict == "unsupported" else 1 if proof.is_a_finding else 0)
