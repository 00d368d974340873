"""Systems that lack something: a CBC that starts, the means for a sandbox, or numba's compiler."""

import platform
import subprocess
import sys
from pathlib import Path

import pulp
import pytest

import bench as api
from bench.execution import machine
from bench.report import sections
from tests.support.running import CASES, bench, finish, write
from tests.support.systems import WINDOWS, broken_cbc, simulate

SUITE = '[[suite]]\nproblem = "supply"\nfamily = "decoys"\nparams = { d = %d }\nsolvers = ["greedy-printed"]\n'


@pytest.fixture
def for_another_processor(tmp_path, monkeypatch):
    """The bundled CBC is a program that the system cannot start, and the PATH is the empty folder that is returned."""
    (program := tmp_path / "bundled").write_bytes(b"\xcf\xfa\xed\xfe" + bytes(100))
    program.chmod(0o755)
    simulate(broken_cbc(program), tmp_path, monkeypatch)
    (path := tmp_path / "bin").mkdir()
    monkeypatch.setenv("PATH", str(path))
    write(tmp_path / "c.toml", 'baseline = "cbc"\n' + SUITE % 2 + SUITE % 3)
    return path


def baseline_rows():
    runs = api.load("results/c").runs
    return runs.loc[runs["role"] == "baseline", ["solver", "method", "value"]].values.tolist()


@pytest.mark.slow
def test_without_a_cbc_highs_stands_in_under_its_own_name(for_another_processor):
    result = finish("run", "c.toml", "--no-report", "--jobs", 1)
    assert result.returncode == 0 and result.stderr.count("warning:") == result.stderr.count("no CBC starts") == 1
    assert baseline_rows() == [["highs", "highs", 1000]] * 2


def test_a_cbc_on_the_path_is_taken(for_another_processor):
    (for_another_processor / "cbc").symlink_to(pulp.PULP_CBC_CMD.pulp_cbc_path)
    result = finish("run", "c.toml", "--no-report", "--jobs", 1)
    assert result.returncode == 0 and "warning" not in result.stderr
    assert baseline_rows() == [["cbc", "cbc", 1000]] * 2


@pytest.mark.slow
def test_on_windows_all_that_needs_no_sandbox_works_and_the_rest_names_wsl(tmp_path, monkeypatch):
    config, case = write(tmp_path / "c.toml", SUITE % 3), CASES / "supply-greedy-counterexample.json"
    api.run(config, "out", jobs=1, report=False)
    simulate(WINDOWS, tmp_path, monkeypatch)
    script = """
        import bench
        results = bench.load("out")
        print(results.runs["value"].tolist(), bench.solve(results.instance(0), "greedy").value)
        (instance,) = bench.generate("mkp", "half-tight")
        print(bench.solve(instance, "anytime-search", time_limit=0.1).value, bench.optimum(instance))
        print(bench.read("made/supply_decoys_seed-0_0000.json").size)
    """
    assert finish("generate", "supply", "decoys", "--out", "made").returncode == 0
    printed = subprocess.run([sys.executable, write(tmp_path / "use.py", script)], capture_output=True, text=True)
    assert printed.stdout.splitlines() == ["[3697.0, 1000.0] 1000", "400 400", "6"], printed.stderr
    for arguments in (["report", "out"], ["compare", "out", "out"], ["new", "mine"], ["solve", case, "--debug"]):
        assert (result := finish(*arguments)).returncode == 0, result.stderr
    assert Path("out/report.html").exists()
    for arguments in (
        ["run", config],
        ["solve", case],
        ["hunt", "mkp", "gi"],
        ["claims"],
        ["nightly"],
        ["check", "mine/ideas.py"],
    ):
        result = finish(*arguments)
        assert result.returncode == 2 and "WSL" in result.stderr and "Traceback" not in result.stderr, arguments


@pytest.mark.slow
def test_without_numbas_compiler_the_values_are_the_same(tmp_path, monkeypatch):
    families = {"mkp": "half-tight", "supply": "two-tight", "banknote": "all-cross"}
    suites = "".join(f'[[suite]]\nproblem = "{problem}"\nfamily = "{name}"\n' for problem, name in families.items())
    compiled = api.run(config := write(tmp_path / "c.toml", suites), "compiled", report=False).runs
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    assert finish("run", config, "--out", "plain", "--no-report").returncode == 0
    assert api.load("plain").runs[["status", "value"]].equals(compiled[["status", "value"]])


def test_a_fault_in_the_page_costs_no_csv_file(tmp_path, monkeypatch):
    monkeypatch.setattr(sections, "sections", lambda *_: 1 / 0)
    result = bench("run", write(tmp_path / "c.toml", SUITE % 3), "--out", "out", "--jobs", 1)
    assert result.code == 2 and "ZeroDivisionError" in result.err and "CSV files in out are complete" in result.err
    assert "3697" in Path("out/runs.csv").read_text() and Path("out/summary.csv").exists()


def test_a_machine_is_known_by_its_processor_and_not_by_its_name(monkeypatch):
    here = machine.machine.__wrapped__()["id"]
    monkeypatch.setattr(platform, "node", lambda: "runner-42")
    assert machine.machine.__wrapped__()["id"] == here
    monkeypatch.setattr(machine, "_processor", lambda: "a slower one")
    assert machine.machine.__wrapped__()["id"] != here
