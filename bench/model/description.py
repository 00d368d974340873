"""Describing a problem in JSON, so that stored results and instances can be opened without its plugin."""

from dataclasses import asdict
from typing import Any

from bench.errors import CheckerError
from bench.model.declaration import set_up
from bench.model.definitions import is_built_in
from bench.model.fields import Field
from bench.model.known import all_definitions, known_problems
from bench.model.problem import Problem
from bench.model.solutions.kinds import KINDS, Kind, Routes

Description = dict[str, Any]


def description_of(problem: type[Problem]) -> Description:
    """Describe a problem by the keywords of its class statement and by its fields."""
    fields = {name: {**field.stated(), "axes": list(field.axes)} for name, field in problem.declared_fields.items()}
    kind = problem.solution_kind and {"kind": type(problem.solution_kind).__name__, **asdict(problem.solution_kind)}
    optional = {"solution": kind, "decimals": problem.value_decimals}
    return {
        "name": problem.problem,
        "maximise": problem.maximise,
        "unit": problem.value_unit,
        "measure": problem.measure,
        "size": problem.size_axis,
        "fields": fields,
        "signed": problem.signed_values,
        **{keyword: value for keyword, value in optional.items() if value is not None},
    }


def is_signed(description: Description) -> bool:
    """Return whether a value may be negative, which it may unless the class says `signed=False`.

    A store of formats 1 to 3 may lack the keyword. If it describes a built-in problem, that problem's class tells.
    """
    if "signed" in description:
        return description["signed"] is not False
    known = (each.problem for each in all_definitions(description["name"]) if is_built_in(each.problem.__module__))
    return all(has_signed_values(problem) for problem in known if _extends(description_of(problem), description))


def has_signed_values(problem: type[Problem]) -> bool:
    """Return whether a problem's values may be negative, which they may unless it says `signed=False`."""
    return problem.signed_values is not False


def stated_sign(problem: type[Problem]) -> bool | None:
    """Return whether negative values are expected, by `signed` or by a field's range. None means that neither says."""
    if (signed := problem.signed_values) is not None:
        return signed
    return any(field.low < 0 for field in problem.declared_fields.values()) or None


def kind_in(description: Description) -> Kind | None:
    """Return the kind of solution that a description records, if any."""
    if "solution" not in description:
        return None
    arguments = dict(description["solution"])
    return KINDS[arguments.pop("kind")](**arguments)


def described(description: Description) -> type[Problem]:
    """Return the problem that a description belongs to.

    If no known problem matches it, return a placeholder class that has the described fields but no checker.
    """
    problem = known_problems().get(description["name"])
    if problem is not None and _extends(description_of(problem), description):
        return problem
    keywords = {key: value for key, value in description.items() if key != "fields"}
    fields = {name: Field(**{**field, "axes": tuple(field["axes"])}) for name, field in description["fields"].items()}
    placeholder = type("StoredProblem", (Problem,), {**fields, "evaluate": _missing_checker, "__module__": "stored"})
    set_up(placeholder, Problem, keywords | {"solution": kind_in(description), "signed": is_signed(description)})
    return placeholder


def _extends(current: Description, stored: Description) -> bool:
    """Return whether a problem is still as it was stored.

    It may since have gained `signed`, optional fields, higher limits, or a kind of solution that leaves the stored
    arrays as they are.
    """
    if "solution" not in stored and not isinstance(kind_in(current), Routes):
        current = {keyword: value for keyword, value in current.items() if keyword != "solution"}
    fields = {}
    for name, field in current["fields"].items():
        if (old := stored["fields"].get(name)) is None and field.get("stored_only_if_set"):
            continue
        is_raised = old is not None and None not in (old["high"], field["high"]) and old["high"] < field["high"]
        fields[name] = field | {"high": old["high"]} if is_raised else field
    return current | {"fields": fields, "signed": None} == stored | {"signed": None}


def _missing_checker(instance: Problem, _: object) -> int:
    raise CheckerError(instance.problem, "the plugin that defines it is not loaded")
