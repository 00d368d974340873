"""`bench prove` as users run it, its folder, and the other commands that lead to it."""

import json
import platform
import re
import shlex
import signal
import subprocess
import sys
import time

import cvc5
import numpy as np
import pytest
import z3

import bench as api
from bench.solvers.makespan import lpt
from tests.support.running import bench, marked, refused, start, write

QUICK = ["--seconds", 9, "--jobs", 1]  # too short for a hunt
FAULTY = """
    import os
    from bench import solver
    from bench.solvers.makespan import in_order

    def as_they_come(instance):
        return in_order(instance, range(instance.size))

    solver("makespan", name="boasts", ratio=1.2)(as_they_come)
    solver("makespan", name="admits", ratio=1.2, known_false=True)(as_they_come)

    @solver("makespan")
    def floats(instance):
        return [int(float(length) > 3) for length in instance.lengths]

    @solver("makespan")
    def crashes(instance):
        if instance.lengths[0] == 4321:
            import ctypes
            ctypes.string_at(0)
        return as_they_come(instance)

    @solver("makespan")
    def hangs(instance):
        while instance.size == 2:
            pass
        return as_they_come(instance)
"""


def answers_of_cvc5(text, until=None):
    answers = []
    for block in text.split("(reset)"):
        solver = cvc5.Solver(cvc5.TermManager())
        solver.setOption("incremental", "true")
        parser = cvc5.InputParser(solver)
        parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, block, "proof.smt2")
        while not (command := parser.nextCommand()).isNull():
            answers += command.invoke(solver, parser.getSymbolManager()).split()
            if until in answers:
                return {until}
    assert len(answers) == text.count("(check-sat)")
    return set(answers)


@pytest.mark.slow
def test_the_sentences_the_json_and_the_folder(tmp_path):
    arguments = ["prove", "makespan", "list-scheduling", "machines=2", "--size", 3, *QUICK]
    result = bench(*arguments, "--out", "out")
    assert result.code == 0
    assert result.out.splitlines()[:2] == [
        "Proved: on every instance with 2 machines and up to 3 jobs, list-scheduling is within 3/2 of the optimum "
        "(for numbers up to 10^18, and at least one job).",
        "This bound is tight: on (1, 1, 2) it gets 3, and the optimum is 2.",
    ]
    assert (tmp_path / "out" / "statement.txt").read_text() == result.out
    assert api.read("out/instance.json").lengths.tolist() == [1, 1, 2]
    assert answers_of_cvc5((tmp_path / "out" / "proof.smt2").read_text()) == {"unsat"}
    record = json.loads(bench(*arguments, "--json").out)
    assert record == api.prove("makespan", "list-scheduling", machines=2, size=3, seconds=9, jobs=1)
    keys = "verdict ratio attained instance value optimum proved_size largest statement assumptions message"
    assert list(record) == keys.split()
    versions = f"Python {platform.python_version()} and NumPy {np.__version__}"
    assert (
        re.search(r"hash [0-9a-f]{16}", result.out) and versions in result.out and z3.get_version_string() in result.out
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "problem, solver, options, true_share, false_share",
    [
        ("makespan", "lpt", {"machines": 2, "size": 5}, "(* (- 7) alternative)", "(* (- 6) alternative)"),
        ("mkp", "max-gi", {"knapsacks": 1, "size": 3}, "(* (- 2) profits", "(* (- 1) profits"),
    ],
)
def test_cvc5_confirms_a_proof_and_refutes_a_tampered_one(tmp_path, problem, solver, options, true_share, false_share):
    api.prove(problem, solver, out="out", seconds=600, jobs=1, **options)
    text = (tmp_path / "out" / "proof.smt2").read_text()
    assert answers_of_cvc5(text) == {"unsat"}
    block = text.split("(reset)")[-2]
    assert "sat" in answers_of_cvc5(block.replace(true_share, false_share), until="sat")
    coverage, _ = block.split("(assert alternatives)")
    assert answers_of_cvc5(coverage.replace("(or path_0 ", "(or ")) == {"sat"}


