"""A file has one reading, or it is refused with the way to settle it. The optima come from enumeration or CP-SAT."""

import json
import re
import shlex

import numpy as np
import pytest

import bench as api
from bench import InputError, reader
from bench.classics.jobshop import JobShop
from bench.classics.makespan import Makespan
from bench.classics.maxcut import MaxCut
from bench.classics.tsp import Tsp
from bench.problems import Banknote, Mkp, Supply
from tests.support.running import CASES, bench, refused, write

READING = CASES / "reading"
ITEMS = "name,weight,profit,capacity\n"
OFFERS = "name,fixed_cost,unit_cost,minimum,maximum,demand\n"
POINTS = Tsp(coordinates=[[0, 0], [30, 0], [60, 40]])
TABLE = Tsp(distances=[[0, 3, 4], [3, 0, 5], [4, 5, 0]])
PATH = MaxCut(4, [[0, 1], [1, 2], [2, 3]], [1, 1, 1])
MARKET = "%%MatrixMarket matrix coordinate integer general\n"


@pytest.mark.parametrize(
    ("file", "problem", "optimum"),
    [
        ("unit-square.json", "tsp", 2.5482),
        *((file, "tsp", 260) for file in ("towns-xy.csv", "towns-xy.txt", "towns-matrix.txt")),
        ("graph.col", "maxcut", 6),
        ("graph.mtx", "maxcut", 6),
        ("graph.edgelist", "maxcut", 22),
        ("taillard-layout.txt", "jobshop", 67),
        ("several-shops.txt#one", "jobshop", 67),
        ("several-shops.txt#two", "jobshop", 13),
        ("ragged-shop.txt", "jobshop", 14),
        ("machines-jobs.txt", "makespan", 36),
    ],
)
def test_ordinary_files_are_read_with_or_without_their_problem(file, problem, optimum):
    instance = api.read(READING / file)
    assert instance.problem == problem and instance == api.read(READING / file, problem=problem)
    assert api.optimum(instance) == pytest.approx(optimum, abs=5e-5)


@pytest.mark.parametrize(
    ("file", "optima"),
    [("unweighted-graph.txt", {"mkp": 4, "maxcut": 6}), ("../files/cutting-stock.txt", {"mkp": 6, "binpacking": 10})],
)
def test_a_file_of_two_problems_is_refused_with_commands_that_settle_it(file, optima):
    with pytest.raises(InputError) as refusal:
        api.read(READING / file)
    commands = [shlex.split(command) for command in re.findall(r"bench (solve .*)", str(refusal.value))]
    assert [command[-1] for command in commands] == list(optima)
    for command in commands:
        instance = api.read(command[1], "kp:first=profit" if command[-1] == "mkp" else None, problem=command[-1])
        assert api.optimum(instance) == optima[command[-1]]
    assert json.loads(bench(*commands[1], "--json").out)["opt_lower"] == optima[commands[1][-1]]


def test_a_solver_that_only_one_problem_has_settles_a_file(tmp_path):
    solved = json.loads(bench("solve", READING / "unweighted-graph.txt", "--solver", "one-flip", "--json").out)
    assert (solved["problem"], solved["opt_lower"]) == ("maxcut", 6)
    steiner = write(tmp_path / "steiner", "4 2\n1 2 3\n2 3 4\n")
    assert "--problem maxcut" in refused("solve", steiner, "--solver", "greedy")  # both problems have one
    bare = write(tmp_path / "bare", "0 0\n30 0\n30 40\n")
    assert json.loads(bench("solve", bare, "--solver", "two-opt", "--json").out)["opt_lower"] == 120


def test_a_plugins_reader_does_not_come_before_a_built_in_one(tmp_path):
    @reader("mkp", name="mine")
    def mine(text):
        return Mkp([1], [1], [len(text)])

    with pytest.raises(InputError, match=r"--format kp\s+or bench solve \S+ --format mine"):
        api.read(write(tmp_path / "file", "2 8\n7 4\n8 5\n"), problem="mkp")


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        ("unit-square.tsp", "tsplib:distances=exact"),
        ("qubo.txt", "is a loop.*QUBO"),
        ("flow.txt", "flow shop.*--problem jobshop"),
        ("cut.tar", "damaged"),
    ],
)
def test_doubtful_cases_are_refused(file, cause):
    assert re.search(cause, refused("solve", READING / file))


