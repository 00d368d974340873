"""The runs on a single instance as a table and as text, which `bench solve` and `bench hunt` show."""

import math
from collections.abc import Iterable
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from bench.errors import shorten
from bench.report.document import words
from bench.report.document.blocks import Cell, Table

if TYPE_CHECKING:
    from bench.experiment.single import Solved

_MOST_LINES = 40


def rows_table(solved: "Solved", name: str = "") -> Table:
    """Return a table with a row for each run. Its caption gives the optimum, and `name` names its exported file."""
    first, instance = solved.rows[-1], solved.instance
    why = f"(proof: {first['proof']}, by {first['method']})"
    if solved.optimum.infeasible:
        optimum = f"no solution exists {why}"
    elif first["proof"]:
        optimum = f"the optimum is {exact(first['opt_lower'])} {why}"
    else:
        optimum = f"the optimum is not proven: it lies from {exact(first['opt_lower'])} to {exact(first['opt_upper'])}"
    columns = ["solver", "status", "value", "ratio", "gap", "guarantee", "time", "message"]
    width = len(columns) if any(row["message"] for row in solved.rows) else columns.index("message")
    caption = f"{instance.problem}, size {instance.size:,}: {optimum}"
    return Table(name, caption, columns[:width], [_cells(row)[:width] for row in solved.rows])


def solution_lines(solved: "Solved", labels: Iterable[str]) -> list[str]:
    """Return lines that describe the solutions of the solvers with these labels. Long solutions are cut short."""
    lines = []
    for label in labels:
        described = solved.instance.describe(solved.solutions[label])
        lines += [f"The solution of {label}:", *(f"  {shorten(line, 2000)}" for line in described[:_MOST_LINES])]
        if len(described) > _MOST_LINES:
            lines.append(f"  and {len(described) - _MOST_LINES:,} more lines; --json prints all of it")
    return lines


def failure_lines(solved: "Solved") -> list[str]:
    """Return lines with the traceback and the end of the output of each run that failed."""
    lines = []
    for row in solved.rows:
        for title, text in (("traceback", row["traceback"]), ("end of the output", row["output"])):
            if text:
                lines += ["", f"The {title} of {row['solver']}:"]
                lines += [f"  {line}" for line in text.expandtabs().split("\n")]
    return lines


def _cells(row: dict[str, Any]) -> list[Cell]:
    figures = [words.MISSING] * 3
    if row["value"] is not None:
        gap = "–".join(dict.fromkeys(exact(row[f"gap_{end}"]) for end in ("lower", "upper")))
        value = Cell(exact(row["value"]), float(row["value"]))
        ratio = words.MISSING if row["ratio_lower"] is None else words.span(row["ratio_lower"], row["ratio_upper"])
        figures = [value, ratio, Cell(gap, float(row["gap_lower"]))]
    verdict = f"{row['promise']}: {row['guarantee']}" if row["guarantee"] else words.MISSING.text
    if row["guarantee"] == "violated" and row["known_false"]:
        verdict += ", known false"
    return [
        Cell(f"{row['solver']} (baseline)" if row["role"] == "baseline" else row["solver"]),
        Cell(row["status"]),
        *figures,
        Cell(verdict, tone="bad" if row["guarantee"] == "violated" else ""),
        words.seconds(math.nan if row["seconds"] is None else row["seconds"]),
        Cell(row["message"]),
    ]


def exact(value: float | Decimal) -> str:
    """Format a number with all its digits, and infinity as ∞."""
    return f"{value:f}" if isinstance(value, Decimal) else str(value).replace("inf", "∞")
