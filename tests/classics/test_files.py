"""The classics' formats, and the field's published instances."""

import json
import re
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest

import bench as api
from bench import InputError
from bench.classics.cvrp import Cvrp
from bench.classics.jobshop import JobShop
from bench.classics.maxcut import MaxCut
from bench.classics.tsp import Tsp
from tests.support.running import ROOT, bench, interval, write

MATRIX = [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]
LAYOUTS = {
    "FULL_MATRIX": "9999 1 2 3\n1 9999 4 5\n2 4 9999 6\n3 5 6 9999",
    "UPPER_ROW": "1 2 3 4\n5 6",
    "LOWER_COL": "1 2 3 4 5 6",
    "LOWER_ROW": "1 2 4 3 5 6",
    "UPPER_COL": "1 2 4 3 5 6",
    "UPPER_DIAG_ROW": "0 1 2 3 0 4 5 0 6 0",
    "LOWER_DIAG_COL": "0 1 2 3 0 4 5 0 6 0",
    "LOWER_DIAG_ROW": "0 1 0 2 4 0 3 5 6 0",
    "UPPER_DIAG_COL": "0 1 0 2 4 0 3 5 6 0",
}
TOUR = "NAME : t\nTYPE : TSP\nDIMENSION: 2\nEDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 1.5e0 2\nEOF\n"
ROUTES = TOUR.replace("TSP", "CVRP\nCAPACITY : 9").replace("EOF", "DEMAND_SECTION\n1 0\n2 4\nDEPOT_SECTION\n1\n-1\nEOF")

ANNEALER = """
import math

import numba
import numpy as np

import bench


@numba.njit
def cool(starts, others, weights, sweeps, seed):
    np.random.seed(seed)
    side = np.zeros(len(starts) - 1, np.int64)
    for sweep in range(sweeps):
        heat = 0.9 - 0.8 * sweep / sweeps
        for vertex in range(len(side)):
            gain = 0
            for edge in range(starts[vertex], starts[vertex + 1]):
                gain += weights[edge] if side[others[edge]] == side[vertex] else -weights[edge]
            if gain >= 0 or np.random.random() < math.exp(gain / heat):
                side[vertex] = 1 - side[vertex]
    return side


@bench.solver("maxcut")
def anneal(instance, rng):
    neighbours = instance.neighbours()
    others, weights = np.array([edge for edges in neighbours for edge in edges]).T
    return cool(np.cumsum([0, *map(len, neighbours)]), others, weights, 30_000, rng.integers(2**31))
"""


def read(tmp_path, text, **options):
    return api.read(write(tmp_path / "sample", text), **options)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_of_a_matrix(tmp_path, layout):
    head = f"TYPE: TSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n"
    assert read(tmp_path, head + LAYOUTS[layout]) == Tsp(distances=MATRIX)


@pytest.mark.parametrize(
    ("rule", "point", "distance"),
    [
        ("EUC_2D", "1.5 2", 3),  # a half is rounded up
        ("EUC_2D", "1 1", 1),
        ("CEIL_2D", "1 1", 2),
        ("ATT", "10 0", 4),  # √10, rounded up
        ("GEO", "0.30 0", 56),  # half a degree is 55.66 km
    ],
)
def test_each_rule_rounds_as_tsplib_does(tmp_path, rule, point, distance):
    assert read(tmp_path, TOUR.replace("EUC_2D", rule).replace("1.5e0 2", point)).value([0, 1]) == 2 * distance


@pytest.mark.parametrize(
    ("text", "instance"),
    [
        (ROUTES, Cvrp(demands=[0, 4], capacity=9, coordinates=[[0, 0], [1.5, 2]], rule=0)),
        (
            ROUTES.replace("1 0\n2 4", "1 4\n2 0").replace("1\n-1", "2\n-1"),
            Cvrp(demands=[0, 4], capacity=9, coordinates=[[1.5, 2], [0, 0]], rule=0),
        ),
        ("3 2\n1 2 1\n3 2 -0.5\n", MaxCut(3, [[0, 1], [2, 1]], [1, -0.5])),
        ("# a shop\n2 2\n0 3 1 2\n1 4 0 1\n", JobShop(2, [[0, 1], [1, 0]], [[3, 2], [4, 1]])),
        ("Shop\n2 2\n1 3 2 2\n2 4 1 1\n", JobShop(2, [[0, 1], [1, 0]], [[3, 2], [4, 1]])),
    ],
)
def test_small_files_as_people_save_them(tmp_path, text, instance):
    for variant in (text, text.lower(), text.replace(" ", "\t"), "\ufeff" + text.replace("\n", " \r\n\r\n")):
        assert read(tmp_path, variant) == instance


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TOUR.replace("EOF", "FIXED_EDGES_SECTION\n1 2\n-1"), "FIXED_EDGES_SECTION"),
        (TOUR.replace("TSP", "ATSP"), "ATSP"),
        (TOUR.replace("EUC_2D", "MAN_2D"), "MAN_2D"),
        (TOUR.replace("2 1.5e0 2\n", ""), "should have 6 numbers, and has 3"),
        (TOUR.replace("2 1.5e0", "1 1.5e0"), "each once"),
        (ROUTES.replace("EOF", "TIME_WINDOW_SECTION\n1 0 9\n2 0 9"), "TIME_WINDOW_SECTION"),
        (ROUTES.replace("CAPACITY", "DISTANCE : 4\nCAPACITY"), "DISTANCE"),
        (ROUTES.replace("CAPACITY", "VEHICLES : 4\nCAPACITY"), "VEHICLES"),
        (ROUTES.replace("1\n-1", "1\n2\n-1"), "single depot"),
        (ROUTES.replace("2 4", "2 10"), "more than the capacity"),
    ],
)
def test_what_is_not_modelled_is_refused_by_name(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


@pytest.mark.parametrize("problem", ["tsp", "cvrp", "maxcut", "jobshop"])
def test_every_published_file_reads(data, problem):
    others = (".md", ".sol", ".csv", ".json")
    files = [file for file in (data / problem).iterdir() if file.suffix not in others and file.name != "solutions"]
    with warnings.catch_warnings(action="error"):
        assert files and {api.read(file).problem for file in files} == {problem}


def stated_cost(solution):
    return int(re.search(r"Cost (\d+)", solution.read_text())[1])


def test_published_routes_have_their_stated_cost(data):
    solutions = list((data / "cvrp").glob("*.sol"))
    for solution in solutions:
        routes = [list(map(int, stops.split())) for stops in re.findall(r"Route #\d+:(.*)", solution.read_text())]
        assert api.read(solution.with_suffix(".vrp")).value(routes) == stated_cost(solution)
    assert solutions


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["burma14", "ulysses16", "gr17", "bayg29", "bays29", "att48", "eil51", "berlin52", "st70", "ft06"]
)
def test_auto_proves_published_optima(data, name):
    if name == "ft06":
        file, optimum = data / "jobshop" / name, 55
    else:
        file, listed = data / "tsp" / f"{name}.tsp", (data / "tsp" / "solutions").read_text()
        optimum = int(re.search(rf"^{name} : (\d+)", listed, re.MULTILINE)[1])
    found = interval(api.read(file), "auto", seconds=60)
    assert found.lower == optimum == found.upper


