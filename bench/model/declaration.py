"""Turning a class statement into a problem, or saying what is wrong with the statement."""

import re
from collections.abc import Mapping
from typing import Any

from bench.errors import InputError, unknown
from bench.model.amounts.units import parts_of
from bench.model.fields import Field, checked_unit
from bench.model.search_space import SearchSpace
from bench.model.solutions.kinds import Assignment, Kind, Routes

ProblemClass = type[Any]  # a subclass of `Problem`, which imports this module

_KEYWORDS = (
    "name",
    "maximise",
    "unit",
    "measure",
    "size",
    "solution",
    "decimals",
    "signed",
    "picture",
    "search",
    "trusted",
)
_JSON_KEYS = ("name", "comment", "format")  # which an instance's JSON has beside its fields
_MOST_DECIMALS = 15

# What only changes how a solution is shown.
PRESENTATION = ("describe", "bars", "bars_axis", "bars_caption", "name_of")
# What a variant does not inherit, since it was written for other rules or other fields.
_NOT_INHERITED = ("candidates", "model", "_fill", "to_dict", "ragged_fields", "quantity_axes", "_worst_value")
# What a variant may replace without changing any solution's value.
_APART_FROM_VALUES = (*PRESENTATION, "candidates", "model", "features")
_HOOKS = (
    *("solution_in_units", "_solution_shape", "fields_from_json", "_in_declared_shapes"),
    *("_computed_units", "_from_saved_json", "_other_conventions", "_content"),
)
_REPLACEABLE = ("evaluate", "validate", "features", *_HOOKS, *PRESENTATION, *_NOT_INHERITED)


def set_up(problem: ProblemClass, base: ProblemClass, keywords: dict[str, Any]) -> None:
    """Set the class attributes that follow from the statement's keywords and its fields. `base` is `Problem`."""
    parent, members = parent_and_additions(problem, base)
    fields = parent.declared_fields | {name: field for name, field in members.items() if isinstance(field, Field)}
    # A field that a released problem gained comes after a variant's own, whose positions in a call then stay.
    fields = dict(sorted(fields.items(), key=lambda named: named[1].stored_only_if_set))
    _check_members(problem, base, members, fields)
    _take_keywords(problem, keywords, fields)
    _take_solution_keywords(problem, parent, members, keywords, fields)
    problem.declared_fields = fields
    units = [*(field.unit for field in fields.values()), problem.value_unit]
    problem.plain_units = tuple(dict.fromkeys(part for unit in units for part in parts_of(unit)))
    if parent is not base:
        for name in _NOT_INHERITED:
            setattr(problem, name, members.get(name, vars(base)[name]))


def parent_and_additions(subclass: ProblemClass, base: ProblemClass) -> tuple[ProblemClass, dict[str, Any]]:
    """Return a class's nearest ancestor that is a named problem, or else `base`, and the members defined below that."""
    parent = next((each for each in subclass.__mro__[1:] if issubclass(each, base) and "problem" in vars(each)), base)
    added = [ancestor for ancestor in reversed(subclass.__mro__) if ancestor not in parent.__mro__]
    return parent, {name: member for ancestor in added for name, member in vars(ancestor).items()}


def replaced_members(parent: ProblemClass, members: dict[str, Any], harmless: tuple[str, ...]) -> list[str]:
    """Return the names of the members that replace one of the parent's, other than special and `harmless` ones."""
    return [name for name in members if hasattr(parent, name) and name not in harmless and not name.startswith("__")]


def _check_members(
    problem: ProblemClass, base: ProblemClass, members: dict[str, Any], fields: dict[str, Field]
) -> None:
    """Raise InputError if the class takes a reserved name, lacks a field or a checker, or only annotates a field."""
    taken = {*vars(base), *base.__annotations__}
    for name in members:
        if name in fields and (name in taken or name in _JSON_KEYS):
            raise InputError(f"a field cannot be called {name}, as every problem uses that name: choose another")
        if name in taken and name not in _REPLACEABLE and not name.startswith("__"):
            hint = ". The checker is called evaluate" if name == "value" else ""
            raise InputError(f"it replaces {name}, which every problem needs as it is: choose another name{hint}")
    for name, annotation in members.get("__annotations__", {}).items():
        if not hasattr(problem, name) and "ClassVar" not in str(annotation):
            raise InputError(f'{name} is not declared as a field: write {name} = numbers("item") or the like')
    if not fields:
        raise InputError('it has no field: declare one, as in sizes = numbers("item")')
    if not problem.defines("evaluate"):
        raise InputError("it has no checker: define evaluate(self, solution)")


