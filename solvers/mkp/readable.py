"""The solvers of `greedy` in plain Python, as the paper writes them. `bench prove` executes these forms."""

from bench.problems import Mkp

from .scans import Order, gd_readable, gi_readable, tgi_readable, usual_pairs, whole_and_cut


def _best(instance: Mkp, *candidates: list[int]) -> list[int]:
    """Return the most profitable packing, or the first of several equally profitable ones."""
    profits = instance.profits.tolist()
    return max(candidates, key=lambda packing: sum(profit for profit, place in zip(profits, packing) if place >= 0))


def gi(instance: Mkp, order: Order = "density") -> list[int]:
    """Run GI on the pairs in the usual order."""
    return gi_readable(instance, usual_pairs(instance, order))


def tgi(instance: Mkp, order: Order = "density") -> list[int]:
    """Run TGI on the pairs in the usual order."""
    return tgi_readable(instance, usual_pairs(instance, order))


def max_gi(instance: Mkp) -> list[int]:
    """Return the better of GI by density and GI by profit."""
    return _best(instance, gi(instance, "density"), gi(instance, "profit"))


def max_tgi(instance: Mkp) -> list[int]:
    """Return the better of TGI by density and GI by profit."""
    return _best(instance, tgi(instance, "density"), gi(instance, "profit"))


def _whole_and_cut(instance: Mkp) -> tuple[list[int], list[int]]:
    return whole_and_cut(instance, gd_readable(instance, usual_pairs(instance, "density")))


def whole_or_split(instance: Mkp) -> list[int]:
    """Return the better of the items that GD places whole and the items that it cuts."""
    return _best(instance, *_whole_and_cut(instance))


def whole_or_best_item(instance: Mkp) -> list[int]:
    """Return the better of the items that GD places whole and the most profitable item that fits somewhere."""
    alone = [-1] * instance.size
    for knapsack, item in usual_pairs(instance, "profit"):
        if instance.weights[item] <= instance.capacities[knapsack]:
            candidate = [knapsack if other == item else -1 for other in range(instance.size)]
            alone = _best(instance, alone, candidate)
    whole, _ = _whole_and_cut(instance)
    return _best(instance, whole, alone)


def best_of_both(instance: Mkp) -> list[int]:
    """Return the better of `max_gi` and `whole_or_split`."""
    return _best(instance, max_gi(instance), whole_or_split(instance))
