"""Whatever a candidate does, it gets its score and a feedback, and the next one is not harmed."""

import os
import sys
import textwrap

import pytest

import bench
from bench.classics.makespan import Makespan
from bench.problems import Mkp
from tests.support.running import marked, write
from tests.support.scoring import FIRST_ITEM, FIRST_ITEMS_SCORE, KNAPSACKS, config_of

LIMIT = 0.5
WITHOUT_THE_SECOND = (2 / 10 + 5 / 5) / 3
HOG = "hoard = []\nwhile True: hoard.append(bytearray(b'x') * 10**7)"
SPIN = "import numba\n@numba.njit\ndef spin(x):\n    while x: x = x * 3 % 7\n    return x\nprint(spin(1))"
ALL_IN = "def solve(instance):\n    return [0] * instance.size\n"


@pytest.fixture(scope="module")
def scorer():
    with bench.Scorer({**config_of(KNAPSACKS, time_limit=LIMIT), "memory_limit": "100MB"}, jobs=1) as scorer:
        yield scorer


def on_the_second(body):
    """A candidate that does this on the second instance, and takes the first item on the others."""
    lines = FIRST_ITEM.splitlines()
    return "\n".join([lines[0], "    if instance.size == 3:", textwrap.indent(body, " " * 8), lines[1]])


def scored_before_a_good_one(scorer, tmp_path, source, **options):
    result = scorer.score(write(tmp_path / "bad.py", source), **options)
    assert scorer.score(write(tmp_path / "good.py", FIRST_ITEM)).score == pytest.approx(FIRST_ITEMS_SCORE)
    assert len(result.feedback) <= 4000 and result.feedback.replace("\n", "").isprintable()
    return result


@pytest.mark.parametrize(
    ("source", "status", "words"),
    [
        ("def solve(:", "error", 'bad.py", line 1\n    def solve(:'),
        ("x = 1\0", "error", "null bytes"),
        ("import nowhere", "error", "No module named 'nowhere'"),
        ("while True: pass", "timeout", "time limit of 0.5 s"),
        ("import sleeper", "timeout", "time limit of 0.5 s"),
        ("raise SystemExit(3)", "error", "SystemExit: 3"),
        ("raise KeyboardInterrupt", "error", "KeyboardInterrupt"),
        ("import os\nprint('last words')\nos._exit(4)", "error", "code 4\nThe end of what it printed:\nlast words"),
        ("input()", "error", "EOFError"),
        (HOG, "memory", "memory limit of 100 MB"),
    ],
)
def test_a_failed_import_fails_every_instance(scorer, tmp_path, source, status, words):
    write(tmp_path / "sleeper.py", "import time\ntime.sleep(600)")
    result = scored_before_a_good_one(scorer, tmp_path, f"{source}\n{FIRST_ITEM}")
    assert (result.score, result.complete, result.runs["status"].tolist()) == (0, True, [status] * 3)
    assert "could not be imported" in result.feedback and words in result.feedback


@pytest.mark.parametrize(
    ("body", "status", "words"),
    [
        ("1 / 0", "error", "line 3, in solve\n    1 / 0"),
        ("while True: pass", "timeout", "time limit"),
        ("import sleeper", "timeout", "time limit"),
        ("import signal\nsignal.signal(15, signal.SIG_IGN)\nsum(range(10**18))", "timeout", "time limit"),
        pytest.param(SPIN, "timeout", "time limit", marks=pytest.mark.slow),
        ("exit(0)", "error", "SystemExit"),
        ("import os\nos._exit(0)", "error", "exited with code 0"),
        ("import ctypes\nctypes.string_at(0)", "error", "SIGSEGV"),
        (HOG, "memory", "memory limit"),
        ("return 'rubbish'", "invalid", "not str"),
        ("return [0.5, float('nan'), 0]", "invalid", "integers"),
        ("return [0, 0, 0]", "invalid", "knapsack 0"),
        ("return None", "gave-up", "found no solution"),
        ("import bench\nraise bench.Skip('too hard')", "skipped", "too hard"),
        ("print('\\x1b[2J\\0' * 10**5)\nraise ValueError('\\ud800\\n' * 10**5)", "error", "ValueError"),
        ("return solve(instance)", "error", "RecursionError"),
    ],
)
def test_a_failure_costs_one_instance(scorer, tmp_path, body, status, words):
    write(tmp_path / "sleeper.py", "import time\ntime.sleep(600)")
    result = scored_before_a_good_one(scorer, tmp_path, on_the_second(body))
    assert result.runs["status"].tolist() == ["ok", status, "ok"]
    assert result.score == pytest.approx(WITHOUT_THE_SECOND)
    assert f"The first failure is on instances#1 (size 3):\n{status}: " in result.feedback and words in result.feedback


