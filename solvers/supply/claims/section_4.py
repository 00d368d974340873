"""The claims of section 4, on the reduction from vertex cover."""

from bench import Skip, claim
from bench.problems import Supply

from ...measures import optimum
from .graphs import penalty_of, question_of, reductions
from .setting import PAPER


@claim("supply", source=f"{PAPER}, Lemma 2 (a), as defined there", instances=reductions, known_false=True)
def vertex_cover_printed(instance: Supply) -> bool:
    """If K vertices of a graph are adjacent to every other vertex, the supply instance built from that graph has a
    solution of cost K at most.
    """
    question = question_of(instance)
    if not question.has_dominating_set():
        raise Skip("there are no such vertices")
    best = optimum(instance)
    return best is not None and best <= question.size


@claim("supply", source=f"{PAPER}, Lemma 2, with the usual definition", instances=reductions)
def vertex_cover(instance: Supply) -> bool:
    """A vertex cover of size K gives a cost of K at most, and a cost below the penalty Ω gives such a cover."""
    question, best = question_of(instance), optimum(instance)
    if question.has_cover():
        return best is not None and best <= question.size
    if best is None:
        raise Skip("there is neither a cover nor a solution")
    return best >= penalty_of(instance)
