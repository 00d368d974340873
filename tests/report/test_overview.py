"""The first screen names a leader only where the comparison is fair."""

import pandas as pd

from bench.experiment.analysis.gaps import for_gaps
from bench.experiment.analysis.summary import measured
from bench.report.document.style import SolverStyles
from bench.report.parts.gap_table import gap_table
from bench.report.parts.gaps import gaps_of
from bench.report.parts.overview import headline
from bench.report.parts.ranking import Ranking
from tests.support.made_up import made_up


def runs_of(values, optimum=100, **columns):
    """`values` has each solver's value, or failure, on each instance."""
    results = {solver: {f"i{n}": [value] for n, value in enumerate(own)} for solver, own in values.items()}
    optima = {name: (optimum, optimum) for own in results.values() for name in own}
    return made_up("supply", optima, results).assign(**columns)


def shown(*families):
    """The headline, and the bold cells of the last row."""
    runs = pd.concat(families, ignore_index=True)
    (gaps,) = gaps_of(for_gaps(runs))
    ranking = Ranking("supply", measured(runs), SolverStyles(runs["solver"]), {})
    return headline(gaps, ranking.test_of).text, [cell.text for cell in gap_table(gaps).rows[-1] if cell.bold]


def test_a_solver_that_fails_on_the_hard_instance_does_not_lead():
    text, bold = shown(runs_of({"fragile": [100, "error"], "plain": [110, 130], "poor": [150, 150]}))
    assert text.startswith("On supply, plain has the least mean gap to the optimum, 20.00%. Next is poor, with 50.00%")
    assert text.endswith("fragile has 0.00%, but only in part (1 of 2 instances).") and bold == ["20.00"]


def test_a_lead_that_one_outlier_makes_is_qualified():
    text, _ = shown(runs_of({"usual": [101] * 15 + [300], "steady": [102 + n for n in range(15)] + [102]}))
    assert "steady has the least" in text and "but usual is better on 15 of 16 instances, which is significant" in text


def test_each_time_limit_has_its_own_leader():
    short = runs_of({"slow": [120], "quick": [105]}, family="short", time_limit=1.0)
    long = runs_of({"slow": [100], "quick": [105]}, family="long", time_limit=9.0, suite=1, conditions=1)
    text, bold = shown(short, long)
    assert "(short), quick has the least" in text and "(long), slow has the least" in text and not bold


def test_a_solver_does_not_lead_because_it_alone_ran_on_every_suite():
    shared = runs_of({"good": [101], "poor": [150]})
    text, bold = shown(shared, runs_of({"poor": [150]}, family="g", instance_id="other", suite=1))
    assert text.startswith("On supply (f), good has the least") and not bold


def test_infinite_gaps_do_not_tie():
    text, bold = shown(runs_of({"near": [1], "far": [50]}, optimum=0))
    assert "do not rank the solvers" in text and not bold
