"""The check in `make lint` that the framework names no problem must be able to fail."""

import pytest

from bench.model.known import known_problems
from tests.problem_names import mentions


@pytest.mark.parametrize(
    ("source", "lines"),
    [
        ('TABLE = {\n"mkp": 1}', [2]),
        ("if problem is Supply: ...", [1]),
        ("from somewhere import JobShop", [1]),
        ("def _tsp_layout(): ...", [1]),
        ('f"{kind} for maxcut"', [1]),
        ('def f():\n    """For example mkp."""  # or tsp', []),
        ("supplying = tsplib = 1", []),
    ],
)
def test_a_problem_is_found_in_code_but_not_in_prose(source, lines):
    assert [line for line, _ in mentions(source, known_problems())] == lines