def test_doubtful_cases_are_read_once_they_are_settled():
    assert api.optimum(api.read(READING / "unit-square.tsp", "tsplib:distances=exact")) == pytest.approx(
        2.5482, abs=5e-5
    )
    assert api.optimum(api.read(READING / "unit-square.tsp", "tsplib:distances=rounded")) == 0
    assert api.optimum(api.read(READING / "flow.txt", problem="jobshop")) == 22


@pytest.mark.parametrize(
    ("text", "problem", "readings"),
    [
        (
            "3 9\n4 70\n5 80\n6 90\n",
            None,
            {
                "kp:first=weight": Mkp([9], [4, 5, 6], [70, 80, 90]),
                "kp:first=profit": Mkp([9], [70, 80, 90], [4, 5, 6]),
            },
        ),
        (
            "2\n5\n3 4\n70 80\n1 2\n",
            None,
            {
                "ssfctp:first=fixed": Supply([5], [3, 4], [0, 0], [70, 80], [1, 2]),
                "ssfctp:first=unit": Supply([5], [3, 4], [0, 0], [1, 2], [70, 80]),
            },
        ),
        (
            "1 1\n3\n5\n1\n20\n",
            "supply",
            {
                "fctp:demands=first": Supply([3], [5], [0], [20], [1]),
                "fctp:demands=second": Supply([5], [3], [0], [20], [1]),
            },
        ),
        (
            "3 2\n1 1\n1 2\n",
            "banknote",
            {
                "setcover:count_from=0": Banknote([[0, 1, 0], [0, 0, 1]], [1, 1, 1]),
                "setcover:count_from=1": Banknote([[1, 0, 0], [0, 1, 0]], [1, 1, 1]),
            },
        ),
        (
            "3 2\n1 1 3\n1 2 1 3\n",
            "banknote",
            {
                "setcover:counts=true": Banknote([[0, 0, 1], [1, 0, 1]], [1, 1, 1]),
                "setcover:counts=false": Banknote([[1, 0, 1], [1, 1, 1]], [1, 1, 1]),
            },
        ),
        ("2 2\n3 1 2\n3 2\n", "banknote", {"setcover:costs=ignore": Banknote([[1, 1], [0, 1]], [1, 1])}),
        (
            "p edge 2 2\ne 1 2\ne 2 1\n",
            None,
            {
                "dimacs:repeats=merge": MaxCut(2, [[0, 1]], [1]),
                "dimacs:repeats=add": MaxCut(2, [[0, 1], [1, 0]], [1, 1]),
            },
        ),
        (f"{MARKET}2 2 3\n1 1 4\n1 2 3\n2 1 3\n", None, {"matrix-market:loops=drop": MaxCut(2, [[1, 0]], [3])}),
        (
            "4 3\n3 2\n2 1\n1 4\n",
            "maxcut",
            {
                "edge-list:header=true": MaxCut(4, [[2, 1], [1, 0], [0, 3]], [1] * 3),
                "edge-list:header=false": MaxCut(4, [[3, 2], [2, 1], [1, 0], [0, 3]], [1] * 4),
            },
        ),
        (
            "0,1\r\n0,2\r\n2,1\r\n",
            None,
            {
                "edge-list:header=true": MaxCut(3, [[0, 2], [2, 1]], [1, 1]),
                "edge-list:header=false": MaxCut(3, [[0, 1], [0, 2], [2, 1]], [1, 1, 1]),
            },
        ),
        (
            "0\t1\n1\t2\n2\t3\n",
            None,
            {
                "edge-list:header=true": MaxCut(3, [[0, 1], [1, 2]], [1, 1]),
                "edge-list:header=false": MaxCut(4, [[0, 1], [1, 2], [2, 3]], [1, 1, 1]),
            },
        ),
        (
            "giver,taker\nann,bob\nbob,cy\n",
            "maxcut",
            {
                "edge-list:header=true": MaxCut(3, [[0, 1], [1, 2]], [1, 1]),
                "edge-list:header=false": MaxCut(5, [[0, 1], [2, 3], [3, 4]], [1, 1, 1]),
            },
        ),
        (
            "0,1,2\n0,2,5\n2,1,7\n",
            "maxcut",
            {
                "edge-list:header=true": MaxCut(3, [[0, 2], [2, 1]], [5, 7]),
                "edge-list:header=false": MaxCut(3, [[0, 1], [0, 2], [2, 1]], [2, 5, 7]),
            },
        ),
        (
            f"{ITEMS}a,4,7,9\nb,5,8,9\nc,1,1,6\n",
            None,
            {"table:knapsacks=each": Mkp([9, 9, 6], [4, 5, 1], [7, 8, 1])},
        ),
        ("weight,profit,Stock,capacity\n4,7,2,9\n", None, {"table:copies=Stock": Mkp([9], [4, 4], [7, 7])}),
        (
            "fixed_cost,unit_cost,maximum,demand,Lot size\n1,2,9,3,5\n",
            None,
            {"table:minimum=Lot size": Supply([3], [9], [5], [1], [2])},
        ),
    ],
)
def test_a_refusal_names_an_option_for_each_reading(tmp_path, text, problem, readings):
    file = write(tmp_path / "file", text)
    with pytest.raises(InputError) as refusal:
        api.read(file, problem=problem)
    for format, instance in readings.items():
        assert format in str(refusal.value) and api.read(file, format) == instance


