"""Trying one claim on tiny, adversarial and random instances."""

import math
import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from numbers import Real

import numpy as np

from bench.errors import InputError, InvalidSolution, Skip, explain
from bench.hunt.climbing import climb
from bench.hunt.drawing import random_instances
from bench.hunt.shrinking import shrink
from bench.problems import PROBLEMS
from bench.problems.instance import Instance
from bench.problems.layouts import LAYOUTS
from bench.problems.subclasses import require_plain
from bench.registry.entries import Claim, Family, derive_seed

RANDOM_TRIALS = 3000
_CLIMB = 300  # for each this many random trials, a hunted claim gets one climb of three times as many
_RANDOM_SIZE = 10
_LARGEST_SHRUNK = 12  # beyond this each trial needs a real search for its optimum


@dataclass
class Verdict:
    """`verdict` is holds or refuted; or error, if the claim could not be tested."""

    verdict: str = "holds"
    trials: dict[str, int] = field(default_factory=dict)  # by where the instances came from
    closest: float | None = None  # the least room, for a claim that measures it
    closest_instance: Instance | None = None
    witness: Instance | None = None
    message: str = ""


class _Refuted(Exception):
    pass


def try_claim(claim: Claim, families: Sequence[Family], seed: int, trials: int = RANDOM_TRIALS) -> Verdict:
    """Stops at the first counter-example."""
    verdict, wanted = Verdict(), dict(claim.examples)
    own_seed, invalid = derive_seed(claim.id, seed), dict[Instance, str]()

    def room_of(instance: Instance) -> float | None:
        """The same instance always gets the same generator, so a witness replays."""
        rng = {"rng": np.random.default_rng(derive_seed(own_seed, instance.to_dict()))} if claim.randomised else {}
        try:
            answer = claim.function(instance, **rng)
        except Skip:
            return None
        except InvalidSolution as error:
            invalid[instance] = f"an invalid solution: {error}"
            return -math.inf
        if isinstance(answer, bool | np.bool_):
            return math.inf if answer else -math.inf
        if not isinstance(answer, Real | Decimal) or math.isnan(answer):
            raise InputError(f"a claim gives True, False or a number, not {answer!r}")
        return min(float(answer), -math.ulp(0)) if answer < 0 else float(answer)

    def trial(instance: Instance, origin: str) -> float | None:
        if not isinstance(instance, PROBLEMS[claim.problem]):
            raise InputError(f"it is about {claim.problem}, and one of its instances is a {type(instance).__name__}")
        require_plain(instance)
        verdict.witness = instance  # in case it raises
        room = room_of(instance)
        if room is not None:
            verdict.trials[origin] = verdict.trials.get(origin, 0) + 1
            if math.isfinite(room) and (verdict.closest is None or room < verdict.closest):
                verdict.closest, verdict.closest_instance = room, instance
            if room < 0:
                raise _Refuted
            for name in [name for name, shows in wanted.items() if _shows(shows, instance)]:
                del wanted[name]
        verdict.witness = None
        return room

    def closeness(_: object, instance: Instance) -> float | None:
        room = trial(instance, "hunted")
        return None if room is None else -room

    try:
        try:
            for origin, instance in _instances(claim, families, own_seed, trials):
                trial(instance, origin)
            rng = random.Random(own_seed)
            for _ in range(trials // _CLIMB if claim.hunt else 0):
                climb(closeness, LAYOUTS[claim.problem].usual(rng), rng, rng.randint(3, 6), 3 * _CLIMB)
        except _Refuted:
            assert verdict.witness is not None
            verdict.verdict = "refuted"
            if (
                claim.instances is None
                and verdict.witness.size <= _LARGEST_SHRUNK
                and verdict.witness not in claim.also
            ):
                verdict.witness = shrink(verdict.witness, lambda instance: (room_of(instance) or 0) < 0)
            room, verdict.message = room_of(verdict.witness) or 0, invalid.get(verdict.witness, "")
            verdict.closest, verdict.closest_instance = (room, verdict.witness) if math.isfinite(room) else (None, None)
            return verdict
    except Exception as error:
        verdict.verdict, verdict.message = "error", explain(error)
        return verdict
    if not verdict.trials:
        verdict.verdict, verdict.message = "error", "it skipped every instance"
    elif wanted:
        verdict.verdict, verdict.message = "refuted", f"no instance showed {' or '.join(wanted)}"
    return verdict


def _shows(example: Callable[[Instance], bool], instance: Instance) -> bool:
    try:
        return example(instance)
    except Skip:
        return False


def _instances(claim: Claim, families: Sequence[Family], seed: int, trials: int) -> Iterator[tuple[str, Instance]]:
    if claim.instances is not None:
        yield from (("its own", instance) for instance in claim.instances(np.random.default_rng(seed)))
        yield from (("adversarial", instance) for instance in claim.also)
        return
    yield from (("tiny", instance) for instance in LAYOUTS[claim.problem].tiny())
    yield from (("adversarial", instance) for instance in claim.also)
    for family in families:
        for index, params in enumerate(family.trials or [{}]):
            yield "adversarial", family.draw(params, seed, index)
    yield from (("random", i) for i in random_instances(claim.problem, random.Random(seed), trials, _RANDOM_SIZE))
