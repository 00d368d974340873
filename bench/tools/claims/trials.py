"""Tests one claim on tiny, adversarial, random and hunted instances."""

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
from bench.search import Climb, Layout, SearchBudget, find_counter_example, random_instances
from bench.search.driver import SHRUNK
from bench.secrets import masked
from bench.tools.claims.tiny import tiny_instances

RANDOM_TRIALS = 3000
_RANDOM_TRIALS_PER_CLIMB, _EVALUATIONS_PER_CLIMB = 300, 900  # for a claim with `hunt=True`
_RANDOM_SIZE, _RANDOM_SIZE_FOR_SLOW_OPTIMA = 10, 7
_LARGEST_SHRUNK = 12  # a larger counter-example is not shrunk, because its optima are too slow
_SECONDS_PER_SOURCE = 20  # for the tiny, the random and the hunted instances each, where optima are slow
_SHRINKING_SECONDS = 5  # also only where optima are slow


@dataclass
class ClaimResult:
    """The result of testing a claim. `verdict` is `holds`, `refuted`, or `error` if it could not be tested."""

    verdict: str = "holds"
    trials: dict[str, int] = field(default_factory=dict)  # the instances that met its condition, by origin
    skipped: int = 0  # instances that did not meet its condition
    closest: float | None = None  # the least slack, for a claim that measures it
    closest_instance: Problem | None = None
    witness: Problem | None = None
    message: str = ""


def try_claim(claim: Claim, families: Sequence[Family], seed: int, trials: int = RANDOM_TRIALS) -> ClaimResult:
    """Test a claim until the first counter-example, which is then shrunk. `trials` counts the random instances."""
    tester = _ClaimTester(claim, derive_seed(claim.id, seed))
    try:
        return tester.run(families, trials)
    except Exception as error:
        return replace(tester.result, verdict="error", message=explain(error))


class _ClaimTester:
    """The instances for one claim, and the tally of its trials."""

    def __init__(self, claim: Claim, seed: int) -> None:
        self.result = ClaimResult()
        self._claim, self._seed, self._problem = claim, seed, problem_named(claim.problem)
        self._has_quick_optima = self._problem.search_space.has_quick_optima
        self._missing_examples = dict(claim.examples)
        self._invalid: dict[Problem, str] = {}  # why the claim met an invalid solution on an instance

    def run(self, families: Sequence[Family], random_trials: int) -> ClaimResult:
        """Search for a counter-example, and return the result."""
        rng = random.Random(self._seed)
        witness = find_counter_example(
            self.test,
            self.instances(families, random_trials),
            rng,
            self._climbs(random_trials // _RANDOM_TRIALS_PER_CLIMB if self._claim.hunt else 0, rng),
            shrinking_seconds=self._allowed(_SHRINKING_SECONDS),
            may_shrink=self._may_shrink,
        )
        return self.not_refuted() if witness is None else self.refuted(witness)

    def instances(self, families: Sequence[Family], random_trials: int) -> Iterator[tuple[str, Problem]]:
        """Yield the instances to test, each after the name of its origin."""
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
        """Return the time limit for a step. With quick optima there is none, so a busy machine changes no result."""
        return math.inf if self._has_quick_optima else seconds

    def _while_there_is_time(self, instances: Iterator[Problem]) -> Iterator[Problem]:
        deadline = Deadline(self._allowed(_SECONDS_PER_SOURCE))
        return takewhile(lambda _: not deadline.has_passed(), instances)

    def test(self, instance: Problem, origin: str) -> tuple[float | None, bool]:
        """Test the claim on an instance, and count the trial. This method is an `InstanceTest`."""
        if origin == SHRUNK:  # shrinking adds no trials
            return None, (self._slack(instance) or 0) < 0
        require_instance_of(self._claim.problem, instance)
        result = self.result
        result.witness = instance  # in case the claim raises
        slack = self._slack(instance)
        if slack is None:
            result.skipped += 1
        else:
            result.trials[origin] = result.trials.get(origin, 0) + 1
            if math.isfinite(slack) and (result.closest is None or slack < result.closest):
                result.closest, result.closest_instance = slack, instance
            if slack < 0:
                return -slack, True
            missing = self._missing_examples.items()
            self._missing_examples = {name: example for name, example in missing if not _shows(example, instance)}
        result.witness = None
        return None if slack is None else -slack, False

    def _slack(self, instance: Problem) -> float | None:
        """Return the claim's slack on an instance, which is negative if the claim is false there.

        The slack is infinite for a claim that is only true or false, and None if the claim skips the instance.
        """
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

    def _climbs(self, count: int, rng: random.Random) -> Iterator[Climb]:
        """Plan the climbs towards the least slack."""
        deadline = Deadline(self._allowed(_SECONDS_PER_SOURCE))
        for _ in range(count):
            layout, size = Layout.usual(self._problem, rng), rng.randint(3, 6) if self._problem.size_axis else 1
            yield Climb(layout, size, SearchBudget(_EVALUATIONS_PER_CLIMB, deadline.left()))

    def _may_shrink(self, witness: Problem) -> bool:
        """Forbid shrinking an instance that the claim itself supplied, as a smaller one may be outside its scope."""
        return self._claim.instances is None and witness.size <= _LARGEST_SHRUNK and witness not in self._claim.also

    def refuted(self, witness: Problem) -> ClaimResult:
        """Return the result of a search that found this counter-example."""
        slack = self._slack(witness) or 0
        closest, closest_instance = (slack, witness) if math.isfinite(slack) else (None, None)
        return replace(
            self.result,
            verdict="refuted",
            closest=closest,
            closest_instance=closest_instance,
            witness=witness,
            message=self._invalid.get(witness, ""),
        )

    def not_refuted(self) -> ClaimResult:
        """Return the result of a search that found no counter-example."""
        if not self.result.trials:
            return replace(self.result, verdict="error", message="it skipped every instance")
        if self._missing_examples:
            missing = " or ".join(self._missing_examples)
            return replace(self.result, verdict="refuted", message=f"no instance showed {missing}")
        return self.result


def _shows(example: Callable[[Problem], bool], instance: Problem) -> bool:
    try:
        return example(instance)
    except Skip:
        return False
