"""Checks the baselines against enumeration on small instances with near ties, and runs them on 10,000 notes."""

from itertools import product

from joblib import Parallel, delayed

from bench.model.registry.catalog import Catalog
from tests.support.enumeration import optimum
from tests.support.problems import PROBLEMS
from tests.support.running import contains, interval
from tests.support.samples import SCALES, samples

BASELINES = ("auto", "cbc", "highs")


def trial(instance):
    best = optimum(instance)
    return [(contains(found := interval(instance, name, 10), best), found.proof) for name in BASELINES]


def rows():
    for problem, (scales, words) in product(
        PROBLEMS, [(SCALES, "up to 10^15"), ((10**4, 10**5, 10**6), "10^4 to 10^6")]
    ):
        results = Parallel(-1)(map(delayed(trial), samples(problem, 1000, size=12, scales=scales, seed=7)))
        for name, answers in zip(BASELINES, zip(*results)):
            wrong, proofs = sum(not right for right, _ in answers), [proof for _, proof in answers]
            measured = f"{wrong} wrong, {proofs.count('exact')} exact, {proofs.count('')} open"
            exact = name == "auto"
            met = not wrong and (not exact or set(proofs) == {"exact"})
            yield f"`{name}`, 1,000 {problem}, {words}", measured, "all exact" if exact else "none wrong", met
    uniform = Catalog().family("banknote", "uniform", {})[0]
    grid = product((10, 1000, 10**9, 10**14), (0.0, -0.9, -1.0), (0.1, 0.5))
    found = [
        interval(uniform.draw({"notes": 10_000, "range": r, "correlation": c, "share": s}), "auto", 10)
        for r, c, s in grid
    ]
    widths = [each.upper - each.lower for each in found]
    yield (
        "`auto`, 24 instances of 10,000 notes",
        f"{widths.count(0)} proven, widest {max(widths)}",
        "width 1",
        max(widths) <= 1,
    )
