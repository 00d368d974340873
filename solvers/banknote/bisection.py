"""Our variant of the search for the exchange rate in Dinic and Karzanov (1978). `halving` has the paper's version.

At any rate, sort the notes by decreasing worth, "dearest" first. The shortest prefix that meets a target is no longer
than an optimum (Lemma 2). If that prefix meets only the first target, the rate must rise, and if it meets only the
second, the rate must fall. The two cases meet at a rate at which notes tie. Plain halving may never hit that rate
exactly, so every other probe is the simplest fraction in the interval.
"""

import math
from bisect import bisect_left, bisect_right
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bench import solver
from bench.model.amounts.numbers import IntArray
from bench.problems import Banknote

from ..jit import compiled
from ..ordering import by_worth
from .sweep import require_two_currencies

Rate = tuple[int, int]  # a note (a, b) is worth rate[0]·a + rate[1]·b, so the exchange rate is rate[1] / rate[0]
_FIRST_ONLY, _SECOND_ONLY = (1, 0), (0, 1)  # the rates 0 and infinity

_RISE, _FALL, _DONE = 0, 1, 2  # a probe's verdict on its rate; plain integers, as a kernel returns them
_MOST_PROBES = 10**6  # far more than any search needs, so that a fault cannot make it endless
_COMPILED_RATE_LIMIT = 2**62  # a rate must be below this to be passed safely to a kernel's 64-bit integers
_PRICE_TOLERANCE = 1e-9  # far above the rounding error of a note's price, which is compared with 1


class RateResult(NamedTuple):
    """The notes that the search chose, a lower bound on the optimum, and the rate at which the search ended."""

    chosen: IntArray
    lower_bound: int  # on the optimum: the answer is optimal, or one more than this
    rate: Rate


class _UndecidedNotes(NamedTuple):
    """The notes that are still undecided, and what they must bring in each currency."""

    indices: IntArray  # in the instance
    a: IntArray
    b: IntArray
    first_target: int
    second_target: int


class _Probe(NamedTuple):
    """The result of trying one rate."""

    rate: Rate
    verdict: int
    marginal_worth: int  # of the last note in the shortest prefix that meets a target
    chosen: IntArray | None = None  # if the verdict is _DONE, the candidates to take, by their indices in the instance
    may_have_spare: bool = False  # whether those may be one more than an optimum takes


class _Prices(NamedTuple):
    """A dual point: a rate, scaled so that the marginal note is worth 1."""

    first: float
    second: float


def search_readable(instance: Banknote) -> RateResult:
    """Search for the rate in plain Python, sorting all the notes at each probe. The instance must be feasible."""
    if not instance.targets.all():
        return _cover_one_target(instance)
    candidates, interval = _all_notes(instance), _RateInterval()
    while True:
        rate = interval.next_rate()
        probe = _probe(candidates, rate, _by_worth_readable(candidates.a, candidates.b, rate))
        if probe.verdict == _DONE:
            return _answer(instance, probe, np.zeros(instance.size, dtype=bool))
        interval.narrow(probe)


def search(instance: Banknote) -> RateResult:
    """Search like `search_readable`, but sort in compiled code, and set notes aside once the interval decides them."""
    if not instance.targets.all():
        return _cover_one_target(instance)
    candidates, interval = _all_notes(instance), _RateInterval()
    taken = np.zeros(instance.size, dtype=bool)
    while True:
        rate = interval.next_rate()
        sort = by_worth if max(rate) < _COMPILED_RATE_LIMIT else _by_worth_readable
        probe = _probe(candidates, rate, sort(candidates.a, candidates.b, rate))
        if probe.verdict == _DONE:
            return _answer(instance, probe, taken)
        interval.narrow(probe)
        if interval.low_probe is not None and interval.high_probe is not None:
            sure, candidates = _set_aside(candidates, _prices(interval.low_probe), _prices(interval.high_probe))
            taken[sure] = True


@solver("banknote", additive=1)
def bisection(instance: Banknote) -> IntArray | None:
    """Search for the exchange rate down to a tie, and settle the tied notes as sweep would. This is our variant.

    >>> bisection(Banknote(notes=[[3, 0], [0, 3], [1, 1]], targets=[1, 1])).tolist()
    [0, 1]
    """
    require_two_currencies(instance)
    return search(instance).chosen if instance.feasible else None


