"""Subclasses of a problem. Only a problem's own fields reach a solver, and only its own checker judges the answer."""

import inspect
from functools import cached_property

from bench.errors import InputError
from bench.problems import PROBLEMS
from bench.problems.instance import Instance

# What a subclass may replace, since no result depends on it.
_PRESENTATION = {"bars", "bars_axis", "bars_caption", "describe", "name_of", "to_dict"}


def require_plain(instance: Instance) -> None:
    """Refuse an instance of a subclass that changes the checker or the fields. One that only adds helpers passes."""
    kind = type(instance)
    if kind in PROBLEMS.values():
        return
    problem = next(base for base in PROBLEMS.values() if isinstance(instance, base))
    added = [base for base in kind.__mro__ if base not in problem.__mro__]
    replaced = [
        name
        for base in added
        for name in vars(base)
        if (hasattr(problem, name) or name in problem.field_names())
        and name not in _PRESENTATION
        and not name.startswith(("__", "_abc_"))
    ]
    held = dict.fromkeys([*kind.field_names(), *vars(instance)])
    new_fields = [
        name
        for name in held
        if name not in (*problem.field_names(), "units", "names")
        and not isinstance(inspect.getattr_static(kind, name, None), cached_property)
    ]
    if replaced or new_fields:
        change = f"replaces {', '.join(replaced)}" if replaced else f"adds the field {', '.join(new_fields)}"
        raise InputError(
            f"{kind.__name__} {change}, but would be solved and checked as a plain {problem.__name__}. "
            "A subclass may only add helpers"
        )
