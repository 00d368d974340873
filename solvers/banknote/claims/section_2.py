"""The claims of section 2, on the sweep and the halving of the rate."""

from collections import Counter

from bench import Skip, claim
from bench.problems import Banknote

from ...measures import gap
from ...step_count import count_steps
from .. import bisection, halving, sweep
from .setting import PAPER, growing, require_solvable_pair

_STEP_CONSTANT = 15  # the constant in O(n²)


@claim(
    "banknote",
    name="sweep",
    source=f"{PAPER}, section 2",
    room="1 − gap",
    hunt=True,
    solver="sweep",
    examples={"a gap of 1": lambda instance: gap(instance, sweep.sweep) == 1},
)
def sweep_within_one(instance: Banknote) -> float:
    """The sweep takes at most one note more than the optimum, and that is tight."""
    require_solvable_pair(instance)
    return 1 - gap(instance, sweep.sweep)


@claim("banknote", source=f"{PAPER}, section 2", room=f"{_STEP_CONSTANT} − steps / n²", instances=growing)
def sweep_steps(instance: Banknote) -> float:
    """Sorting aside, the sweep takes O(n²) steps."""
    return _STEP_CONSTANT - count_steps(lambda: sweep.sweep(instance), sweep) / instance.size**2


def _is_degenerate(instance: Banknote) -> bool:
    """Return whether three notes tie at a positive rate. One of them then changes places with both others."""
    swaps = sweep.swaps(instance.notes.tolist())
    swaps_of_a_note = Counter((rate, note) for rate, falling, rising in swaps for note in (falling, rising))
    return max(swaps_of_a_note.values(), default=0) > 1


@claim("banknote", name="bisection-printed", source=f"{PAPER}, section 2", room="1 − gap", hunt=True)
def halving_within_one(instance: Banknote) -> float:
    """Unless three notes tie at some rate, halving the rate stops, with at most one note more than the optimum."""
    require_solvable_pair(instance)
    if _is_degenerate(instance):
        raise Skip("section 2 is about instances on which no three notes tie")
    return 1 - gap(instance, halving.bisection_printed)


@claim(
    "banknote",
    name="bisection",
    source="our variant of section 2",
    room="1 − gap",
    hunt=True,
    solver="bisection",
    examples={"a gap of 1": lambda instance: gap(instance, bisection.bisection) == 1},
)
def bisection_within_one(instance: Banknote) -> float:
    """Our bisection of the rate, which settles ties, takes at most one note more than the optimum, which is tight."""
    return 1 - gap(instance, bisection.bisection)