def _all_notes(instance: Banknote) -> _UndecidedNotes:
    a, b = instance.notes[:, 0].copy(), instance.notes[:, 1].copy()
    return _UndecidedNotes(np.arange(instance.size), a, b, *instance.targets.tolist())


def _cover_one_target(instance: Banknote) -> RateResult:
    """Solve an instance in which one target is 0, by taking the largest notes in the other currency."""
    _, a, b, first_target, second_target = _all_notes(instance)
    rate, values, target = (_FIRST_ONLY, a, first_target) if first_target else (_SECOND_ONLY, b, second_target)
    order = by_worth(a, b, rate)
    size = int(np.searchsorted(np.cumsum(values[order]), target)) + 1 if target else 0
    return RateResult(np.sort(order[:size]), size, rate)


def _answer(instance: Banknote, last: _Probe, taken: NDArray[np.bool_]) -> RateResult:
    """Add the last probe's notes to those already `taken`, and bound the optimum."""
    taken[last.chosen] = True
    chosen = np.flatnonzero(taken)
    first_surplus, second_surplus = (taken @ instance.notes - instance.targets).tolist()
    # One note fewer can do only if, at this rate, it is still worth as much as the targets.
    surplus_worth = last.rate[0] * first_surplus + last.rate[1] * second_surplus
    fewer_may_do = last.may_have_spare and surplus_worth >= last.marginal_worth
    return RateResult(chosen, len(chosen) - 1 if fewer_may_do else len(chosen), last.rate)


class _RateInterval:
    """The rates that are still possible, and the choice of the next one to probe."""

    def __init__(self) -> None:
        self.probes = 0
        self.low_probe: _Probe | None = None  # the latest whose rate had to rise
        self.high_probe: _Probe | None = None  # the latest whose rate had to fall
        self.low = Fraction(0)
        self.high: Fraction | None = None  # None is infinity

    def next_rate(self) -> Rate:
        """Return the next rate to probe.

        The first two probes are the rates 0 and infinity. Later probes alternate between the simplest fraction in the
        interval and the simplest fraction in its middle third.
        """
        if self.probes >= _MOST_PROBES:
            raise AssertionError("the interval of rates shrinks to a tie in a few hundred probes")
        if self.probes < 2:
            return _FIRST_ONLY if self.probes == 0 else _SECOND_ONLY
        low, high = self.low, self.high
        if self.probes % 2 == 1:
            # An endless interval has no middle, so its lower end is doubled instead.
            low, high = (2 * low, None) if high is None else ((2 * low + high) / 3, (low + 2 * high) / 3)
        rate = _simplest_between(low, high)
        return rate.denominator, rate.numerator

    def narrow(self, probe: _Probe) -> None:
        """Move one end of the interval to the probe's rate, according to the probe's verdict."""
        self.probes += 1
        denominator, numerator = probe.rate
        if probe.verdict == _RISE:
            self.low_probe, self.low = probe, Fraction(numerator, denominator)
        else:
            self.high_probe, self.high = probe, Fraction(numerator, denominator) if denominator else None


def _simplest_between(low: Fraction, high: Fraction | None) -> Fraction:
    """Return the fraction with the least denominator strictly between `low` and `high`, where None is infinity.

    >>> _simplest_between(Fraction(3, 10), Fraction(2, 5))
    Fraction(1, 3)
    """
    whole = math.floor(low)
    if high is None or whole + 1 < high:
        return Fraction(whole + 1)
    return whole + 1 / _simplest_between(1 / (high - whole), 1 / (low - whole) if low > whole else None)


def _by_worth_readable(a: IntArray, b: IntArray, rate: Rate) -> IntArray:
    """Return the indices sorted by decreasing worth, computed in Python's integers."""
    worths = [rate[0] * first + rate[1] * second for first, second in zip(a.tolist(), b.tolist())]
    return np.array(sorted(range(len(worths)), key=lambda note: -worths[note]), dtype=np.int64)


