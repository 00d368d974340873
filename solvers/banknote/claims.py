"""What Dinic and Karzanov (1978) state, and our correction."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations, combinations_with_replacement, groupby

import numpy as np

from bench import Skip, claim
from bench.problems import Banknote

from ..measures import family, gap, optimum
from . import arrangement, bisection, currencies, primal_dual, sweep
from .zones import zone_sizes

PAPER = "Dinic and Karzanov"
_MOST_ENUMERATED = 10  # notes, where every subset is tried


def _require_solvable_pair(instance: Banknote) -> None:
    sweep.require_two_currencies(instance)
    if not instance.feasible:
        raise Skip("there is no solution")


@claim(
    "banknote",
    name="sweep",
    source=f"{PAPER}, section 2",
    room="1 − gap",
    hunt=True,
    examples={"a gap of 1": lambda i: gap(i, sweep.sweep) == 1},
)
def sweep_within_one(instance: Banknote) -> float:
    """The sweep is at most one above the optimum, which is tight, and makes at most n(n − 1)/2 swaps."""
    _require_solvable_pair(instance)
    few_swaps = sweep.sweep_readable(instance).swaps <= math.comb(instance.size, 2)
    return 1 - gap(instance, sweep.sweep) if few_swaps else -1


@claim(
    "banknote",
    name="bisection",
    source=f"{PAPER}, section 2",
    room="1 − gap",
    hunt=True,
    examples={"a gap of 1": lambda i: gap(i, bisection.bisection) == 1},
)
def bisection_within_one(instance: Banknote) -> float:
    """Bisection of the rate is at most one above the optimum, which is tight."""
    return 1 - gap(instance, bisection.bisection)


@claim("banknote", source=f"{PAPER}, Lemma 2", room="optimum − bound")
def lower_bound(instance: Banknote) -> int:
    """If the c dearest notes at some rate miss both targets, the optimum exceeds c. So the sweep's bound is one."""
    _require_solvable_pair(instance)
    notes, (first, second), best = instance.notes.tolist(), instance.targets.tolist(), optimum(instance)
    assert best is not None
    bounds = [sweep.sweep_readable(instance).lower_bound, bisection.search(instance).lower_bound]
    for rate in {Fraction(0), *(swap[0] for swap in sweep.swaps(notes))}:
        for tie in (1, -1):
            dearest = sorted((-(a + rate * b), tie * a, a, b) for a, b in notes)
            sums = np.cumsum([(0, 0), *(note[2:] for note in dearest)], axis=0)
            bounds.append(int(((sums[:, 0] < first) & (sums[:, 1] < second)).sum()))
    return best - max(bounds)


@claim("banknote", source=f"{PAPER}, Theorem 1 and section 3")
def dearest_notes(instance: Banknote) -> bool:
    """The sweep's answer is the dearest notes at some rate, and of a tied group it takes some from each end."""
    _require_solvable_pair(instance)
    chosen, _, _, rate = sweep.sweep_readable(instance)
    notes = instance.notes.tolist()
    worth = [b if rate is None else a + rate * b for a, b in notes]
    least = min((worth[note] for note in chosen), default=math.inf)
    if any(worth[note] > least for note in range(len(notes)) if note not in chosen):
        return False
    group = sorted(notes[note] for note in range(len(notes)) if worth[note] == least)
    taken = sorted(notes[note] for note in chosen if worth[note] == least)
    return any(taken == group[:low] + group[len(group) - len(taken) + low :] for low in range(len(taken) + 1))


def _swaps_neighbours(instance: Banknote, key: sweep.TieKey) -> bool:
    sweep.require_two_currencies(instance)
    place = list(range(instance.size))
    for _, falling, rising in sweep.swaps(instance.notes[sweep.ranked(instance)].tolist(), key):
        if place[rising] != place[falling] + 1:
            return False
        place[falling], place[rising] = place[rising], place[falling]
    return True


@claim("banknote", source=f"{PAPER}, section 3", known_false=True)
def tie_order_printed(instance: Banknote) -> bool:
    """Swaps sorted by (β, rank i, −rank j) exchange only neighbours."""
    return _swaps_neighbours(instance, sweep.printed_key)


@claim("banknote", source="our correction of section 3")
def tie_order(instance: Banknote) -> bool:
    """Swaps sorted by (β, −rank i, −b of j, rank j) exchange only neighbours."""
    return _swaps_neighbours(instance, sweep.corrected_key)


