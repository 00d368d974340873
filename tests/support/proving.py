"""A proof in this process, with no workers and no hunt. It takes a few milliseconds for each path."""

import json
from functools import partial
from types import SimpleNamespace

import numba  # noqa: F401  # only a child seeds its generators on import, so here they would look used

from bench.execution.calls.call import call
from bench.execution.sandbox.process import Reply
from bench.experiment.single import judged
from bench.formats.jsonfile import dumps
from bench.limits import Limits
from bench.model.registry.catalog import Catalog
from bench.tools.prove import sentences
from bench.tools.prove.crosscheck.comparison import CrossCheck
from bench.tools.prove.examples import SolvedExample
from bench.tools.prove.run import ProofOptions, question_of, tested
from bench.tools.prove.search.sizes import ProofSearch, search_all_sizes
from bench.tools.prove.verdict import conclude


class InProcessWorkers:
    """A replacement for the workers, their sandbox and its session, which runs every task in this process."""

    count = 1
    logbook = SimpleNamespace(write_note=lambda note: None)

    def __init__(self, search):
        self.search = search

    def complete(self, work, pending, keep):
        for _, task in pending():
            keep([work(self, task)])

    def request(self, limits, function, *arguments, key):
        return Reply(function(self, *arguments))

    def load(self, shipped):
        return self.search.question

    def start(self):
        pass

    def lap(self):
        pass


def solved_here(question, catalog, instance):
    algorithms = [question.algorithm, catalog.baseline(instance.problem, "auto")]
    outcomes = [call(algorithm, instance, 0, Limits()).check(instance) for algorithm in algorithms]
    return SolvedExample(question, judged(instance, algorithms, outcomes, Limits(), 0))


def proved(
    problem,
    solver,
    size,
    *,
    ratio=None,
    sorted=None,
    plugins=(),
    seconds=60,
    cross_check=False,
    exact_arithmetic=False,
    **shape,
):
    """Return the record of `bench.prove`, with the sentences as `text`. The cross-check is off by default."""
    catalog = Catalog(plugins)
    options = ProofOptions(size, shape, ratio, sorted, exact_arithmetic=exact_arithmetic)
    search = ProofSearch(question := question_of(problem, solver, catalog, options), seconds)
    search_all_sizes(search, here := InProcessWorkers(search), lambda _: None)
    check = tested(search, here) if cross_check else CrossCheck()
    proof = conclude(search, [], check, partial(solved_here, question, catalog))
    return SimpleNamespace(**json.loads(dumps(sentences.record(proof))), text=" ".join(sentences.sentences(proof)))
