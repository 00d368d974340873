"""The packings of `greedy.py` in plain Python, as the paper writes them. A proof follows these forms."""

from bench.problems import Mkp

from .scans import Order, gd_readable, gi_readable, tgi_readable, usual_pairs, whole_and_cut


def _best(instance: Mkp, *candidates: list[int]) -> list[int]:
    """The most profitable packing; of equal ones, the first."""
    profits = instance.profits.tolist()
    return max(candidates, key=lambda packing: sum(profit for profit, place in zip(profits, packing) if place >= 0))


def gi(instance: Mkp, order: Order = "density") -> list[int]:
    return gi_readable(instance, usual_pairs(instance, order))


def tgi(instance: Mkp, order: Order = "density") -> list[int]:
    return tgi_readable(instance, usual_pairs(instance, order))


def max_gi(instance: Mkp) -> list[int]:
    return _best(instance, gi(instance, "density"), gi(instance, "profit"))


def max_tgi(instance: Mkp) -> list[int]:
    return _best(instance, tgi(instance, "density"), gi(instance, "profit"))


def _whole_and_cut(instance: Mkp) -> tuple[list[int], list[int]]:
    return whole_and_cut(instance, gd_readable(instance, usual_pairs(instance, "density")))


def whole_or_split(instance: Mkp) -> list[int]:
    return _best(instance, *_whole_and_cut(instance))


def whole_or_best_item(instance: Mkp) -> list[int]:
    alone = [-1] * instance.size
    for knapsack, item in usual_pairs(instance, "profit"):
        if instance.weights[item] <= instance.capacities[knapsack]:
            candidate = [knapsack if other == item else -1 for other in range(instance.size)]
            alone = _best(instance, alone, candidate)
    whole, _ = _whole_and_cut(instance)
    return _best(instance, whole, alone)


def best_of_both(instance: Mkp) -> list[int]:
    return _best(instance, max_gi(instance), whole_or_split(instance))