def _probe(candidates: _UndecidedNotes, rate: Rate, order: IntArray) -> _Probe:
    """Take the notes that are dearer than the marginal one, and try to meet both targets with those that tie with it.

    `order` lists the candidates by falling worth at this rate.
    """
    indices, a, b, first_target, second_target = candidates
    first_counts, second_counts = rate[0] > 0, rate[1] > 0
    size = _shortest_prefix(a, b, order, first_target, second_target, first_counts, second_counts)
    dearer, tied, marginal_worth = _split_at(a, b, order, order[size - 1], rate)
    first_short, second_short = first_target - int(a[dearer].sum()), second_target - int(b[dearer].sum())
    verdict, from_front, from_back, may_have_spare = _settle_tie(
        a[tied], b[tied], first_short, second_short, first_counts, second_counts
    )
    if verdict != _DONE:
        return _Probe(rate, verdict, marginal_worth)
    chosen = np.concatenate([dearer, tied[:from_front], tied[len(tied) - from_back :]])
    return _Probe(rate, verdict, marginal_worth, indices[chosen], may_have_spare)


def _split_at(a: IntArray, b: IntArray, order: IntArray, marginal: int, rate: Rate) -> tuple[IntArray, IntArray, int]:
    """Return the notes that are dearer than the marginal note, the notes that tie with it, and its worth.

    The tied notes come as the sweep ranks them: by falling a, then falling b, then rising index.
    """

    def negated_worth(note: int) -> int:
        """Return minus the note's worth, which increases along `order`, as `bisect` requires."""
        return -rate[0] * int(a[note]) - rate[1] * int(b[note])

    level = negated_worth(marginal)
    start, end = bisect_left(order, level, key=negated_worth), bisect_right(order, level, key=negated_worth)
    tied = order[start:end]
    return order[:start], tied[np.lexsort((tied, -b[tied], -a[tied]))], -level


def _prices(probe: _Probe) -> _Prices:
    return _Prices(probe.rate[0] / probe.marginal_worth, probe.rate[1] / probe.marginal_worth)


def _set_aside(candidates: _UndecidedNotes, at_low: _Prices, at_high: _Prices) -> tuple[IntArray, _UndecidedNotes]:
    """Return the indices of the notes that every rate in the interval takes, and the candidates still undecided.

    As the rate rises, the first dual price only falls and the second only rises. So the prices at the two ends bound
    each note's price in between. A note is taken if that stays above 1, and dropped if it stays below.
    """
    indices, a, b, first_target, second_target = candidates
    sure = a * at_high.first + b * at_low.second > 1 + _PRICE_TOLERANCE
    possible = a * at_low.first + b * at_high.second >= 1 - _PRICE_TOLERANCE
    undecided = np.flatnonzero(possible & ~sure)
    first_short, second_short = first_target - int(a @ sure), second_target - int(b @ sure)
    return indices[sure], _UndecidedNotes(indices[undecided], a[undecided], b[undecided], first_short, second_short)


@compiled
def _shortest_prefix(
    a: IntArray,
    b: IntArray,
    order: IntArray,
    first_short: int,
    second_short: int,
    first_counts: bool,
    second_counts: bool,
) -> int:
    """Return how many notes, in this order, it takes to meet either target. Only currencies with a price count."""
    size = 0
    while not ((first_counts and first_short <= 0) or (second_counts and second_short <= 0)):
        first_short -= a[order[size]]
        second_short -= b[order[size]]
        size += 1
    return size


@compiled
def _settle_tie(
    a: IntArray, b: IntArray, first_short: int, second_short: int, first_counts: bool, second_counts: bool
) -> tuple[int, int, int, bool]:
    """Trade tied notes at the front, which are rich in a, for notes at the back, as the sweep's swaps do.

    Returns the verdict, the numbers of notes taken from the front and from the back, and whether the result may have
    one note more than the optimum.
    """
    from_front = _shortest_prefix(a, b, np.arange(len(a)), first_short, second_short, first_counts, second_counts)
    from_back = 0
    first_short -= a[:from_front].sum()
    second_short -= b[:from_front].sum()
    if second_short <= 0:
        return (_DONE if first_short <= 0 else _FALL), from_front, from_back, False
    while first_counts and second_counts and from_front > 0 and from_front + from_back < len(a):
        from_front, from_back = from_front - 1, from_back + 1
        leaving, entering = from_front, len(a) - from_back
        first_short += a[leaving] - a[entering]
        second_short += b[leaving] - b[entering]
        # If the swap misses both targets, Lemma 2 shows that the note put back is needed.
        may_have_spare = first_short > 0 and second_short <= 0
        if first_short > 0:  # put the note back
            first_short -= a[leaving]
            second_short -= b[leaving]
            from_front += 1
        if second_short <= 0:
            return _DONE, from_front, from_back, may_have_spare
    return _RISE, from_front, from_back, False
