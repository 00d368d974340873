"""Numbers as the reader sees them."""

import math
import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from bench.report.document.blocks import Cell

if TYPE_CHECKING:
    from bench.experiment.analysis.coverage import Coverage

MISSING = Cell("–")


def ratio(value: float, outward: Callable[[float], int] = round) -> str:
    """Four decimals, but never 1 for what is not optimal.

    >>> ratio(0.95238), ratio(1.0), ratio(0.9999999), ratio(1234567.0), ratio(0.00002)
    ('0.9524', '1', '0.9999', '1.23e+06', '2e-05')
    """
    if value in (0, 1) or math.isinf(value):
        return f"{value:.0f}".replace("inf", "∞")
    if not 1e-4 <= abs(value) < 1e4:
        return f"{value:.3g}"
    rounded = outward(round(value * 10**4, 6)) / 10**4
    return f"{rounded + math.copysign(1e-4, value - 1) if rounded == 1 else rounded:.4f}"


def small(value: float, outward: Callable[[float], int] = round) -> str:
    """Three significant digits.

    >>> small(0.00012345), small(0.00012345, math.ceil), small(1.0)
    ('0.000123', '0.000124', '1')
    """
    unit = 10.0 ** (math.floor(math.log10(value)) - 2) if value else 1
    return f"{outward(round(value / unit, 6)) * unit:.3g}"


def amount(value: float, _: object = None) -> str:
    return "∞" if math.isinf(value) else f"{value:,.0f}" if value == int(value) or value > 1000 else f"{value:.3g}"


def number(value: Any, mark: str = "") -> Cell:
    """Return a cell with all digits of a number, followed by `mark`, or a dash if the number is missing.

    >>> number(1234.50, "*").text, number(None).text, number(math.nan).text
    ('1,234.5*', '–', '–')
    """
    import pandas as pd

    if pd.isna(value):
        return MISSING
    return Cell(f"{Decimal(str(value)).normalize():,f}{mark}", float(value))


def share(value: float, _: object = None) -> str:
    """
    >>> share(0.999), share(0.001), share(1.0)
    ('99%', '1%', '100%')
    """
    percent = round(100 * value)
    return f"{percent if value in (0, 1) else min(max(percent, 1), 99)}%"


def percent(value: float | None) -> Cell:
    """Two decimals, but never 0 for what is not.

    >>> [percent(value).text for value in (3.4449, 0, -0.001)]
    ['3.44', '0.00', '-0.001']
    """
    if value is None or math.isnan(value):
        return MISSING
    text = f"{value:.1g}" if 0 < abs(value) < 0.005 else f"{value:,.2f}".replace("inf", "∞")
    return Cell(text, value, "good" if value < 0 else "")


def seconds(value: float) -> Cell:
    if math.isnan(value):
        return MISSING
    unit, factor = next(pair for pair in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)) if max(value, 1e-6) >= 0.9995 * pair[1])
    return Cell(f"{value / factor:.3g} {unit}" if value < 999 else f"{value:,.0f} s", value)


def span(lower: float, upper: float, spell: Callable[..., str] = ratio) -> Cell:
    """One figure where the ends meet, and otherwise a range, rounded outwards.

    >>> span(0.5, 0.5).text, span(0.95238, 0.95241).text
    ('0.5000', '0.9523–0.9525')
    """
    if math.isnan(lower) or math.isnan(upper):
        return MISSING
    ends = [spell(lower)] if lower == upper else dict.fromkeys([spell(lower, math.floor), spell(upper, math.ceil)])
    return Cell((" to " if lower < 0 else "–").join(ends), lower)


def runs(coverage: "Coverage") -> Cell:
    """The runs that a row's figures cover.

    >>> from bench.experiment.analysis.coverage import Coverage
    >>> runs(Coverage(9, 40)).text, runs(Coverage(40, 40)).text
    ('9 of 40', '40')
    """
    if coverage.is_partial:
        return Cell(str(coverage), coverage.answered, "note")
    return Cell(f"{coverage.answered:,}", coverage.answered)


def partial_runs(coverage: "Coverage") -> str:
    """What follows a solver's name or mean if some of its runs failed. It starts with a space, or is empty.

    >>> from bench.experiment.analysis.coverage import Coverage
    >>> partial_runs(Coverage(9, 40)), partial_runs(Coverage(40, 40))
    (' (9 of 40 runs)', '')
    """
    return f" ({coverage} runs)" if coverage.is_partial else ""


def count(number: int, noun: str) -> str:
    """
    >>> count(1, "run"), count(2, "loss"), count(1200, "currency")
    ('1 run', '2 losses', '1,200 currencies')
    """
    if number == 1:
        return f"1 {noun}"
    if noun == "vertex":
        return f"{number:,} vertices"
    if re.search("[^aeiou]y$", noun):
        return f"{number:,} {noun[:-1]}ies"
    return f"{number:,} {noun}{'es' if noun.endswith(('s', 'x', 'ch', 'sh')) else 's'}"


def listing(names: list[str], conjunction: str = "and") -> str:
    """
    >>> listing(["a", "b", "c"]), listing(list("abcdefg"))
    ('a, b and c', 'a, b, c, d and 3 others')
    """
    names = [*names[:4], f"{len(names) - 4} others"] if len(names) > 5 else names
    return f" {conjunction} ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def measure(row: Mapping[str, Any], name: str) -> str:
    """A row's ratio or gap."""
    return span(float(row[f"{name}_lower"]), float(row[f"{name}_upper"]), ratio if name == "ratio" else amount).text
