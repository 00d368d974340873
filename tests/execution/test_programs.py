"""Programs as they are: they read the instance's own file, and print their own text."""

import gzip
import shlex
import sys

import pytest

import bench as api
from bench.classics.makespan import Makespan
from tests.support.running import bench, refused, write

LENGTHS = '{"lengths": [3, 3, 2], "machines": 2}'  # 0 1 0 has the makespan 5, 0 0 1 has 6, and 0 0 0 has 8
SHOP = '{"machines": 2, "routing": [[0, 1], [1, 0]], "durations": [[0.3, 0.2], [0.3, 0.1]]}'


def python(code, *arguments):
    return [sys.executable, "-S", "-u", "-c", f"import sys, time\n{code}", *arguments]


def run(solver, problem="makespan", files="in/*", **keys):
    suite = {"problem": problem, "files": files, "solvers": ["own"]}
    config = {"baseline": "none", "solver": [{"name": "own", "problem": problem, **solver}], "suite": [suite], **keys}
    return api.run(config, "out", jobs=1, report=False)


@pytest.mark.slow
def test_a_program_gets_the_unpacked_file_and_its_name_as_arguments(tmp_path):
    name = "a b; $(touch x) {seed}"
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / f"{name}.json.gz").write_bytes(gzip.compress(LENGTHS.encode()))
    code = f"""assert open(sys.argv[1]).read() == {LENGTHS!r} and sys.argv[1].endswith(".json")
assert sys.argv[2] == "-n=" + {name.replace("{seed}", "")!r} + chr(123) + "seed" + chr(125)
open(sys.argv[1], "w").close()
print("trying\\nMachines: 1 1 2\\nMachines: 1, 2, 1\\ndone")"""
    solver = {"command": python(code, "{file}", "-n={name}"), "pattern": "Machines: (.*)", "count_from": 1}
    assert run(solver).runs[["status", "value"]].values.tolist() == [["ok", 5]]
    assert gzip.decompress((tmp_path / "in" / f"{name}.json.gz").read_bytes()).decode() == LENGTHS
    (row,) = run({"command": ["sh", "-c", "cat {file}"]}).runs.itertuples()
    assert row.status == "error" and "the shell would interpret" in row.message and not (tmp_path / "x").exists()


@pytest.mark.slow
@pytest.mark.parametrize(("argument", "starts"), [("{file}", "0 0.3 0 0.3"), ("stdin", "0 3 0 3")])
def test_a_program_answers_in_the_units_that_it_was_given(tmp_path, argument, starts):
    write(tmp_path / "in" / "a.json", SHOP)
    solver = {"command": python(f"print('Starts: {starts}')", argument), "pattern": "Starts: (.*)"}
    assert run(solver, "jobshop").runs["value"].tolist() == [0.5]


@pytest.mark.slow
@pytest.mark.parametrize("anytime", [False, True])
def test_output_without_a_match_is_invalid_and_is_shown(tmp_path, anytime):
    write(tmp_path / "in" / "a.json", LENGTHS)
    results = run({"command": python("print('no licence found')"), "pattern": "M: (.*)", "anytime": anytime})
    (row,) = results.runs.itertuples()
    assert row.status == "invalid" and "no licence found" in row.message and len(results.findings) == 1


@pytest.mark.slow
def test_each_match_is_a_solution_even_if_its_lines_arrive_apart(tmp_path):
    write(tmp_path / "in" / "a.json", LENGTHS)
    code = """for solution in ("000", "001", "010"):
    print("Best")
    for machine in solution:
        time.sleep(0.1)
        print(machine)
print("Best\\n1")
time.sleep(60)"""
    results = run({"command": python(code), "pattern": r"Best((?:\s+\d+)+)", "anytime": True}, time_limit=3)
    assert results.traces["value"].tolist() == [8, 6, 5] and results.runs["status"].tolist() == ["ok"]


@pytest.mark.slow
def test_an_infeasible_last_solution_is_caught_though_the_program_is_stopped(tmp_path):
    write(tmp_path / "in" / "a.json", LENGTHS)
    code = "print('M: 0 0 1\\nM: 0 1 7')\ntime.sleep(60)"
    results = run({"command": python(code), "pattern": "M: (.*)", "anytime": True}, time_limit=2)
    assert results.runs["status"].tolist() == ["invalid"]


@pytest.mark.slow
def test_a_line_that_the_time_limit_cuts_short_is_dropped(tmp_path):
    write(tmp_path / "in" / "a.json", LENGTHS)
    write(tmp_path / "wrap.py", "def parse(text, instance):\n    return list(map(int, text.split()))")
    code = "print('0 0 1\\n0 1', end='')\ntime.sleep(60)"
    results = run({"command": python(code), "parse": "wrap.py:parse", "anytime": True}, time_limit=2)
    assert results.runs[["status", "value"]].values.tolist() == [["ok", 6]]


@pytest.mark.slow
def test_a_slow_checker_does_not_delay_a_programs_solutions(tmp_path):
    plugin = """
        import time
        from bench import Problem, numbers

        class Slow(Problem, name="slow", maximise=True, unit="count", trusted=True):
            top: int = numbers(unit="count")

            def evaluate(self, solution):
                time.sleep(0.2)
                return solution[0]
    """
    write(tmp_path / "in" / "a.json", '{"problem": "slow", "top": 9}')
    solver = {"command": python("print(*([n] for n in range(10)), sep='\\n')"), "anytime": True}
    traces = run(solver, "slow", plugins=[str(write(tmp_path / "slow.py", plugin))], time_limit=5).traces
    assert traces["value"].tolist() == list(range(10))
    assert traces["seconds"].max() - traces["seconds"].min() < 1  # checking them takes 2 s


