"""The claims of section 4: the steps of the proof that max-tgi and max-gi get half the optimum.

The proof assigns items to a knapsack a. β(a) is the first item that fits a and that TGI leaves out of it. δ(a) replaces
β(a), so that no two knapsacks have the same item. γ(a) is a new item that fills the free capacity of a, at the density
of δ(a). φ(a) is the most profitable item that fits a and is not φ of an earlier knapsack. The module `construction`
builds them.
"""

from fractions import Fraction
from itertools import pairwise, product

import numpy as np

from bench import Skip, claim
from bench.problems import Mkp

from ...measures import optimum, ratio
from .. import greedy, scans
from ..greedy import HALF
from .construction import Construction, constructed
from .divisible import Shares
from .setting import PAPER, positive_instances, require_positive


@claim("mkp", source=f"{PAPER}, section 4", room="ratio − 1/(m + 1)", hunt=True, solver="whole-or-best-item")
def whole_or_best_item(instance: Mkp) -> Fraction | float:
    """whole-or-best-item gets at least 1/(m + 1) of the optimum."""
    return ratio(instance, greedy.whole_or_best_item) - Fraction(1, len(instance.capacities) + 1)


def _gi_by_profit(built: Construction) -> list[int]:
    return scans.gi_readable(built.instance, product(built.knapsacks, built.by_profit))


@claim("mkp", source=f"{PAPER}, section 4.1", room="sum / relaxation − 1", hunt=True)
def certificate(instance: Mkp, rng: np.random.Generator) -> Fraction:
    """TGI by density plus GI by profit is at least the optimum of the relaxation, even after adding the items γ, which
    fill the capacity that TGI leaves free.
    """
    require_positive(instance)
    built = constructed(instance, rng)
    both = instance.value(built.tgi) + instance.value(_gi_by_profit(built))
    return both / built.extended_problem().optimum(rng) - 1


@claim("mkp", source=f"{PAPER}, Lemma 5 (i)", room="weight − free capacity − 1", instances=positive_instances)
def beta_too_large(instance: Mkp, rng: np.random.Generator) -> int:
    """β(a), the first item that TGI leaves out of the knapsack a, is larger than the free capacity of a."""
    built = constructed(instance, rng)
    return min(built.weights[b] - built.free_capacity(a) - 1 for a, b in built.beta.items())


@claim("mkp", source=f"{PAPER}, Lemma 5 (ii)", instances=positive_instances)
def beta_passed_over(instance: Mkp, rng: np.random.Generator) -> bool:
    """If a later knapsack leaves unplaced β(a), the first item that TGI leaves out of the knapsack a, then it holds
    some items, and each of them is too large for a.
    """
    built = constructed(instance, rng)
    passing = [
        (a, later)
        for a, b in built.beta.items()
        for later in built.after(a)
        if not built.is_placed_by(built.tgi, later, b)
    ]
    if not passing:
        raise Skip("no knapsack leaves the β of an earlier knapsack unplaced")
    return all(
        built.packed_in(later) and not any(built.fits(b, a) for b in built.packed_in(later)) for a, later in passing
    )


def _with_a_shared_beta(instance: Mkp, rng: np.random.Generator) -> Construction:
    """Return the construction, or raise Skip unless two knapsacks have the same β.

    On other instances δ equals β, and Lemmas 6 and 7 say no more than Lemma 5.
    """
    built = constructed(instance, rng)
    if len(set(built.beta.values())) == len(built.beta):
        raise Skip("no two knapsacks have the same β")
    return built


@claim("mkp", source=f"{PAPER}, Lemma 6", instances=positive_instances)
def delta_defined(instance: Mkp, rng: np.random.Generator) -> bool:
    """Even where knapsacks have the same first left-out item β, each such knapsack a has a substitute δ(a), which is
    β(a) or an item that TGI has placed in a or earlier.
    """
    built = _with_a_shared_beta(instance, rng)
    return built.delta.keys() == built.beta.keys() and all(
        b == built.beta[a] or built.is_placed_by(built.tgi, a, b) for a, b in built.delta.items()
    )


@claim("mkp", source=f"{PAPER}, Lemma 7", instances=positive_instances)
def delta_properties(instance: Mkp, rng: np.random.Generator) -> bool:
    """The substitutes δ(a) are distinct items. Each fits the knapsack a, comes no later than its first left-out item
    β(a), and is larger than the free capacity of a.
    """
    built = _with_a_shared_beta(instance, rng)
    return len(set(built.delta.values())) == len(built.beta) and all(
        built.fits(b, a)
        and built.items.index(b) <= built.items.index(built.beta[a])
        and built.weights[b] > built.free_capacity(a)
        for a, b in built.delta.items()
    )


