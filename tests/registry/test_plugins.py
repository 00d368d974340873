"""Users' own solvers and families: from files, packages, scripts and other languages."""

import json
import re
import subprocess
import sys

import pytest

import bench as api
from bench.model.registry.catalog import Catalog
from bench.problems import Mkp
from bench.solutions import subset
from bench.solvers import claims  # noqa: F401  so that they stay registered between tests
from bench.solvers.mkp.greedy import gi
from tests.support.running import CASES, bench, refused, write

HEAD = "import sys\nimport numpy as np\nfrom bench import family, solver\nfrom bench.problems import Mkp\n"
CASE = CASES / "mkp-one-knapsack-same.json"


def suite(**keys):
    return {"problem": "mkp", "family": "pisinger", "params": {"n": 6}, "count": 3, **keys}


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (
            '@solver("mkp")\ndef a(instance): ...\n@solver("mkp")\ndef a(instance): ...',
            "p.py, line 7: the name 'a' is already taken",
        ),
        ("import nowhere", "No module named 'nowhere' (p.py, line 5)"),
        ("def broken(:", "(p.py, line 5)"),
        ("sys.exit(0)", "SystemExit"),
        ('@solver("knapsack")\ndef a(instance): ...', "unknown problem 'knapsack'"),
        ("@solver\ndef a(instance): ...", "needs the name of a problem"),
        ('import functools\nsolver("mkp")(functools.partial(max))', "a partial has no name"),
        ("from . import other", "Name its package's folder"),
        ('@solver("mkp", ratio=2)\ndef a(instance): ...', "from 0 to 1, not 2 (p.py, line 5)"),
    ],
)
def test_a_bad_plugin_gives_one_message(tmp_path, body, cause):
    assert cause in refused("list", "--plugin", write(tmp_path / "p.py", HEAD + body))


def test_a_solver_that_prints_reads_or_exits_harms_nothing(tmp_path):
    write(tmp_path / "lib" / "near.py", "PLACE = [0, -1, 0]\nprint('on import')")
    body = """
from near import PLACE

@solver("mkp", ratio=lambda instance, share: share)
def chatty(instance, share=0.5):
    print("hello", sys.stdin.read())
    return PLACE

@solver("mkp")
def quits(instance):
    sys.exit(3)
"""
    plugin = write(tmp_path / "lib" / "random.py", HEAD + body)  # its name must not shadow the standard library
    result = bench("solve", CASE, "--plugin", plugin, "--solver", "quits", "--solver", "chatty:share=0.75", "--json")
    quits, chatty, _ = json.loads(result.out)["runs"]
    assert (result.code, quits["status"], chatty["value"], chatty["promise"]) == (1, "error", 5, "0.75 × opt")
    assert "chatty" not in bench("list").out  # a plugin lasts only for the command that names it


