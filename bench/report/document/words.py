"""Format numbers, ranges, counts and lists for sentences and table cells.

The formatters of single numbers take a rounding function as their second argument, so that `span` can round the ends of
a range outwards.
"""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from bench.report.document.blocks import Cell

if TYPE_CHECKING:
    from bench.experiment.analysis.coverage import Coverage

MISSING = Cell("–")


def ratio(value: float, outward: Callable[[float], int] = round) -> str:
    """Format a ratio with four decimals. A ratio that is not exactly 1 is never rounded to 1.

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
    """Format a non-negative number with three significant digits.

    >>> small(0.00012345), small(0.00012345, math.ceil), small(1.0)
    ('0.000123', '0.000124', '1')
    """
    unit = 10.0 ** (math.floor(math.log10(value)) - 2) if value else 1
    return f"{outward(round(value / unit, 6)) * unit:.3g}"


def amount(value: float, _: object = None) -> str:
    """Format an amount, such as a gap: without decimals if it is whole or large, and otherwise with three digits."""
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


def percentage(value: float, _: object = None) -> str:
    """Format a fraction as a whole percentage. Only 0 gives 0%, and only 1 gives 100%.

    >>> percentage(0.999), percentage(0.001), percentage(1.0)
    ('99%', '1%', '100%')
    """
    percent = round(100 * value)
    return f"{percent if value in (0, 1) else min(max(percent, 1), 99)}%"


def percent_gap(value: float | None) -> Cell:
    """Return a cell with a gap in percent, to two decimals. A gap that is not exactly 0 is never rounded to 0.

    >>> [percent_gap(value).text for value in (3.4449, 0, -0.001)]
    ['3.44', '0.00', '-0.001']
    """
    if value is None or math.isnan(value):
        return MISSING
    text = f"{value:.1g}" if 0 < abs(value) < 0.005 else f"{value:,.2f}".replace("inf", "∞")
    return Cell(text, value, "good" if value < 0 else "")


def seconds(value: float) -> Cell:
    """Return a cell with a time in seconds, milliseconds or microseconds, to three digits."""
    if math.isnan(value):
        return MISSING
    unit, factor = _unit_for(value)
    return Cell(f"{value / factor:.3g} {unit}" if value < 999 else f"{value:,.0f} s", value)


def in_one_unit(times: Sequence[float]) -> tuple[str, list[Cell]]:
    """Return the unit that suits the longest of some times in seconds, and a cell for each. Without times it is "".

    >>> unit, cells = in_one_unit([0.0123, 0.00002, math.nan])
    >>> unit, [cell.text for cell in cells]
    ('ms', ['12.3', '<0.1', '–'])
    """
    if not (known := [time for time in times if not math.isnan(time)]):
        return "", [MISSING] * len(times)
    unit, factor = _unit_for(max(known))
    places = sum(max(known) / factor < limit for limit in (10, 100))

    def cell(time: float) -> Cell:
        text = f"{time / factor:,.{places}f}"
        return Cell(text if text.strip("0.") else f"<{10**-places}", time)

    return unit, [MISSING if math.isnan(time) else cell(time) for time in times]


def _unit_for(seconds: float) -> tuple[str, float]:
    return next(pair for pair in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)) if max(seconds, 1e-6) >= 0.9995 * pair[1])


def span(lower: float, upper: float, spell: Callable[..., str] = ratio) -> Cell:
    """Return a cell with a range that is rounded outwards, or with one number if the ends are equal.

    >>> span(0.5, 0.5).text, span(0.95238, 0.95241).text, span(1.5, math.inf).text
    ('0.5000', '0.9523–0.9525', '≥ 1.5000')
    """
    if math.isnan(lower) or math.isnan(upper):
        return MISSING
    if math.isinf(lower) != math.isinf(upper):
        return Cell(f"≥ {spell(lower, math.floor)}" if math.isinf(upper) else f"≤ {spell(upper, math.ceil)}", lower)
    ends = [spell(lower)] if lower == upper else dict.fromkeys([spell(lower, math.floor), spell(upper, math.ceil)])
    return Cell((" to " if lower < 0 else "–").join(ends), lower)


def runs(coverage: "Coverage") -> Cell:
    """Return a cell with the number of runs that have a value, and with the total if some failed.

    >>> from bench.experiment.analysis.coverage import Coverage
    >>> runs(Coverage(9, 40)).text, runs(Coverage(40, 40)).text
    ('9 of 40', '40')
    """
    if coverage.is_partial:
        return Cell(str(coverage), coverage.answered, "note")
    return Cell(f"{coverage.answered:,}", coverage.answered)


def partial_runs(coverage: "Coverage") -> str:
    """Return the suffix for a solver's name or mean that says how many runs have a value, or "" if none failed.

    >>> from bench.experiment.analysis.coverage import Coverage
    >>> partial_runs(Coverage(9, 40)), partial_runs(Coverage(40, 40))
    (' (9 of 40 runs)', '')
    """
    return f" ({coverage} runs)" if coverage.is_partial else ""


def p_value(value: float) -> str:
    """Format a p-value for a sentence.

    >>> p_value(0.3125), p_value(1e-9)
    ('p = 0.31', 'p < 0.0001')
    """
    return "p < 0.0001" if value < 1e-4 else f"p = {value:.2g}"


def count(number: int, noun: str) -> str:
    """Return a number followed by a noun, in the singular or the plural.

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
    """Join names into an English list. Of more than five names, only the first four are given.

    >>> listing(["a", "b", "c"]), listing(list("abcdefg"))
    ('a, b and c', 'a, b, c, d and 3 others')
    """
    names = [*names[:4], f"{len(names) - 4} others"] if len(names) > 5 else names
    return f" {conjunction} ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def measure(row: Mapping[str, Any], name: str) -> str:
    """Format a row's ratio or gap, as `name` says. It is a range if the optimum is not proven."""
    return span(float(row[f"{name}_lower"]), float(row[f"{name}_upper"]), ratio if name == "ratio" else amount).text