@pytest.mark.slow
def test_an_edit_to_the_parser_or_a_new_name_reruns_the_rows(tmp_path):
    file = write(tmp_path / "in" / "001.json", LENGTHS)
    solver = {"command": ["echo", "{name}"], "parse": "wrap.py:parse"}
    write(tmp_path / "wrap.py", "def parse(text, instance):\n    return list(map(int, text.strip()))")
    assert run(solver).runs["value"].tolist() == [6]
    file.rename(file.with_name("010.json"))
    assert run(solver).runs["value"].tolist() == [5]
    write(tmp_path / "wrap.py", "def parse(text, instance):\n    return [0] * instance.size")
    assert run(solver).runs["value"].tolist() == [8]


@pytest.mark.slow
def test_a_python_solver_gets_each_name_of_an_instance(tmp_path):
    @api.solver("makespan")
    def by_name(instance, instance_name):
        return list(map(int, instance_name))

    for name in ("001", "010"):
        write(tmp_path / "in" / f"{name}.json", LENGTHS)
    config = {"baseline": "none", "suite": [{"problem": "makespan", "files": "in/*", "solvers": ["by-name"]}]}
    with pytest.warns(UserWarning, match="Copies count once"):
        assert api.run(config, "out", jobs=1, report=False).runs["value"].tolist() == [6, 5]
    assert api.solve(api.read("in/001.json"), by_name, instance_name="000").value == 8
    with api.Scorer(config, jobs=1) as scorer:
        assert scorer.score("by-name").runs["value"].tolist() == [6, 5]


@pytest.mark.slow
def test_a_failed_run_is_replayed_on_the_original_file(tmp_path):
    write(tmp_path / "in" / "a.json", LENGTHS)
    solver = 'name = "cat"\nproblem = "makespan"\ncommand = ["cat", "{file}"]\npattern = "M: (.*)"'
    write(
        tmp_path / "c.toml", f'[[solver]]\n{solver}\n[[suite]]\nproblem = "makespan"\nfiles = "in/*"\nsolvers = ["cat"]'
    )
    assert bench("run", "c.toml", "--out", "out", "--jobs", 1).code == 1
    command = "bench solve in/a.json --problem makespan --solver cat --plugin c.toml"
    assert command in (tmp_path / "out" / "report.html").read_text()
    replayed = bench(*shlex.split(command)[1:])
    assert replayed.code == 1 and LENGTHS in replayed.out


@pytest.mark.slow
def test_time_limits_follow_the_axes_and_the_baseline_has_its_own():
    instances = [Makespan([3, 3, 2], 2), Makespan([1] * 5, 3)]
    suite = {"problem": "makespan", "instances": instances, "solvers": ["lpt"]}
    limits = {"time_limit": {"seconds": 0.7, "per": ["job", "machines"]}, "baseline_time_limit": 30}
    runs = api.run({**limits, "suite": [suite]}, "out", jobs=1, report=False).runs
    assert runs["time_limit"].tolist() == [4.2, 30, 10.5, 30]


@pytest.mark.parametrize(
    ("solver", "suite", "message"),
    [
        ('command = ["cat", "{fiel}"]', "", "unknown placeholder '{fiel}'; did you mean '{file}'?"),
        ('command = ["cat", "{time_limit:.0f}"]', "", "without spaces or a format"),
        ('values = { file = "t.csv", column = 0 }', "", "its position counted from 1"),
        ('command = ["cat"]\npattern = "M: .*"', "", "it has 0 groups"),
        ('command = ["cat"]\npattern = "(M): (.*)"', "", "it has 2 groups"),
        ('command = ["cat"]\npattern = "M: (.*"', "", "not a valid regular expression"),
        ('command = ["cat"]\npattern = "(.*)"\nparse = "w.py:f"', "", "not both"),
        ('command = ["cat"]\nparse = "w.py:g"', "", "w.py has no function g"),
        ('command = ["cat"]\nparse = "w.py:f"', "", "must take two arguments"),
        ('command = ["cat"]\nsolutions = "{name}"', "", "only one"),
        ('solutions = "in/a.sol"', "", "a file for each instance"),
        ('solutions = "in/{name}.{seed}"', "", "unknown placeholder '{seed}'"),
        ('solutions = "absent/{name}"', "", "there is no folder"),
        ('solutions = "in/{name}"\nanytime = true', "", "anytime has no meaning beside solutions"),
        ('values = { file = "t.csv", column = "HGB" }', "", "unknown heading 'HGB'. Choose from: HGA, Instance"),
        ('values = { file = "t.csv", column = "HGA" }', 'require = { solver = "own", failures = 0 }', "only reported"),
        ('command = ["cat"]', 'require = { solver = "lpt", failures = 0 }', "unknown solver of this suite 'lpt'"),
        ('command = ["cat"]', 'require = { solver = "own" }', "it needs a limit"),
        ('command = ["cat"]', 'group_by = ["jobs"]', "did you mean 'job'?"),
        ('command = ["cat"]', 'time_limit = { seconds = 1, per = ["city"] }', "unknown axis 'city'"),
    ],
)
def test_bad_input_is_refused_before_anything_runs(tmp_path, solver, suite, message):
    write(tmp_path / "in" / "a.json", LENGTHS)
    write(tmp_path / "t.csv", "Instance,HGA\na,5\n")
    write(tmp_path / "w.py", "def f(text): ...")
    config = (
        f'[[solver]]\nname = "own"\nproblem = "makespan"\n{solver}\n[[suite]]\nproblem = "makespan"\nfiles = "in/*"'
    )
    write(tmp_path / "c.toml", f'{config}\nsolvers = ["own"]\n{suite}')
    assert message in refused("run", "c.toml", "--out", "out") and not (tmp_path / "out").exists()
