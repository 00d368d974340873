"""What `bench hunt` finds for ten seeds. A hunt here ends as soon as it has found it, and may use the stated time."""

import contextlib
import math
import tempfile
import time
from pathlib import Path

from bench.execution.pool.workers import Workers
from bench.execution.sandbox.children import Sandbox
from bench.execution.sandbox.environment import Environment
from bench.hunt.conclusion import conclude
from bench.hunt.search.rounds import Hunt
from bench.hunt.space.layouts import layout_of
from bench.hunt.target import Target
from bench.registry.catalog import Catalog
from tests.speed.timing import at_least
from tests.support.plugins import QUIET, QUIET_FAULTS
from tests.support.problems import PROBLEMS
from tests.support.running import write


def shaped(problem, shape):
    return layout_of(PROBLEMS[problem]).shaped(PROBLEMS[problem], shape)


def worst(hunt):
    return hunt.target.figure(hunt.worst.score) if hunt.worst else math.nan


def small(found):
    rows, largest, _ = found.hunt.layout.draft_of(found.smallest.instance).complexity()
    return rows == 3 and largest < 20


# problem, solver, shape, seconds, what is wanted, when to stop, and what the conclusion must show
GOALS = [
    ("supply", "greedy-printed", {}, 5, "a violation with 3 suppliers and numbers below 20", lambda h: h.faults, small),
    ("supply", "greedy-printed", {}, 30, "a ratio of 4", lambda h: worst(h) >= 4, lambda f: f.record()["ratio"] >= 4),
    ("supply", "greedy", {}, 30, "a ratio of 1.99, no violation", lambda h: worst(h) >= 1.99, lambda f: not f.finding),
    ("mkp", "max-gi", {}, 30, "a ratio of 0.505, no violation", lambda h: worst(h) <= 0.505, lambda f: not f.finding),
    ("mkp", "gi", {}, 5, "a ratio below 0.01", lambda h: worst(h) < 0.01, lambda f: f.record()["ratio"] < 0.01),
    ("banknote", "sweep", {}, 5, "a gap of 1", lambda h: worst(h) >= 1, lambda f: f.record()["gap"] == 1),
    (
        "banknote",
        "lp-round",
        {"currencies": 3},
        30,
        "a gap of 2",
        lambda h: worst(h) >= 2,
        lambda f: f.record()["gap"] == 2,
    ),
    *[(problem, name, {}, 30, "its fault", lambda h: h.faults, lambda f: f.finding) for name, problem in QUIET.items()],
]


def rows():
    with tempfile.TemporaryDirectory() as folder:
        catalog = Catalog([write(Path(folder, "quiet.py"), QUIET_FAULTS)])
        environment = Environment.here(catalog.plugin_files, ())
        with Workers(environment, 2) as workers, Sandbox(environment) as sandbox:
            for problem, name, shape, seconds, wanted, reached, shown in GOALS:
                times = []
                for seed in range(10):
                    hunt = Hunt(Target(catalog.solver(problem, name), seed=seed), shaped(problem, shape), 6)
                    started = time.monotonic()
                    hunt.run(workers, math.inf, seconds, lambda _, hunt=hunt, reached=reached: bool(reached(hunt)))
                    taken = time.monotonic() - started
                    with contextlib.suppress(AttributeError):  # nothing was shrunk
                        times += [taken] * bool(reached(hunt) and shown(conclude(hunt, catalog, sandbox)))
                measured = f"{len(times)} of 10 seeds, the slowest in {max(times, default=math.nan):.1f} s"
                yield f"{problem} `{name}`: {wanted}", measured, f"9 within {seconds} s", len(times) >= 9
            hunt = Hunt(Target(catalog.solver("mkp", "max-gi")), shaped("mkp", {}), 6)
            started = time.monotonic()
            hunt.run(workers, math.inf, 10)
            yield at_least(
                "`max-gi`, size 6",
                round(hunt.tried / (time.monotonic() - started) / 2),
                5000,
                "tries a second on each core",
            )
