"""Encoding outcomes for the store. Workers do the encoding, so that the main process only has to write the rows."""

import json
import math
import zlib
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from bench.execution.calls.outcome import Blame, Outcome
from bench.execution.inputs.states import Input
from bench.model.amounts.numbers import IntArray
from bench.model.ratios import Bound
from bench.model.registry.guarantee import parse_guarantee
from bench.secrets import masked

_UNCOMPRESSED_SOLUTION = 1000  # characters


class Details(NamedTuple):
    """A row of the table `details`: the fields that most outcomes leave at their defaults.

    The trace and the records are JSON.
    """

    uses_clock: bool = False
    trace: str = "[]"
    records: str = "{}"
    traceback: str = ""
    output: str = ""
    blame: str = Blame.SOLVER
    went_negative: bool = False
    why_discarded: str = ""
    wrong_units: str = ""
    library_error: str = ""
    expectation: str | None = None

    def fill_in(self, outcome: Outcome) -> None:
        """Decode these fields, and set them on an outcome."""
        for name, value in self._asdict().items():
            setattr(outcome, name, value)
        outcome.uses_clock, outcome.went_negative = bool(self.uses_clock), bool(self.went_negative)
        outcome.trace, outcome.records = list(map(tuple, json.loads(self.trace))), json.loads(self.records)
        outcome.blame = Blame(self.blame)
        outcome.expectation = None if self.expectation is None else parse_guarantee(self.expectation)


_NO_DETAILS = Details()
_TEXTS = ("traceback", "output", "why_discarded", "wrong_units", "library_error")


class StoredOutcome(NamedTuple):
    """An encoded outcome: the last columns of the table `results`, and its row of `details` if it needs one."""

    inputs: str  # as JSON
    open: bool  # true for a baseline's outcome that does not prove the optimum
    status: str
    message: str
    seconds: float | None
    value: int | None
    exact_bound: Bound | None
    solver_bound: Bound | None
    method: str
    machine: str
    guarantee: str | None
    solution: str | bytes | None
    details: Details | None

    def without_secrets(self) -> "StoredOutcome":
        """Return a copy with this process's secrets masked, which a worker on another machine may not have known."""
        if not self.message and self.details is None:
            return self
        details: Any = self.details
        if details is not None:
            details = details._replace(**{name: masked(getattr(details, name)) for name in _TEXTS})
        return self._replace(message=masked(self.message), details=details)


def stored(outcome: Outcome, *, of_baseline: bool) -> StoredOutcome:
    """Encode an outcome for the store."""
    return StoredOutcome(
        encoded_inputs(outcome.inputs),
        of_baseline and not _is_closed(outcome),
        outcome.status,
        outcome.message,
        outcome.seconds,
        outcome.value,
        outcome.exact_bound,
        outcome.solver_bound,
        outcome.method,
        outcome.machine,
        None if outcome.guarantee is None else outcome.guarantee.text,
        _encoded_solution(outcome.solution),
        _details(outcome),
    )


def _is_closed(outcome: Outcome) -> bool:
    """Return whether an outcome's bound equals its value, or proves that there is no solution."""
    bounds = (outcome.exact_bound, outcome.solver_bound)
    return any(bound == outcome.value or math.isinf(bound) for bound in bounds if bound is not None)


def _details(outcome: Outcome) -> Details | None:
    """Return an outcome's row of `details`, or None if all those fields have their defaults."""
    fields = {name: getattr(outcome, name) for name in Details._fields}
    fields.update(trace=json.dumps(outcome.trace), records=json.dumps(outcome.records))
    fields.update(expectation=None if outcome.expectation is None else outcome.expectation.text)
    details = Details(**fields)
    return None if details == _NO_DETAILS else details


def _encoded_solution(solution: IntArray | None) -> str | bytes | None:
    """Encode a solution as JSON, which is compressed if it is long."""
    if solution is None:
        return None
    text = json.dumps(solution.tolist())
    return text if len(text) <= _UNCOMPRESSED_SOLUTION else zlib.compress(text.encode(), level=1)


@lru_cache(maxsize=32)
def encoded_inputs(inputs: frozenset[Input]) -> str:
    """Encode a call's inputs as JSON, sorted so that equal sets give equal text, and with secrets masked."""
    return json.dumps(sorted(each._replace(name=masked(each.name)) for each in inputs))


def decoded_solution(encoded: str | bytes) -> IntArray:
    """Decode a solution from the store."""
    text = zlib.decompress(encoded) if isinstance(encoded, bytes) else encoded
    return np.array(json.loads(text), dtype=np.int64)
