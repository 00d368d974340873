"""A scorer's folder `out`, and a temporary folder that is full."""

import errno
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import bench
from tests.support import running
from tests.support.running import ROOT, write
from tests.support.scoring import FIRST_ITEM, FIRST_ITEMS_SCORE, KNAPSACKS, config_of

COUNTING = """
    import bench

    @bench.family("mkp")
    def counted():
        with open("draws", "a") as log:
            log.write("x")
        return bench.problems.Mkp([10], [1, 10], [2, 10])
"""


@pytest.mark.parametrize("was_interrupted", [False, True])
def test_a_scorer_with_another_config_leaves_a_runs_folder_as_it_is(was_interrupted):
    before = bench.run(config_of(KNAPSACKS[:2], solvers=["gi"]), "out", jobs=1, report=False).runs
    if was_interrupted:
        Path("out/runs.csv").unlink()
    files = {file: file.read_bytes() for file in Path("out").iterdir() if file.is_file()}
    with bench.Scorer(config_of(KNAPSACKS), "out", jobs=1) as scorer:
        assert scorer.score(write(Path("c.py"), FIRST_ITEM)).score == pytest.approx(FIRST_ITEMS_SCORE)
    assert bench.load("out").runs.equals(before) and all(file.read_bytes() == files[file] for file in files)


def test_a_store_in_the_folder_itself_is_reused():
    """That is where a run has it, and where the first release of the scorer had it."""
    config = {"suite": [{"problem": "mkp", "family": "counted", "solvers": ["gi"]}]}
    config["plugins"] = [write(Path("p.py"), COUNTING)]
    bench.run(config, "out", jobs=1, report=False)
    bench.Scorer(config, "out", jobs=1)
    assert Path("draws").read_text() == "x"


@pytest.fixture
def fill(monkeypatch):
    """After a call of it, this process can make no temporary file or folder. It gives the function that undoes that."""

    def no_space(*_, **__):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patches:

        def fill():
            usage = shutil.disk_usage(".")._replace(free=0)
            patches.setattr(shutil, "disk_usage", lambda _: usage)
            patches.setattr(tempfile, "mkdtemp", no_space)
            patches.setattr(tempfile, "TemporaryFile", no_space)
            return patches.undo

        yield fill


def test_a_full_temporary_folder_gives_no_score_until_there_is_space(fill):
    with bench.Scorer(config_of(KNAPSACKS), jobs=1) as scorer:
        for _ in ("cold", "warm"):
            free = fill()
            with pytest.raises(bench.InputError, match=r"temporary folder .*No space left.*TMPDIR"):
                scorer.score(write(Path("c.py"), FIRST_ITEM))
            free()
            assert scorer.score("c.py").score == pytest.approx(FIRST_ITEMS_SCORE)


@pytest.mark.parametrize(
    "command",
    [
        "score c.toml lpt --jobs 1",
        "run c.toml --jobs 1",
        "prove makespan lpt --size 2 --jobs 1",
        "hunt makespan lpt --tries 10 --jobs 1",
        "claims --jobs 1",
    ],
)
def test_each_command_names_a_full_temporary_folder(fill, command):
    write(Path("c.toml"), "[[suite]]\nproblem = 'makespan'\nfamily = 'uniform'")
    fill()
    assert "temporary folder" in running.refused(*command.split())


@pytest.mark.slow
def test_on_a_small_file_system_only_a_candidate_that_wastes_space_is_blamed(tmp_path):
    """The file system of 120 MB is in memory, and only the script sees it."""
    script = """
        import os, pytest, bench
        from tests.support.scoring import KNAPSACKS, config_of

        def writing(megabytes):
            def solve(instance):
                if os.system(f"head -c {megabytes}000000 /dev/zero > $(mktemp)"):
                    raise RuntimeError("the program failed")
                return [-1] * (instance.size - 1) + [0]
            return solve

        with bench.Scorer(config_of(KNAPSACKS[:1]), jobs=1) as scorer:
            assert scorer.score(writing(200)).score == 0
            for left in (0, 20_000, 500_000):
                os.system(f"cat /dev/zero > small/other 2> /dev/null; truncate -s -{left} small/other")
                with pytest.raises(bench.InputError, match="temporary folder"):
                    scorer.score(writing(1))
                os.remove("small/other")
                assert scorer.score(writing(1)).score == 1
        assert not os.listdir("small")
    """
    (tmp_path / "small").mkdir()
    mounted = ["unshare", "-rm", "sh", "-c", 'mount -t tmpfs -o size=120m tmpfs small && exec "$@"', "sh"]
    if not shutil.which("unshare") or subprocess.run([*mounted, "true"], capture_output=True).returncode:
        pytest.skip("a private file system cannot be mounted here")
    variables = {**os.environ, "TMPDIR": str(tmp_path / "small"), "PYTHONPATH": str(ROOT)}
    subprocess.run([*mounted, sys.executable, write(tmp_path / "script.py", script)], env=variables, check=True)