def _take_keywords(problem: ProblemClass, keywords: dict[str, Any], fields: dict[str, Field]) -> None:
    """Set the name, the sense, the measure, the size axis and the unit. A variant inherits all but the name."""
    for keyword in keywords:
        if keyword not in _KEYWORDS:
            raise unknown("keyword", keyword, _KEYWORDS)
    name = keywords.get("name")
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w-]*", name):
        raise InputError(f'it needs a name of letters, digits and dashes, as in name="mine", not {name!r}')
    maximise = keywords.get("maximise", getattr(problem, "maximise", None))
    if not isinstance(maximise, bool):
        raise InputError("it needs maximise=True or maximise=False")
    measure = keywords.get("measure", problem.measure)
    if measure not in ("ratio", "gap"):
        raise unknown("measure", measure, ("ratio", "gap"))
    axes = axes_of(fields)
    for field in fields.values():
        if field.of and field.of not in axes:
            raise InputError(f'no field tells the length of the axis {field.of}: add one, as length("{field.of}")')
    size_axis = keywords.get("size") or problem.size_axis or next(iter(axes), "")
    if size_axis and size_axis not in axes:
        raise unknown("axis", size_axis, axes)
    problem.problem, problem.maximise, problem.measure, problem.size_axis = name, maximise, measure, size_axis
    if size_axis:
        arrays = (name for name, field in fields.items() if size_axis in field.axes and not field.optional)
        first = next(arrays, None)
        problem._size_from = None if first is None else (first, fields[first].axes.index(size_axis))
    problem.value_unit = checked_unit(keywords.get("unit", problem.value_unit))


def axes_of(fields: Mapping[str, Field]) -> list[str]:
    """Return the names of the axes, in the order of the fields."""
    return list(dict.fromkeys(axis for field in fields.values() for axis in field.named_axes))


def _take_solution_keywords(
    problem: ProblemClass,
    parent: ProblemClass,
    members: dict[str, Any],
    keywords: dict[str, Any],
    fields: dict[str, Field],
) -> None:
    """Set the class attributes that describe solutions, their values and the checker.

    A variant keeps its parent's kind of solution, decimals and picture, but not the trust in its checker. It keeps
    `signed=False` only if it replaces nothing that the parent's checker may rest on.
    """
    keeps_values = "solution" not in keywords and not replaced_members(parent, members, _APART_FROM_VALUES)
    kind, decimals = keywords.get("solution", parent.solution_kind), keywords.get("decimals", parent.value_decimals)
    signed = keywords.get("signed", parent.signed_values if keeps_values else parent.signed_values or None)
    picture = keywords.get("picture", parent.solution_picture)
    search, trusted = keywords.get("search", parent.search_space.for_variants()), keywords.get("trusted", False)
    if kind is not None:
        _check_kind(kind, fields)
    if decimals is not None and (type(decimals) is not int or not 0 <= decimals <= _MOST_DECIMALS):
        raise InputError(f"decimals must be a whole number from 0 to {_MOST_DECIMALS}, not {decimals!r}")
    if not isinstance(signed, bool | None):
        raise InputError(f"signed must be True or False, not {signed!r}")
    if picture is not None and not callable(picture):
        raise InputError("picture must be a function of an instance, a solution and matplotlib's axes")
    if not isinstance(search, SearchSpace):
        raise InputError(f"search must be a bench.SearchSpace, not {search!r}")
    if not isinstance(trusted, bool):
        raise InputError(f"trusted must be True or False, not {trusted!r}")
    problem.solution_kind, problem.inherits_solution_kind = kind, kind is not None and "solution" not in keywords
    problem.value_decimals, problem.signed_values = decimals, signed
    problem.solution_picture = picture and staticmethod(picture)
    problem.search_space, problem.has_trusted_checker = search, trusted


def _check_kind(kind: object, fields: dict[str, Field]) -> None:
    if not isinstance(kind, Kind):
        raise InputError(f'solution must be a kind from bench.solutions, such as subset("item"), not {kind!r}')
    axes = axes_of(fields)
    if kind.axis not in axes:
        raise unknown("axis", kind.axis, axes)
    counts = [name for name, field in fields.items() if not (field.axes or field.real or field.optional)]
    if isinstance(kind, Assignment) and kind.to not in (*axes, *counts):
        raise unknown("axis or field without axes", kind.to, (*axes, *counts))
    if isinstance(kind, Routes) and (type(kind.depot) is not int or kind.depot < 0):
        raise InputError(f"the depot is an index from 0, not {kind.depot!r}")