@claim("mkp", source=f"{PAPER}, Lemma 8", instances=positive_instances)
def gamma_keeps_order(instance: Mkp, rng: np.random.Generator) -> bool:
    """With each filler item γ(a) just before the item δ(a), the items are still in order of falling density."""
    built = constructed(instance, rng)
    problem = built.extended_problem()
    # The γ of a full knapsack weighs nothing, and has no density.
    densities = [problem.profits[b] / problem.weights[b] for b in built.extended_order() if problem.weights[b]]
    return all(earlier >= later for earlier, later in pairwise(densities))


def _gd_with_gammas(built: Construction) -> Shares:
    """Return GD's solution of the relaxation with the items γ. The paper writes u⁰."""
    return built.extended_problem().gd(list(product(built.knapsacks, built.extended_order())))


@claim("mkp", source=f"{PAPER}, Lemma 9", instances=positive_instances)
def extended_bound(instance: Mkp, rng: np.random.Generator) -> bool:
    """GD solves the relaxation with the filler items γ, and its value is at least the optimum."""
    built, best = constructed(instance, rng), optimum(instance)
    problem = built.extended_problem()
    assert best is not None
    return best <= problem.optimum(rng) == problem.value(_gd_with_gammas(built))


@claim("mkp", source=f"{PAPER}, Theorem 2", instances=positive_instances)
def extended_gd_is_tgi(instance: Mkp, rng: np.random.Generator) -> bool:
    """With the filler items γ, GD places exactly what TGI does, and the whole of each γ(a) in the knapsack a."""
    built = constructed(instance, rng)
    placed = [(a, b) for b, a in enumerate(built.tgi) if a >= 0] + list(built.gamma.items())
    return _gd_with_gammas(built) == dict.fromkeys(placed, 1)


def _profits(built: Construction, items: dict[int, int]) -> list[int]:
    """Return the profits of the items δ or of the items φ, in increasing order."""
    return sorted(built.profits[b] for b in items.values())


@claim("mkp", source=f"{PAPER}, Corollary 3", room="sum / relaxation − 1", instances=positive_instances)
def tgi_plus_deltas(instance: Mkp, rng: np.random.Generator) -> Fraction:
    """TGI plus the profits of the items δ is at least the optimum of the relaxation with the filler items γ."""
    built = constructed(instance, rng)
    return (instance.value(built.tgi) + sum(_profits(built, built.delta))) / built.extended_problem().optimum(rng) - 1


@claim("mkp", source=f"{PAPER}, Lemma 10", instances=positive_instances)
def phi_defined(instance: Mkp, rng: np.random.Generator) -> bool:
    """Each knapsack with a left-out item β has an item φ: some item fits it that is not φ of an earlier knapsack."""
    built = constructed(instance, rng)
    return built.phi.keys() == built.beta.keys()


@claim("mkp", source=f"{PAPER}, Lemma 11", instances=positive_instances)
def phi_matches_delta(instance: Mkp, rng: np.random.Generator) -> bool:
    """The items δ can be paired with distinct items φ, so that each φ is at least as profitable as its δ."""
    built = constructed(instance, rng)
    deltas, phis = _profits(built, built.delta), _profits(built, built.phi)
    return len(deltas) == len(phis) and all(delta <= phi for delta, phi in zip(deltas, phis))


@claim("mkp", source=f"{PAPER}, Corollary 4", room="profit of φ − profit of δ", instances=positive_instances)
def phi_outweighs_delta(instance: Mkp, rng: np.random.Generator) -> int:
    """Together, the items φ are at least as profitable as the items δ."""
    built = constructed(instance, rng)
    return sum(_profits(built, built.phi)) - sum(_profits(built, built.delta))


@claim("mkp", source=f"{PAPER}, Lemma 12", instances=positive_instances)
def gi_packs_phi(instance: Mkp, rng: np.random.Generator) -> bool:
    """GI by profit puts each item φ(a) into the knapsack a, or into an earlier knapsack."""
    built = constructed(instance, rng)
    packing = _gi_by_profit(built)
    return all(built.is_placed_by(packing, a, b) for a, b in built.phi.items())


@claim(
    "mkp",
    source=f"{PAPER}, Theorem 3",
    room="ratio − 1/2",
    hunt=True,
    solver="max-tgi",
    examples={"a ratio of 0.501 or less": lambda instance: ratio(instance, greedy.max_tgi) <= 0.501},
)
def max_tgi_half(instance: Mkp) -> Fraction | float:
    """max-tgi gets at least half the optimum, and that is tight."""
    return ratio(instance, greedy.max_tgi) - HALF


@claim(
    "mkp",
    source=f"{PAPER}, Corollary 5",
    room="ratio − 1/2",
    hunt=True,
    solver="max-gi",
    examples={"a ratio of 0.501 or less": lambda instance: ratio(instance, greedy.max_gi) <= 0.501},
)
def max_gi_half(instance: Mkp) -> Fraction | float:
    """max-gi gets at least half the optimum, and that is tight."""
    return ratio(instance, greedy.max_gi) - HALF
