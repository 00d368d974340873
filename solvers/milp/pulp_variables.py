"""Finds out which PuLP variables a user's code creates, and which of them it reads."""

import functools
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import pulp

_created: ContextVar[list[Any]] = ContextVar("created_variables")


@contextmanager
def collecting_variables() -> Iterator[list[Any]]:
    """Collect every PuLP variable that is created within the context, in the list that is yielded.

    A PuLP problem forgets a variable whose coefficients are all 0, and would leave that variable without a value.
    """
    _watch_the_constructor()
    created: list[Any] = []
    token = _created.set(created)
    try:
        yield created
    finally:
        _created.reset(token)


@functools.cache
def _watch_the_constructor() -> None:
    construct = pulp.LpVariable.__init__

    @functools.wraps(construct)
    def construct_and_note(variable: Any, *arguments: Any, **keywords: Any) -> None:
        construct(variable, *arguments, **keywords)
        _created.get([]).append(variable)

    pulp.LpVariable.__init__ = construct_and_note


def variables_read_by(read: Callable[[], object], variables: Sequence[Any]) -> list[int]:
    """Call `read`, and return the positions in `variables` of the variables whose values it asked for."""
    asked_for: set[int] = set()

    class WatchedVariable(pulp.LpVariable):  # type: ignore[misc]
        def __getattribute__(self, name: str) -> Any:
            if name == "varValue":
                asked_for.add(id(self))
            return super().__getattribute__(name)

    classes = [type(variable) for variable in variables]
    try:
        for variable in variables:
            variable.__class__ = WatchedVariable
        read()
    finally:
        for variable, own in zip(variables, classes):
            variable.__class__ = own
    return [position for position, variable in enumerate(variables) if id(variable) in asked_for]
