"""`bench solve`."""

import math
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bench.cli.options import Json, Plugins, Seed
from bench.cli.terminal import say, show
from bench.errors import InputError, shorten
from bench.limits import Limits
from bench.report import words
from bench.report.document import Cell, Table

if TYPE_CHECKING:
    from bench.experiment.single import Solved

_MOST_LINES = 40


def solve(
    file: Annotated[str, typer.Argument(help="An instance. Where the file holds several, FILE#BLOCK names one.")],
    solver: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Repeatable. The default is all that apply.")
    ] = None,
    baseline: Annotated[str, typer.Option(metavar="NAME", help="auto, cbc, highs or bound.")] = "auto",
    time_limit: Annotated[float, typer.Option(metavar="S", help="Seconds for each solver.")] = Limits.seconds,
    format: Annotated[str | None, typer.Option(metavar="F", help="Insist on a format.")] = None,
    seed: Seed = 0,
    json: Json = False,
    plugin: Plugins = None,
) -> None:
    """Solve one file with the named solvers, or all that apply, beside the baseline."""
    from bench.analysis.verdict import is_finding
    from bench.experiment.single import solve_one
    from bench.formats import read
    from bench.formats.jsonfile import dumps
    from bench.registry.catalog import Catalog

    if not 0 < time_limit < math.inf:
        raise InputError(f"--time-limit must be above 0, not {time_limit}")
    catalog, instance = Catalog(plugin or ()), read(file, format)
    solved = solve_one(instance, Path(file), catalog, solver, baseline, Limits(time_limit), seed)
    for doubt in solved.optimum.doubts:
        say(f"warning: {doubt}, which is discarded")
    if json:
        shared = {key: solved.rows[-1][key] for key in ("problem", "opt_lower", "opt_upper", "proof", "method")}
        print(dumps({**shared, "runs": solved.rows}))
    else:
        _print(solved)
    raise typer.Exit(1 if any(map(is_finding, solved.rows)) else 0)


def _print(solved: "Solved") -> None:
    first, instance = solved.rows[-1], solved.instance
    if solved.optimum.infeasible:
        optimum = f"no solution exists (proof: {first['proof']}, by {first['method']})"
    elif first["proof"]:
        optimum = f"the optimum is {_amount(first['opt_lower'])} (proof: {first['proof']}, by {first['method']})"
    else:
        optimum = (
            f"the optimum is not proven: it lies from {_amount(first['opt_lower'])} to {_amount(first['opt_upper'])}"
        )
    columns = ["solver", "status", "value", "ratio", "gap", "guarantee", "time", "message"]
    show(Table("", f"{instance.problem}, size {instance.size:,}: {optimum}", columns, list(map(_cells, solved.rows))))
    for label, solution in solved.solutions.items():
        lines = instance.describe(solution)
        show(f"The solution of {label}:", *(f"  {shorten(line, 2000)}" for line in lines[:_MOST_LINES]))
        if len(lines) > _MOST_LINES:
            show(f"  and {len(lines) - _MOST_LINES:,} more lines; --json prints all of it")


def _cells(row: dict[str, Any]) -> list[Cell]:
    figures = [words.MISSING] * 3
    if row["value"] is not None:
        gap = "–".join(dict.fromkeys(_amount(row[f"gap_{end}"]) for end in ("lower", "upper")))
        figures = [Cell(_amount(row["value"]), 0), words.span(row["ratio_lower"], row["ratio_upper"]), Cell(gap, 0)]
    verdict = f"{row['promise']}: {row['guarantee']}" if row["guarantee"] else words.MISSING.text
    if row["guarantee"] == "violated" and row["known_false"]:
        verdict += ", known false"
    return [
        Cell(row["solver"] + " (baseline)" * (row["role"] == "baseline")),
        Cell(row["status"]),
        *figures,
        Cell(verdict, tone="bad" if row["guarantee"] == "violated" else ""),
        words.seconds(math.nan if row["seconds"] is None else row["seconds"]),
        Cell(row["message"]),
    ]


def _amount(value: float | Decimal) -> str:
    return f"{value:f}" if isinstance(value, Decimal) else "∞" if value == math.inf else str(value)
