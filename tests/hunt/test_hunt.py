"""`bench hunt`, with fixed numbers of tries."""

import json
import re
import shlex
import signal

import pytest

import bench as api
from bench.execution.sandbox.children import Sandbox
from bench.execution.sandbox.environment import Environment
from bench.formats.jsonfile import from_dict
from bench.model.registry.catalog import Catalog
from bench.problems import Supply
from bench.search.hunting.faults import smallest_with_fault
from bench.search.space.layout import Layout
from bench.search.target import Target
from tests.support.enumeration import optimum
from tests.support.plugins import QUIET, QUIET_FAULTS
from tests.support.running import bench, marked, refused, start, write


def hunt(*arguments, jobs=1):
    result = bench("hunt", *arguments, "--json", "--no-report", "--jobs", jobs)
    return result.code, json.loads(result.out)


@pytest.mark.slow
def test_the_false_bound_is_found_shrunk_and_the_same_on_any_cores(tmp_path):
    code, found = hunt("supply", "greedy-printed", "--tries", 3000, "--out", "out")
    assert (code, found) == hunt("supply", "greedy-printed", "--tries", 3000, "--out", "out", jobs=2)
    assert (code, found["guarantee"], found["tried"]) == (0, "violated", 3000)
    assert (
        found["optimum"] == optimum(from_dict(found["instance"]))
        and found["ratio"] == found["value"] / found["optimum"]
    )
    smallest = from_dict(found["smallest"])
    encoded = Layout.around(smallest).encode(smallest)
    assert (
        encoded.size == 3
        and encoded.largest < 20
        and api.solve(smallest, "greedy-printed").value > 2 * optimum(smallest)
    )
    suite = {"problem": "supply", "files": "out/*.json", "solvers": ["greedy-printed"]}
    assert api.run({"suite": [suite]}, "replay", jobs=1, report=False).summary["worst_ratio_lower"][0] == found["ratio"]


def test_numbers_that_lock_each_other_are_still_made_small():
    locked = Supply([341], [339, 27093077545, 1], [0, 27093077545, 0], [26934173864, 0, 158903682], [0, 1, 0])
    target = Target(Catalog().solver("supply", "greedy-printed"))
    layout = Layout.around(locked)
    with Sandbox(Environment.here({}, ())) as sandbox:
        small = smallest_with_fault(sandbox, target, layout, layout.encode(locked), "violated")
    assert small.maximum.max() < 20 and api.solve(small, "greedy-printed").value > 2 * optimum(small)


@pytest.mark.slow
def test_a_true_bound_is_approached_and_never_broken():
    code, found = hunt("mkp", "max-gi", "knapsacks=1", "--tries", 6000)
    assert (code, found["guarantee"]) == (0, "holds") and 0.5 <= found["ratio"] < 0.52 and "smallest" not in found
    assert len(found["instance"]["capacities"]) == 1


@pytest.mark.parametrize("name", QUIET)
@pytest.mark.slow
def test_quiet_faults_are_exposed(tmp_path, name):
    plugin = write(tmp_path / "quiet.py", QUIET_FAULTS)
    code, found = hunt(
        QUIET[name], name, "--plugin", plugin, "--tries", {"floating": 6000, "false-ratio": 80_000}.get(name, 1500)
    )
    assert code == 1 and from_dict(found["smallest"]).size <= (4 if name == "false-ratio" else 3)


@pytest.mark.parametrize(("fault", "status"), [("while True: pass", "timeout"), ("os.abort()", "error")])
@pytest.mark.slow
def test_a_hang_or_a_crash_is_shrunk(tmp_path, fault, status):
    source = f"""
    import os
    from bench import solver

    @solver("mkp")
    def fragile(instance):
        if len(set(instance.weights.tolist())) < instance.size:
            {fault}
        return [-1] * instance.size
    """
    code, found = hunt(
        "mkp", "fragile", "--plugin", write(tmp_path / "p.py", source), "--tries", 2000, "--time-limit", 0.3
    )
    assert (code, found["status"], found["smallest"]["weights"]) == (1, status, [0, 0])