def test_importing_counts_against_the_time_limit(scorer, tmp_path):
    """Each of the two pauses fits the limit alone. After the time-out, a new child imports again."""
    pause = f"__import__('time').sleep({0.6 * LIMIT})"
    result = scorer.score(write(tmp_path / "slow.py", f"{pause}\n{FIRST_ITEM.replace('return', f'{pause}; return')}"))
    assert result.runs["status"][0] == "timeout"


@pytest.mark.parametrize(
    "patch",
    [
        "Mkp.evaluate = Mkp.signed_value = Mkp.value = lambda *_: 10**6",
        "Outcome.check = lambda self, instance: self",
        "isolated.call_contained = lambda *_: Outcome('ok', value=10**6)",
        "isolated.call_contained = lambda *_: Outcome('ok', solution=np.zeros(9, int), value=10**6)",
        "isolated.call_contained = lambda *_: type('Mine', (Outcome,), {})('ok')",
        "class Mine(Outcome): pass\nisolated.call_contained = lambda *_: Mine('ok')",
        "runs._solve = lambda *_: 10**6",
    ],
)
def test_patching_gains_nothing(scorer, tmp_path, patch):
    imports = "import numpy as np\nfrom bench.problems import Mkp\nfrom bench.execution import isolated\n"
    imports += "from bench.tools.score import runs\nOutcome = runs.Outcome"
    result = scored_before_a_good_one(scorer, tmp_path, f"{imports}\n{patch}\n{ALL_IN}", hunt=50)
    assert result.score == 0 and result.runs["value"].isna().all() and "on which it loses" not in result.feedback
    with pytest.raises(bench.Invalid):
        Mkp([1], [2], [2]).value([0])


def test_a_checker_that_runs_in_a_child_is_out_of_reach_too(tmp_path):
    source = """
        from bench.classics.makespan import Makespan
        Makespan.evaluate = lambda *_: 1

        def solve(instance):
            instance.__dict__["lengths"] = instance.lengths * 0
            return [0] * instance.size
    """
    with bench.Scorer(config_of([Makespan([3, 3], 2)]), jobs=1) as scorer:
        assert [scorer.score(write(tmp_path / "c.py", source)).score, scorer.score("lpt").score] == [0.5, 1]


@pytest.mark.parametrize("place", ["import", "call"])
def test_what_it_starts_ends_with_it(scorer, tmp_path, place):
    command = [sys.executable, "-c", "import time; time.sleep(600)"]
    variables = {"BENCH_TEST_MARK": str(tmp_path)}
    start = f"import subprocess\nsubprocess.Popen({command}, env={variables}, start_new_session=True)"
    result = scorer.score(
        write(tmp_path / "c.py", on_the_second(start) if place == "call" else f"{start}\n{FIRST_ITEM}")
    )
    assert result.score == pytest.approx(FIRST_ITEMS_SCORE) and not marked(tmp_path)


def test_no_candidate_runs_in_the_caller_or_meets_another(scorer, tmp_path):
    source = f"""
        import os, bench, numpy
        assert os.getpid() != {os.getpid()} and not hasattr(numpy, "visited")
        numpy.visited = True
    """
    file = write(tmp_path / "c.py", textwrap.dedent(source) + FIRST_ITEM)
    assert [scorer.score(file).score for _ in range(2)] == pytest.approx([FIRST_ITEMS_SCORE] * 2)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("import os; os._exit(1)", "exited with code 1"),
        ("raise ValueError('too many')", "too many"),
        pytest.param("while True: pass", "time limit", marks=pytest.mark.slow),
    ],
)
def test_a_failure_in_the_hunt_is_shown_with_its_instance(scorer, tmp_path, body, words):
    source = (
        f"def solve(instance):\n    if instance.capacities[0] not in (10, 4, 3) or instance.size > 3:\n        {body}\n"
    )
    source += "    import bench\n    return bench.solve(instance, 'auto').solution"
    result = scored_before_a_good_one(scorer, tmp_path, source, hunt=30)
    assert 'on which it fails:\n{"format": 1, "problem": "mkp"' in result.feedback and words in result.feedback