@pytest.mark.slow
def test_functions_of_a_script_and_of_an_installed_package_run_in_parallel(tmp_path):
    write(
        tmp_path / "site" / "theirs.py",
        HEAD + '@solver("mkp")\ndef installed(instance):\n    return [-1] * instance.size',
    )
    write(tmp_path / "site" / "theirs-1.dist-info" / "METADATA", "Name: theirs\nVersion: 1\n")
    write(tmp_path / "site" / "theirs-1.dist-info" / "entry_points.txt", "[ratiobench.plugins]\ntheirs = theirs\n")
    script = f"""
import sys
sys.path.append("site")
import bench
from bench.problems import Mkp

for profit in (1, 7):  # as when a cell is run again
    @bench.family("mkp")
    def mine(rng):
        return Mkp([5], [rng.integers(1, 6)], [profit])

@bench.solver("mkp")
def takes_it(instance):
    return [0]

suite = {suite(family="mine", params={}, solvers=["takes-it", "installed"])}
print(bench.run({{"suite": [suite]}}, "out", jobs=2, report=False).runs["value"].tolist())
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.stdout.strip() == str([7.0, 0.0, 7.0] * 3), result.stderr


def test_repeats_record_seeds_that_replay():
    @api.solver("mkp")
    def lucky(instance, rng):
        place = [-1] * instance.size
        place[rng.choice((instance.weights <= instance.capacities[0]).nonzero()[0])] = 0
        return place

    results = api.run(
        {"suite": [suite(repeats=4, solvers=["lucky", "gi"], params={"n": 12, "m": 1})]}, "out", jobs=1, report=False
    )
    runs = results.runs[results.runs["solver"] == "lucky"]
    assert runs["seed"].nunique() == 12 and runs["value"].nunique() > 3
    assert results.summary[["instances", "runs"]].to_numpy().tolist() == [[3, 12], [3, 3], [3, 3]]
    assert bench("generate", "mkp", "pisinger", "n=12", "m=1", "--out", "made").code == 0
    (file,) = (results.folder.parent / "made").iterdir()
    assert [api.solve(api.read(file), "lucky", seed=seed).value for seed in runs["seed"][:4]] == runs["value"][
        :4
    ].tolist()


def test_commands_run_without_a_shell_under_the_same_checker(tmp_path):
    program = """
    import json, sys, time
    n = len(json.load(sys.stdin)["weights"])
    time.sleep(60 * (sys.argv[1] == "hangs"))
    if sys.argv[1] == "fails":
        sys.exit("no licence")
    print({"$(touch x); a": [-1] * n, "overfills": [0] * n, "none": "null"}.get(sys.argv[1], "hello"))
    """
    write(tmp_path / "program.py", program)
    modes = {
        "$(touch x); a": "ok",
        "overfills": "invalid",
        "none": "gave-up",
        "junk": "invalid",
        "fails": "error",
        "hangs": "timeout",
    }
    solvers = [{"name": mode, "problem": "mkp", "command": [sys.executable, "program.py", mode]} for mode in modes]
    config = {"time_limit": 2, "baseline": "bound", "solver": solvers, "suite": [suite(count=1, solvers=list(modes))]}
    runs = api.run(config, "out", jobs=1, report=False).runs.set_index("solver")
    assert runs["status"].to_dict() == {**modes, "bound": "ok"}
    assert "no licence" in runs.loc["fails", "message"] and not (tmp_path / "x").exists()
    with pytest.raises(api.InputError, match="not a program"):
        api.run({**config, "solver": [{**solvers[0], "command": ["no-such-program"]}]}, "out")


def test_a_package_is_a_plugin_and_an_unannotated_flag_is_a_boolean(tmp_path):
    write(tmp_path / "pkg" / "__init__.py", "from . import mine")
    body = '@solver("mkp")\ndef mine(instance, pack=True):\n    return [0, -1, 0] if pack else [-1] * 3'
    write(tmp_path / "pkg" / "mine.py", HEAD + body)
    result = bench("solve", CASE, "--plugin", "pkg", "--solver", "mine:pack=no", "--solver", "mine", "--json")
    assert [run["value"] for run in json.loads(result.out)["runs"]] == [0, 5, 5]


def test_the_report_replays_a_randomised_command_from_another_folder(tmp_path):
    program = "import json, sys\nn = len(json.load(sys.stdin)['notes'])\nprint(list(range(int(sys.argv[1]) % 9, n)))"
    write(tmp_path / "exp" / "ext.py", program)
    command = f'name = "ext"\nproblem = "banknote"\ncommand = {[sys.executable, "ext.py", "{seed}"]}'
    keys = 'problem = "banknote"\nfamily = "uniform"\nparams = { notes = 99 }\ncount = 1\nsolvers = ["ext"]'
    results = api.run(write(tmp_path / "exp" / "c.toml", f"[[solver]]\n{command}\n[[suite]]\n{keys}"), jobs=1)
    replay = re.search(r"bench (solve [^<]*)", (results.folder / "report.html").read_text())[1]
    assert json.loads(bench(*replay.split(), "--json").out)["runs"][0]["value"] == results.runs["value"][0]


def test_check_warns_of_a_solver_that_does_not_replay(tmp_path):
    body = """
@solver("banknote")
def lucky(instance, rng):
    if not instance.feasible:
        return None
    chosen = np.random.permutation(instance.size)
    return chosen[1:] if (instance.notes[chosen[1:]].sum(axis=0) >= instance.targets).all() else chosen
"""
    result = bench("check", write(tmp_path / "p.py", HEAD + "np.random.seed(0)" + body))
    assert result.code == 0 and "will not replay" in result.out


def test_a_failing_family_is_named(tmp_path):
    write(tmp_path / "p.py", HEAD + '@family("mkp")\ndef bad(rng):\n    return Mkp([1], [-1], [1])')
    config = write(tmp_path / "c.toml", 'plugins = ["p.py"]\n[[suite]]\nproblem = "mkp"\nfamily = "bad"')
    assert "weights[0] is negative: -1 (p.py, line 7)" in refused("run", config, "--jobs", 1)


@pytest.mark.slow
def test_check_catches_each_fault_and_shows_an_instance(tmp_path):
    body = """
from bench.solvers import claims  # noqa: F401  so that they stay registered between tests
from bench.solvers.mkp.greedy import gi