@pytest.mark.slow
def test_against_another_solver_at_a_size_with_no_optimum(tmp_path):
    duel = ("mkp", "max-gi", "--against", "local-search:effort=1", "--size", 40)
    result = bench("hunt", *duel, "--tries", 2000, "--json", "--jobs", 1, "--out", "out")
    found = json.loads(result.out)
    assert found["optimum"] is None and found["ratio"] == found["value"] / found["reference"]["value"] < 0.8
    assert (tmp_path / "out" / "figures" / "sizes.png").exists()
    assert "worst ratio" in (tmp_path / "out" / "hunt.html").read_text()


def test_a_fault_that_does_not_recur_is_still_a_finding(tmp_path):
    source = """
    import itertools, bench
    calls = itertools.count()

    @bench.solver("mkp", ratio=0.5)
    def moody(instance):
        return [-1] * instance.size if 50 < next(calls) < 150 else bench.solve(instance, "max-gi").solution
    """
    plugin = write(tmp_path / "p.py", source)
    result = bench("hunt", "mkp", "moody", "--plugin", plugin, "--tries", 300, "--jobs", 1, "--no-report")
    said = " ".join(result.out.split())
    assert result.code == 1 and "saw a broken guarantee and a ratio 0" in said and "Nothing broke" not in said


@pytest.mark.slow
def test_give_ups_are_counted_and_the_worst_instance_is_that_of_its_size(tmp_path):
    @api.solver("mkp")
    def quitter(instance):
        return None if instance.size > 4 else api.solve(instance, "gi").solution

    code, found = hunt("mkp", "quitter", "--largest", 10, "--tries", 1500, "--out", "out")
    kept = api.read(f"out/size-{len(found['instance']['weights']):03}.json")
    assert code == 0 and 0 < found["gave_up"] < 1500
    assert api.solve(kept, "gi").value / optimum(kept) == found["ratio"]


def test_bad_usage():
    assert "did you mean 'knapsacks'" in refused("hunt", "mkp", "gi", "knapsackz=2")
    assert "not both" in refused("hunt", "mkp", "gi", "--seconds", 1, "--tries", 1)
    assert "Does it apply" in refused("hunt", "banknote", "sweep", "currencies=3", "--tries", 100, "--jobs", 1)


@pytest.mark.slow
def test_an_interrupt_prints_and_saves_the_worst_so_far(tmp_path):
    process = start("hunt", "mkp", "gi", "--seconds", 600, "--out", "out", "--json", "--no-report", mark=tmp_path)
    assert "worst ratio" in process.stderr.readline()
    process.send_signal(signal.SIGINT)
    out, _ = process.communicate(timeout=60)
    assert process.returncode == 130 and from_dict(json.loads(out)["instance"]) == api.read("out/worst.json")
    assert not marked(tmp_path, wait=5)


RIVALS = """
import bench

@bench.solver("mkp")
def idle(instance):
    return [-1] * instance.size

@bench.solver("mkp")
def one_at_random(instance, rng):
    places = [-1] * instance.size
    fitting = [item for item in range(instance.size) if instance.weights[item] <= instance.capacities[0]]
    if fitting:
        places[rng.choice(fitting)] = 0
    return places

@bench.solver("mkp")
def brittle(instance):
    return idle(instance) if instance.size < 3 else 1 / 0
"""


@pytest.mark.slow
def test_a_hunt_against_a_randomised_competitor_replays(tmp_path):
    plugin = write(tmp_path / "rivals.py", RIVALS)
    arguments = ["mkp", "gi", "knapsacks=1", "--against", "one-at-random", "--plugin", plugin, "--tries", 3000]
    said, _, command = bench("hunt", *arguments, "--no-report", "--out", "out").out.rpartition("again: ")
    own, rival, _ = json.loads(bench(*shlex.split(command)[1:], "--json").out)["runs"]
    worst_run = re.search(r"The worst single run on that instance has the ratio ([\d.e-]+), with seed (\d+)", said)
    assert f"--seed {worst_run[2]}" in command and own["value"] < rival["value"]
    assert own["value"] / rival["value"] == pytest.approx(float(worst_run[1]), rel=0.01, abs=1e-4)


@pytest.mark.slow
def test_a_competitor_that_crashes_is_a_finding(tmp_path):
    plugin = write(tmp_path / "rivals.py", RIVALS)
    result = bench("hunt", "mkp", "gi", "--against", "brittle", "--plugin", plugin, "--tries", 200, "--no-report")
    assert result.code == 1 and "the competing solver brittle failed" in " ".join(result.out.split())
    assert "ZeroDivisionError" in result.out