@pytest.mark.parametrize(
    ("text", "format", "cause"),
    [
        ("weight,profit,capacity\n1,2,9\n3,4,\n4,6,\n", None, "line 4 equals the sum"),
        ("qty,weight,value\n1,4,7\n2,5,8\n,14,23\n", "table:capacity=9", "line 4 equals the sum"),
        (f"{OFFERS}a,1,2,0,9,3\nTotal,3,4,0,9,3\n", None, "line 3 is named as a total, but does not add up"),
        (f"{ITEMS}Shell,4,7,9\nTotal,3,4\n", None, "line 3 is named as a total"),
        ("name,a,b\nx,3,0\ntarget,2,2\nrate,1,5\n", None, "line 4 stands below the target"),
        (f"shop,{OFFERS}x,a,1,2,0,9,3\ny,a,3,4,0,9,3\n", None, "a has 2 rows.*table:consumer="),
        ("weight,profit,capacity,remark\n6,9,1,000\n", None, "unquoted number with a comma, 1,000"),
        ("Count,weight,value\n1,4,7\n2,5,8\n3,5,8\n", "table:capacity=9", "table:copies=Count, or table:copies=none"),
        ("0,1\n7,4\n", "table:profit=1,weight=2,capacity=9", "only number the columns"),
        ("name,lengths\na,\nb,4\nc,5\n", "table:machines=2", "line 2, column lengths: the cell is empty"),
        ("weight,profit,copies,capacity\n4,7,1,\n,,2,9\n", None, "line 3 has copies, but no item"),
        ("2\n7 7 4\n9 8 5\n9\n", "jooken", "first column must be the items' index"),
        ("4 4\n1 2\n2 3\n3 4\n4 4\n", None, "kp .* and as edge-list"),  # a loop does not make a graph a knapsack
        ("9 12\n1 2\n2 3\n3 4\n", "edge-list", "announce 12 edges, and 3 follow"),
        ("p edge 3 3\ne 1 2\ne 2 3\n", None, "announces 3 edges, and lists 2"),
        ("p edge 2 1\nn 1 5\ne 1 2\n", None, "line 2: expected e"),
        ("p edge 2 2\ne 1 2 3\ne 2 1 4\n", "dimacs:repeats=merge", "weights differ"),
        (f"{MARKET}2 3 1\n1 2 3\n", None, "2 × 3 is no graph's"),
        (f"{MARKET}3 3 2\n1 2 3\n", None, "not a valid Matrix Market file"),
        (f"{MARKET}2 2 2\n1 2 3\n2 1 4\n", None, "join the same vertices"),
        ("0 1 {'weight': 2, 'cost': 3}\n", "edge-list", "only weight is read"),
        ("x,y\n0,0\n#DIV/0!,4\n", None, "line 3, column x"),
        ("0,1\n1,2\n#N/A,3\n2,0\n", "edge-list", "#N/A|all be whole numbers"),
        ("name,x,y\n#1,0,0\nb,3,4\n", "coordinates", "line 2 may be a comment, or a point"),
        ("0\t1\n0.5\t0.25\n0.75\t0.5\n", "coordinates", "line 1 may be a point"),
        ("2 2\n0.5 0.25\n0.75 0.5\n", "coordinates", "line 1 may be a point"),
        ("1 100,200\n2 300,450\n", "coordinates", "mix spaces"),
        ("source,target,timestamp\n0,1,1600000\n", "edge-list", "third column is timestamp"),
        ("# messages\n#SRC DST UNIXTS\n0 1 1600000\n", "edge-list", "third column is UNIXTS"),
        ("% from,to,year\n0,1,1999\n1,2,2004\n", "edge-list", "third column is year"),
        ("% bip unweighted\n1 2\n1 3\n2 3\n3 4\n", None, "bipartite graph of KONECT"),
        ("giver,taker,year\nann,bob,1999\n", "edge-list:header=true", "third column is year"),
        ("source,target\nann,Bob\nbob,cy\n", "edge-list", "'Bob' and 'bob' may be one vertex"),
        ("source,target\n", "edge-list", "lists no edge"),
        ("4 3 1\n1 2 5\n2 3 5\n1 4 5\n", "edge-list", "header=false"),
        ("3 2\n1 2\n2 1\n2 3\n3 2\n", "edge-list", "repeats=merge"),
        ("0 3\n3 7\n7 9\n9 3\n", None, "does not tell its problem"),
        (f"{MARKET}2 2 1\n2 1 1.5\n", None, "line 3: '2 1 1.5' is no entry"),
        (f"{MARKET.replace('integer', 'real')}2 2 1\n2 1 1.5D+01\n", None, "is no entry"),
        (f"{MARKET.replace('integer', 'pattern')}2 2 1\n2 1 5\n", None, "is no entry"),
        ((READING / "fleet-n5-k2.vrp").read_text().replace("No of", "Max. number of"), None, "an upper limit"),
        ("x,y,z\n0,0,1\n3,4,7\n", "coordinates", "third coordinate"),
        ("5 0 1\n3 4 7\n9 9 9\n", "coordinates", "third coordinate is not modelled"),
        ("x,y,demand\n0,0,0\n3,4,7\n", None, "column demand.*--problem tsp"),
        ("CUST NO. X Y DEMAND\n0 4 5 0\n1 6 7 9\n", "coordinates", "line 2: expected 5 cells, found 4"),
        ("4\n0 0\n3 4\n6 8\n", "coordinates", "announces 4 points, and lists 3"),
        ("0 1 0 1\n1 0 1 0\n0 1 0 1\n1 0 1 0\n", None, "adjacency matrix"),
        ("0 1 2\n1 0 3\n2 4 0\n", "matrix", "must be symmetric"),
        ("2 2\nprocessing times :\n3 2\n4 1\nmachines :\n1 2\n2 1\n".replace("2 2", "n m\n2 2"), None, "open shops"),
        ('{"problem": "makespan", "lengths": [3], "machines": 1000000000}', None, "machines would pass the limit"),
    ],
)
def test_what_may_be_misread_is_refused(tmp_path, text, format, cause):
    with pytest.raises(InputError, match=cause):
        api.read(write(tmp_path / "file", text), format)


