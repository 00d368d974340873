"""The claim of the conclusion."""

from bench import claim
from bench.problems import Mkp

from .. import greedy
from .setting import PAPER


def _advantage(instance: Mkp) -> int:
    """Return the value of max-gi minus the value of whole-or-split."""
    return instance.value(greedy.max_gi(instance)) - instance.value(greedy.whole_or_split(instance))


@claim(
    "mkp",
    source=f"{PAPER}, conclusion",
    examples={"a win for max-gi": lambda i: _advantage(i) > 0, "a win for whole-or-split": lambda i: _advantage(i) < 0},
    also=[Mkp([8, 2], [2, 6, 3, 4, 1], [1, 2, 2, 2, 1])],  # about one random instance in 3,000 is a win of this kind
)
def neither_dominates(instance: Mkp) -> bool:
    """max-gi and whole-or-split each win on some instances, so best-of-both, which never loses, improves on both."""
    either = (instance.value(algorithm(instance)) for algorithm in (greedy.max_gi, greedy.whole_or_split))
    return instance.value(greedy.best_of_both(instance)) == max(either)
