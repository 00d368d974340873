"""Treating a function's keyword arguments as parameters, which users give as `key=value` and which are validated."""

import inspect
import json
import math
import re
import typing
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from bench.errors import InputError, shorten, unknown
from bench.secrets import masked

REQUIRED = inspect.Parameter.empty
_LISTS = ("tuple_type", "list_type")  # of pydantic's errors


def defaults_of(function: Callable[..., Any], skip: int) -> dict[str, Any]:
    """Map each parameter to its default or to REQUIRED, leaving out `rng` and the first `skip` arguments."""
    arguments = list(inspect.signature(function).parameters.values())[skip:]
    return {
        argument.name: argument.default
        for argument in arguments
        if argument.name != "rng" and argument.kind not in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD)
    }


def bind(function: Callable[..., Any], defaults: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Convert the given values to their annotated types. Raises InputError on a wrong, unknown or missing parameter."""
    for name in given:
        if name not in defaults:
            raise unknown("parameter", name, defaults)
    for name, default in defaults.items():
        if default is REQUIRED and name not in given:
            raise InputError(f"the parameter {name} has no default, and needs a value")
    return {name: _convert(function, name, value) for name, value in given.items()}


def _convert(function: Callable[..., Any], name: str, value: Any) -> Any:
    from pydantic import PydanticUserError, TypeAdapter, ValidationError

    annotation = _annotation(function, name)
    if annotation is str and not isinstance(value, str):
        return json.dumps(value)
    if isinstance(value, str) and value == "None" and inspect.signature(function).parameters[name].default is None:
        return None
    try:
        value = TypeAdapter(annotation).validate_python(value)
    except ValidationError as error:
        fault = error.errors()[0]
        cause = "it must be a list, such as [1,2]" if fault["type"] in _LISTS else in_words(fault["msg"])
        raise InputError(f"{name} = {shorten(repr(value))}: {cause}") from None
    except PydanticUserError:  # a type of the user's own, which pydantic cannot check
        pass
    if isinstance(value, float) and not math.isfinite(value):
        raise InputError(f"{name} = {value}: it must be finite")
    return value


def in_words(pydantic_message: str) -> str:
    """Reword one of pydantic's error messages so that it can follow a parameter's name."""
    return pydantic_message.replace("Input should", "it must").removeprefix("Value error, ")


def _annotation(function: Callable[..., Any], name: str) -> Any:
    parameter = inspect.signature(function).parameters[name]
    annotation = parameter.annotation
    if annotation is REQUIRED and isinstance(parameter.default, bool):  # or the text "no" would count as true
        return bool
    if isinstance(annotation, str):
        try:
            return typing.get_type_hints(function, include_extras=True)[name]
        except (NameError, TypeError):  # a name imported only for type checkers
            return {"int": int, "float": float, "str": str, "bool": bool}.get(annotation, Any)
    return Any if annotation is REQUIRED else annotation


def split_label(label: str) -> tuple[str, dict[str, Any]]:
    """Split a label into the solver's name and its parameters.

    >>> split_label("anneal:steps=100,cooling=fast")
    ('anneal', {'steps': 100, 'cooling': 'fast'})
    """
    name, _, rest = label.partition(":")
    return name.strip(), parse_assignments(re.split(r"[,:](?=\s*\w+\s*=)", rest) if rest else [])


def parse_assignments(words: Iterable[str]) -> dict[str, Any]:
    """Read `key=value` words. A value is JSON where it can be, and text otherwise."""
    values: dict[str, Any] = {}
    for word in words:
        key, equals, text = (part.strip() for part in word.partition("="))
        if not key or not equals:
            raise InputError(f"expected key=value, not {shorten(word)!r}")
        if key in values:
            raise InputError(f"{key} is given twice")
        try:
            values[key] = json.loads({"True": "true", "False": "false"}.get(text, text))
        except (ValueError, RecursionError):
            values[key] = text
    return values


def label_of(name: str, params: Mapping[str, Any]) -> str:
    """Join a name and parameters into the label that a user would type.

    >>> label_of("anneal", {"heat": 0.1, "start": "greedy", "steps": [1, 2], "tag": "7"})
    'anneal:heat=0.1,start=greedy,steps=[1,2],tag="7"'
    """
    spelled = ",".join(f"{key}={_spelled(value)}" for key, value in params.items())
    return f"{name}:{spelled}" if params else name


def _spelled(value: object) -> str:
    """Format a parameter's value. Text gets quotes only where it would otherwise be read as something else."""
    if isinstance(value, str) and "=" not in value and split_label(f"name:key={value}")[1] == {"key": value}:
        return value
    return json.dumps(value, separators=(",", ":"), ensure_ascii=False, default=str)


def storable(defaults: Mapping[str, Any]) -> dict[str, Any]:
    """Keep the defaults that are numbers, strings or booleans, which a result's columns can hold."""
    return {name: value for name, value in defaults.items() if type(value) in (bool, int, float, str)}


def spell(params: Mapping[str, Any]) -> str:
    """Format parameters for display, with secrets masked. A required parameter is shown by its name alone."""
    return ",".join(name if value is REQUIRED else f"{name}={masked(f'{value}')}" for name, value in params.items())
