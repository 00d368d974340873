"""A problem as JSON can hold it, so that stored results and instances open without its plugin."""

from dataclasses import asdict
from typing import Any

from bench.problems.declaration import set_up
from bench.problems.fields import Field
from bench.problems.known import known_problems
from bench.problems.problem import Problem

Description = dict[str, Any]


def description_of(problem: type[Problem]) -> Description:
    """The keywords of its class statement, and its fields."""
    fields = {name: {**asdict(field), "axes": list(field.axes)} for name, field in problem.declared_fields.items()}
    return {
        "name": problem.problem,
        "maximise": problem.maximise,
        "unit": problem.value_unit,
        "measure": problem.measure,
        "size": problem.size_axis,
        "fields": fields,
    }


def has_negative_fields(description: Description) -> bool:
    """Whether a field may hold negative numbers, so that a value may be negative too."""
    return any(field["low"] < 0 for field in description["fields"].values())


def described(description: Description) -> type[Problem]:
    """The problem itself if it is known as described. Otherwise a stand-in, which has its fields but no checker."""
    problem = known_problems().get(description["name"])
    if problem is not None and description_of(problem) == description:
        return problem
    keywords = {key: value for key, value in description.items() if key != "fields"}
    fields = {name: Field(**{**field, "axes": tuple(field["axes"])}) for name, field in description["fields"].items()}
    stand_in = type("StandIn", (Problem,), {**fields, "evaluate": _missing_checker, "__module__": "stored"})
    set_up(stand_in, Problem, keywords)
    return stand_in


def _missing_checker(instance: Problem, _: object) -> int:
    raise LookupError(f"the plugin that defines {instance.problem} is not loaded")