@solver("mkp")
def overfills(instance):
    return [0] * instance.size

@solver("mkp")
def writes(instance):
    instance.weights.sort()

@solver("mkp")
def needs_items(instance):
    return [-1 + 0 * max(instance.weights)] * instance.size

@solver("mkp", ratio=0.9)
def boasts(instance):
    return gi(instance)

@solver("mkp")
def forgets_to_return(instance):
    gi(instance)

@family("mkp")
def unseeded(rng):
    return Mkp([9], np.random.randint(1, 10**6, 3), [1, 1, 1])

@family("mkp")
def constant(rng):
    return Mkp([9], np.random.default_rng(1).integers(1, 9, 3), [1, 1, 1])
"""
    result = bench("check", write(tmp_path / "p.py", HEAD + body))
    lines = result.out.splitlines()
    causes = {
        "overfills": "overfull",
        "writes": "work on a copy",
        "needs-items": "an empty instance",
        "boasts": "0.9 × opt",
        "forgets-to-return": "never returned a solution",
        "unseeded": "two different",
        "constant": "ignores its rng",
    }
    assert result.code == 1 and "ok:" not in result.out
    for name, cause in causes.items():
        index = next(index for index, line in enumerate(lines) if f" {name}: " in line)
        assert cause in lines[index] and json.loads(lines[index + 1])["problem"] == "mkp"


def test_new_overwrites_nothing(tmp_path):
    write(tmp_path / "x" / "ideas.py", "mine")
    assert "exists already" in refused("new", "x") and (tmp_path / "x" / "ideas.py").read_text() == "mine"


@pytest.mark.parametrize(("problem", "name"), [("mkp", "max-gi"), ("makespan", "lpt")])
def test_a_users_solver_shadows_a_built_in_one_with_a_warning(problem, name):
    instance = api.generate(problem, "pisinger" if problem == "mkp" else "uniform", n=4)[0]
    api.solver(problem, name=name)(lambda instance: None)
    with pytest.warns(match=f"the solver {name} is used in place of the built-in one"):
        assert api.solve(instance, name).status == "gave-up"


@pytest.mark.parametrize("name", ["mkp", "tsp"])
def test_a_users_problem_shadows_a_built_in_one_and_gets_none_of_its_entries(name):
    class Pick(api.Problem, name=name, maximise=True, solution=subset("box")):
        prizes = api.numbers("box")

        def evaluate(self, solution):
            return int(self.prizes @ solution)

    with pytest.warns(match=f"the problem {name} is used in place of the built-in one"):
        assert api.optimum(Pick([3, 4])) == 7
        assert Catalog().runnable(name) == []
        assert not [claim for claim in Catalog().claims() if claim.problem == name]


def test_a_built_in_function_can_be_registered_for_a_problem_that_shadows_its_own():
    class Mine(Mkp, name="mkp"):
        pass

    api.solver("mkp")(gi)
    with pytest.warns(match="the problem mkp is used in place of the built-in one"):
        assert api.solve(Mine([10], [1, 10], [2, 10]), "gi", order="profit").value == 10


def test_a_built_in_claim_is_not_about_a_solver_that_shadows_its_own():
    assert "max-gi" in {claim.solver for claim in Catalog().claims()}
    api.solver("mkp", name="max-gi")(lambda instance: None)
    with pytest.warns(match="the solver max-gi is used in place of the built-in one"):
        assert "max-gi" not in {claim.solver for claim in Catalog().claims()}


def test_a_users_solver_shadows_a_derived_baseline():
    api.solver("mkp", name="enumeration")(lambda instance: None)
    with pytest.warns(match="the solver enumeration is used in place of the built-in one"):
        assert api.solve(api.read(CASE), "enumeration").status == "gave-up"


def test_a_users_auto_is_used_even_after_the_built_in_one_has_been():
    instance = api.read(CASE)
    assert api.optimum(instance) > 0
    api.baseline("mkp", name="auto")(lambda instance, progress: None)
    with pytest.warns(match="in place of the built-in one"), pytest.raises(api.Skip, match="not proved"):
        api.optimum(instance)


def test_only_a_module_that_declares_it_is_pure(tmp_path):
    source = HEAD + "@solver('mkp')\ndef {}(instance): ...\n"
    files = [
        write(tmp_path / "a.py", source.format("a")),
        write(tmp_path / "b.py", source.format("b") + "__bench_pure__ = True"),
    ]
    catalog = Catalog(files)
    assert [catalog.solver("mkp", name).entry.is_pure for name in ("a", "b", "max-gi")] == [False, True, True]
