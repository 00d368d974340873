"""The one function that judges a call, and the measures of loss. Expected values follow from the manual's rules."""

import math
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bench.execution.calls.call import call
from bench.execution.calls.judgement import judge
from bench.execution.calls.outcome import Blame, Outcome
from bench.limits import Limits
from bench.model.loss import loss_over_larger, relative_error, relative_loss
from bench.model.ratios import ratio
from bench.model.registry.entries import Algorithm, Baseline
from bench.model.registry.guarantee import Guarantee
from bench.problems import Mkp

HALF, FALSE_HALF = Guarantee(Fraction(1, 2)), Guarantee(Fraction(1, 2), known_false=True)


@pytest.mark.parametrize(
    ("outcome", "best", "bound", "expected"),
    [
        (Outcome("ok", value=4), 9, None, ("ok", "", "", False, False)),
        (Outcome("ok", value=4, guarantee=HALF), 8, None, ("ok", "holds", "", False, False)),
        (Outcome("ok", value=4, guarantee=HALF), 8, 9, ("ok", "undecided", "", False, False)),
        (Outcome("ok", value=4, guarantee=HALF), 9, math.inf, ("ok", "violated", "violated", False, True)),
        (Outcome("ok", value=4, guarantee=FALSE_HALF), 9, None, ("ok", "violated", "violated", False, False)),
        (Outcome("gave-up"), 9, None, ("gave-up", "", "", True, False)),
        (Outcome("gave-up", guarantee=HALF), 9, None, ("gave-up", "violated", "violated", True, True)),
        (Outcome("gave-up", guarantee=HALF), None, 9, ("gave-up", "undecided", "", False, False)),
        (Outcome("gave-up", guarantee=HALF), None, -math.inf, ("infeasible", "holds", "", False, False)),
        (Outcome("timeout", guarantee=HALF), 9, None, ("timeout", "undecided", "timeout", False, False)),
        (Outcome("invalid", guarantee=FALSE_HALF), 9, None, ("invalid", "undecided", "invalid", False, True)),
        (Outcome("error", blame=Blame.CHECKER), None, None, ("error", "", "checker", False, True)),
        (Outcome("skipped"), 9, None, ("skipped", "", "", False, False)),
    ],
)
def test_the_judgement_of_a_call_on_a_maximised_problem(outcome, best, bound, expected):
    assert judge(outcome, True, best, bound) == expected


@given(st.integers(-1000, 1000), st.integers(-1000, 1000))
def test_the_measures_of_loss_agree_with_the_ratio_and_with_their_array_form(value, reference):
    assert ratio(value, reference) == pytest.approx(1 + relative_error(value, reference, maximise=False))
    exact = min(abs(loss_over_larger(value, reference, maximise=False)), 1)
    assert relative_loss(value - reference, reference) == float(exact)


@pytest.mark.parametrize(("offers_guesses", "status"), [(False, "invalid"), (True, "gave-up")])
def test_an_invalid_offer_is_a_fault_unless_the_baseline_declares_guesses(offers_guesses, status):
    def overfill(instance, progress):
        progress.offer([0])

    entry = Baseline("mkp", "overfill", overfill, "", 0, offers_guesses=offers_guesses)
    assert call(Algorithm(entry, "overfill"), Mkp([1], [2], [3]), 0, Limits()).status == status
