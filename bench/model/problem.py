"""The base class of every problem."""

import inspect
import re
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import FrozenInstanceError, replace
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from bench.errors import BenchWarning, CheckerError, InputError, Invalid, explain, located, unknown
from bench.model.amounts.numbers import IntArray, frozen, listed
from bench.model.amounts.units import Units
from bench.model.amounts.values import rounded, whole_value
from bench.model.conversion import convert
from bench.model.declaration import set_up
from bench.model.definitions import Definition, define
from bench.model.fields import Field
from bench.model.search_space import SearchSpace
from bench.model.solutions.arrays import as_integers, as_integers_or_bits
from bench.model.solutions.kinds import Kind, Lengths, Routes


class Bar(NamedTuple):
    """One bar in the picture of a solution: a container, the parts in it and its limit, in the user's units."""

    name: str
    parts: list[tuple[str, float]]  # a label, of which later lines are dropped where it is tight, and a length
    limit: float | None


class Convention(NamedTuple):
    """The same instance under another convention for which values are published, such as unrounded distances."""

    instance: "Problem"
    name: str  # as it follows "the value is for", such as "unrounded distances"
    option: str  # that asks a reader for it
    field: str  # that asks for it where the format has no such option


class Problem:
    """A subclass with a name, fields and a checker is a problem, and its objects are immutable instances.

    >>> from bench import numbers
    >>> class Pick(Problem, name="pick", maximise=True, unit="prize"):
    ...     prizes: np.ndarray = numbers("box", unit="prize")
    ...
    ...     def evaluate(self, solution):
    ...         if solution.shape != (1,) or not 0 <= solution[0] < self.size:
    ...             raise Invalid("pick one box")
    ...         return self.prizes[solution[0]]
    >>> Pick([1.5, 2]).value([1])
    20
    """

    # These follow from the class statement.
    problem: ClassVar[str]  # the name
    maximise: ClassVar[bool]
    measure: ClassVar[str] = "ratio"  # or "gap", where the field judges by the absolute difference
    value_unit: ClassVar[str | None] = None
    size_axis: ClassVar[str] = ""
    _size_from: ClassVar[tuple[str, int] | None] = None  # an array that has the size axis, and its place there
    declared_fields: ClassVar[dict[str, Field]] = {}
    plain_units: ClassVar[tuple[str, ...]] = ()  # each once, in the order of the fields
    solution_kind: ClassVar[Kind | None] = None
    inherits_solution_kind: ClassVar[bool] = False  # then it has no candidates, as a variant may break the symmetries
    value_decimals: ClassVar[int | None] = None  # to which the checker's value is rounded
    signed_values: ClassVar[bool | None] = None  # whether a value may be negative; None if the class does not say
    solution_picture: ClassVar[Any] = None  # a function of an instance, a solution and matplotlib's axes
    search_space: ClassVar[SearchSpace] = SearchSpace()
    # Whether the checker always ends, is exact on any numbers and respects the symmetry of its kind of solution, and no
    # method reads a file or keeps state. Then the checker needs no sandbox and no audit.
    has_trusted_checker: ClassVar[bool] = False

    # A class may replace these.
    ragged_fields: ClassVar[tuple[str, ...]] = ()  # optional nested tuples, which its own `_fill` and `to_dict` handle
    # The axes of a solution that is a table of quantities, none above the instance's largest number. Those are too many
    # to list as candidates, so a proof treats them as unknowns.
    quantity_axes: ClassVar[tuple[str, ...]] = ()
    bars_axis: ClassVar[str] = ""
    bars_caption: ClassVar[str] = ""

    units: Units = Units()
    names: Mapping[str, Sequence[str]] = {}  # what a table called its rows; no part of the content

    def __init_subclass__(cls, **keywords: Any) -> None:
        """Register a subclass as a problem. One without class keywords only shares code or adds helper methods."""
        if not keywords:
            return
        with located(f"class {cls.__name__}"):
            set_up(cls, Problem, keywords)
        statement = inspect.currentframe()
        while statement and statement.f_back and statement.f_globals.get("__name__") != cls.__module__:
            statement = statement.f_back
        assert statement is not None
        define(Definition(cls, statement.f_code.co_filename, statement.f_lineno))

    def __init__(self, *in_order: Any, **by_name: Any) -> None:
        """Build an instance from its fields, given by name or in the order of their declaration."""
        kind, names = type(self).__name__, self.field_names()
        if not hasattr(self, "problem"):
            raise InputError(f'{kind} needs a name, as in class {kind}(Problem, name="mine", maximise=True)')
        if len(in_order) > len(names):
            raise InputError(f"{kind} has the fields {', '.join(names)}, and got {len(in_order)} arguments")
        given = dict(zip(names, in_order))
        for name, value in by_name.items():
            if isinstance(getattr(type(self), name, None), Field) and name not in names:
                raise InputError(f'{kind} adds the field {name}, so it needs a name of its own, as in name="mine"')
            if name not in names:
                raise unknown("field", name, names)
            if name in given:
                raise InputError(f"the field {name} is given twice")
            given[name] = value
        if missing := [
            name for name, field in self.declared_fields.items() if name not in given and not field.optional
        ]:
            raise InputError(f"missing field: {', '.join(missing)}")
        self._fill(given)

    # What a problem defines.

    def evaluate(self, solution: Any) -> Any:
        """Return a solution's value, or raise Invalid with the reason why it is not feasible. This is the checker."""
        raise NotImplementedError

    def validate(self) -> None:
        """Raise InputError if the fields do not form an instance of the problem. Optional."""

    def candidates(self) -> Iterable[object]:
        """Yield solutions, valid or not, among which there is an optimal one unless none is valid. Optional."""
        if (kind := self.solution_kind) is None:
            raise NotImplementedError
        return kind.candidates(lengths_of(self))

    def model(self, lp: Any) -> Callable[[], object]:
        """Fill a `pulp.LpProblem`, and return a function that reads the solution from its variables. Optional."""
        raise NotImplementedError

    def features(self) -> Mapping[str, float]:
        """Return numbers by which a report may group the instances. Optional."""
        return {}

    # What a problem may replace.

    def _fill(self, given: dict[str, Any]) -> None:
        """Check and scale the fields as the user gave them, and store them in the instance."""
        given = self._in_declared_shapes(given)
        computed, decimals = self._computed_units(given), self.value_decimals
        fields, units = convert(self.declared_fields, self.value_unit, given, computed)
        if decimals is None:
            units = replace(
                units, rounding=computed.rounding * 10 ** max(units.value_places - computed.value_places, 0)
            )
        else:
            units = replace(units, value_places=decimals)
        self.__dict__.update(fields, units=units)
        self.require_valid()

    def _in_declared_shapes(self, given: dict[str, Any]) -> dict[str, Any]:
        """Expand any field that the problem lets a user give in a shorter form."""
        return given

    def _computed_units(self, given: Mapping[str, Any]) -> Units:
        """Return the decimal places and the rounding error of amounts that the problem computes from real fields."""
        return Units()

    def _other_conventions(self) -> Iterable[Convention]:
        """Yield the instances that a published value may refer to if it does not fit this one."""
        return ()

    def _worst_value(self) -> int | None:
        """Return a scaled value than which no valid solution is worse, or None if none is known."""
        return None

    def _solution_shape(self) -> tuple[int, ...] | None:
        """Return the shape of a solution that is a table of amounts, into which a flat list from a file is folded."""
        return None

    @classmethod
    def _from_saved_json(cls, fields: dict[str, Any]) -> Self:
        """Build an instance from JSON that ratiobench wrote, with the meaning that it had when it was saved."""
        return cls(**fields)

    @classmethod
    def fields_from_json(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Translate the keys of a JSON object, which may use other usual spellings, to the constructor's arguments."""
        return given

    def to_dict(self) -> dict[str, Any]:
        """Return the fields in the user's units, as they are written to JSON."""
        fields: dict[str, Any] = {}
        for name, field in self.declared_fields.items():
            held, places = self.__dict__[name], self.units.places_of(field.unit)
            if held is None:
                continue
            if field.axes:
                fields[name] = listed(held, places)
            else:
                fields[name] = held if field.real else self.units.amount(held, field.unit)
        return fields

    def solution_in_units(self, solution: IntArray) -> Any:
        """Return a checked solution as it is written to JSON."""
        shown = for_users(self, solution)
        return [route.tolist() for route in shown] if isinstance(shown, list) else shown.tolist()

    def describe(self, solution: IntArray) -> list[str]:
        """Describe a checked solution in lines of text, in the user's units."""
        shown = self.solution_in_units(solution)
        return [_as_text(row) for row in (shown if solution.ndim > 1 else [shown])]

    def bars(self, solution: IntArray) -> list[Bar]:
        """Return the bars in which a checked solution is drawn. By default there are none."""
        return []

    # What every problem gets.

    @classmethod
    def defines(cls, method: str) -> bool:
        """Return whether the problem has an optional method. A declared kind of solution counts as `candidates`."""
        if method == "candidates" and cls.solution_kind is not None and not cls.inherits_solution_kind:
            return True
        return getattr(cls, method) is not getattr(Problem, method)

    @property
    def size(self) -> int:
        """The length of the size axis, such as the number of items. An instance without axes has the size 1."""
        if self._size_from is None:
            return self.axis_lengths()[self.size_axis] if self.size_axis else 1
        name, place = self._size_from
        length: int = self.__dict__[name].shape[place]
        return length

    def axis_lengths(self) -> dict[str, int]:
        """Return the length of each axis, starting with the size axis."""
        return dict(self._axis_lengths)

    @cached_property
    def _axis_lengths(self) -> dict[str, int]:
        """The length of each axis. It is cached, because every check of a solution needs it."""
        lengths = {self.size_axis: 0} if self.size_axis else {}
        for name, field in self.declared_fields.items():
            held = self.__dict__[name]
            if field.length_of:
                lengths[field.length_of] = held
            elif field.axes and held is not None:
                lengths.update((axis, length) for axis, length in zip(field.axes, held.shape) if isinstance(axis, str))
        return lengths

    @classmethod
    def as_solution(cls, answer: object) -> IntArray:
        """Copy what a solver returned into an array, or raise Invalid and say what a solution is."""
        kind = cls.solution_kind
        try:
            return as_integers(answer) if kind is None else kind.as_array(answer)
        except Invalid as error:
            raise cls.misshapen(str(error)) from None

    @classmethod
    def misshapen(cls, cause: str) -> Invalid:
        """Build the error for a solution of the wrong form, with the docstring's sentence that starts `A solution`."""
        for ancestor in cls.__mro__[: cls.__mro__.index(Problem)]:
            if sentence := re.search(r"A solution\b.*?(?=\.\s|\.?$)", " ".join((ancestor.__doc__ or "").split())):
                return Invalid(f"{cause}. {sentence[0]}")
        return Invalid(cause)

    def value(self, solution: object) -> int:
        """Check a solution and return its value, in scaled integers. Raises Invalid if it is not feasible."""
        return self.signed_value(self.as_solution(solution))

    def signed_value(self, solution: IntArray) -> int:
        """Check a solution that is already an array, and return its value.

        Raises Invalid as `value` does, and CheckerError if the checker crashes or returns anything but a 63-bit
        integer.
        """
        well_formed = for_the_checker(self, solution)
        try:
            value = self.evaluate(well_formed)
        except (Invalid, CheckerError, MemoryError):
            raise
        except Exception as error:
            cause = f"it raised {explain(error)}. To refuse a solution, it must raise Invalid"
            raise CheckerError(self.problem, cause) from error
        if self.value_decimals is None:
            return whole_value(self.problem, value)
        return whole_value(self.problem, rounded(value, self.value_decimals - self.units.places_of(self.value_unit)))

    def require_valid(self) -> None:
        """Call `validate`, and turn any failure in it into an InputError."""
        kind = self.solution_kind
        if isinstance(kind, Routes) and kind.depot >= self.axis_lengths()[kind.axis]:
            raise InputError(f"there is no {kind.axis} {kind.depot}, which is the depot")
        try:
            verdict: object = self.validate()  # type: ignore[func-returns-value]
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"{type(self).__name__}.validate raised {explain(error)}") from None
        if isinstance(verdict, bool | np.bool_) and not verdict:
            raise InputError(f"{type(self).__name__}.validate returned False; to say why, raise InputError")

    @classmethod
    def field_names(cls) -> list[str]:
        """Return the names of all fields, in the order in which the constructor takes them."""
        return [*cls.declared_fields, *cls.ragged_fields]

    def fields(self) -> dict[str, Any]:
        """Return the fields by name, as the instance holds them."""
        return {name: self.__dict__[name] for name in self.field_names()}

    def copy(self) -> Self:
        """Return a copy that shares the arrays, which cannot change.

        The values of cached properties are left out, because a solver could change those to mislead the checker.
        """
        problem: type = type(self)
        copy = object.__new__(type(self))
        copy.__dict__.update(self.__dict__)
        for name in _cached_properties(problem):
            copy.__dict__.pop(name, None)
        return copy

    @classmethod
    def trusted(cls, fields: Mapping[str, Any], units: Units | None = None) -> Self:
        """Build an instance from fields that were validated before. Without `units`, they are taken to be unscaled."""
        instance = object.__new__(cls)
        instance.__dict__.update(fields, units=units or Units(cls.value_decimals or 0))
        return instance

    def _hold(self, units: Units, /, **fields: Any) -> None:
        """Store the scaled fields and their units, and warn if numbers had to be rounded."""
        self.__dict__.update(fields, units=units)
        if units.rounding:
            warnings.warn(f"to fit 63 bits, {units.note}", BenchWarning, stacklevel=4)

    def named(self, **names: Sequence[str]) -> Self:
        """Return a copy in which the entries along the given axes have names, such as a table's labels."""
        copy = self.copy()
        copy.__dict__["names"] = names
        return copy

    def name_of(self, axis: str, index: int) -> str:
        """Return the name of an entry along an axis, which defaults to the axis and the index."""
        given = self.names.get(axis)
        return given[index] if given and given[index] else f"{axis} {index}"

    def _bar(self, axis: str, index: int, parts: Iterable[tuple[str, int]], limit: int, unit: str) -> Bar:
        lengths = [(text, float(self.units.amount(size, unit))) for text, size in parts]
        return Bar(self.name_of(axis, index), lengths, float(self.units.amount(limit, unit)))

    def __setattr__(self, name: str, value: object) -> None:
        raise FrozenInstanceError(
            f"cannot assign to {name!r}, as an instance never changes. functools.cached_property can keep a result"
        )

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={held!r}' for name, held in self.fields().items())})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self._content() == other._content()

    def __hash__(self) -> int:
        return hash(self._content())

    def __getstate__(self) -> dict[str, Any]:
        return {**self.fields(), "units": self.units, "names": dict(self.names)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Restore a pickled or deeply copied instance, and make its arrays read-only again."""
        self.__dict__.update({name: frozen(v) if isinstance(v, np.ndarray) else v for name, v in state.items()})

    def _content(self) -> tuple[object, ...]:
        fields = ((v.shape, v.tobytes()) if isinstance(v, np.ndarray) else v for v in self.fields().values())
        return self.problem, *map(self.units.places_of, self.plain_units), *fields


@lru_cache
def _cached_properties(problem: type) -> list[str]:
    return [name for base in problem.__mro__ for name, own in vars(base).items() if isinstance(own, cached_property)]


def _as_text(numbers: Any) -> str:
    return f"[{', '.join(map(_as_text, numbers))}]" if isinstance(numbers, list) else str(numbers)


def counts_in_units(problem: type[Problem]) -> bool:
    """Return whether a problem's solutions hold amounts, such as start times, and not indices."""
    return problem.solution_in_units is not Problem.solution_in_units


def unscaled(instance: Problem) -> Problem:
    """Return a copy that takes the instance's integers for the user's own numbers."""
    return instance.trusted(instance.fields(), Units())


def lengths_of(instance: Problem) -> Lengths:
    """Return the axes' lengths and the fields, from which a kind of solution takes its dimensions."""
    return instance.__dict__ | instance.axis_lengths()


def worst_value_of(instance: Problem) -> int | Decimal | None:
    """Return a value, in the user's units, than which no valid solution is worse. None if the problem knows none."""
    worst = instance._worst_value()
    return None if worst is None else instance.units.value(worst)


def for_the_checker(instance: Problem, solution: IntArray) -> Any:
    """Convert a solution to the form that `evaluate` gets. Raises Invalid if it is not of the problem's kind."""
    if (kind := instance.solution_kind) is None:
        return solution
    try:
        return kind.for_the_checker(solution, lengths_of(instance))
    except Invalid as error:
        raise instance.misshapen(str(error)) from None


def for_users(instance: Problem, solution: IntArray) -> Any:
    """Convert a solution to the form that the user's code gets: the array itself, or a list of routes."""
    kind = instance.solution_kind
    return solution if kind is None else kind.for_users(solution)


def own_solution(instance: Problem, given: object) -> IntArray:
    """Convert a solution from the problem's own `candidates` or `model` to an array."""
    kind = instance.solution_kind
    return kind.as_array(given) if isinstance(kind, Routes) else as_integers_or_bits(given)
