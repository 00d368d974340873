"""Whatever a solver reaches is in its fingerprint."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from bench.execution.inputs.project import ProjectFiles
from bench.execution.inputs.sources import sources_of
from bench.model.registry.catalog import Catalog
from bench.model.registry.entries import Baseline
from bench.model.registry.fingerprints import fingerprint as fingerprints
from tests.support.running import write

SOURCE = """
import functools, typing
import helper
from bench import solver

helper.SIZE = 101
TABLE = {"a": [102]}

def first(): return 1
def second(): return 2
def unused(): return 999
PHASES = [first, second, first]

class Rule:
    @classmethod
    def of(cls): return 103

class Pair(typing.NamedTuple):
    left: int
    def score(self): return 104
PAIR = Pair(1)

class Retry:
    def __init__(self, function, times):
        self.times = times
        functools.update_wrapper(self, function)
    def __call__(self): return self.__wrapped__() * self.times
retried = Retry(first, 105)

@functools.cache
def cached(): return 106

@solver("mkp", ratio=lambda instance: 1 / 107)
def mine(instance, depth=108):
    return helper.size(), TABLE, PHASES, Rule.of(), PAIR.score(), retried(), cached()
"""
HELPER = "SIZE = 0\ndef size(): return SIZE + 109"


def fingerprint(folder, old="", new=""):
    write(folder / "helper.py", HELPER.replace(old, new))
    return fingerprints.fingerprint(Catalog([write(folder / "p.py", SOURCE.replace(old, new))]).from_plugins[0])


@pytest.mark.parametrize(
    "edit", [*((str(number), "7") for number in range(101, 110)), ("second, first]", "second, second]")]
)
def test_an_edit_that_it_reaches_changes_it(tmp_path, edit):
    assert fingerprint(tmp_path / "my-packages") != fingerprint(tmp_path / "my-packages", *edit)


HOLDERS = [
    "X = np.vectorize(lambda x: 123)",
    "X = np.frompyfunc(lambda x: 123, 1, 1)",
    "X = functools.cmp_to_key(lambda a, b: 123)",
    "X = functools.partial(max, 123)",
    "X = types.SimpleNamespace(k=123, key=lambda x: x, lock=threading.Lock())",
    "X = types.MappingProxyType({'k': 123})",
    "X = collections.deque([lambda: 123])",
    "X = collections.defaultdict(lambda: 123)",
    "X = {'a': lambda: 123}.values()",
    "X = np.zeros(861).reshape(123, -1)",
    "X = functools.singledispatch(lambda x: 0)\nX.register(int, lambda x: 123)",
    "X = lambda: X.k\nX.k = 123",
    "class Settings(dict): ...\nX = Settings()\nX.k = 123",
    "class X(pydantic.BaseModel):\n    k: int = 123",
    "@numba.experimental.jitclass([])\nclass X:\n    def __init__(self): pass\n    def k(self): return 123",
    "def step(): return 123\ndef X(): return globals()['step']()",
    "class Move: ...\nclass Swap(Move):\n    k = 123\ndef X(): return Move.__subclasses__()",
]


@pytest.mark.parametrize("holder", HOLDERS)
def test_what_an_object_holds_counts_and_its_identity_does_not(tmp_path, holder):
    def of(definition):
        head = "import bench, collections, functools, numba, pydantic, threading, types, numpy as np"
        source = f"{head}\n{definition}\n@bench.solver('mkp')\ndef mine(instance): return X"
        return fingerprints.fingerprint(Catalog([write(tmp_path / "p.py", source)]).from_plugins[0])

    assert of(holder) == of(holder) != of(holder.replace("123", "7"))


@pytest.mark.parametrize(
    "arguments",
    [["python3", "main.py"], ["python3", "-m", "main"], ["sh", "-c", "python3 main.py >> calls.txt"], ["sh", "go.sh"]],
)
def test_a_command_is_made_of_the_scripts_that_it_mentions(tmp_path, arguments):
    files = {"go.sh": "python3 ./main.py", "main.py": "from lib import moves", "lib/moves.py": "import costs"}
    for name, text in {**files, "costs.py": "", "unrelated.py": "", "calls.txt": "", "p.json": ""}.items():
        write(tmp_path / name, text)
    found = sources_of([*arguments, "p.json"], ProjectFiles(tmp_path))
    own = {str(file.relative_to(tmp_path)) for file in found if file.is_relative_to(tmp_path)}
    assert own - {"go.sh"} == {"main.py", "lib/moves.py", "costs.py"}
    assert Path(shutil.which(arguments[0])) in found


def test_a_compiled_program_counts_whatever_its_name(tmp_path):
    write(tmp_path / "a.out", "").chmod(0o755)
    for words in (["./a.out"], ["sh", "-c", "./a.out 1"]):
        assert tmp_path / "a.out" in sources_of(words, ProjectFiles(tmp_path))


def test_state_that_differs_between_processes_does_not_count(tmp_path):
    source = """
    import bench, joblib, numba, numpy as np
    from concurrent.futures import ProcessPoolExecutor
    from random import shuffle
    from numpy.random import permutation
    from scipy.stats import norm

    class Move:
        def __init__(self, name): self.name = name

    @numba.experimental.jitclass([("k", numba.int64)])
    class Heap:
        def __init__(self): self.k = 1

    POOLS, MOVES = (joblib.Parallel(1), ProcessPoolExecutor(1)), {Move(name) for name in "abcdefgh"}

    @bench.solver("mkp")
    def mine(instance): return POOLS, MOVES, Heap, shuffle, permutation, norm, {"a", "b", "c"}
    """
    entry = Catalog([write(tmp_path / "p.py", source)]).from_plugins[0]
    assert elsewhere("Catalog(['p.py']).from_plugins[0]") == fingerprints.fingerprint(entry).digest


def elsewhere(entry):
    imports = (
        "from bench.model.registry.catalog import Catalog; "
        "from bench.model.registry.fingerprints.fingerprint import fingerprint"
    )
    script = f"{imports}; print(fingerprint({entry}).digest)"
    return subprocess.check_output([sys.executable, "-c", script], text=True).strip()


def test_another_edit_does_not(tmp_path):
    assert fingerprint(tmp_path) == fingerprint(tmp_path, "999", "7")


@pytest.mark.parametrize("name", ["auto", "cbc"])
def test_a_baseline_depends_on_the_version_of_pulp(name, monkeypatch):
    baseline = Catalog().find(Baseline, "mkp", name)
    before, version = fingerprints.fingerprint(baseline), fingerprints.version_of
    monkeypatch.setattr(fingerprints, "version_of", lambda top: "99" if top == "pulp" else version(top))
    assert fingerprints.fingerprint(baseline) != before


def test_using_the_solvers_does_not_change_it():
    import bench
    from bench.problems import Mkp

    baseline = Catalog().find(Baseline, "mkp", "auto")
    bench.solve(Mkp([40] * 5, range(10, 35), range(20, 45)), "auto")
    assert elsewhere("Catalog().baseline('mkp', 'auto').entry") == fingerprints.fingerprint(baseline).digest
