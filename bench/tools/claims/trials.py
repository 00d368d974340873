"""Trying one claim on tiny, adversarial and random instances."""

import math
import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import takewhile
from numbers import Real

import numpy as np

from bench.clock import Deadline
from bench.errors import InputError, Invalid, Skip, explain
from bench.model.known import problem_named
from bench.model.problem import Problem
from bench.model.registry.entries import Claim, Family, derive_seed
from bench.model.subclasses import require_instance_of
from bench.search.budget import SearchBudget
from bench.search.climb import Peak, Search, climb, random_start
from bench.search.shrink import shrink_instance
from bench.search.space.encoding import EncodedInstance
from bench.search.space.layout import Layout
from bench.secrets import masked
from bench.tools.check.samples import random_instances
from bench.tools.claims.tiny import tiny_instances

RANDOM_TRIALS = 3000
_RANDOM_TRIALS_FOR_A_CLIMB, _TRIES_A_CLIMB = 300, 900  # for a claim that is hunted
_RANDOM_SIZE, _RANDOM_SIZE_FOR_SLOW_OPTIMA = 10, 7
_LARGEST_SHRUNK = 12  # beyond this each trial needs a real search for its optimum
_SECONDS_A_SOURCE = 20  # for the tiny, the random and the hunted instances each, where optima are slow
_SHRINKING_SECONDS = 5  # likewise


@dataclass
class Verdict:
    """`verdict` is holds or refuted; or error, if the claim could not be tested."""

    verdict: str = "holds"
    trials: dict[str, int] = field(default_factory=dict)  # that met its condition, by where the instances came from
    skipped: int = 0  # instances that did not meet its condition
    closest: float | None = None  # the least slack, for a claim that measures it
    closest_instance: Problem | None = None
    witness: Problem | None = None
    message: str = ""


class _Refuted(Exception):
    pass