@pytest.mark.parametrize(
    ("text", "instance"),
    [
        ("0 0\n30 0\n60 40\n", POINTS),
        ("1 0 0\n2 30 0\n3 60 40\nEOF\n", POINTS),
        ("# towns\nUlm,0,0\nBad Ems,30,0\nAue,60,40\n", POINTS),
        ("Towns\n\nCity;Y;X\nUlm;0,0;0\nEms;0;30\nAue;40;60,0\n", POINTS),
        (",x,y\n0,0,0\n1,30,0\n2,60,40\n", POINTS),
        ("3\n0 3 4\n3 0 5\n4 5 0\n", TABLE),
        (",a,b,c\na,0,3,4\nb,3,-,5\nc,4,5,\n", TABLE),
        (",0,1,2\n0,0,3,4\n1,3,0,5\n2,4,5,0\n", TABLE),
        ("0,1,2\n0,3,4\n3,0,5\n4,5,0\n", TABLE),
        ("# a path\n10\t20\n20\t35\n35\t900\n", PATH),
        ("ann bob\nbob cy\ncy dee\n", PATH),
        ("source,target\n0,1\n1,2\n2,3\n", PATH),
        ("# src dst weight\n# a short path\n0 1 1\n1 2 1\n2 3 1\n", PATH),
        ("0 1 {}\n1 2 {'weight': 1}\n2 3 {'weight': 1.0}\n", PATH),
        ('"source","target"\n"Ann Lee","Bob Ng"\n"Bob Ng","Cy, Jr."\n"Cy, Jr.","Dee"\n', PATH),
        ("Ann Lee,Bob,{}\nBob,Cy Ng,{'weight': 1}\nCy Ng,Dee,{}\n", PATH),
        ("Ann Lee\tBob\nBob\tCy Ng\nCy Ng\tDee\n", PATH),
        (";source;target;weight\n0;0;1;1\n1;1;2;1\n2;2;3;1\n", PATH),
        (",0,1\n0,0,1\n1,1,2\n2,2,3\n", PATH),
        ("0,1\nann,bob\nbob,cy\ncy,dee\n", PATH),
        ("4,3\n1,2\n2,3\n3,4\n", PATH),
        ("4 3\n1 2\n2 3\n3 4\n", PATH),
        ("4 4 3\n1 2\n2 3\n3 4\n", PATH),
        ("9999 3 4\n3 9999 5\n4 5 9999\n", TABLE),
        ("4 4\n0 1 1 1\n1 0 1 1\n1 1 0 1\n1 1 1 0\n", Tsp(distances=1 - np.eye(4))),
        (f"{MARKET}4 4 3\n1 2 1\n2 3 1\n3 4 1\n", PATH),
        ("3 2\n4 5 6\n", Makespan([4, 5, 6], 2)),
        ("2 3\n4\n5\n6\n", Makespan([4, 5, 6], 2)),
        ("instance a\n2x2 shop\n2 2\n0 3 1 2\n1 4\n", JobShop(2, [[0, 1], [1, 1]], [[3, 2], [4, 0]])),
        ("2 3\n7 8 9\n4 5 6\n1 2 3\n3 1 2\n", JobShop(3, [[0, 1, 2], [2, 0, 1]], [[7, 8, 9], [4, 5, 6]])),
    ],
)
def test_layouts_that_people_use(tmp_path, text, instance):
    assert api.read(write(tmp_path / "file", text), problem=instance.problem) == instance


