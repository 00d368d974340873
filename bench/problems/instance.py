"""What the framework needs from the instances of any problem."""

import dataclasses
import functools
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from bench.errors import BenchWarning, InputError, InvalidSolution, shorten
from bench.problems.numbers import LARGEST, IntArray, frozen, in_units


@dataclass(frozen=True)
class Units:
    """How an instance's integers relate to the numbers that the user gave."""

    value_places: int = 0  # profits and costs were multiplied by 10**value_places
    quantity_places: int = 0  # and weights, quantities and targets by 10**quantity_places
    rounding: int = 0  # the most by which rounded profits or costs can have moved any value

    def value(self, digits: int) -> int | Decimal:
        return in_units(digits, self.value_places)

    def quantity(self, digits: int) -> int | Decimal:
        return in_units(digits, self.quantity_places)

    @property
    def note(self) -> str:
        if not self.rounding:
            return ""
        return f"profits or costs were rounded to fit 63 bits, which moves a value by {self.drift:.1g} at most"

    @property
    def drift(self) -> float:
        return float(self.value(self.rounding))


class Bar(NamedTuple):
    """A knapsack, consumer or currency in a picture, in the user's units."""

    name: str
    parts: list[tuple[str, float]]  # a label, of which later lines are dropped where it is tight, and a length
    limit: float


class Instance(ABC):
    """An immutable instance. Each subclass is a dataclass whose fields are those of the JSON form."""

    problem: ClassVar[str]
    maximise: ClassVar[bool]
    measure: ClassVar[str] = "ratio"  # or "gap", where the field judges by the absolute difference
    bars_axis: ClassVar[str]
    bars_caption: ClassVar[str]
    __dataclass_fields__: ClassVar[dict[str, Any]]

    units: Units = Units()
    names: Mapping[str, Sequence[str]] = {}  # what a table called its rows; no part of the content

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of items, suppliers or notes."""

    @abstractmethod
    def counts(self) -> dict[str, int]:
        """How many there are of each kind of thing, such as items and knapsacks."""

    @abstractmethod
    def _value(self, solution: IntArray) -> int:
        """The checker proper."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The fields in the user's units, as they go into JSON."""

    @abstractmethod
    def describe(self, solution: IntArray) -> list[str]:
        """A checked solution in lines of words."""

    @abstractmethod
    def bars(self, solution: IntArray) -> list[Bar]:
        """A checked solution, to be drawn."""

    def _bar(self, kind: str, index: int, parts: Iterable[tuple[str, int]], limit: int) -> Bar:
        lengths = [(text, float(self.units.quantity(int(size)))) for text, size in parts]
        return Bar(self.name_of(kind, index), lengths, float(self.units.quantity(int(limit))))

    def value(self, solution: object) -> int:
        """Check a solution and give its value, in the instance's integers. Raises a ValueError if it is invalid."""
        return self._value(as_integers(solution))

    def solution_in_units(self, solution: IntArray) -> list[Any]:
        return list(solution.tolist())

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

    def _hold(self, units: Units, **fields: Any) -> None:
        self.__dict__.update(fields, units=units)
        if units.rounding:
            warnings.warn(units.note, BenchWarning, stacklevel=3)

    def named(self, **names: Sequence[str]) -> Self:
        copy = self.copy()
        copy.__dict__["names"] = names
        return copy

    def name_of(self, kind: str, index: int) -> str:
        given = self.names.get(kind)
        return given[index] if given and given[index] else f"{kind} {index}"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self._content() == other._content()

    def __hash__(self) -> int:
        return hash(self._content())

    def __getstate__(self) -> dict[str, Any]:
        return {**self.fields(), "units": self.units, "names": dict(self.names)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickled or deeply copied array comes back writable."""
        self.__dict__.update({name: frozen(v) if isinstance(v, np.ndarray) else v for name, v in state.items()})

    def _content(self) -> tuple[object, ...]:
        fields = ((v.shape, v.tobytes()) if isinstance(v, np.ndarray) else v for v in self.fields().values())
        return self.problem, self.units.value_places, self.units.quantity_places, *fields

    @classmethod
    def fields_from_json(cls, given: dict[str, Any]) -> dict[str, Any]:
        """The constructor's arguments for the keys of a JSON object, which may use other usual spellings."""
        return given

    @classmethod
    @functools.cache
    def field_names(cls) -> list[str]:
        return [field.name for field in dataclasses.fields(cls)]

    @classmethod
    def required_fields(cls) -> list[str]:
        return [field.name for field in dataclasses.fields(cls) if field.default is dataclasses.MISSING]


def as_integers(solution: object) -> IntArray:
    """Whatever a solver returned, as an array of its own."""
    if type(solution) is np.ndarray and solution.dtype == np.int64:
        return solution.copy()
    if isinstance(solution, set | frozenset):
        solution = list(solution)
    if not (isinstance(solution, list | tuple | range) or hasattr(solution, "__array__")):
        raise InvalidSolution(f"a solution is a list or array of integers, not {type(solution).__name__}")
    try:
        array = np.array(solution)
    except (ValueError, TypeError, OverflowError):
        raise InvalidSolution("the solution's rows differ in length, or are not numbers") from None
    if array.size == 0 or array.dtype.kind == "i":
        return array.astype(np.int64, copy=False)
    if array.dtype.kind == "f" and np.all((np.abs(array) <= 2**53) & (array == np.rint(array))):
        return array.astype(np.int64)
    for entry in array.ravel().tolist():
        whole = isinstance(entry, float) and entry.is_integer() and abs(entry) <= 2**53
        if isinstance(entry, bool) or not (
            whole or (isinstance(entry, int | np.integer) and abs(int(entry)) <= LARGEST)
        ):
            raise InvalidSolution(f"a solution holds integers of up to 63 bits, not {shorten(repr(entry))}")
    return array.astype(np.int64)


def require_length(name: str, length: int, other: str, expected: int) -> None:
    if length != expected:
        raise InputError(f"{name} and {other} must have the same length, but have {length} and {expected} entries")