@pytest.mark.slow
@pytest.mark.parametrize(
    "name, code, words",
    [
        ("boasts", 1, "Refuted: boasts breaks its guarantee of 1.2 × opt: on (1, 1, 2)"),
        ("admits", 0, "which is known to be false"),
        ("floats", 2, "faulty.py, line 14: float()"),
        ("crashes", 1, "Refuted: on (4321), crashes fails"),
    ],
)
def test_exit_codes(tmp_path, name, code, words):
    plugin = write(tmp_path / "faulty.py", FAULTY)
    result = bench("prove", "makespan", name, "machines=2", "--size", 3, "--plugin", plugin, *QUICK)
    assert (result.code, words in result.out) == (code, True), result


@pytest.mark.slow
def test_a_hang_ends_with_the_time_and_the_sizes_that_are_done_stand(tmp_path):
    plugin = write(tmp_path / "faulty.py", FAULTY)
    found = api.prove("makespan", "hangs", machines=2, size=3, seconds=9, jobs=1, plugins=[plugin], out="out")
    assert (found["verdict"], found["proved_size"], found["ratio"]) == ("open", 1, None)
    assert found["statement"].startswith("Open: the time ran out at size 2. What is proved: on every instance with 2")
    assert answers_of_cvc5((tmp_path / "out" / "proof.smt2").read_text()) == {"unsat"}


@pytest.mark.slow
@pytest.mark.parametrize("jobs", [1, 2])
def test_starting_and_importing_do_not_count_against_the_seconds(tmp_path, jobs):
    source = (
        "import time\nimport bench\n\ntime.sleep(3)\nbench.solver('makespan', name='mine')(lambda own: [0] * own.size)"
    )
    found = api.prove(
        "makespan", "mine", machines=2, size=2, seconds=2, jobs=jobs, plugins=[write(tmp_path / "p.py", source)]
    )
    assert (found["verdict"], found["ratio"]) == ("proved", "2")


@pytest.mark.slow
def test_exact_arithmetic_is_said_first_and_the_hash_follows_the_source(tmp_path):
    source = "import bench\n\nbench.solver('makespan', name='mine')(lambda own: [{}] * own.size)"
    records = []
    for machine in (0, 1):
        plugin = write(tmp_path / "p.py", source.format(machine))
        arguments = ["makespan", "mine", "machines=2", "--size", 2, "--plugin", plugin, "--exact-arithmetic", "--json"]
        records.append(json.loads(bench("prove", *arguments, *QUICK).out))
    assert records[0]["statement"].startswith("In exact arithmetic, proved") and records[0]["largest"] is None
    assert len({re.search(r"hash (\w+)", " ".join(record["assumptions"]))[1] for record in records}) == 2


@pytest.mark.slow
def test_the_hunt_refutes_at_a_size_that_the_search_does_not_reach():
    def wrong_on_many(instance):
        places = lpt(instance)
        return places if instance.size < 9 else [0] * instance.size

    found = api.prove("makespan", wrong_on_many, machines=2, size=9, ratio="3/2", jobs=1)
    assert (found["verdict"], len(found["instance"]["lengths"])) == ("refuted", 9)


@pytest.mark.slow
def test_ctrl_c_gives_the_sizes_that_are_done(tmp_path):
    process = start("prove", "makespan", "lpt", "machines=2", "--size", 9, "--seconds", 600, mark=tmp_path)
    while "size 4" not in process.stderr.readline():
        assert process.poll() is None
    time.sleep(0.2)
    process.send_signal(signal.SIGINT)
    out, _ = process.communicate(timeout=60)
    assert (process.returncode, out.startswith("Open: it was interrupted at size")) == (130, True), out
    assert not marked(tmp_path, wait=5)


