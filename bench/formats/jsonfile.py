"""Read and write instances as JSON, keeping every number exact."""

import json
import math
import re
from decimal import Decimal, InvalidOperation
from itertools import islice
from typing import Any

import numpy as np

from bench.errors import Ambiguous, InputError, located, shorten, unknown
from bench.formats.lines import split_rows
from bench.formats.remarks import assume
from bench.limits import MAX_NESTING
from bench.model.known import known_problems, problem_named
from bench.model.problem import Problem

FORMAT = 1
REMARKS = ("problem", "format", "name", "comment")  # the keys of an instance that are not fields

_SEARCHED_CHARACTERS, _SEARCHED_LINES = 65536, 6  # for the start of JSON


def announces_itself(text: str) -> bool:
    """Return whether a text is meant as JSON, even if a comment stands above it."""
    top = [words for _, words in islice(split_rows(text[:_SEARCHED_CHARACTERS]), _SEARCHED_LINES)]
    opens = top and re.match(r'\{|\[\s*([\[\]{"\d]|$)', " ".join(top[0]))
    opens_below = any(re.match(r'\[?\{("|$)', "".join(line)) for line in top)
    return bool(opens) or opens_below or any('"problem":' in word for line in top for word in line)


def names_its_problem(text: str) -> bool:
    """Return whether a text is JSON with the key "problem", so that no other reader needs to be tried."""
    return announces_itself(text) and '"problem"' in text


def parse(text: str, problem: str | None = None) -> dict[str, Problem]:
    """Return the instances in a JSON text, keyed by their number in a list. A lone instance has the key "".

    `problem` decides for an instance that has no key "problem" and whose keys fit several problems.
    """
    document = loads(text)
    if not isinstance(document, list) or not document:
        return {"": from_dict(document, problem)}
    instances = {}
    for position, fields in enumerate(document, 1):
        with located(f"instance {position}"):
            instances[str(position)] = from_dict(fields, problem)
    return instances


def loads(text: str) -> Any:
    """Parse JSON, with each number that is not whole as a Decimal.

    Raises InputError on invalid JSON, on a key that is given twice, and on nesting beyond the limit.
    """
    bare = re.sub(r'"(?:[^"\\]++|\\.)*+"?', "", text).encode(errors="replace")
    brackets = np.frombuffer(bare.translate(None, bytes(set(range(256)) - set(b"[]{}"))), np.uint8)
    if np.cumsum(np.isin(brackets, list(b"[{")) * 2 - 1).max(initial=0) > MAX_NESTING:
        raise InputError(f"it is nested deeper than the limit of {MAX_NESTING} levels")
    try:
        return json.loads(text, parse_float=Decimal, parse_constant=Decimal, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}") from None
    except InputError:
        raise
    except (ValueError, InvalidOperation):
        raise InputError("a number has too many digits") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields:
            raise InputError(f"the key {shorten(key)!r} is given twice")
        fields[key] = value
    return fields


def from_dict(document: object, problem: str | None = None) -> Problem:
    """Return the instance in a parsed JSON object. `problem` is as in `parse`."""
    if not isinstance(document, dict):
        raise InputError('an instance is a JSON object with the key "problem"')
    version = document.get("format", FORMAT)
    if version != FORMAT:
        raise InputError(f"it has format {shorten(str(version))}, and this version of ratiobench reads format {FORMAT}")
    given = {key: value for key, value in document.items() if key not in REMARKS}
    kind = problem_named(document["problem"]) if "problem" in document else _problem_with_keys(given, problem)
    fields = kind.fields_from_json(given)
    for key in fields:
        if key not in kind.field_names():
            raise unknown("key", key, kind.field_names())
    if missing := [key for key in _required(kind) if key not in fields]:
        raise InputError(f"missing key: {', '.join(missing)}")
    return kind._from_saved_json(fields) if "format" in document else kind(**fields)


def _required(problem: type[Problem]) -> list[str]:
    return [name for name, field in problem.declared_fields.items() if not field.optional]


def _problem_with_keys(given: dict[str, Any], named: str | None) -> type[Problem]:
    """Return the only problem that has these fields, or the `named` problem if several have them."""
    fitting = [
        kind
        for kind in known_problems().values()
        if set(_required(kind)) <= kind.fields_from_json(given).keys() <= set(kind.field_names())
    ]
    fitting = [kind for kind in fitting if kind.problem == named] or fitting
    if len(fitting) > 1:
        names = " and ".join(kind.problem for kind in fitting)
        raise Ambiguous(f'its keys fit {names}: add the key "problem", or give --problem {fitting[0].problem}')
    if not fitting:
        raise InputError('an instance is a JSON object with the key "problem"')
    assume(f"the problem is {fitting[0].problem}, to judge by the keys")
    return fitting[0]


def as_document(instance: Problem) -> dict[str, Any]:
    """Return an instance as a JSON object, with its problem and the version of the format."""
    return {"format": FORMAT, "problem": instance.problem, **instance.to_dict()}


def dumps(value: object) -> str:
    """Return a value as strict JSON: decimals keep all their digits, infinity is a string, and NaN is null.

    >>> dumps({"a": [Decimal("0.30"), 1], "b": math.inf})
    '{"a": [0.30, 1], "b": "inf"}'
    """
    if isinstance(value, Problem):
        return dumps(as_document(value))
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)}: {dumps(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple) and not set(map(type, value)) <= {int}:
        return "[" + ", ".join(map(dumps, value)) + "]"
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, float) and not math.isfinite(value):
        return "null" if math.isnan(value) else f'"{value}"'
    return json.dumps(value)