def try_claim(claim: Claim, families: Sequence[Family], seed: int, trials: int = RANDOM_TRIALS) -> Verdict:
    """Test a claim until the first counter-example, which is then shrunk."""
    trial = _Trial(claim, derive_seed(claim.id, seed))
    try:
        try:
            for origin, instance in trial.instances(families, trials):
                trial.test(instance, origin)
            if claim.hunt:
                trial.hunt(trials // _RANDOM_TRIALS_FOR_A_CLIMB)
        except _Refuted:
            return trial.refuted()
    except Exception as error:
        return replace(trial.verdict, verdict="error", message=explain(error))
    return trial.not_refuted()


class _Trial:
    def __init__(self, claim: Claim, seed: int) -> None:
        self.verdict = Verdict()
        self._claim, self._seed, self._problem = claim, seed, problem_named(claim.problem)
        self._has_quick_optima = self._problem.search_space.has_quick_optima
        self._missing_examples = dict(claim.examples)
        self._invalid: dict[Problem, str] = {}  # why the claim met an invalid solution on an instance

    def instances(self, families: Sequence[Family], random_trials: int) -> Iterator[tuple[str, Problem]]:
        """Each with where it came from."""
        claim = self._claim
        if claim.instances is not None:
            yield from (("its own", instance) for instance in claim.instances(np.random.default_rng(self._seed)))
        else:
            yield from (("tiny", instance) for instance in self._while_there_is_time(tiny_instances(self._problem)))
        yield from (("adversarial", instance) for instance in claim.also)
        if claim.instances is not None:
            return
        for family in families:
            for index, params in enumerate(family.trials or [{}]):
                yield "adversarial", family.draw(params, self._seed, index)
        size = _RANDOM_SIZE if self._has_quick_optima else _RANDOM_SIZE_FOR_SLOW_OPTIMA
        drawn = random_instances(self._problem, random.Random(self._seed), random_trials, size)
        yield from (("random", instance) for instance in self._while_there_is_time(drawn))

    def _allowed(self, seconds: float) -> float:
        """With quick optima only the number of trials is limited, so that a busy machine changes no result."""
        return math.inf if self._has_quick_optima else seconds

    def _while_there_is_time(self, instances: Iterator[Problem]) -> Iterator[Problem]:
        deadline = Deadline(self._allowed(_SECONDS_A_SOURCE))
        return takewhile(lambda _: not deadline.has_passed(), instances)

    def test(self, instance: Problem, origin: str) -> float | None:
        """Count one trial, and give its slack. Raises _Refuted on a counter-example."""
        require_instance_of(self._claim.problem, instance)
        verdict = self.verdict
        verdict.witness = instance  # in case the claim raises
        slack = self._slack(instance)
        if slack is None:
            verdict.skipped += 1
        else:
            verdict.trials[origin] = verdict.trials.get(origin, 0) + 1
            if math.isfinite(slack) and (verdict.closest is None or slack < verdict.closest):
                verdict.closest, verdict.closest_instance = slack, instance
            if slack < 0:
                raise _Refuted
            missing = self._missing_examples.items()
            self._missing_examples = {name: example for name, example in missing if not _shows(example, instance)}
        verdict.witness = None
        return slack

    def _slack(self, instance: Problem) -> float | None:
        """The claim's number: infinite where it is only true or false, and None where the claim says nothing."""
        arguments = {}
        if self._claim.randomised:  # the same instance always gets the same generator, so a witness replays
            arguments["rng"] = np.random.default_rng(derive_seed(self._seed, instance.to_dict()))
        try:
            answer = self._claim.function(instance, **arguments)
        except Skip:
            return None
        except Invalid as error:
            self._invalid[instance] = masked(f"an invalid solution: {error}")
            return -math.inf
        if isinstance(answer, bool | np.bool_):
            return math.inf if answer else -math.inf
        if not isinstance(answer, Real | Decimal) or math.isnan(answer):
            raise InputError(f"a claim gives True, False or a number, not {answer!r}")
        return min(float(answer), -math.ulp(0)) if answer < 0 else float(answer)  # a tiny fraction stays negative

    def hunt(self, climbs: int) -> None:
        """Search for the least slack."""

        def judge(draft: EncodedInstance, instance: Problem, _: float) -> Peak | None:
            slack = self.test(instance, "hunted")
            return None if slack is None else Peak(-slack, draft)

        rng, deadline = random.Random(self._seed), Deadline(self._allowed(_SECONDS_A_SOURCE))
        for _ in range(climbs):
            budget = SearchBudget(_TRIES_A_CLIMB, deadline.left())
            search = Search(Layout.usual(self._problem, rng), judge, budget, rng)
            if start := random_start(search, rng.randint(3, 6) if self._problem.size_axis else 1):
                climb(search, start)

    def refuted(self) -> Verdict:
        """Shrink the witness, unless the claim brought it: then a smaller one might lie outside what it is about."""
        witness, claim = self.verdict.witness, self._claim
        assert witness is not None
        if claim.instances is None and witness.size <= _LARGEST_SHRUNK and witness not in claim.also:
            seconds = self._allowed(_SHRINKING_SECONDS)
            witness = shrink_instance(witness, lambda smaller: (self._slack(smaller) or 0) < 0, seconds)
        slack = self._slack(witness) or 0
        closest, closest_instance = (slack, witness) if math.isfinite(slack) else (None, None)
        return replace(
            self.verdict,
            verdict="refuted",
            closest=closest,
            closest_instance=closest_instance,
            witness=witness,
            message=self._invalid.get(witness, ""),
        )

    def not_refuted(self) -> Verdict:
        if not self.verdict.trials:
            return replace(self.verdict, verdict="error", message="it skipped every instance")
        if self._missing_examples:
            missing = " or ".join(self._missing_examples)
            return replace(self.verdict, verdict="refuted", message=f"no instance showed {missing}")
        return self.verdict


def _shows(example: Callable[[Problem], bool], instance: Problem) -> bool:
    try:
        return example(instance)
    except Skip:
        return False
