"""A problem's own PuLP model as a formulation, held against the problem's checker at every solution."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pulp

from bench.errors import CheckerError, InputError, Invalid, explain
from bench.execution.progress import Progress
from bench.problems.numbers import IntArray
from bench.problems.solutions import own_solution

from .model import Model

_ABSOLUTE_SLACK, _RELATIVE_SLACK = 0.01, 1e-7  # CBC prints a variable's value to eight digits


class UsersModel:
    def __init__(self, progress: Progress) -> None:
        """Call `model` of the instance that `progress` is about."""
        self._progress, instance = progress, progress.instance
        sense = pulp.LpMaximize if instance.maximise else pulp.LpMinimize
        self._lp = _Recording("model", sense)
        try:
            self._read = instance.model(self._lp)
        except MemoryError:
            raise
        except Exception as error:
            raise self._error(f"raised {explain(error)}") from None
        if not callable(self._read):
            raise self._error("must return a function without arguments, which reads the solution from its variables")
        if self._lp.objective is None:
            raise self._error("has no objective: add one, as in lp += pulp.lpSum(...)")
        if self._lp.sense != sense:
            raise self._error("changes the sense of lp, which follows from maximise=")
        if self._lp.sos1 or self._lp.sos2:
            raise self._error("has special ordered sets, which are not supported")
        self._variables = list({id(v): v for v in (*self._lp.variables(), *self._lp.created)}.values())
        self.model = self._minimisation(-1 if instance.maximise else 1)

    def _error(self, cause: str) -> InputError:
        return InputError(f"the model of {self._progress.instance.problem} {cause}")

    def _minimisation(self, sign: int) -> Model:
        model, costs, index = Model(), {id(v): float(cost) for v, cost in self._lp.objective.items()}, {}
        for variable in self._variables:
            lower = -math.inf if variable.lowBound is None else float(variable.lowBound)
            upper = math.inf if variable.upBound is None else float(variable.upBound)
            cost, integer = sign * costs.get(id(variable), 0.0), variable.cat == pulp.LpInteger
            index[id(variable)] = model.variable(cost, upper, lower=lower, integer=integer)
        one = model.variable(sign * float(self._lp.objective.constant), 1, lower=1, integer=False)
        for constraint in self._lp.constraints():
            least = -math.inf if constraint.getLb() is None else float(constraint.getLb())
            most = math.inf if constraint.getUb() is None else float(constraint.getUb())
            terms = [(index[id(variable)], float(factor)) for variable, factor in constraint.items() if factor]
            if terms:
                model.require(terms, least=least, most=most)
            elif not least <= 0 <= most:  # a constraint without variables that fails
                model.require([(one, 1)], most=0)
        return model

    def solution(self, values: Sequence[float]) -> IntArray:
        """Set the variables, the integer ones rounded, and read the solution."""
        for variable, value in zip(self._variables, values):
            is_whole = variable.cat == pulp.LpInteger or abs(value - round(value)) < _RELATIVE_SLACK
            variable.varValue = round(value) if is_whole else value
        try:
            return own_solution(self._read())
        except Exception as error:
            cause = str(error) if isinstance(error, Invalid) else explain(error)
            raise self._error(f"could not read its solution: {cause}") from None

    def checked_solution(self, values: Sequence[float]) -> IntArray | None:
        """The solution, if it is valid. Unless its value is the model's objective, the model's bound is set aside.

        The last solution decides: on the way to the optimum, an objective may count more than the solution uses.
        """
        solution, instance = self.solution(values), self._progress.instance
        objective = float(self._lp.objective.value())
        try:
            value = instance.signed_value(np.copy(solution))
        except Invalid as error:
            self._progress.doubt(f"the checker refuses the model's solution ({error}). Does it lack a constraint?")
            return None
        agrees = math.isclose(objective, value, rel_tol=_RELATIVE_SLACK, abs_tol=_ABSOLUTE_SLACK)
        difference = f"the model's objective is {objective:.10g} for a solution that the checker values at {value}"
        self._progress.doubt("" if agrees else difference)
        if value < 0 and not instance.maximise:
            raise CheckerError.negative(instance.problem, value)
        return solution if value >= 0 else None


class _Recording(pulp.LpProblem):  # type: ignore[misc]
    """PuLP forgets a variable whose coefficients are all 0, and would leave it without a value."""

    def __init__(self, name: str, sense: int) -> None:
        super().__init__(name, sense)
        self.created: list[Any] = []

    def add_variable(self, *arguments: Any, **keywords: Any) -> Any:
        self.created.append(super().add_variable(*arguments, **keywords))
        return self.created[-1]
