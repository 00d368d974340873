"""A small experiment that takes a few seconds, for tests that disturb a run and compare its rows."""

import sqlite3
import time
from contextlib import closing

import pandas as pd

from tests.support.running import TIMED, write

SLOW = """
import time
from bench import solver
from near import place

@solver("banknote")
def slow(instance, rng):
    time.sleep(0.04)
    return place(instance, rng)
"""
NEAR = "def place(instance, rng):\n    return rng.permutation(instance.size)[rng.integers(3) :]\n"


def experiment(folder, repeats=5):
    write(folder / "slow.py", SLOW)
    write(folder / "near.py", NEAR)
    suite = '[[suite]]\nproblem = "banknote"\nfamily = "uniform"\ncount = 12\nsolvers = ["slow", "greedy"]\n'
    return write(folder / "c.toml", f'plugins = ["slow.py"]\nbaseline = "cbc"\nrepeats = {repeats}\n{suite}')


def rows(folder):
    return pd.read_csv(f"{folder}/runs.csv", dtype=str).drop(columns=TIMED)


def stored(folder):
    try:
        with closing(sqlite3.connect(f"file:{folder}/results.sqlite?mode=ro", uri=True)) as db:
            return db.execute("SELECT count(*) FROM results").fetchone()[0]
    except sqlite3.Error:
        return 0


def await_rows(folder, count, process):
    while stored(folder) < count and process.poll() is None:
        time.sleep(0.02)
