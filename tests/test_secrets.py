"""The values of secret variables are in no text that is stored or shown. All the values here are made up."""

import json
import os
import sqlite3
import warnings
from contextlib import closing
from pathlib import Path
from urllib.parse import quote

import pytest

import bench
from bench import secrets
from bench.errors import end_of, explain, shorten, warn, whole_traceback
from bench.execution.calls.outcome import Outcome
from bench.experiment.store.encoding import stored
from tests.support import running
from tests.support.running import write
from tests.support.scoring import FIRST_ITEM, FIRST_ITEMS_SCORE, KNAPSACKS, config_of

KEY = "sk-Zq7Xw2Lp9Vb4Nc8Rt5Hy3Jm6Kd1Fg0Qs"
AWKWARD = "Zq7Xw2Lp'9V\"b4\\Nc8é  Rt5\tHy3\nJm6Kd1Fg0Qs/+="


@pytest.fixture(autouse=True)
def _no_secrets_of_other_tests(monkeypatch):
    monkeypatch.setattr(secrets, "_names", {})
    monkeypatch.setattr(secrets, "_last_environment", {})


@pytest.fixture
def key(monkeypatch):
    monkeypatch.setenv("MADEUP_API_KEY", KEY)


def leaks(text):
    """The parts of the key, of eight characters each, that a text shows."""
    return [KEY[start : start + 8] for start in range(len(KEY) - 7) if KEY[start : start + 8] in text]


def leaking_files(folder):
    return [file.name for file in Path(folder).rglob("*") if file.is_file() and leaks(file.read_text("latin-1"))]


def suite(*solvers, **keys):
    return {"suite": [{"problem": "makespan", "family": "uniform", "count": 1, "solvers": list(solvers), **keys}]}


