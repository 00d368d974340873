"""A process may serve another call only if its snapshot is complete and unchanged."""

import sys

import pytest

from bench.execution.containment.snapshot import Snapshot
from bench.model.registry.plugins import load_files
from tests.support.running import write

HEADER = """
import array, collections, dataclasses, enum, functools, heapq, itertools, logging, math, random, re, types, typing
from fractions import Fraction
from pathlib import Path
import numpy as np
import bench
from bench.solvers.makespan import lpt
"""
KEEPS_STATE = [
    "N = 0\ndef mine():\n    global N\n    N += 1",
    "def mine():\n    global NEW\n    NEW = 1",
    "SEEN = {'a': {'b': []}}\ndef mine(): SEEN['a']['b'].append(1)",
    "SEEN = {'a': 1}\ndef mine(): SEEN['b'] = SEEN.pop('a')",
    "def mine(seen=[]): seen.append(1)",
    "def mine(): mine.calls = 1",
    "def make():\n    n = 0\n    def mine():\n        nonlocal n\n        n += 1\n    return mine\nmine = make()",
    "class Memo:\n    best = None\ndef mine(): Memo.best = 1",
    "class Memo:\n    __slots__ = ['best']\nMEMO = Memo()\ndef mine(): MEMO.best = 1",
    "class Memo:\n    @functools.cached_property\n    def best(self): return 1\nMEMO = Memo()\ndef mine(): MEMO.best",
    "@functools.lru_cache(maxsize=1)\ndef f(x): return x\nf(1)\ndef mine(): f(2)",
    "root = functools.cache(math.sqrt)\ndef mine(): root(2)",
    "add = [].append\ndef mine(): add(1)",
    "TABLE = np.zeros(100_000)\ndef mine(): TABLE[54_321] = 1",
    "TABLE = list(range(100_000))\ndef mine(): TABLE[54_321] = 1",
    "TABLE = array.array('i', [0])\ndef mine(): TABLE[0] = 1",
    "TABLE = bytearray(1)\ndef mine(): TABLE[0] = 1",
    "COUNT = itertools.count()\ndef mine(): next(COUNT)",
    "STEPS = (n for n in range(9))\ndef mine(): next(STEPS)",
    "RNG = random.Random(1)\ndef mine(): RNG.random()",
    "RNG = np.random.default_rng(1)\ndef mine(): RNG.random()",
    "SEEN = collections.Counter()\ndef mine(): SEEN[1] += 1",
    "SEEN = []\ndef mine(): globals()['SE' + 'EN'].append(1)",
    "SEEN = []\nf = np.vectorize(lambda x: SEEN.append(x))\ndef mine(): f([1])",
    "import psutil\ndef mine(): psutil.cpu_percent()",
]
KEEPS_NONE = [
    "def mine(): return np.argsort(np.linalg.norm(np.ones((2, 2)), axis=0)), heapq.heapify([2]), lpt, bench.record",
    "TABLE, NAMES = np.arange(9), {'a': (1, 2.5, Fraction(1, 3))}\ndef mine(): return TABLE[0], NAMES['a']",
    "@dataclasses.dataclass\nclass Move:\n    job: int = 0\ndef mine(): return Move(1) == Move(2)",
    "class Side(enum.Enum):\n    LEFT = 1\nclass Pair(typing.NamedTuple):\n    a: int\ndef mine(): Side.LEFT, Pair(1)",
    "LOG, HERE, WORD = logging.getLogger('x'), Path(__file__), re.compile('a')\n"
    "def mine(): LOG.debug(HERE.parent), WORD.match('a')",
    "from random import shuffle\ndef mine(): shuffle([1, 2]), np.random.rand(), math.inf",
    "OTHERS = []\ndef other(): OTHERS.append(iter([]))\nother()\ndef mine(): return 1",
]


def is_reusable_after_a_call(folder, source):
    load_files({"plugin": write(folder / "p.py", HEADER + source)})
    mine = sys.modules["plugin"].mine
    snapshot = Snapshot([mine])
    mine()
    return snapshot.is_complete and not snapshot.has_changed()


@pytest.mark.parametrize("source", KEEPS_STATE)
def test_state_is_never_missed(tmp_path, source):
    assert not is_reusable_after_a_call(tmp_path, source)


@pytest.mark.parametrize("source", KEEPS_NONE)
def test_ordinary_code_keeps_its_process(tmp_path, source):
    assert is_reusable_after_a_call(tmp_path, source)
