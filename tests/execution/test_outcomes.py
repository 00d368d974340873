"""An outcome stays whole on its way from a child to the store and back."""

import pickle
from dataclasses import fields
from fractions import Fraction

import numpy as np
import pytest

import bench as api
from bench.execution.calls.outcome import Outcome
from bench.experiment.store.encoding import decoded_solution, stored
from bench.model.registry.guarantee import Guarantee, parse_guarantee
from tests.support.running import write

SOLUTIONS = {
    "empty": np.zeros(0, np.int64),
    "one number": np.array(7),
    "extremes": np.array([-(2**63), -1, 2**63 - 1]),
    "transposed": np.arange(6).reshape(2, 3).T,
    "compressed": np.arange(2000),
}


@pytest.mark.parametrize("solution", SOLUTIONS.values(), ids=SOLUTIONS)
def test_a_solution_keeps_its_shape_and_numbers(solution):
    sent = pickle.loads(pickle.dumps(Outcome("ok", solution=solution)))
    kept = decoded_solution(stored(sent, of_baseline=False).solution)
    for array in (sent.solution, kept):
        assert array.dtype == np.int64 and array.flags.writeable and np.array_equal(array, solution)


def test_every_other_field_is_sent():
    names = [field.name for field in fields(Outcome) if field.name != "solution"]
    sent = pickle.loads(pickle.dumps(Outcome(**{name: name for name in names})))
    assert [getattr(sent, name) for name in names] == names and sent.solution is None


@pytest.mark.parametrize(
    ("text", "guarantee"),
    [
        ("1/2 0 0", Guarantee(Fraction(1, 2))),
        ("11/9 2/3 1", Guarantee(Fraction(11, 9), Fraction(2, 3), known_false=True)),
        ("0 10 0", Guarantee(Fraction(0), Fraction(10))),
    ],
)
def test_a_guarantee_is_spelled_as_in_format_1(text, guarantee):
    assert guarantee.text == text and parse_guarantee(text) == guarantee


def test_a_guarantee_of_thousands_of_digits_is_stored_and_judged_exactly(tmp_path):
    """Greedy's harmonic number for a set of 10,000 elements has more digits than Python spells in decimal."""
    source = """
    from fractions import Fraction
    from bench import solver

    HAIR = Fraction(1, 10**5000)

    @solver("mkp", ratio=lambda instance: Fraction(1, 2) - HAIR)
    def just_kept(instance):
        return [0, -1]

    @solver("mkp", ratio=lambda instance: Fraction(1, 2) + HAIR)
    def just_broken(instance):
        return [0, -1]
    """
    write(tmp_path / "x.json", '{"problem": "mkp", "capacities": [2], "weights": [1, 1], "profits": [1, 1]}')
    suite = {"problem": "mkp", "files": [str(tmp_path / "x.json")], "solvers": ["just-kept", "just-broken"]}
    plugin = write(tmp_path / "hair.py", source)
    results = api.run({"suite": [suite]}, tmp_path / "out", plugins=[plugin], jobs=1, report=False)
    assert results.runs["guarantee"].tolist() == ["holds", "violated", ""]
