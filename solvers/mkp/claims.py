"""What Khutoretskii, Bredikhin and Zamyatin (2018) state."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from bench import Skip, claim
from bench.problems import Mkp

from ..measures import optimum, ratio
from . import greedy, scans
from .greedy import HALF

PAPER = "Khutoretskii, Bredikhin and Zamyatin"
_LARGEST_FOR_LP = 10**4  # with larger numbers, a floating-point solver is no fair judge
_LP_TOLERANCE = 1e-7  # relative
_RANDOM_ORDERS = 3  # of pairs, tried besides the usual one


@claim("mkp", source=f"{PAPER}, Lemma 1 (iii)", room="GI − TGI")
def gi_beats_tgi(instance: Mkp, rng: np.random.Generator) -> int:
    """GI is at least as good as TGI, under any order of pairs."""
    pairs = list(scans.usual_pairs(instance, "density"))
    orders = [pairs, *([pairs[index] for index in rng.permutation(len(pairs))] for _ in range(_RANDOM_ORDERS))]
    return min(
        instance.value(scans.gi_readable(instance, order)) - instance.value(scans.tgi_readable(instance, order))
        for order in orders
    )


@claim("mkp", source=f"{PAPER}, Theorem 1 and Corollary 2")
def gd_optimal(instance: Mkp, rng: np.random.Generator) -> bool:
    """GD by density solves the relaxation, if an item allowed in one knapsack is allowed in all later ones."""
    from ..milp.highs import relax

    n, m = instance.size, len(instance.capacities)
    if (
        n == 0
        or m == 0
        or max(instance.weights.max(), instance.profits.max(), instance.capacities.max()) > _LARGEST_FOR_LP
    ):
        raise Skip("the LP solver is the judge, so the numbers must be small")
    ranks = instance.capacities.argsort(kind="stable").argsort()
    by_size, at_random = instance.weights <= instance.capacities[:, None], ranks[:, None] >= rng.integers(0, m + 1, n)
    allowed = by_size if rng.random() < 0.5 else at_random
    shares = scans.gd_readable(instance, scans.usual_pairs(instance, "density"), lambda k, item: bool(allowed[k, item]))
    matrix = np.vstack([np.kron(np.eye(m), instance.weights), np.tile(np.eye(n), m)])
    profits, limits = np.tile(instance.profits, m).astype(float), np.concatenate([instance.capacities, np.ones(n)])
    answer = relax(-profits, allowed.ravel().astype(float), matrix, np.zeros(m + n), limits.astype(float))
    assert answer is not None
    best = float(profits @ answer[0])
    return abs(float(scans.gd_value(instance, shares)) - best) <= _LP_TOLERANCE * (1 + best)


@claim(
    "mkp",
    source=f"{PAPER}, Theorem 3",
    room="ratio − 1/2",
    hunt=True,
    examples={"a ratio of 0.501 or less": lambda i: ratio(i, greedy.max_tgi) <= 0.501},
)
def max_tgi_half(instance: Mkp) -> Fraction | float:
    """max-tgi gets at least half the optimum, and no more is true."""
    return ratio(instance, greedy.max_tgi) - HALF


@claim(
    "mkp",
    source=f"{PAPER}, Corollary 5",
    room="ratio − 1/2",
    hunt=True,
    examples={"a ratio of 0.501 or less": lambda i: ratio(i, greedy.max_gi) <= 0.501},
)
def max_gi_half(instance: Mkp) -> Fraction | float:
    """max-gi gets at least half the optimum, and no more is true."""
    return ratio(instance, greedy.max_gi) - HALF


@claim("mkp", source=f"{PAPER}, section 4.1", room="sum / optimum − 1", hunt=True)
def certificate(instance: Mkp) -> Fraction:
    """TGI by density plus GI by profit is at least the optimum."""
    if not (best := optimum(instance)):
        raise Skip("the optimum is 0")
    return (
        Fraction(instance.value(greedy.tgi(instance, "density")) + instance.value(greedy.gi(instance, "profit")), best)
        - 1
    )


@claim("mkp", source=f"{PAPER}, introduction", room="ratio − 1/2", hunt=True)
def whole_or_split_half(instance: Mkp) -> Fraction | float:
    """whole-or-split gets at least half the optimum."""
    return ratio(instance, greedy.whole_or_split) - HALF


@claim("mkp", source=f"{PAPER}, section 4", room="ratio − 1/(m + 1)", hunt=True)
def whole_or_best_item(instance: Mkp) -> Fraction | float:
    """whole-or-best-item gets at least 1/(m + 1) of the optimum."""
    return ratio(instance, greedy.whole_or_best_item) - Fraction(1, len(instance.capacities) + 1)


def _lead(instance: Mkp) -> int:
    """By how much max-gi beats whole-or-split."""
    return instance.value(greedy.max_gi(instance)) - instance.value(greedy.whole_or_split(instance))


@claim(
    "mkp",
    source=f"{PAPER}, conclusion",
    examples={"a win for max-gi": lambda i: _lead(i) > 0, "a win for whole-or-split": lambda i: _lead(i) < 0},
    also=[Mkp([8, 2], [2, 6, 3, 4, 1], [1, 2, 2, 2, 1])],  # about one random instance in 3,000 is such a win
)
def neither_dominates(instance: Mkp) -> bool:
    """max-gi and whole-or-split each win on some instances, so best-of-both, which never loses, improves on both."""
    either = (instance.value(algorithm(instance)) for algorithm in (greedy.max_gi, greedy.whole_or_split))
    return instance.value(greedy.best_of_both(instance)) == max(either)


class _Counted(list[scans.Pair]):
    """Pairs that count how often a scan takes one."""

    steps = 0

    def __iter__(self) -> Iterator[scans.Pair]:
        for pair in super().__iter__():
            self.steps += 1
            yield pair


@claim("mkp", source=f"{PAPER}, abstract", room="mn − steps")
def steps(instance: Mkp) -> int:
    """A scan takes O(mn) steps: each of GI, TGI and GD looks at a pair once at most."""
    counts = []
    for scan in (scans.gi_readable, scans.tgi_readable, scans.gd_readable):
        scan(instance, pairs := _Counted(scans.usual_pairs(instance, "density")))
        counts.append(pairs.steps)
    return len(instance.capacities) * instance.size - max(counts)


@claim("mkp", source=f"{PAPER}, introduction", known_false=True)
def one_knapsack_same(instance: Mkp) -> bool:
    """With one knapsack, GI by density packs exactly the items that GD places whole."""
    if len(instance.capacities) != 1 or not (instance.weights.all() and instance.profits.all()):
        raise Skip("the paper speaks of one knapsack, and of positive numbers")
    whole, _ = scans.whole_and_cut(instance, scans.gd_readable(instance, scans.usual_pairs(instance, "density")))
    return instance.value(greedy.gi(instance)) == instance.value(whole)