def _subset_sums(rng: np.random.Generator) -> Iterator[Banknote]:
    make = family("banknote", "subset-sum")
    for weights in (weights for size in range(1, 5) for weights in combinations_with_replacement(range(1, 6), size)):
        for count in range(1, len(weights) + 1):
            yield from (make(rng, c=count, weights=weights, goal=goal) for goal in range(count * weights[-1] + 1))
    yield from (make(rng, size, top) for size in range(2, 13) for top in (10, 1000, 10**15) for _ in range(10))


@claim("banknote", source=f"{PAPER}, section 4", instances=_subset_sums)
def subset_sum(instance: Banknote) -> bool:
    """The instance built from weights, a goal and a count c has the optimum c exactly when some c weights sum to it."""
    weights, goal = instance.notes[:, 0].tolist(), int(instance.targets[0])
    count = int(instance.targets.sum()) // max(weights)
    exact_sum = any(sum(part) == goal for part in combinations(weights, count))
    return exact_sum is (optimum(instance) == count)


def is_optimal_vertex(instance: Banknote, vertex: primal_dual.Vertex) -> bool:
    """A solution and a dual point of equal value, in exact arithmetic, with no more fractions than currencies."""
    notes, targets, shares, prices = instance.notes.tolist(), instance.targets.tolist(), vertex.shares, vertex.prices
    covered = all(sum(x * note[c] for x, note in zip(shares, notes)) >= target for c, target in enumerate(targets))
    excess = sum(max(sum(price * value for price, value in zip(prices, note)) - 1, Fraction(0)) for note in notes)
    dual = sum(price * target for price, target in zip(prices, targets)) - excess
    in_range = all(0 <= share <= 1 for share in shares) and all(price >= 0 for price in prices)
    return covered and in_range and sum(shares) == dual and _count_fractions(vertex) <= instance.currencies


def _count_fractions(vertex: primal_dual.Vertex) -> int:
    return sum(0 < share < 1 for share in vertex.shares)


@claim("banknote", name="primal-dual", source=f"{PAPER}, Lemma 4 and section 6", room="1 − gap", hunt=True)
def primal_dual_optimal(instance: Banknote) -> int:
    """It reaches the LP optimum in n² + 2n + 2 steps with two fractions at most. One fraction means optimal."""
    _require_solvable_pair(instance)
    vertex = primal_dual.primal_dual_readable(instance)
    if not is_optimal_vertex(instance, vertex) or vertex.steps > instance.size**2 + 2 * instance.size + 2:
        return -1
    above = int(gap(instance, lambda _: vertex.rounded_up()))
    return -1 if above and _count_fractions(vertex) < 2 else 1 - above


@claim("banknote", source=f"{PAPER}, Theorem 2", room="8(i − 1) + 4 − vertices")
def zone(instance: Banknote) -> int:
    """The faces that the i-th line cuts have at most 8(i − 1) + 4 vertices in all, and inserting it visits no more."""
    sweep.require_two_currencies(instance)
    distinct = [(a, b) for (a, b), _ in groupby(sorted(instance.notes.tolist())) if a or b]
    lines = sorted(distinct, key=lambda line: Fraction(line[1], line[0]) if line[0] else math.inf)
    if not lines:
        raise Skip("there is no line")
    visited = arrangement.arrange(*np.array(lines).T.copy()).steps.tolist()
    return min(8 * before + 4 - max(counts) for before, counts in enumerate(zip(zone_sizes(lines), visited)))


@claim(
    "banknote",
    source=f"{PAPER}, Lemma 8",
    room="k − 1 − gap",
    hunt=True,
    examples={"a gap of k − 1 with k > 2": lambda i: gap(i, currencies.primal_dual_k) == i.currencies - 1 > 1},
)
def k_currencies(instance: Banknote) -> float:
    """With k currencies, the rounded vertex is at most k − 1 above the optimum, which is tight."""
    return instance.currencies - 1 - gap(instance, currencies.primal_dual_k)


@claim("banknote", source=f"{PAPER}, introduction")
def packing(instance: Banknote) -> bool:
    """The notes left over from a fewest cover are the most parcels that fit the mirror problem's limits."""
    if not instance.feasible or instance.size > _MOST_ENUMERATED:
        raise Skip("every load is tried, and there must be a solution")
    parcels, limits = instance.to_loading()
    loads = (load for count in range(len(parcels), -1, -1) for load in combinations(parcels, count))
    most = next(
        (len(load) for load in loads if all(sum(p[c] for p in load) <= limit for c, limit in enumerate(limits))), -1
    )
    return optimum(instance) == instance.size - most and Banknote.from_loading(parcels, limits) == instance
