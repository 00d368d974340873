"""The classics' checkers, baselines and guarantees, against optima that are enumerated here."""

import math
import re
from itertools import pairwise, permutations, product

import numpy as np
import pytest

import bench as api
from bench import Invalid
from bench.classics.cvrp import Cvrp
from bench.classics.jobshop import JobShop
from bench.classics.maxcut import MaxCut
from bench.classics.tsp import Tsp
from bench.model.registry.catalog import Catalog
from tests.support.running import ROOT, bench, interval, write

CLASSICS = ["tsp", "cvrp", "maxcut", "jobshop", "binpacking", "makespan", "setcover"]


def symmetric(rng, size, top):
    upper = np.triu(rng.integers(0, top, (size, size)), 1)
    return upper + upper.T


def length_of(stops, distances):
    return sum(distances[one][other] for one, other in pairwise([0, *stops, 0]))


def random_tsp(rng):
    size = rng.integers(1, 8)
    if rng.integers(2):
        distances = symmetric(rng, size, 9)
        instance = Tsp(distances=distances)
    else:
        points = rng.integers(0, 9, (size, 2))
        distances = [[math.ceil(math.dist(one, other)) for other in points] for one in points]
        instance = Tsp(coordinates=points, rule=1)
    return instance, min(length_of(order, distances) for order in permutations(range(1, size)))


def random_cvrp(rng):
    size = rng.integers(1, 6)
    distances, demands = symmetric(rng, size, 20), [0, *rng.integers(0, 6, size - 1)]
    lengths = []
    for order, goes_home in product(permutations(range(1, size)), product((False, True), repeat=size - 1)):
        routes = np.split(np.array(order, dtype=int), np.flatnonzero(goes_home))
        if all(sum(demands[stop] for stop in route) <= 7 for route in routes):
            lengths.append(sum(length_of(route, distances) for route in routes))
    return Cvrp(demands=demands, capacity=7, distances=distances), min(lengths)


def random_maxcut(rng):
    size, edges = rng.integers(1, 7), rng.integers(0, 10)
    ends, weights = rng.integers(size, size=(edges, 2)), rng.integers(rng.choice([0, -5]), 6, edges)
    sides = product((0, 1), repeat=size)
    cuts = [sum(weight for (one, other), weight in zip(ends, weights) if side[one] != side[other]) for side in sides]
    return MaxCut(size, ends, weights), max(cuts)


def random_jobshop(rng):
    """Some order of the steps, each started as early as can be, is optimal."""
    jobs, steps = rng.integers(1, 4), rng.integers(1, 3)
    routing, durations = rng.integers(2, size=(jobs, steps)), rng.integers(0, 6, (jobs, steps))
    ends = []
    for order in set(permutations(list(range(jobs)) * steps)):
        done, job_free, machine_free = [0] * jobs, [0] * jobs, [0, 0]
        for job in order:
            machine, duration = routing[job, done[job]], durations[job, done[job]]
            if duration:
                job_free[job] = machine_free[machine] = max(job_free[job], machine_free[machine]) + duration
            done[job] += 1
        ends.append(max(job_free))
    return JobShop(2, routing, durations), min(ends)


@pytest.mark.parametrize(
    ("draw", "baselines"),
    [
        (random_tsp, ["auto", "highs", "enumeration"]),
        (random_cvrp, ["auto"]),
        (random_maxcut, ["auto", "highs"]),
        (random_jobshop, ["auto"]),
    ],
)
def test_baselines_give_the_optimum_and_solvers_keep_their_guarantees(draw, baselines):
    rng = np.random.default_rng(0)
    for _ in range(40):
        instance, optimum = draw(rng)
        for baseline in baselines:
            found = interval(instance, baseline)
            assert found.lower == optimum == found.upper, (baseline, instance)
        for algorithm in Catalog().runnable(instance.problem):
            result, guarantee = api.solve(instance, algorithm.label), algorithm.entry.guarantee(instance, {})
            assert result.status == "ok", (algorithm.label, instance, result.message)
            assert result.value <= optimum if instance.maximise else result.value >= optimum
            assert guarantee is None or guarantee.allows(result.value, optimum, instance.maximise)


def test_no_guarantee_is_stated_where_rounding_or_signs_break_it():
    def stated(instance):
        return [each.label for each in Catalog().runnable(instance.problem) if each.entry.guarantee(instance, {})]

    in_a_row = [[0, 0], [0.4, 0], [0.8, 0]]  # to the nearest integer, 0 + 0 < 1
    assert not stated(Tsp(coordinates=in_a_row, rule=0)) and len(stated(Tsp(coordinates=in_a_row, rule=1))) == 4
    assert not stated(MaxCut(2, [[0, 1]], [-1])) and stated(MaxCut(2, [[0, 1]], [1])) == ["greedy", "one-flip"]


