"""Turning a class statement into a problem, or saying what is wrong with it."""

import re
from typing import Any

from bench.errors import InputError, unknown
from bench.problems.amounts.units import parts_of
from bench.problems.fields import Field, checked_unit

ProblemClass = type[Any]  # a subclass of `Problem`, which imports this module

_KEYWORDS = ("name", "maximise", "unit", "measure", "size")
_JSON_KEYS = ("name", "comment", "format")  # which an instance's JSON has beside its fields

# What only changes how a solution is shown.
PRESENTATION = ("describe", "bars", "bars_axis", "bars_caption", "name_of")
# What a variant does not inherit, since it was written for other rules or other fields.
_NOT_INHERITED = ("candidates", "model", "_fill", "to_dict", "ragged_fields", "has_trusted_checker")
_HOOKS = ("solution_in_units", "fields_from_json", "_in_declared_shapes")
_REPLACEABLE = ("evaluate", "validate", "features", *_HOOKS, *PRESENTATION, *_NOT_INHERITED)


def set_up(problem: ProblemClass, base: ProblemClass, keywords: dict[str, Any]) -> None:
    """Set the class attributes that follow from the statement's keywords and its fields. `base` is `Problem`."""
    parent: ProblemClass = next((a for a in problem.__mro__[1:] if issubclass(a, base) and "problem" in vars(a)), base)
    added = [ancestor for ancestor in reversed(problem.__mro__) if ancestor not in parent.__mro__]
    members = {name: member for ancestor in added for name, member in vars(ancestor).items()}
    fields = parent.declared_fields | {name: field for name, field in members.items() if isinstance(field, Field)}
    _check_members(problem, base, members, fields)
    _take_keywords(problem, keywords, fields)
    problem.declared_fields = fields
    units = [*(field.unit for field in fields.values()), problem.value_unit]
    problem.plain_units = tuple(dict.fromkeys(part for unit in units for part in parts_of(unit)))
    problem.built_in = problem.__module__.startswith("bench.")
    if parent is not base:
        for name in _NOT_INHERITED:
            setattr(problem, name, members.get(name, vars(base)[name]))


def _check_members(
    problem: ProblemClass, base: ProblemClass, members: dict[str, Any], fields: dict[str, Field]
) -> None:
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
    """A variant keeps its parent's value for each keyword that it leaves out, except the name."""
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
    axes = list(dict.fromkeys(axis for field in fields.values() for axis in field.axes))
    size_axis = keywords.get("size") or problem.size_axis or next(iter(axes), "")
    if size_axis and size_axis not in axes:
        raise unknown("axis", size_axis, axes)
    problem.problem, problem.maximise, problem.measure, problem.size_axis = name, maximise, measure, size_axis
    if size_axis:
        field_name = next(each for each, field in fields.items() if size_axis in field.axes)
        problem._size_from = field_name, fields[field_name].axes.index(size_axis)
    problem.value_unit = checked_unit(keywords.get("unit", problem.value_unit))
