"""What `bench.worst_case` gives for ten seeds, each after its whole budget, beside a plain hill climber.

BENCH_HUNTS may hold a pattern, and then only the rows whose names match it are run.
"""

import math
import os
import re
import statistics
import tempfile
import time
from pathlib import Path

from joblib import Parallel, delayed

import bench
from bench.model.registry.catalog import Catalog
from bench.search.settings import USUAL_SIZE
from bench.search.space.layout import Layout
from bench.search.target import Target
from tests.speed.climber import plain_climb
from tests.speed.hunt_cases import CASES
from tests.speed.timing import at_least
from tests.support.plugins import QUIET_FAULTS
from tests.support.running import write
from tests.support.textbook import TEXTBOOK

SEEDS, CORES = range(10), 2
WANTED_SEEDS, WANTED_SECONDS = 8, 60


def name_of(case):
    return " ".join([f"{case.problem} `{case.solver}`", *(f"{key}={value}" for key, value in case.options.items())])


def hunted(case, seed, plugins, folder):
    """The result, and the seconds from the call to its return."""
    started = time.monotonic()
    options = {"seconds": case.seconds, "seed": seed, "jobs": CORES, "report": False, **case.options}
    found = bench.worst_case(case.problem, case.solver, plugins=plugins, out=folder / "out", **options)
    return found, time.monotonic() - started


def climbed(case, seed, plugins):
    """The plain climber's worst figure on one core, whether a higher one is worse, and whether it met a fault."""
    catalog, shape = Catalog(plugins), dict(case.options)
    problem, target = catalog.problems[case.problem], Target(catalog.solver(case.problem, case.solver))
    size = shape.pop("size", USUAL_SIZE)
    score, faults = plain_climb(target, Layout.shaped(problem, shape), size, case.seconds, seed)
    return target.figure(max(score, 0)), target.measure, target.figure(1) > target.figure(0), bool(faults)


def row_of(case, plugins, folder):
    results, seconds = zip(*(hunted(case, seed, plugins, folder) for seed in SEEDS))
    shown = sum(bool(case.is_shown(found)) and own <= WANTED_SECONDS for found, own in zip(results, seconds))
    measured = f"{shown} of {len(SEEDS)} seeds; the slowest of all took {max(seconds):.0f} s"
    runs = (delayed(climbed)(case, seed, plugins) for seed in range(CORES))
    figures, (measure, *_), (is_rising, *_), faults = zip(*Parallel(CORES)(runs))
    if case.wanted == "its fault":
        measured += f"; the climber meets it in {sum(faults)} of {len(faults)} runs"
        is_behind = any(faults) and shown < len(SEEDS)
    else:
        own, plain = statistics.median(found[measure] for found in results), (max if is_rising else min)(figures)
        measured += f"; the median is {own:.5g}, and the climber's best {plain:.5g}"
        is_behind = not math.isclose(own, plain) and (own < plain) == is_rising
    target = f"{WANTED_SEEDS} within {WANTED_SECONDS} s, and not behind"
    return (
        f"{name_of(case)}, {case.seconds} s: {case.wanted}",
        measured,
        target,
        shown >= WANTED_SEEDS and not is_behind,
    )


def rows():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        plugins = [write(folder / "quiet.py", QUIET_FAULTS), write(folder / "textbook.py", TEXTBOOK)]
        for case in CASES:
            if re.search(os.environ.get("BENCH_HUNTS", ""), name_of(case)):
                yield row_of(case, plugins, folder)
        tried = bench.worst_case("mkp", "max-gi", seconds=10, size=6, jobs=CORES, out=folder / "out", report=False)
        yield at_least("`max-gi`, size 6", round(tried["tried"] / 10 / CORES), 5000, "tries a second on each core")
