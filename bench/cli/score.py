"""The command `bench score`, which prints one candidate's score."""

from pathlib import Path
from typing import Annotated

import typer

from bench.cli.options import Jobs, Json, Plugins
from bench.cli.terminal import say


def score(
    config: Annotated[str, typer.Argument(help="A TOML file with suites of one problem.")],
    candidate: Annotated[str, typer.Argument(help="A Python file, or a solver's label.")],
    params: Annotated[
        list[str] | None, typer.Argument(metavar="[key=value]...", help="The candidate's parameters.")
    ] = None,
    function: Annotated[str | None, typer.Option(metavar="NAME", help="Which function of the file to score.")] = None,
    stop_below: Annotated[
        float | None, typer.Option(metavar="SCORE", help="Stop as soon as this score is out of reach.")
    ] = None,
    hunt: Annotated[
        int, typer.Option(min=0, metavar="TRIES", help="Hunt for a small instance on which it loses, for the feedback.")
    ] = 0,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep the instances and references there for the next call.")
    ] = None,
    json: Json = False,
    jobs: Jobs = None,
    plugin: Plugins = None,
) -> None:
    """Print a candidate's score, where 1 is optimal. The feedback goes to standard error."""
    from bench.api.scores import Scorer
    from bench.formats.jsonfile import dumps
    from bench.model.registry.parameters import parse_assignments

    values = parse_assignments(params or ())
    with Scorer(config, out, jobs=jobs, plugins=plugin or ()) as scorer:
        result = scorer.score(candidate, function, values, stop_below=stop_below, hunt=hunt)
    if json:
        print(dumps({"score": result.score, "complete": result.complete, "feedback": result.feedback}))
        return
    for line in result.feedback.splitlines():
        say(line)
    print(result.score)
