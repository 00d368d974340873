"""What a child writes in the logbook is what the worker reads there."""

import tempfile
from fractions import Fraction

import numpy as np

from bench.execution.calls.logbook import Logbook
from bench.execution.calls.outcome import Outcome
from bench.model.registry.guarantee import Guarantee


def test_solutions_leave_a_long_guarantee_whole_and_the_next_request_has_none():
    harmonic = Guarantee(sum(Fraction(1, k) for k in range(1, 3000)))
    with tempfile.TemporaryFile() as file:
        child, worker = Logbook(file.fileno()), Logbook(file.fileno())
        for length in [5, 900, 3, 2000, 1]:
            child.write_note(Outcome("ok", solution=np.arange(length), guarantee=harmonic))
            assert worker.note().guarantee == harmonic
            assert worker.note().solution.tolist() == list(range(length))
        worker.clear()
        assert worker.note() is None
