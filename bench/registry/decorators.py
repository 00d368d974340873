"""The decorators that register a function. They return it unchanged."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np

from bench.errors import InputError
from bench.problems import problem_named
from bench.registry.entries import Baseline, Claim, Entry, Family, Promise, Solver

Function = TypeVar("Function", bound=Callable[..., Any])

# What scripts, notebooks and imported modules have declared. Running a cell again replaces its entries.
declared: dict[tuple[str, str, str, str], Entry] = {}
_collectors: list[list[Entry]] = []


def solver(
    problem: str,
    *,
    name: str | None = None,
    ratio: Promise = None,
    additive: Promise = None,
    known_false: bool = False,
    exponent: float | None = None,
) -> Callable[[Function], Function]:
    """Register a function from an instance to a solution, or to None where it finds none.

    Its keyword arguments are its parameters, and an `rng` argument gets a seeded generator. `ratio` and `additive`
    state its guarantee, each as a number or a function of the instance and parameters. With `known_false`, breaking
    that guarantee is reported but is no finding. `exponent` is the power of the size in its stated running time.
    """
    return registering(
        Solver, problem, name, ratio=ratio, additive=additive, known_false=known_false, exponent=exponent
    )


def family(
    problem: str, *, name: str | None = None, adversarial: bool = False, trials: Sequence[Mapping[str, Any]] = ()
) -> Callable[[Function], Function]:
    """Register a function that makes an instance from `rng` and its parameters.

    Reports never pool an `adversarial` family with random ones, and claims are tried on it: at each set of parameters
    in `trials`, or else at its defaults. These must be small enough to solve exactly.
    """
    return registering(Family, problem, name, adversarial=adversarial, trials=tuple(trials))


def claim(
    problem: str,
    *,
    name: str | None = None,
    source: str = "",
    known_false: bool = False,
    room: str = "",
    instances: Callable[[np.random.Generator], Iterable[Any]] | None = None,
    also: Sequence[Any] = (),
    examples: Mapping[str, Callable[[Any], bool]] | None = None,
    hunt: bool = False,
) -> Callable[[Function], Function]:
    """Register a statement about every instance. The docstring states it, and the function tests it on one.

    The function gives True or False, or a number that is negative where the statement fails, which `room` names. It
    raises Skip where the statement says nothing. `instances` replaces the usual ones, and `also` adds to them. Each of
    the `examples` must be true of some instance, which is how a claim says that a bound is tight. With `hunt`, the
    number is also minimised by a search.
    """
    if hunt and instances is not None:
        raise InputError("hunt searches all instances, not only those of instances=: raise Skip on the others instead")
    details = {"source": source, "known_false": known_false, "room": room, "instances": instances, "hunt": hunt}
    return registering(Claim, problem, name, examples=examples or {}, also=tuple(also), **details)


def baseline(problem: str, *, name: str | None = None) -> Callable[[Function], Function]:
    """Register a function of an instance and a `Progress`, to which it reports solutions and bounds."""
    return registering(Baseline, problem, name)


def registering(kind: type[Entry], problem: str, name: str | None, **details: Any) -> Callable[[Function], Function]:
    if callable(problem):
        raise InputError(f'@{kind.kind} needs the name of a problem, as in @{kind.kind}("mkp")')
    problem_named(problem)

    def register(function: Function) -> Function:
        if name is None and not hasattr(function, "__name__"):
            raise InputError(f'a {type(function).__name__} has no name: give one, as in name="mine"')
        label = function.__name__.replace("_", "-") if name is None else name
        if not label.strip() or ":" in label or label != label.strip():
            raise InputError(f"{label!r} cannot be a name: a colon starts the parameters, and ends must not be blank")
        frame = inspect.currentframe()
        assert frame and frame.f_back
        caller = frame.f_back
        entry = kind(problem, label, function, caller.f_code.co_filename, caller.f_lineno, **details)
        if isinstance(entry, Solver):
            _ = entry.fixed_guarantee  # a ratio on the wrong side of 1 is refused where it is written
        module = str(caller.f_globals.get("__name__"))
        if _collectors and not is_built_in(module):
            _collectors[-1].append(entry)
        else:
            declared[module, kind.kind, problem, label] = entry
        return function

    return register


def is_built_in(module: str) -> bool:
    return module.startswith("bench.")


@contextmanager
def collecting() -> Iterator[list[Entry]]:
    """Gather what the block declares, so that a plugin's entries last only as long as the run that named it."""
    _collectors.append([])
    try:
        yield _collectors[-1]
    finally:
        _collectors.pop()
