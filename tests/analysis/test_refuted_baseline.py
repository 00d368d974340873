"""A baseline whose bound is wrong on one instance is not believed on the others."""

import pytest

import bench
from bench.problems import Mkp
from tests.support.running import write

ALWAYS_FIVE = """
from bench import baseline

@baseline("mkp")
def five(instance, progress):
    progress.prove(5, "a guess", exact=True)
"""


@pytest.mark.slow
def test_its_bound_is_discarded_everywhere_and_the_warning_names_the_instance_that_refutes_it(tmp_path):
    instances = [Mkp([1], [1], [profit]) for profit in (5, 9)]
    config = {"suite": [{"problem": "mkp", "instances": instances, "solvers": ["gi"], "baseline": "five"}]}
    with pytest.warns(Warning, match="bound is discarded") as warnings:
        results = bench.run(config, tmp_path, jobs=1, plugins=[write(tmp_path / "p.py", ALWAYS_FIVE)], report=False)
    runs = results.runs.query("role == 'solver'")
    assert runs["proof"].tolist() == ["", ""]
    assert ["wrong on another instance" in note for note in runs["note"]] == [True, False]
    assert {str(each.message).partition(":")[0] for each in warnings} == {"instances#1"}