@pytest.mark.parametrize(
    "arguments, cause",
    [
        ("makespan lpt --size 0", "--size must be from 1"),
        ("makespan lpt --size 2 --ratio most", "such as 7/6"),
        ("makespan lpt --size 2 --ratio 1/0", "such as 7/6"),
        ("makespan lpt --size 2 --ratio 6/7", "1 or more"),
        ("mkp gi --size 2 --ratio 2", "1 or less"),
        ("makespan lpt --size 2 --sorted length", "did you mean 'lengths'"),
        ("makespan lpt --size 2 --sorted machines", "one axis"),
        ("makespan lpt --size 2 --seconds 0", "--seconds"),
        ("makespan lpt machine=2 --size 2", "did you mean 'machines'"),
        ("makespan auto --size 2", "baseline"),
        ("supply greedy discounts=1 --size 2", "without discounts"),
    ],
)
def test_bad_usage(arguments, cause):
    assert cause in refused("prove", *arguments.split())


def test_a_problem_without_alternative_solutions_is_unsupported():
    assert "no other solutions" in api.prove("jobshop", "shortest-first", size=2)["message"]


def test_without_the_extra_it_says_how_to_install_it():
    script = "import sys; sys.modules['z3'] = None; from bench.cli import main; main(sys.argv[1:])"
    for arguments in ("prove makespan lpt --size 2", "claims makespan --prove"):
        done = subprocess.run([sys.executable, "-c", script, *arguments.split()], capture_output=True, text=True)
        assert (done.returncode, ".[prove]" in done.stderr) == (2, True)


@pytest.mark.slow
def test_a_hunt_names_the_command_that_proves_its_guarantee():
    out = bench("hunt", "makespan", "list-scheduling", "machines=2", "--size", 3, "--tries", 300, "--no-report").out
    command = out.splitlines()[-1].partition(": ")[2]
    assert command == "bench prove makespan list-scheduling machines=2 --size 3"
    assert bench(*shlex.split(command)[1:]).out.startswith("Proved")


@pytest.mark.slow
def test_claims_are_marked_with_the_size_that_is_proved(tmp_path):
    plugin = write(
        tmp_path / "mine.py",
        """
        from bench import Problem, claim, numbers, solver
        from bench.solutions import subset

        class Take(Problem, name="take", maximise=True, solution=subset("box")):
            prizes = numbers("box", low=1)

            def evaluate(self, taken):
                return self.prizes @ taken

        @solver("take", ratio=1)
        def everything(instance):
            return [1] * instance.size

        @solver("take", ratio=1)
        def nearly(instance):
            return [int(instance.size < 3 or prize != 123_456) for prize in instance.prizes]

        @claim("take", solver="everything")
        def all_is_best(instance):
            "Taking all is optimal."
            return True
        """,
    )
    result = bench("claims", "take", "--prove", "--seconds", 20, "--json", "--out", "out", "--plugin", plugin)
    stated, unstated = json.loads(result.out)
    assert (stated["id"], stated["verdict"], stated["proved_size"] >= 2) == ("take.all-is-best", "holds", True)
    assert (unstated["id"], unstated["verdict"], unstated["proved_size"]) == ("take.guarantee-of-nearly", "refuted", 2)
    assert (result.code, 123_456 in unstated["witness"]["prizes"]) == (1, True)
    assert "proved up to size" in (tmp_path / "out" / "claims.html").read_text()


SPLIT = """
    from bench import Problem, numbers, solver
    from bench.solutions import subset

    class Split(Problem, name="split", maximise=False, solution=subset("stone"), signed=False):
        weights: object = numbers("stone", low=1, high=20)

        def evaluate(self, solution):
            return VALUE

    @solver("split")
    def one_pile(instance):
        import beside

        return [beside.PILE] * instance.size
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("value", "words"),
    [
        ("max(self.weights @ solution, self.weights @ (1 - solution))", "one-pile is within 2 of the optimum"),
        ("5 - self.weights @ solution - 10 * solution[0]", "remove signed=False"),
    ],
)
def test_an_import_in_a_solver_is_followed_and_negative_values_are_named(tmp_path, value, words):
    write(tmp_path / "beside.py", "PILE = 0")
    plugin = write(tmp_path / "split.py", SPLIT.replace("VALUE", value))
    result = bench("prove", "split", "one-pile", "--size", 2, "--plugin", plugin, "--jobs", 1)
    assert words in result.out + result.err and "decimals" not in result.out
