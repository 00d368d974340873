"""The classes of registered functions: solvers, baselines, readers, families and claims."""

import hashlib
import inspect
import json
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import accumulate
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from bench.errors import InputError, located
from bench.model.definitions import is_built_in
from bench.model.known import problem_named
from bench.model.problem import Problem
from bench.model.registry import parameters
from bench.model.registry.guarantee import Guarantee, as_fraction, with_slack_for_rounding
from bench.model.subclasses import require_instance_of
from bench.secrets import masked

Number = int | float | Fraction | Decimal
INSTANCE_NAME = "instance_name"  # a solver with this argument gets the name of the instance
Stated = Number | Callable[..., Number | None] | None  # a part of a guarantee, as `@solver` takes it


@dataclass(frozen=True)
class Command:
    """An external program that takes the place of a solver's function."""

    arguments: tuple[str, ...]
    folder: Path  # where it runs
    anytime: bool = False


@dataclass(frozen=True)
class Entry:
    """A function that is registered under a name for a problem, and the place where it was registered."""

    kind: ClassVar[str]
    leading_arguments: ClassVar[int] = 0  # those that the framework passes by position

    problem: str
    name: str
    function: Callable[..., Any]
    file: str
    line: int

    @property
    def summary(self) -> str:
        """The first paragraph of the function's docstring, on one line."""
        return " ".join((inspect.getdoc(self.function) or "").split("\n\n")[0].split())

    @cached_property
    def defaults(self) -> dict[str, Any]:
        """The function's parameters, each with its default."""
        return parameters.defaults_of(self.function, self.leading_arguments)

    @cached_property
    def randomised(self) -> bool:
        """Whether the function takes a random generator, `rng`."""
        return "rng" in inspect.signature(self.function).parameters

    @cached_property
    def module(self) -> str:
        """The name of the module that defines the function. It is empty for a command or another callable object."""
        return str(getattr(self.function, "__globals__", {}).get("__name__", ""))

    @property
    def built_in(self) -> bool:
        """Whether it comes with ratiobench. That decides only how it is listed and shadowed."""
        return is_built_in(self.module)

    @cached_property
    def is_pure(self) -> bool:
        """Whether it is declared to depend only on its arguments, and to keep no state.

        A module or a package declares that for all of its entries with `__bench_pure__ = True`.
        """
        enclosing = accumulate(self.module.split("."), lambda package, name: f"{package}.{name}")
        return any(getattr(sys.modules.get(name), "__dict__", {}).get("__bench_pure__") is True for name in enclosing)

    @property
    def needs_watching(self) -> bool:
        """Whether a call may read files or keep state, either itself or through the methods of its problem."""
        return not (self.is_pure and problem_named(self.problem).has_trusted_checker)

    @property
    def title(self) -> str:
        """How messages refer to it, as in "the solver greedy"."""
        return f"the {self.kind} {self.name}"

    def bind(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Validate parameters for the function, and convert them to their annotated types."""
        with located(f"{self.kind} {self.name}"):
            return parameters.bind(self.function, self.defaults, given)


@dataclass(frozen=True)
class Solver(Entry):
    """A heuristic, with the guarantees that it states."""

    kind: ClassVar[str] = "solver"
    leading_arguments: ClassVar[int] = 1

    ratio: Stated = None
    additive: Stated = None
    known_false: bool = False
    exponent: float | None = None
    expected_ratio: Stated = None
    by_default: bool = True  # whether it runs where no solvers are named
    readable: Callable[..., Any] | None = None  # the plain Python that a proof follows in its place

    @cached_property
    def defaults(self) -> dict[str, Any]:
        """The function's parameters, each with its default. The instance's name is not one of them."""
        arguments = parameters.defaults_of(self.function, self.leading_arguments)
        return {name: default for name, default in arguments.items() if name != INSTANCE_NAME}

    @cached_property
    def takes_name(self) -> bool:
        """Whether the function takes the instance's name."""
        return INSTANCE_NAME in inspect.signature(self.function).parameters

    @property
    def exact(self) -> bool:
        """Whether it guarantees the optimum."""
        return (self.ratio, self.additive) in ((1, None), (None, 0), (1, 0))

    @cached_property
    def fixed_guarantee(self) -> Guarantee | None:
        """The guarantee, if it is the same on every instance."""
        if callable(self.ratio) or callable(self.additive) or self.ratio is self.additive is None:
            return None
        return self._checked(self.ratio, self.additive)

    @cached_property
    def fixed_expectation(self) -> Guarantee | None:
        """The guarantee in expectation, if it is the same on every instance."""
        if callable(self.expected_ratio) or self.expected_ratio is None:
            return None
        return self._checked(self.expected_ratio, None)

    def expectation(self, instance: Problem, params: Mapping[str, Any]) -> Guarantee | None:
        """Return the guarantee on the solver's mean value on an instance, if it states one."""
        if not callable(self.expected_ratio):
            return self.fixed_expectation
        ratio = _evaluate(self.expected_ratio, instance, {**self.defaults, **params})
        return None if ratio is None else self._checked(ratio, None)

    def guarantee(self, instance: Problem, params: Mapping[str, Any]) -> Guarantee | None:
        """Return the worst-case guarantee on an instance, in the user's units, if the solver states one."""
        if not callable(self.ratio) and not callable(self.additive):
            return self.fixed_guarantee
        if (stated := self.as_stated(instance, params)) is None:
            return None
        outwards = -1 if instance.maximise else 1
        guarantee = self._checked(with_slack_for_rounding(stated[0], outwards), with_slack_for_rounding(stated[1], 1))
        if callable(self.additive):  # it was worked out from the instance's integers
            is_rounded = instance.value_decimals is not None
            places = instance.units.places_of(instance.value_unit) if is_rounded else instance.units.value_places
            return replace(guarantee, additive=guarantee.additive / 10**places)
        return guarantee

    def as_stated(self, instance: Problem, params: Mapping[str, Any]) -> tuple[Any, Any] | None:
        """Return the ratio and the additive term on an instance as the solver states them, without validation.

        One of the two may be None. The result is None where nothing is guaranteed.
        """
        values = {**self.defaults, **params}
        ratio, additive = (_evaluate(stated, instance, values) for stated in (self.ratio, self.additive))
        return None if ratio is None and (callable(self.ratio) or additive is None) else (ratio, additive)

    def _checked(self, ratio: object, additive: object) -> Guarantee:
        with located(f"the guarantee of {self.name}"):
            guarantee = Guarantee(
                as_fraction(1 if ratio is None else ratio), as_fraction(additive or 0), self.known_false
            )
            maximise = problem_named(self.problem).maximise
            if not (0 <= guarantee.ratio <= 1 if maximise else guarantee.ratio >= 1):
                allowed = "from 0 to 1" if maximise else "1 or more"
                raise InputError(f"ratio is value / optimum, so for {self.problem} it is {allowed}, not {ratio}")
            if guarantee.additive < 0:
                raise InputError(f"additive must not be negative, and is {additive}")
        return guarantee


@lru_cache
def _arguments_of(guarantee: Callable[..., object]) -> list[inspect.Parameter]:
    """Return a guarantee's arguments after the instance. This is cached, as it takes longer than a small heuristic."""
    return list(inspect.signature(guarantee).parameters.values())[1:]


def _evaluate(stated: Stated, instance: Problem, values: Mapping[str, Any]) -> object:
    """Call a guarantee with the instance and whichever parameters it names; `params` takes them all as a dict."""
    if not callable(stated):
        return stated
    arguments = _arguments_of(stated) if inspect.isfunction(stated) else _arguments_of.__wrapped__(stated)
    if any(argument.kind is argument.VAR_KEYWORD for argument in arguments):
        return stated(instance, **values)
    offered = {"params": dict(values), **values}
    return stated(
        instance, **{argument.name: offered[argument.name] for argument in arguments if argument.name in offered}
    )


@dataclass(frozen=True)
class Baseline(Entry):
    """A method that finds the optimum, or bounds on it."""

    kind: ClassVar[str] = "baseline"
    leading_arguments: ClassVar[int] = 2

    offers_guesses: bool = False  # if true, a solution that the checker refuses is ignored, and is no failure


class DerivedBaseline(Baseline):
    """A baseline that is derived from a problem's `candidates` or `model`."""

    SOURCES: ClassVar = {"enumeration": "candidates", "highs": "model", "cbc": "model", "bound": "model"}


@dataclass(frozen=True)
class Reader(Entry):
    """A function that reads instances in one file format."""

    kind: ClassVar[str] = "reader"
    leading_arguments: ClassVar[int] = 1

    recognises: Callable[[str], bool] | None = None  # whether a text bears the format's mark, such as a banner


@dataclass(frozen=True)
class Family(Entry):
    """A function that generates instances."""

    kind: ClassVar[str] = "family"

    adversarial: bool = False
    trials: Sequence[Mapping[str, Any]] = ()

    def seed_of(self, params: Mapping[str, Any], seed: int, index: int) -> int:
        """Derive the seed of one instance from the family, its parameters, the suite's seed and the index.

        Parameters at their defaults are left out, so naming one, or adding one to a family, changes no instance.
        """
        changed = {name: value for name, value in params.items() if value != self.defaults[name]}
        return derive_seed(self.problem, self.name, changed, seed, index)

    def draw(self, params: Mapping[str, Any], seed: int = 0, index: int = 0) -> Problem:
        """Generate the instance with this index among those for a seed."""
        rng = {"rng": np.random.default_rng(self.seed_of(params, seed, index))} if self.randomised else {}
        made = self.function(**rng, **params)
        instance: Problem = problem_named(self.problem)(**made) if type(made) is dict else made
        require_instance_of(self.problem, instance)
        return instance


@dataclass(frozen=True)
class Claim(Entry):
    """A statement about every instance of a problem, with a function that tests it. See `bench.claim`."""

    kind: ClassVar[str] = "claim"
    leading_arguments: ClassVar[int] = 1

    source: str = ""
    known_false: bool = False
    room: str = ""
    instances: Callable[[np.random.Generator], Iterable[Problem]] | None = None
    examples: Mapping[str, Callable[[Any], bool]] = field(default_factory=dict)
    also: Sequence[Problem] = ()
    hunt: bool = False
    solver: str = ""  # whose declared guarantee it states

    @property
    def id(self) -> str:
        """The name by which commands refer to it, such as `mkp.theorem-3`."""
        return f"{self.problem}.{self.name}"


@dataclass(frozen=True)
class Algorithm:
    """A solver or a baseline with its parameters, under the label that results give it."""

    entry: Solver | Baseline
    label: str
    params: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        name, colon, params = self.label.partition(":")
        object.__setattr__(self, "label", name + colon + masked(params))

    def arguments(self, seed: int | None, instance_name: str = "") -> dict[str, Any]:
        """Return the keyword arguments of a call, with a seeded generator and the name if the function takes those."""
        arguments = {**self.params, "rng": np.random.default_rng(seed)} if self.entry.randomised else self.params
        takes_name = isinstance(self.entry, Solver) and self.entry.takes_name
        return {**arguments, INSTANCE_NAME: instance_name} if takes_name else arguments

    def same_as(self, other: "Algorithm") -> bool:
        """Return whether two labels mean the same call, as when one of them gives a parameter its default."""
        if self.entry is not other.entry:
            return False
        own, others = ({**self.entry.defaults, **algorithm.params} for algorithm in (self, other))
        return all(own[name] is others[name] or np.array_equal(own[name], others[name]) for name in own)


def derive_seed(*parts: object) -> int:
    """Return a seed that depends only on `parts`. It has 48 bits, so a spreadsheet or a float keeps it exactly."""
    return int.from_bytes(hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).digest()[:6])
