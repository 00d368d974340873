"""The decorators that register a function as a solver, family, claim, baseline or reader. They return it unchanged."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np

from bench.errors import InputError
from bench.model.definitions import is_built_in
from bench.model.known import problem_named
from bench.model.problem import Problem
from bench.model.registry.entries import Baseline, Claim, Entry, Family, Reader, Solver, Stated

Function = TypeVar("Function", bound=Callable[..., Any])

# What scripts, notebooks and imported modules have declared. Running a cell again replaces its entries.
declared: dict[tuple[str, str, str, str], Entry] = {}
# What the plugin files that are loaded have declared. It lasts only as long as the command or run that named them.
from_plugins: list[Entry] = []
# Functions that give the baselines which follow from a problem's class. A baseline of its own takes their place.
derivations: list[Callable[[type[Problem]], list[Baseline]]] = []
_revision = 0
_loading_plugins: ContextVar[bool] = ContextVar("loading_plugins", default=False)


def solver(
    problem: str,
    *,
    name: str | None = None,
    ratio: Stated = None,
    additive: Stated = None,
    known_false: bool = False,
    exponent: float | None = None,
    expected_ratio: Stated = None,
    by_default: bool = True,
    readable: Callable[..., Any] | None = None,
) -> Callable[[Function], Function]:
    """Register a function from an instance to a solution, or to None where it finds none.

    Its keyword arguments are its parameters, but `rng` gets a seeded generator, and `instance_name` the name of the
    instance.

    `ratio` and `additive` state its guarantee, and `expected_ratio` one for its mean over seeds. Each is a number, or a
    function of the instance and parameters, which returns None where nothing is guaranteed. With `known_false`,
    breaking a guarantee is reported but is no finding. `exponent` is the power of the size in its stated running time.

    With `by_default=False` it runs only where it is named. `readable` is the same algorithm in plain Python, which a
    proof follows if the function itself is compiled.
    """
    guarantees = {"ratio": ratio, "additive": additive, "expected_ratio": expected_ratio}
    details = {"known_false": known_false, "exponent": exponent, "by_default": by_default, "readable": readable}
    return registering(Solver, problem, name, **guarantees, **details)


def family(
    problem: str, *, name: str | None = None, adversarial: bool = False, trials: Sequence[Mapping[str, Any]] = ()
) -> Callable[[Function], Function]:
    """Register a function that makes an instance, or a dict of its fields, from `rng` and its parameters.

    Reports never pool an `adversarial` family with random ones. Claims are tested on such a family, at each set of
    parameters in `trials` or else at its defaults, so those must be small enough to solve exactly.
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
    solver: str = "",
) -> Callable[[Function], Function]:
    """Register a statement about every instance. The docstring states it, and the function tests it on one instance.

    The function returns True or False, or the slack by which the statement holds, which is negative where it fails.
    `room` says what that number measures. The function raises Skip on an instance that the statement is not about.

    `instances` replaces the usual test instances, and `also` adds to them. Each of the `examples` must be true of some
    instance, which is how a claim says that a bound is tight. With `hunt`, a search also minimises the slack. `solver`
    names the solver whose guarantee the claim states, for `claims --prove`.
    """
    if hunt and instances is not None:
        raise InputError("hunt searches all instances, not only those of instances=: raise Skip on the others instead")
    details = {"source": source, "known_false": known_false, "room": room, "instances": instances, "hunt": hunt}
    return registering(Claim, problem, name, examples=examples or {}, also=tuple(also), solver=solver, **details)


def baseline(problem: str, *, name: str | None = None, offers_guesses: bool = False) -> Callable[[Function], Function]:
    """Register an exact method, which takes an instance and `progress`, and reports solutions and bounds to that.

    With `offers_guesses` it may offer solutions that it has not checked, and an invalid one is not reported.
    """
    return registering(Baseline, problem, name, offers_guesses=offers_guesses)


def reader(
    problem: str, *, name: str | None = None, recognises: Callable[[str], bool] | None = None
) -> Callable[[Function], Function]:
    """Register a function from a file's text to an instance or a list of them.

    It raises InputError on a text that has another layout. Its keyword arguments are the format's options.

    `recognises` says whether a text bears the format's mark, such as a banner. On a text that bears some format's mark,
    the readers whose own `recognises` is false are not tried. A reader without `recognises` is always tried.
    """
    return registering(Reader, problem, name, recognises=recognises)


def registering(kind: type[Entry], problem: str, name: str | None, **details: Any) -> Callable[[Function], Function]:
    """Return a decorator that registers a function as an entry of this kind, with `details` as its further fields."""
    if callable(problem):
        example = getattr(problem, "problem", "NAME")
        raise InputError(f'@{kind.kind} needs the name of a problem, as in @{kind.kind}("{example}")')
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
        module = str(caller.f_globals.get("__name__"))
        if isinstance(entry, Solver) and not is_built_in(module):  # a built-in one's problem may be shadowed
            # A ratio on the wrong side of 1 is refused where it is written.
            _ = entry.fixed_guarantee, entry.fixed_expectation
        if _loading_plugins.get() and not is_built_in(module):
            from_plugins.append(entry)
        else:
            declared[module, kind.kind, problem, label] = entry
        note_change()
        return function

    return register


def revision() -> int:
    """Return a number that changes whenever an entry is added or removed."""
    return _revision


def note_change() -> None:
    """Record that an entry was added or removed."""
    global _revision
    _revision += 1


@contextmanager
def loading_plugins() -> Iterator[None]:
    """Collect the entries that the block declares in `from_plugins`, so that they can be unloaded later."""
    token = _loading_plugins.set(True)
    try:
        yield
    finally:
        _loading_plugins.reset(token)
