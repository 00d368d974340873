"""What a hunt gives a researcher, for ten seeds. The search ends once it is near enough, or after 40 s."""

import math
import time
from fractions import Fraction

from bench.execution.pool.workers import Workers
from bench.execution.sandbox.children import Sandbox
from bench.execution.sandbox.environment import Environment
from bench.hunt.conclusion import conclude
from bench.hunt.family.polynomials import coefficients
from bench.hunt.search.rounds import Hunt
from bench.hunt.space.layouts import layout_of
from bench.hunt.target import Target
from bench.registry.catalog import Catalog

SEARCH_SECONDS, SECONDS = 40, 60


def family(least, most, rows=math.inf, below=math.inf):
    def shown(found):
        if found.pattern is None or not least <= found.pattern.limit <= most:
            return False
        largest = max(abs(c) for number in found.pattern.family.numbers for c in [0, *coefficients(number)])
        return found.pattern.family.size <= rows and largest < below

    return shown


def exactly(ratio, below=math.inf, optimum=None):
    def shown(found):
        case = found.record()["readable"]
        small = max(found.hunt.layout.draft_of(case["instance"]).numbers) < below
        return Fraction(case["value"], case["optimum"]) == ratio and small and optimum in (None, case["optimum"])

    return shown


HALF = Fraction(1, 2)
# problem, solver, shape, size, the ratio at which the search may end, what is wanted, and its test
GOALS = [
    ("mkp", "max-gi", {}, 6, 0.502, "a limit of 1/2, 4 items, coefficients below 10", family(HALF, HALF, 4, 10)),
    ("mkp", "whole-or-split", {"knapsacks": 1}, 6, 0.502, "the same", family(HALF, HALF, 4, 10)),
    ("mkp", "whole-or-split", {}, 6, 0.5, "1/2 in numbers below 10, which needs no k", exactly(HALF, 10)),
    ("mkp", "gi", {}, 6, 1e-6, "a limit of 0, 2 items", family(0, 0, 2)),
    ("supply", "greedy", {}, 6, 1.995, "a limit of 2", family(2, 2)),
    ("supply", "greedy-printed", {}, 3, 2.98, "a limit of 2.9", family(2.9, math.inf)),
    ("makespan", "lpt", {"machines": 2}, 7, 7 / 6, "7/6 in numbers below 20", exactly(Fraction(7, 6), 20)),
    ("makespan", "lpt", {"machines": 3}, 7, 11 / 9, "11/9 in numbers below 20", exactly(Fraction(11, 9), 20)),
    ("makespan", "lpt", {"machines": 4}, 9, 5 / 4, "5/4 in numbers below 20", exactly(Fraction(5, 4), 20)),
    ("makespan", "list-scheduling", {"machines": 3}, 7, 5 / 3, "5/3", exactly(Fraction(5, 3))),
    ("makespan", "multifit", {"machines": 2}, 7, 8 / 7, "8/7", exactly(Fraction(8, 7))),
    ("binpacking", "first-fit", {}, 9, 5 / 3, "5 bins for 3", exactly(Fraction(5, 3), optimum=3)),
    ("setcover", "greedy", {"element": 4}, 7, 2.0626, "99% of 25/12", lambda f: f.record()["ratio"] >= 2.0625),
]


def rows(seeds=range(10), goals=GOALS, on_conclusion=lambda *_: None):
    catalog = Catalog()
    environment = Environment.here(catalog.plugin_files, catalog.problems.values())
    with Workers(environment, 2) as workers, Sandbox(environment) as sandbox:
        for name, solver, shape, size, enough, wanted, shown in goals:
            problem, times = catalog.problems[name], []
            for seed in seeds:
                target = Target(catalog.solver(name, solver), seed=seed)
                hunt, least = (
                    Hunt(target, layout_of(problem).shaped(problem, shape), size),
                    target.score_of_figure(enough),
                )
                started = time.monotonic()
                hunt.run(
                    workers,
                    math.inf,
                    SEARCH_SECONDS,
                    lambda _, h=hunt, s=least: bool(h.worst and h.worst.score >= s - 1e-12),
                )
                found = conclude(hunt, catalog, sandbox)
                taken = time.monotonic() - started
                readable = max(hunt.layout.draft_of(found.readable.instance).numbers) < 10_000
                times += [taken] if shown(found) and readable and taken <= SECONDS else []
                on_conclusion(found, taken, shown(found))
            measured = f"{len(times)} of {len(seeds)} seeds, the slowest in {max(times, default=math.nan):.0f} s"
            work = " ".join([f"{name} `{solver}`", *(f"{key}={value}" for key, value in shape.items())])
            yield f"{work}: {wanted}", measured, f"9 within {SECONDS} s", len(times) >= 9
