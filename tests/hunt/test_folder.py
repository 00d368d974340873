"""A second hunt into the same folder, and Ctrl-C after the search."""

import json
import signal
from pathlib import Path

import pytest

import bench as api
from bench.execution.sandbox.process import ChildProcess
from bench.tools.hunt import conclusion
from tests.support.running import bench, marked, start, write

pytestmark = pytest.mark.slow

OUT = Path("out")
PLUGIN = """
import bench

@bench.solver("makespan")
def piling(instance):
    {body}

@bench.solver("makespan")
def other(instance):
    return [0] * instance.size
"""
ONE_MACHINE = "return [0] * instance.size"


def hunt(size, *options, solver="piling", body=ONE_MACHINE):
    """With all jobs on one of four machines, the worst ratio is the number of jobs: on equal ones."""
    plugin = write(Path("p.py"), PLUGIN.format(body=body))
    arguments = ["machines=4", "--size", size, "--largest", 10, "--tries", 400, "--jobs", 1, "--plugin", plugin]
    result = bench("hunt", "makespan", solver, *arguments, "--out", OUT, "--json", "--no-report", *options)
    return json.loads(result.out), result.err


def files_in(folder):
    visible = (file for file in folder.rglob("[!.]*") if file.is_file())
    return {
        file.relative_to(folder): file.read_bytes()
        for file in visible
        if file.relative_to(folder).parts[0] not in ("earlier", "later")
    }


def jobs_in(folder):
    return api.read(folder / "worst.json").size


def test_the_worse_hunt_stays_on_top_and_neither_is_lost():
    assert hunt(3, "--format", "latex")[0]["ratio"] == 3
    first = files_in(OUT)
    hunt(3)
    assert files_in(OUT) == first and not (OUT / "earlier").exists()

    weaker, said = hunt(2)
    assert weaker["ratio"] == 2 and "out/later/1/worst.json" in weaker["replay"] and jobs_in(OUT / "later/1") == 2
    assert files_in(OUT) == first and "worst.json stays" in said and "ratio 3.0" in said

    assert "out/earlier/1" in hunt(4)[1]
    assert (jobs_in(OUT), files_in(OUT / "earlier/1")) == (4, first) and not list(OUT.glob("tables/*"))

    hunt(2, "--fresh")
    assert jobs_in(OUT) == 2 and not (OUT / "size-004.json").exists() and not (OUT / "earlier/2").exists()


def test_another_solver_or_mended_code_sets_the_earlier_hunt_aside():
    hunt(3, solver="other")
    hunt(2)
    assert (jobs_in(OUT), jobs_in(OUT / "earlier/1")) == (2, 3)
    hunt(3)
    found, _ = hunt(2, body="return [0] * instance.size if instance.size < 3 else range(instance.size)")
    assert (found["ratio"], jobs_in(OUT), jobs_in(OUT / "earlier/3")) == (2, 2, 3)


@pytest.mark.parametrize("is_of_an_earlier_release", [False, True])
def test_an_instance_that_is_still_the_worst_stays_without_its_old_figures(is_of_an_earlier_release):
    """On four equal jobs the edited solver has the ratio 3, and no longer 4."""
    hunt(4, "--format", "latex")
    if is_of_an_earlier_release:
        (OUT / ".hunt-description").unlink()
        write(OUT / ".hunt-files", "".join(f"{name}\n" for name in files_in(OUT)))
    _, said = hunt(2, body="return [int(job == 3) for job in range(instance.size)]")
    assert jobs_in(OUT) == 4 and "as it is now: ratio 3.0" in said
    assert not list(OUT.glob("tables/*")) and list(OUT.glob("earlier/1/tables/*.tex"))


def test_a_crash_outranks_any_ratio():
    body = "return [0] * instance.size if instance.size < 3 else 1 / 0"
    hunt(3, body=body)
    assert "a failure" in hunt(2, body=body)[1] and jobs_in(OUT) == 3


@pytest.mark.parametrize("stage", ["conclusion.explain", "conclusion._confirmed", "output._sections"])
def test_an_interrupt_in_any_later_stage_saves_the_worst(monkeypatch, stage):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(f"bench.tools.hunt.{stage}", interrupt)
    plugin = write(Path("p.py"), PLUGIN.format(body=ONE_MACHINE))
    with pytest.raises(KeyboardInterrupt):
        api.worst_case(
            "makespan", "piling", machines=4, size=2, largest=10, tries=400, jobs=1, plugins=[plugin], out=OUT
        )
    first, second = api.read(OUT / "worst.json").lengths
    assert first == second


def test_an_interrupt_while_the_sandbox_starts_saves_the_worst(monkeypatch):
    """The half-started process cannot confirm the result, so another has to."""
    explain = conclusion.explain

    def interrupt(*_):
        raise KeyboardInterrupt

    def explain_until_interrupted(*arguments):
        with monkeypatch.context() as patch:
            patch.setattr(ChildProcess, "attach", interrupt)
            return explain(*arguments)

    monkeypatch.setattr(conclusion, "explain", explain_until_interrupted)
    with pytest.raises(KeyboardInterrupt):
        api.worst_case("makespan", "lpt", size=2, tries=20, jobs=1, out=OUT, report=False)
    assert api.read(OUT / "worst.json").problem == "makespan"


def test_a_signal_while_it_simplifies_saves_the_worst(tmp_path):
    plugin = write(Path("p.py"), "import time\n" + PLUGIN.format(body=f"time.sleep(0.2); {ONE_MACHINE}"))
    options = ["--seconds", 2, "--out", OUT, "--json", "--no-report", "--jobs", 1, "--plugin", plugin]
    process = start("hunt", "makespan", "piling", "machines=2", *options, mark=tmp_path)
    assert any("Simplifying" in line for line in process.stderr)
    process.send_signal(signal.SIGINT)
    out, _ = process.communicate(timeout=60)
    assert process.returncode == 130 and json.loads(out)["instance"] == json.loads((OUT / "worst.json").read_text())
    assert not marked(tmp_path, wait=5)
