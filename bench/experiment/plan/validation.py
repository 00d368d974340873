"""Checking that a suite's time limits, groups and requirements name things that exist."""

from collections.abc import Collection

from bench.errors import InputError, located, unknown
from bench.experiment.plan.config import PerAxes, Suite
from bench.model.amounts.units import parts_of
from bench.model.problem import Problem

SIZE, INSTANCE = "size", "instance"  # every instance has these, beside its problem's axes


def axes_of(problem: type[Problem]) -> list[str]:
    """Return the names of a problem's axes, and of its fields that are one plain count, which serve as axes too."""
    axes = [axis for field in problem.declared_fields.values() for axis in field.named_axes]
    counts = [
        name
        for name, field in problem.declared_fields.items()
        if not (field.axes or field.real or field.optional or field.of or parts_of(field.unit))
    ]
    return list(dict.fromkeys([*axes, *counts]))


def require_known_axes(suite: Suite, problem: type[Problem]) -> None:
    """Raise InputError if a time limit depends on an axis that the problem lacks."""
    for key in ("time_limit", "baseline_time_limit"):
        limit = getattr(suite, key)
        for axis in limit.per if isinstance(limit, PerAxes) else ():
            if axis not in (known := [*axes_of(problem), SIZE]):
                raise InputError(f"{key}: {unknown('axis', axis, known)}")


def features_to_group_by(suite: Suite, problem: type[Problem], parameters: Collection[str]) -> list[str]:
    """Return the names in a suite's `group_by` that can only be features, which are not known until they are computed.

    Raises InputError if there are such names, and the problem has no features.
    """
    known = [*axes_of(problem), *parameters, SIZE, INSTANCE]
    others = [name for name in suite.group_by if name not in known]
    if others and not problem.defines("features"):
        raise InputError(f"group_by: {unknown('axis or parameter', others[0], known)}")
    return others


def require_known_solvers(suite: Suite, solvers: Collection[str], reported: Collection[str]) -> None:
    """Raise InputError unless each of a suite's requirements is about solvers that the suite runs."""
    with located("require"):
        for requirement in suite.require:
            if requirement.solver in reported:
                raise InputError(f"the values of {requirement.solver} are only reported, so they cannot be judged")
            if requirement.solver is not None and requirement.solver not in solvers:
                raise unknown("solver of this suite", requirement.solver, solvers)
            if not solvers:
                raise InputError("the suite runs no solver")
