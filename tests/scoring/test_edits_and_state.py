"""A score is that of the files as they are now, and of calls that each start afresh."""

import pytest

import bench
from bench.problems import Mkp
from tests.support.running import write

INSTANCES = [Mkp([5], [5, 5], [low, 10]) for low in (1, 2, 3)]  # the first item scores 0.2 on average, the second 1
CONFIG = {"suite": [{"problem": "mkp", "instances": INSTANCES, "solvers": []}]}
PLUGIN = "import bench, rule\n@bench.solver('mkp')\ndef mine(instance):\n    return rule.solution()"


@pytest.mark.parametrize("candidate", ["candidate.py", "mine"])
def test_an_open_scorer_sees_an_edit_to_a_module_that_the_plugin_imports_too(tmp_path, candidate):
    write(tmp_path / "candidate.py", "import rule\ndef solve(instance):\n    return rule.solution()")
    write(tmp_path / "rule.py", "from choice import CHOSEN\ndef solution():\n    return CHOSEN")
    write(tmp_path / "choice.py", "CHOSEN = [0, -1]")
    scores = []
    with bench.Scorer(CONFIG, jobs=1, plugins=[write(tmp_path / "p.py", PLUGIN)]) as scorer:
        for chosen in ("[0, -1]", "[-1, 0]", "[syntax error", "[0, -1]"):
            write(tmp_path / "choice.py", f"CHOSEN = {chosen}")
            scores.append(scorer.score(candidate).score)
    assert scores == pytest.approx([0.2, 1, 0, 0.2])


def test_an_open_scorer_sees_an_edit_to_a_solver_that_it_knows_by_its_label(tmp_path):
    source = "import bench\n@bench.solver('mkp')\ndef mine(instance):\n    return {}"
    with bench.Scorer(CONFIG, jobs=1, plugins=[write(tmp_path / "p.py", source.format([0, -1]))]) as scorer:
        before = scorer.score("mine").score
        write(tmp_path / "p.py", source.format([-1, 0]))
        assert [before, scorer.score("mine").score] == pytest.approx([0.2, 1])


def test_a_candidate_learns_nothing_from_earlier_instances(tmp_path):
    source = "seen = []\ndef solve(instance):\n    seen.append(1)\n    return [-1, 0] if seen[1:] else [0, -1]"
    with bench.Scorer(CONFIG, jobs=1) as scorer:
        assert scorer.score(write(tmp_path / "candidate.py", source)).score == pytest.approx(0.2)