@pytest.mark.parametrize(
    ("instance", "solution", "cause"),
    [
        (Cvrp(demands=[0, 2, 2], capacity=3, coordinates=[[0, 0]] * 3), [[1, 2]], "carries 4, and the capacity is 3"),
        (JobShop(2, [[0, 1], [1, 0]], [[3, 2], [4, 1]]), [[0, 2], [5, 9]], "step 1 of job 0 starts before"),
        (JobShop(2, [[0, 1], [1, 0]], [[3, 2], [4, 1]]), [[0, 3], [0, 4]], "on machine 1 at the same time"),
        (JobShop(1, [[0]], [[3]]), [[-3]], "negative"),
        (JobShop(1, [[0]], [[3]]), [[2**63 - 2]], "63 bits"),
    ],
)
def test_the_checkers_refuse(instance, solution, cause):
    with pytest.raises(Invalid, match=cause):
        instance.value(solution)


@pytest.mark.slow
@pytest.mark.parametrize("name", CLASSICS)
def test_a_copy_of_each_class_is_a_plugin_that_passes_its_check_and_gets_its_report(tmp_path, name):
    """The copy is not trusted, so its checker is audited. It brings a built-in solver and its own family."""
    problem = (ROOT / "bench" / "classics" / f"{name}.py").read_text("utf-8")
    solver = Catalog().runnable(name)[-1 if name == "cvrp" else 0].entry  # savings would be optimal here
    family = (ROOT / "generators" / f"{name}.py").read_text("utf-8")
    parts = [
        problem.replace("trusted=True", "trusted=False"),
        re.sub(rf"from bench.classics.{name} import .*", "", family),
        f"import bench\nfrom {solver.module} import {solver.function.__name__} as heuristic",
        f"bench.solver({name!r})(heuristic)",
    ]
    own = write(tmp_path / "own.py", "\n".join(parts))
    result = bench("check", own)
    assert result.code == 0 and f"ok: {name} family uniform" in result.out, result
    results = api.run(
        {
            "plugins": [str(own)],
            "suite": [{"problem": name, "family": "uniform", "count": 2, "params": {"n": 6} if name == "tsp" else {}}],
        },
        "out",
    )
    assert set(results.runs["status"]) == {"ok"} and (results.runs["proof"] != "").all()
    has_picture = any(figure.endswith("_worst") for figure in results.figures)
    # Set cover has no picture and no kind of solution. First fit is optimal here, and so has no worst case.
    assert has_picture == (name not in ("setcover", "binpacking"))
    assert name != "binpacking" or (results.runs["ratio_lower"] == 1).all()


def test_a_plugin_keeps_the_name_of_a_classic_with_its_own_solvers_and_families(tmp_path):
    own = """
    from bench import Problem, family, numbers, solver

    class Mine(Problem, name="tsp", maximise=True):
        prizes = numbers("town")

        def evaluate(self, solution):
            return self.prizes[solution[0]]

    @solver("tsp", ratio=0.25)
    def two_opt(instance):
        return [0]

    @family("tsp")
    def uniform():
        return Mine([3, 4])
    """
    config = {"plugins": [str(write(tmp_path / "own.py", own))], "suite": [{"problem": "tsp", "family": "uniform"}]}
    solved = api.run(config, "out", jobs=1, report=False).runs.query("role == 'solver'")
    assert solved[["solver", "value"]].to_numpy().tolist() == [["two-opt", 3]]
    assert api.load("out").instance(0).prizes.tolist() == [3, 4]
    assert isinstance(api.generate("tsp", "uniform")[0], Tsp)


@pytest.mark.slow
def test_numbers_beyond_the_trusted_range_do_not_discredit_the_model_on_other_instances():
    """Machine 0 has 3 + 1 + 2 of work and machine 1 has 2 + 4 + 5, so 11 is a lower bound, and a schedule meets it."""
    small = JobShop(2, [[0, 1], [1, 0], [0, 1]], [[3, 2], [4, 1], [2, 5]])
    large = JobShop(2, [[1, 0], [0, 1], [1, 0]], np.array([[9, 1], [5, 0], [0, 0]]) + 10**9)
    suite = {"problem": "jobshop", "instances": {"small": small, "large": large}}
    runs = api.run({"suite": [suite]}, "out", jobs=1, report=False).runs
    runs = runs[runs["instance"].str.endswith("small")]
    assert set(runs["opt_lower"]) == set(runs["opt_upper"]) == {11}
