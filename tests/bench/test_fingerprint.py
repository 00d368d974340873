"""Whatever a solver reaches is in its fingerprint."""

import subprocess
import sys

import pytest

from bench.registry import fingerprint as fingerprints
from bench.registry.catalog import Catalog
from bench.registry.entries import Baseline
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


def test_another_edit_does_not(tmp_path):
    assert fingerprint(tmp_path) == fingerprint(tmp_path, "999", "7")


@pytest.mark.parametrize("name", ["auto", "cbc"])
def test_a_baseline_depends_on_the_version_of_pulp(name, monkeypatch):
    baseline = Catalog().find(Baseline, "mkp", name)
    before, version = fingerprints.fingerprint(baseline), fingerprints._version
    monkeypatch.setattr(fingerprints, "_version", lambda top: "99" if top == "pulp" else version(top))
    assert fingerprints.fingerprint(baseline) != before


def test_using_the_solvers_does_not_change_it():
    import bench
    from bench.problems import Mkp

    baseline = Catalog().find(Baseline, "mkp", "auto")
    script = "from bench.registry import catalog, fingerprint as f\n"
    script += "print(f.fingerprint(catalog.Catalog().baseline('mkp', 'auto').entry))"
    bench.solve(Mkp([40] * 5, range(10, 35), range(20, 45)), "auto")
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == fingerprints.fingerprint(
        baseline
    )