@pytest.mark.slow
@pytest.mark.parametrize(("file", "solver"), [("tsp/usa13509.tsp", "nearest-neighbour"), ("maxcut/G70.txt", "greedy")])
def test_large_instances_need_no_dense_matrix(data, file, solver):
    """A matrix of either would take 800 MB or more."""
    script = "import bench, sys, tracemalloc; bench.read(sys.argv[1]); "  # which loads the libraries
    script += "tracemalloc.start(); instance = bench.read(sys.argv[1]); "
    script += "print(bench.solve(instance, sys.argv[2]).status, tracemalloc.get_traced_memory()[1])"
    status, peak = subprocess.check_output([sys.executable, "-c", script, data / file, solver], text=True).split()
    assert status == "ok" and int(peak) < 50e6


@pytest.mark.slow
def test_the_manual_takes_pyvrp_to_the_table_of_gaps(data, tmp_path):
    pytest.importorskip("pyvrp")
    page = (ROOT / "docs" / "best-known.md").read_text()
    for title, body in re.findall(r'^```\w+ title="(.+?)"\n(.*?)^```', page, re.MULTILINE | re.DOTALL):
        write(tmp_path / title, body)
    for file in (data / "cvrp").glob("X-n1??-*"):
        write(tmp_path / "X" / file.name, file.read_text())
    for command in re.findall(r"^bench (.*)", page, re.MULTILINE):
        assert bench(*command.split()).code == 0
    runs, table = (pd.read_csv(f"results/routing/{name}.csv") for name in ("runs", "by_instance"))
    assert set(runs["status"]) == {"ok"} and np.allclose(runs["time_limit"], runs["size"] / 100)
    assert len(table) == 6 and set(pd.read_csv("results/routing/traces.csv")["solver"]) == {"pyvrp"}
    latex = (tmp_path / "results" / "routing" / "tables" / "cvrp-instances.tex").read_text()
    for row in table.itertuples():
        cost = stated_cost((tmp_path / "X" / row.instance).with_suffix(".sol"))
        gaps = 100 * (runs.query("instance == @row.instance and solver == @row.solver")["value"] - cost) / cost
        assert (row.best_percent_gap, row.mean_percent_gap) == pytest.approx((gaps.min(), gaps.mean()))
        assert re.search(rf"^{row.name} &.* {cost:,} &.* {row.best:,} & {gaps.min():.2f} &", latex, re.MULTILINE)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*not used")
def test_a_longer_search_beats_the_published_cut_of_g11(data, tmp_path):
    graph = data / "maxcut" / "G11.txt"
    suite = {"problem": "maxcut", "files": str(graph), "optima": str(graph.with_name("optima.csv"))}
    settings = {"baseline": "none", "repeats": 8, "time_limit": 60}
    own = write(tmp_path / "own.py", ANNEALER)
    api.run({**settings, "plugins": [str(own)], "suite": [{**suite, "solvers": ["anneal"]}]}, "out", report=False)
    (saved,) = (json.loads(file.read_text()) for file in (tmp_path / "out" / "improved").iterdir())
    edges = np.loadtxt(graph, skiprows=1, dtype=int)
    cut = sum(weight for one, other, weight in edges if saved["solution"][one - 1] != saved["solution"][other - 1])
    assert cut == saved["value"] > saved["published"] == 562


@pytest.mark.parametrize("first", [0, 1])
def test_the_depot_is_found_by_the_files_own_numbering(tmp_path, first):
    """The node before the depot has no demand either, so taking it for the depot would pass every other check."""
    a, b, depot = first, first + 1, first + 2
    text = (
        "TYPE : CVRP\nCAPACITY : 9\nDIMENSION : 3\nEDGE_WEIGHT_TYPE : EUC_2D\n"
        f"NODE_COORD_SECTION\n{a} 0 0\n{b} 100 0\n{depot} 0 3\n"
        f"DEMAND_SECTION\n{a} 9\n{b} 0\n{depot} 0\nDEPOT_SECTION\n{depot}\n-1\nEOF\n"
    )
    expected = Cvrp(demands=[0, 9, 0], capacity=9, coordinates=[[0, 3], [0, 0], [100, 0]], rule=0)
    assert api.read(write(tmp_path / "a.vrp", text)) == expected