def test_a_matrix_as_numpy_saves_it(tmp_path):
    points = np.random.default_rng(0).random((30, 2))
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    np.savetxt(tmp_path / "file", distances)
    length = api.solve(api.read(tmp_path / "file"), lambda _: range(30)).value
    assert length == pytest.approx(sum(distances[city - 1, city] for city in range(30)), abs=1e-7)


@pytest.mark.parametrize("problem", ["tsp", "cvrp", "maxcut", "jobshop", "makespan"])
def test_with_a_problem_named_a_refusal_speaks_only_of_its_formats(problem):
    message = refused("solve", CASES / "files" / "fctp-arc-list.dat", "--problem", problem).partition(".dat")[2]
    assert f"no format of {problem}" in message and not re.search(
        "fctp|supply|kp|weight and profit|column [.]", message
    )


def test_a_named_problem_is_never_overruled():
    assert "holds a tsp instance, and the problem is mkp" in refused(
        "solve", READING / "unit-square.json", "--problem", "mkp"
    )
    assert "did you mean 'maxcut'" in refused("solve", READING / "graph.col", "--problem", "maxcat")


def test_machines_have_a_limit_and_cost_nothing_below_it():
    assert "machines would pass the limit" in refused("hunt", "makespan", "lpt", "machines=1000000000")
    instance = Makespan([3, 4, 5], 10**8)
    assert [api.solve(instance, name).value for name in ("list-scheduling", "lpt", "multifit", "highs")] == [5] * 4
