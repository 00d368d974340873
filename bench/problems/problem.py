"""The base class of every problem, built in or not."""

import inspect
import re
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import FrozenInstanceError
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from bench.errors import BenchWarning, CheckerError, InputError, Invalid, explain, located, shorten, unknown
from bench.problems.amounts.conversion import convert
from bench.problems.amounts.numbers import LARGEST, IntArray, frozen, listed
from bench.problems.amounts.units import Units
from bench.problems.declaration import set_up
from bench.problems.definitions import Definition, define
from bench.problems.fields import Field
from bench.problems.solutions import as_integers


class Bar(NamedTuple):
    """A knapsack, consumer or currency in a picture, in the user's units."""

    name: str
    parts: list[tuple[str, float]]  # a label, of which later lines are dropped where it is tight, and a length
    limit: float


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
    _size_from: ClassVar[tuple[str, int] | None] = None  # a field that has the size axis, and its place there
    declared_fields: ClassVar[dict[str, Field]] = {}
    plain_units: ClassVar[tuple[str, ...]] = ()  # each once, in the order of the fields
    built_in: ClassVar[bool] = False

    # A class may replace these.
    ragged_fields: ClassVar[tuple[str, ...]] = ()  # optional nested tuples, which its own `_fill` and `to_dict` handle
    # Whether the checker always ends, changes nothing, and is exact on any numbers. Then it needs no sandbox or audit.
    has_trusted_checker: ClassVar[bool] = False
    bars_axis: ClassVar[str] = ""
    bars_caption: ClassVar[str] = ""

    units: Units = Units()
    names: Mapping[str, Sequence[str]] = {}  # what a table called its rows; no part of the content

    def __init_subclass__(cls, **keywords: Any) -> None:
        """A subclass without keywords is no new problem: it shares code among problems, or adds helpers to one."""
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
        """Takes the fields in the order of their declaration, or by name."""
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
        if missing := [name for name in self.declared_fields if name not in given]:
            raise InputError(f"missing field: {', '.join(missing)}")
        self._fill(given)

    # What a problem defines.

    def evaluate(self, solution: IntArray) -> int:
        """The checker: give a solution's value, or raise Invalid with the reason why it is none."""
        raise NotImplementedError

    def validate(self) -> None:
        """Optional. Raise InputError on numbers that are no instance."""

    def candidates(self) -> Iterable[object]:
        """Optional. Yield solutions, valid or not. If there is a valid one, an optimal one must be among them."""
        raise NotImplementedError

    def model(self, lp: Any) -> Callable[[], object]:
        """Optional. Fill a `pulp.LpProblem`, and give a function that reads the solution from the solved variables."""
        raise NotImplementedError

    def features(self) -> Mapping[str, float]:
        """Optional. Numbers by which a report may group the instances."""
        return {}

    # What a problem may replace.

    def _fill(self, given: dict[str, Any]) -> None:
        """Check and scale the fields as the user gave them, and hold them."""
        fields, units = convert(self.declared_fields, self.value_unit, self._in_declared_shapes(given))
        self._hold(units, **fields)
        self.require_valid()

    def _in_declared_shapes(self, given: dict[str, Any]) -> dict[str, Any]:
        """The fields, where the problem lets a user give one in a shorter form."""
        return given

    @classmethod
    def fields_from_json(cls, given: dict[str, Any]) -> dict[str, Any]:
        """The constructor's arguments for the keys of a JSON object, which may use other usual spellings."""
        return given

    def to_dict(self) -> dict[str, Any]:
        """The fields in the user's units, as they go into JSON."""
        fields = {}
        for name, field in self.declared_fields.items():
            held, places = self.__dict__[name], self.units.places_of(field.unit)
            fields[name] = listed(held, places) if field.axes else self.units.amount(held, field.unit)
        return fields

    def solution_in_units(self, solution: IntArray) -> Any:
        """A checked solution, as it goes into JSON."""
        return solution.tolist()

    def describe(self, solution: IntArray) -> list[str]:
        """A checked solution in lines of words."""
        return [str(row) for row in solution.tolist()] if solution.ndim > 1 else [str(solution.tolist())]

    def bars(self, solution: IntArray) -> list[Bar]:
        """A checked solution, to be drawn. Without bars there is no picture."""
        return []

    # What every problem gets.

    @classmethod
    def defines(cls, method: str) -> bool:
        """Whether the problem has one of the optional methods."""
        return getattr(cls, method) is not getattr(Problem, method)

    @property
    def size(self) -> int:
        """The length of the size axis, such as the number of items. An instance without axes has the size 1."""
        if self._size_from is None:
            return 1
        name, place = self._size_from
        length: int = self.__dict__[name].shape[place]
        return length

    def axis_lengths(self) -> dict[str, int]:
        """The length of each axis, the size's first."""
        lengths = {self.size_axis: self.size} if self.size_axis else {}
        for name, field in self.declared_fields.items():
            lengths.update(zip(field.axes, np.shape(self.__dict__[name])))
        return lengths

    @classmethod
    def as_solution(cls, answer: object) -> IntArray:
        """Whatever a solver gave, as an array of its own. Raises Invalid, saying what a solution is, if it is none."""
        try:
            return as_integers(answer)
        except Invalid as error:
            raise cls.misshapen(str(error)) from None

    @classmethod
    def misshapen(cls, cause: str) -> Invalid:
        """The error for an answer of the wrong form, with the sentence of the docstring that starts `A solution`."""
        for ancestor in cls.__mro__[: cls.__mro__.index(Problem)]:
            if sentence := re.search(r"A solution\b.*?(?=\.\s|\.?$)", " ".join((ancestor.__doc__ or "").split())):
                return Invalid(f"{cause}. {sentence[0]}")
        return Invalid(cause)

    def value(self, solution: object) -> int:
        """Check a solution and give its value, in the instance's integers. Raises Invalid if it is none."""
        value = self.signed_value(self.as_solution(solution))
        if value < 0:
            raise CheckerError.negative(self.problem, value)
        return value

    def signed_value(self, solution: IntArray) -> int:
        """Call the checker, which is not believed either: it must give an integer of 63 bits, or raise Invalid."""
        try:
            value: Any = self.evaluate(solution)
        except (Invalid, CheckerError, MemoryError):
            raise
        except Exception as error:
            cause = f"it raised {explain(error)}. To refuse a solution, it must raise Invalid"
            raise CheckerError(self.problem, cause) from error
        if isinstance(value, np.integer) or (isinstance(value, float) and value.is_integer() and abs(value) < 2**53):
            value = int(value)
        if type(value) is int and value == -LARGEST - 1:
            raise CheckerError.negative(self.problem, value)
        if type(value) is not int or abs(value) > LARGEST:
            raise CheckerError(self.problem, f"it returned {shorten(repr(value))}, not an integer of up to 63 bits")
        return value

    def require_valid(self) -> None:
        """Call `validate`. Whatever it raises refuses the instance."""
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
        return [*cls.declared_fields, *cls.ragged_fields]

    def fields(self) -> dict[str, Any]:
        return {name: self.__dict__[name] for name in self.field_names()}

    def copy(self) -> Self:
        """It shares the arrays, which cannot change."""
        copy = object.__new__(type(self))
        copy.__dict__.update(self.__dict__)
        return copy

    @classmethod
    def trusted(cls, fields: Mapping[str, Any], units: Units = Units()) -> Self:
        """An instance from fields that were validated before."""
        instance = object.__new__(cls)
        instance.__dict__.update(fields, units=units)
        return instance

    def _hold(self, units: Units, /, **fields: Any) -> None:
        self.__dict__.update(fields, units=units)
        if units.rounding:
            warnings.warn(units.note, BenchWarning, stacklevel=4)

    def named(self, **names: Sequence[str]) -> Self:
        """A copy in which the entries along these axes have names."""
        copy = self.copy()
        copy.__dict__["names"] = names
        return copy

    def name_of(self, axis: str, index: int) -> str:
        given = self.names.get(axis)
        return given[index] if given and given[index] else f"{axis} {index}"

    def _bar(self, axis: str, index: int, parts: Iterable[tuple[str, int]], limit: int, unit: str) -> Bar:
        lengths = [(text, float(self.units.amount(size, unit))) for text, size in parts]
        return Bar(self.name_of(axis, index), lengths, float(self.units.amount(limit, unit)))

    def __setattr__(self, name: str, value: object) -> None:
        is_helper_subclass = self.has_trusted_checker and "problem" not in vars(type(self))
        if not is_helper_subclass:
            raise FrozenInstanceError(
                f"cannot assign to {name!r}, as an instance never changes. functools.cached_property can keep a result"
            )
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={held!r}' for name, held in self.fields().items())})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self._content() == other._content()

    def __hash__(self) -> int:
        return hash(self._content())

    def __getstate__(self) -> dict[str, Any]:
        return {**self.fields(), "units": self.units, "names": dict(self.names)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickled or deeply copied array comes back writable."""
        self.__dict__.update({name: frozen(v) if isinstance(v, np.ndarray) else v for name, v in state.items()})

    def _content(self) -> tuple[object, ...]:
        fields = ((v.shape, v.tobytes()) if isinstance(v, np.ndarray) else v for v in self.fields().values())
        return self.problem, *map(self.units.places_of, self.plain_units), *fields
