"""For each compiled or tuned solver that has one, its plain form, as its paper writes it. A proof follows that."""

from collections.abc import Callable
from typing import Any

from bench.classics import setcover
from bench.problems import Banknote, Mkp, Supply
from bench.problems.amounts.numbers import IntArray

from .banknote import sweep
from .mkp import greedy as packings
from .mkp.scans import Order, gd_readable, gi_readable, tgi_readable, usual_pairs, whole_and_cut
from .supply import greedy as supplies


def _best(instance: Mkp, *candidates: list[int]) -> list[int]:
    """The most profitable packing; of equal ones, the first."""
    profits = instance.profits.tolist()
    return max(candidates, key=lambda packing: sum(profit for profit, place in zip(profits, packing) if place >= 0))


def _gi(instance: Mkp, order: Order = "density") -> list[int]:
    return gi_readable(instance, usual_pairs(instance, order))


def _tgi(instance: Mkp, order: Order = "density") -> list[int]:
    return tgi_readable(instance, usual_pairs(instance, order))


def _max_gi(instance: Mkp) -> list[int]:
    return _best(instance, _gi(instance, "density"), _gi(instance, "profit"))


def _max_tgi(instance: Mkp) -> list[int]:
    return _best(instance, _tgi(instance, "density"), _gi(instance, "profit"))


def _whole_and_cut(instance: Mkp) -> tuple[list[int], list[int]]:
    return whole_and_cut(instance, gd_readable(instance, usual_pairs(instance, "density")))


def _whole_or_split(instance: Mkp) -> list[int]:
    return _best(instance, *_whole_and_cut(instance))


def _whole_or_best_item(instance: Mkp) -> list[int]:
    alone = [-1] * instance.size
    for knapsack, item in usual_pairs(instance, "profit"):
        if instance.weights[item] <= instance.capacities[knapsack]:
            candidate = [knapsack if other == item else -1 for other in range(instance.size)]
            alone = _best(instance, alone, candidate)
    whole, _ = _whole_and_cut(instance)
    return _best(instance, whole, alone)


def _best_of_both(instance: Mkp) -> list[int]:
    return _best(instance, _max_gi(instance), _whole_or_split(instance))


def _greedy(instance: Supply) -> IntArray | None:
    supplies.require_one_consumer(instance)
    shipped: IntArray | None = supplies.greedy_readable(instance)
    return shipped


def _sweep(instance: Banknote) -> list[int] | None:
    sweep.require_two_currencies(instance)
    return sweep.sweep_readable(instance).chosen if instance.feasible else None


PAPERS_FORMS: dict[Callable[..., Any], Callable[..., Any]] = {
    packings.gi: _gi,
    packings.tgi: _tgi,
    packings.max_gi: _max_gi,
    packings.max_tgi: _max_tgi,
    packings.whole_or_split: _whole_or_split,
    packings.whole_or_best_item: _whole_or_best_item,
    packings.best_of_both: _best_of_both,
    supplies.greedy: _greedy,
    sweep.sweep: _sweep,
    setcover.greedy: setcover.greedy_readable,
}
