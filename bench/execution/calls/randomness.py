"""Decide whether a solver is randomised, which is what earns it `repeats` runs on each instance."""

from collections.abc import Sequence

from bench.execution.calls.outcome import STOPPED, Outcome

Answer = tuple[str, object, object]  # a call's status, value and solution, in any form that `==` compares


def is_randomised(takes_rng: bool, outcomes: Sequence[Outcome], *, count_clock: bool = True) -> bool:
    """Return whether a solver counts as randomised, given the outcomes of its calls on one instance.

    It does if it takes `rng`, if a call used another random generator or the clock, or if two calls gave different
    answers. With `count_clock=False` the clock is ignored, for callers that ask whether the seed matters.

    >>> is_randomised(False, [Outcome("ok", value=3), Outcome("ok", value=3), Outcome("timeout")])
    False
    >>> is_randomised(False, [Outcome("ok", value=3), Outcome("ok", value=4)])
    True
    """
    if takes_rng:
        return True
    for outcome in outcomes:
        if outcome.used_global_generators or outcome.drew_entropy or (count_clock and outcome.uses_clock):
            return True
    return len(outcomes) > 1 and any(answers_differ(_answer(outcomes[0]), _answer(later)) for later in outcomes[1:])


def answers_differ(first: Answer, second: Answer) -> bool:
    """Return whether two calls on one instance disagree in a way that a busy machine cannot explain."""
    return first != second and first[0] not in STOPPED and second[0] not in STOPPED


def _answer(outcome: Outcome) -> Answer:
    return outcome.status, outcome.value, None if outcome.solution is None else outcome.solution.tolist()
