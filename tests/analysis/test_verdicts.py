"""Intervals, ratios and guarantee verdicts, on figures worked out by hand."""

import math
from fractions import Fraction

import pytest

from bench.execution.calls.outcome import Outcome
from bench.experiment.analysis.best_known import BestKnown
from bench.experiment.analysis.optimum import optimum_of
from bench.experiment.analysis.row import row_of
from bench.model.amounts.published import Published
from bench.model.amounts.units import Units
from bench.model.ratios import ratio
from bench.model.registry.guarantee import Guarantee

INF = math.inf


def row_against(outcome, optimum, maximise, units):
    return row_of(outcome, "solver", optimum, maximise, units, 1, BestKnown(optimum, None, maximise, units, False))


def found(value, **details):
    return Outcome("gave-up" if value is None else "ok", value=value, **details)


@pytest.mark.parametrize(
    ("maximise", "outcomes", "published", "expected", "doubts"),
    [
        (True, [found(8, solver_bound=10), found(9)], None, (9, 10, ""), 0),  # any solver gives the lower end
        (True, [found(8, solver_bound=9), found(9)], None, (9, 9, "solver"), 0),
        (True, [found(9, solver_bound=9, exact_bound=9)], None, (9, 9, "exact"), 0),
        (True, [found(8, solver_bound=8, exact_bound=12), found(9)], None, (9, 12, ""), 1),  # a false optimum
        (False, [found(None, solver_bound=INF), found(5)], None, (0, 5, ""), 1),  # a false infeasibility
        (False, [found(None, exact_bound=INF)], None, (INF, INF, "exact"), 0),
        (False, [found(None)], None, (0, INF, ""), 0),
        (True, [found(8, exact_bound=12)], ("10", True), (10, 10, "published"), 0),
        (True, [found(8, exact_bound=12)], ("10", False), (10, 12, ""), 0),  # a best known value bounds nothing
        (True, [found(8, exact_bound=10)], ("10", False), (10, 10, "published"), 0),
        (True, [found(11, exact_bound=12)], ("10", False), (11, 12, ""), 0),  # and may be beaten
        (True, [found(8, exact_bound=9)], ("10", False), (8, 9, ""), 1),
        (False, [found(7)], ("6", False, "4"), (4, 6, ""), 0),
        (False, [found(3)], ("6", False, "4"), (0, 3, ""), 1),
        (True, [found(11, exact_bound=12)], ("10", True), (11, 12, ""), 1),
        (True, [found(8, exact_bound=9)], ("10", True), (8, 9, ""), 1),
        (True, [found(8, solver_bound=8, exact_bound=12)], ("10", True), (8, 12, ""), 1),  # word against word
        (False, [found(7, exact_bound=3)], ("5", True), (5, 5, "published"), 0),
        (False, [found(7, exact_bound=3)], ("infeasible", True), (3, 7, ""), 1),
    ],
)
def test_intervals(maximise, outcomes, published, expected, doubts):
    optimum = optimum_of(outcomes, maximise, [Published(*published)] if published else [])
    assert ((optimum.lower, optimum.upper, optimum.proof), len(optimum.doubts)) == (expected, doubts)


def test_a_published_optimum_counts_only_to_its_digits():
    optimum = optimum_of([found(481_069_368)], True, [Published("481.0694", True)], Units(6))
    assert (optimum.lower, optimum.upper, optimum.doubts) == (481_069_368, 481_069_450, ())


@pytest.mark.parametrize(
    ("maximise", "value", "other", "bound", "ratios", "gaps", "verdict"),
    [
        (True, 5, 8, 10, (0.5, 0.625), (3, 5), "holds"),
        (True, 5, 8, 11, (5 / 11, 0.625), (3, 6), "undecided"),
        (True, 5, 11, 20, (0.25, 5 / 11), (6, 15), "violated"),
        (True, 0, 0, 0, (1, 1), (0, 0), "holds"),
        (True, 10**18, 2 * 10**18 + 1, 2 * 10**18 + 1, (0.5, 0.5), (10**18 + 1,) * 2, "violated"),  # floats cannot tell
        (False, 3, 0, 0, (INF, INF), (3, 3), "violated"),
        (False, 6, 4, 2, (1.5, 3), (2, 4), "undecided"),
        (False, None, 4, 2, (None, None), (None, None), "violated"),
        (False, None, None, 2, (None, None), (None, None), "undecided"),
        (False, None, None, INF, (None, None), (None, None), "holds"),
    ],
)
def test_rows(maximise, value, other, bound, ratios, gaps, verdict):
    outcome = found(value, guarantee=Guarantee(Fraction(1, 2) if maximise else Fraction(2)))
    row = row_against(outcome, optimum_of([outcome, found(other, exact_bound=bound)], maximise), maximise, Units())
    assert ((row["ratio_lower"], row["ratio_upper"]), (row["gap_lower"], row["gap_upper"])) == (ratios, gaps)
    assert row["guarantee"] == verdict


def test_a_published_figure_alone_proves_no_violation():
    outcome = found(4, guarantee=Guarantee(Fraction(1, 2)))
    assert (
        row_against(outcome, optimum_of([outcome], True, [Published("10", True)]), True, Units())["guarantee"]
        == "undecided"
    )


def test_only_an_optimal_value_has_the_ratio_one():
    assert ratio(10**17, 10**17 + 1) < 1 < ratio(10**17 + 1, 10**17)


@pytest.mark.parametrize(
    ("maximise", "proved", "shown"),
    [
        (True, 12, 12),
        (True, 10, 10),
        (True, 9, INF),  # the solver's 10 contradicts it
        (False, 7, 7),
        (False, 10, 10),
        (False, 11, 0),  # contradicted, which leaves only that no cost is negative
        (False, -3, 0),
    ],
)
def test_a_baseline_shows_its_bound_unless_a_solution_contradicts_it(maximise, proved, shown):
    baseline = found(None, exact_bound=proved)
    optimum = optimum_of([baseline, found(10)], maximise)
    assert row_against(baseline, optimum, maximise, Units())["bound"] == shown
