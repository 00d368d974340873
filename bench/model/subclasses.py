"""Checking instances of subclasses that have no name of their own, which are solved and checked as their parent is."""

import inspect
from functools import cached_property

from bench.errors import InputError
from bench.model.declaration import PRESENTATION, parent_and_additions, replaced_members
from bench.model.fields import Field
from bench.model.problem import Problem


def require_instance_of(problem: str, instance: object) -> None:
    """Raise InputError unless `instance` is an instance of the named problem."""
    if not isinstance(instance, Problem):
        raise InputError(f"expected an instance of {problem}, not {type(instance).__name__}")
    if instance.problem != problem:
        raise InputError(f"expected an instance of {problem}, not one of {instance.problem}")
    require_plain(instance)


def require_plain(instance: Problem) -> None:
    """Raise InputError if an instance's class is an unnamed subclass that changes the checker or the fields.

    A subclass that only adds helper methods is accepted.
    """
    subclass = type(instance)
    if "problem" in vars(subclass):
        return
    problem, members = parent_and_additions(subclass, Problem)
    replaced = replaced_members(problem, members, harmless=(*PRESENTATION, "to_dict"))
    declared = [name for name, member in members.items() if isinstance(member, Field)]
    new_fields = [
        name
        for name in dict.fromkeys([*declared, *vars(instance)])
        if name not in (*problem.field_names(), "units", "names")
        and not isinstance(inspect.getattr_static(subclass, name, None), cached_property)
    ]
    if replaced or new_fields:
        change = f"replaces {', '.join(replaced)}" if replaced else f"adds the field {', '.join(new_fields)}"
        raise InputError(
            f"{subclass.__name__} {change}, but would be solved and checked as a plain {problem.__name__}. A subclass "
            'may only add helpers. A variant needs a name of its own: add name="mine" to the class statement'
        )
