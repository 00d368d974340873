"""The claim of the introduction."""

from itertools import combinations

from bench import Skip, claim
from bench.problems import Banknote

from ...measures import optimum
from .setting import PAPER

_MOST_ENUMERATED = 10  # notes, since every subset is tried


@claim("banknote", source=f"{PAPER}, introduction")
def packing(instance: Banknote) -> bool:
    """The notes left over from a smallest cover are a largest set of parcels that fits the mirror loading problem."""
    if not instance.feasible or instance.size > _MOST_ENUMERATED:
        raise Skip("every load is tried, and there must be a solution")
    parcels, limits = instance.to_loading()
    loads = (load for count in range(len(parcels), -1, -1) for load in combinations(parcels, count))
    most = next(
        (len(load) for load in loads if all(sum(p[c] for p in load) <= limit for c, limit in enumerate(limits))), -1
    )
    return optimum(instance) == instance.size - most and Banknote.from_loading(parcels, limits) == instance