@pytest.mark.parametrize(
    "name",
    ["A_KEY", "HF_TOKEN", "PGPASSWORD", "aws_secret_access_key", "apiKey", "MY_CREDENTIALS", "DB_PASS", "KEY_2"],
)
def test_a_name_marks_a_secret(monkeypatch, name):
    monkeypatch.setenv(name, KEY)
    assert secrets.masked(f"got{KEY}!") == f"got<{name}>!"


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("KEYBOARD", "us-international"),
        ("TOKENIZERS_PARALLELISM", "true"),
        ("USE_TOKEN", "false"),
        ("MAX_TOKENS", "4096"),
        ("ORDER_KEY", "makespan"),
        ("SORT_KEY", "instance_id"),
        ("TOKEN_FILE", "data/tokens.txt"),
        ("EMPTY_SECRET", ""),
        ("PASSES", "first-and-second"),
        ("GOOGLE_APPLICATION_CREDENTIALS", os.__file__),
    ],
)
def test_a_harmless_variable_garbles_nothing(monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    assert secrets.masked(f"it is {value} here") == f"it is {value} here"


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("DATABASE_URL", "postgres://me:Zq7Xw2Lp9@db.example/runs"),
        ("SERVICE_AUTH", "Bearer Zq7Xw2Lp9"),
        ("SERVICE_CREDENTIALS", '{"type": "account", "secret": "Zq7Xw2Lp9"}'),
    ],
)
def test_the_secret_part_of_a_value_is_masked_by_itself(monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    assert secrets.masked("the account refused Zq7Xw2Lp9") == f"the account refused <{name}>"


def test_a_short_password_is_masked_as_a_word_and_only_once(monkeypatch):
    monkeypatch.setenv("DB_PASSWORD", "test")
    monkeypatch.setenv("OTHER_SECRET", "PASSWORD")
    assert secrets.masked(secrets.masked("the latest is 'test'")) == "the latest is '<DB_PASSWORD>'"


@pytest.mark.parametrize(
    "spelled", [str, repr, ascii, json.dumps, quote, lambda v: str(v.encode()), lambda v: repr(KeyError(str({1: v})))]
)
@pytest.mark.parametrize("value", [AWKWARD, AWKWARD.replace('"', "")])
def test_an_escaped_value_is_masked(monkeypatch, spelled, value):
    monkeypatch.setenv("MADEUP_SECRET", value)
    error = ValueError(f'a "b" {spelled(value)}')
    for text in (explain(error), whole_traceback(error), explain(KeyError(str(error)))):
        assert "<MADEUP_SECRET>" in text and "Zq7X" not in text and "Kd1F" not in text


def test_text_is_masked_before_it_is_cut(key):
    for width in range(4, 60):
        assert "Zq" not in shorten(f"abc {KEY} {'d' * 60}", width)
        assert "Qs" not in end_of(f"{'d' * 60} {KEY} abc".encode(), width)
    assert "Zq" not in whole_traceback(ValueError(KEY * 10_000))


def test_a_worker_that_does_not_know_a_secret_cannot_store_it(monkeypatch):
    """A Dask worker has other variables, so it may even have cut the value."""
    outcome = Outcome("error", shorten(f"bad {KEY}", 30), traceback=KEY, output=end_of(KEY.encode(), 20))
    monkeypatch.setenv("MADEUP_API_KEY", KEY)
    assert leaks(str(stored(outcome, of_baseline=False)))
    assert not leaks(str(stored(outcome, of_baseline=False).without_secrets()))


def test_errors_and_warnings_are_masked(key):
    with warnings.catch_warnings(record=True, action="always") as caught:
        warn(f"odd: {KEY}")
    assert str(caught[0].message) == "odd: <MADEUP_API_KEY>"
    write(Path("p.py"), "import os\nprint(os.environ['MADEUP_API_KEY'])\nraise OSError(os.environ['MADEUP_API_KEY'])")
    result = running.bench("list", "solvers", "--plugin", "p.py")
    assert result.err.count("<MADEUP_API_KEY>") == 2 and not leaks(result.err)


LEAKY = """
    import os, subprocess, bench

    def key():
        return os.environ["MADEUP_API_KEY"]

    @bench.solver("makespan")
    def raises(instance):
        print((key() + " ") * 3000)
        raise KeyError("x" * 470 + repr({"key": key()}))

    @bench.solver("makespan")
    def skips(instance):
        raise bench.Skip(key())

    @bench.solver("makespan")
    def returns(instance):
        return ["x" * 40 + key()] * instance.size

    @bench.solver("makespan")
    def crashes(instance):
        subprocess.run("echo $MADEUP_API_KEY", shell=True)
        os._exit(3)
"""


@pytest.mark.slow
def test_a_run_stores_and_shows_no_secret(key):
    write(Path("p.py"), LEAKY)
    write(
        Path("c.toml"),
        f"""
        plugins = ["p.py"]
        [[solver]]
        name = "complains"
        problem = "makespan"
        command = ["sh", "-c", "echo $0 {"x" * 280} >&2; exit 1", "{KEY}"]
        [[solver]]
        name = "babbles"
        problem = "makespan"
        command = ["sh", "-c", "echo {"x" * 40} $MADEUP_API_KEY"]
        [[suite]]
        problem = "makespan"
        family = "uniform"
        count = 1
        """,
    )
    result = running.bench("run", "c.toml", "--out", "out", "--jobs", 1)
    assert result.code == 1 and not leaks(result.out + result.err) and not leaking_files("out")
    assert "MADEUP_API_KEY" in Path("out/report.html").read_text()


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    [
        "solve case.json --plugin p.py",
        "solve case.json --plugin p.py --json",
        "hunt makespan raises --tries 20 --jobs 1 --no-report --out out --plugin p.py",
        "prove makespan raises --size 2 --seconds 5 --jobs 1 --out out --json --plugin p.py",
        "check p.py",
    ],
)
def test_the_other_commands_show_no_secret(key, command):
    write(Path("p.py"), LEAKY.replace("470", "4"))
    write(Path("case.json"), '{"problem": "makespan", "lengths": [1, 2], "machines": 2}')
    result = running.bench(*command.split())
    assert "<MADEUP_API_KEY>" in result.out + result.err
    assert not leaks(result.out + result.err) and not leaking_files(".")


def test_a_secret_that_a_solver_loads_is_masked_though_its_process_dies():
    """No other process has the variable, as with `load_dotenv` inside a function."""
    source = f"""
        import os, bench

        @bench.solver("makespan")
        def loads(instance):
            os.environ["LOADED_TOKEN"] = "{KEY}"
            print("using", os.environ["LOADED_TOKEN"], flush=True)
            os._exit(3)
    """
    bench.run(suite("loads"), "out", jobs=1, report=False, plugins=[write(Path("p.py"), source)])
    with closing(sqlite3.connect("out/results.sqlite")) as db:
        assert ("using <LOADED_TOKEN>",) in db.execute("SELECT output FROM details").fetchall()
    assert not leaking_files("out")


