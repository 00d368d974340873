"""The baselines for bin packing."""

from typing import Any

from bench import baseline
from bench.classics.binpacking import BinPacking

from ... import derived
from ...exhaustive import has_few_candidates
from ...milp.search import solve_formulation
from ..heuristics import first_fit_decreasing
from .arcflow import arc_flow

_MOST_ENUMERATED = 100  # with more items, it is not worth counting the candidates
_MOST_FOR_FIRST_FIT = 3000  # items; first fit takes quadratic time, unlike the arc-flow model


@baseline("binpacking", offers_guesses=True)
def auto(instance: BinPacking, progress: Any) -> None:
    """Bound the optimum by the total size and by first fit decreasing, and then close the gap with an exact method.

    The exact method is enumeration if there are few candidates, and otherwise the arc-flow model with HiGHS. If that
    model is too large, the problem's own `model` is used.
    """
    sizes = instance.sizes.tolist()
    progress.prove(-(-sum(sizes) // instance.capacity), "total size", exact=True)
    if instance.size <= _MOST_FOR_FIRST_FIT:
        progress.offer(first_fit_decreasing(instance))
    if not progress.keep_going():
        return
    is_small = instance.size <= _MOST_ENUMERATED
    if is_small and has_few_candidates(instance, progress):
        derived.enumeration(instance, progress)
    elif (formulation := arc_flow(sizes, instance.capacity)) is not None:
        solve_formulation(formulation, "highs", progress, 1)
    elif is_small:
        derived.auto(instance, progress)
    else:
        if progress.solution is None:
            progress.offer(first_fit_decreasing(instance))
        derived.highs(instance, progress)
