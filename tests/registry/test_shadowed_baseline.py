"""A user's baseline named `auto` replaces the default, but is no reference for judging itself or a paper."""

import json

import pytest

from tests.support.running import bench, refused, write

pytestmark = pytest.mark.slow

LOOSE = """
from bench import baseline

@baseline("mkp", name="auto")
def loose(instance, progress):
    progress.offer([-1] * instance.size)
    progress.prove(sum(instance.profits.tolist()), "all profits", exact=True)
"""


def test_check_catches_a_wrong_auto(tmp_path):
    result = bench("check", write(tmp_path / "p.py", LOOSE.replace("sum(instance.profits.tolist())", "0")))
    assert result.code == 1 and "FAILED: mkp baseline auto" in result.out and "built-in auto" in result.out


def test_a_papers_claim_keeps_the_built_in_auto(tmp_path):
    result = bench("claims", "mkp.max-gi-half", "--plugin", write(tmp_path / "p.py", LOOSE), "--json")
    assert result.code == 0 and json.loads(result.out)[0]["verdict"] == "holds"


def test_a_hunt_does_not_call_a_solver_optimal_where_few_optima_are_proved(tmp_path):
    options = ["--plugin", write(tmp_path / "p.py", LOOSE), "--size", 3, "--tries", 300, "--jobs", 1]
    assert "did not prove the optimum of" in refused("hunt", "mkp", "gi", "knapsacks=1", *options)