@pytest.mark.slow
def test_a_secret_parameter_reaches_the_solver_but_not_the_results(monkeypatch):
    """The label stays when the value changes, and the rows must not be reused then."""
    source = """
        import os, bench
        from bench.classics.makespan import Makespan

        @bench.family("makespan")
        def keyed(key: str):
            return Makespan(lengths=[len(key), 1], machines=2)

        @bench.solver("makespan")
        def asks(instance, key: str, spare: str = os.environ["MADEUP_API_KEY"], tries: int = 1):
            bench.record(last=ord(key[-1]))
            return [0, 1]
    """
    plugin = write(Path("p.py"), source)
    for value in (KEY, KEY + "a", KEY + "b"):
        monkeypatch.setenv("MADEUP_API_KEY", value)
        sweep = {"name": "asks", "params": {"key": value, "tries": [2, 3]}}
        config = suite(f"asks:key={value}", sweep, family="keyed", params={"key": value})
        runs = bench.run(config, "out", jobs=1, report=False, plugins=[plugin]).runs.query("role == 'solver'")
        assert runs["solver"].tolist() == [f"asks:key=<MADEUP_API_KEY>{rest}" for rest in ("", ",tries=2", ",tries=3")]
        assert set(runs["record.last"]) == {ord(value[-1])} and set(runs["value"]) == {len(value)}
        assert not leaking_files("out")


def test_a_candidate_gets_only_the_needed_and_the_named_variables(key, monkeypatch):
    for name in ("UNNAMED", "NAMED", "NAMED_TOKEN", "PYTHON_TOKEN"):
        monkeypatch.setenv(name, f"value-of-{name}")
    plugin = write(Path("p.py"), "import os\nos.environ['LOADED'] = os.environ['UNNAMED']")
    candidate = write(Path("c.py"), "import os\nos.system('env > seen')\n" + FIRST_ITEM)
    config = config_of(KNAPSACKS) | {"environment": ["NAMED", "NAMED_TOKEN", "NOT_SET"]}
    with bench.Scorer(config, jobs=1, plugins=[plugin]) as scorer:
        assert scorer.score(candidate).score == pytest.approx(FIRST_ITEMS_SCORE)
    seen = {line.partition("=")[0] for line in Path("seen").read_text().splitlines()}
    assert {"NAMED", "NAMED_TOKEN", "PATH", "PYTHONHASHSEED", "OMP_NUM_THREADS"} <= seen
    assert not {"UNNAMED", "LOADED", "PYTHON_TOKEN", "MADEUP_API_KEY"} & seen


def test_a_scorers_checker_keeps_the_variables_that_the_references_had(monkeypatch):
    source = """
        import os, bench
        from bench.solutions import subset

        class Picks(bench.Problem, name="picks", maximise=True, solution=subset("thing")):
            worth = bench.numbers("thing")

            def evaluate(self, solution):
                return int(self.worth @ solution) * int(os.environ.get("FACTOR", 1))

        @bench.family("picks")
        def one():
            return Picks(worth=[1, 3])
    """
    monkeypatch.setenv("FACTOR", "5")
    config = {"suite": [{"problem": "picks", "family": "one"}]}
    with bench.Scorer(config, jobs=1, plugins=[write(Path("p.py"), source)]) as scorer:
        assert scorer.score(lambda instance: [0, 1]).score == 0.75


def test_a_named_secret_is_masked_in_the_feedback(key):
    source = """
        import os

        def solve(instance):
            print(dict(os.environ))
            raise KeyError(os.environ["MADEUP_API_KEY"])
    """
    with bench.Scorer(config_of(KNAPSACKS) | {"environment": ["MADEUP_API_KEY"]}, jobs=1) as scorer:
        result = scorer.score(write(Path("c.py"), source))
    assert "KeyError: '<MADEUP_API_KEY>'" in result.feedback and not leaks(result.feedback + result.runs.to_csv())


def test_the_key_environment_takes_names_only():
    with pytest.raises(bench.InputError, match="environment: it must list the names") as refusal:
        bench.Scorer(config_of(KNAPSACKS) | {"environment": [f"MY_KEY={KEY}"]})
    assert not leaks(str(refusal.value))
