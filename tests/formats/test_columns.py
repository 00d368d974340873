"""Tables under other headings or none, JSON records, and tables for a problem of one's own."""

import json

import openpyxl
import pytest

import bench
from bench import InputError, Problem, numbers
from bench.classics.binpacking import BinPacking
from bench.classics.makespan import Makespan
from bench.formats.tables.headings import heading
from bench.formats.tables.layout import ColumnDefault, RowPerPair, declare_table
from bench.problems import Banknote, Mkp, Supply
from tests.support.reading import read
from tests.support.running import bench as command
from tests.support.running import write

TWO = Mkp([9], [4, 5], [7, 8])
THREE = Mkp([9], [4, 5, 5], [7, 8, 8])
OFFERS = Supply([3], [9, 6], [0, 0], [1, 3], [2, 4])
GERMAN = "Artikel;Anzahl;Gewicht;Nutzwert\nZelt;1;4;7\nSeil;2;5;8\n"
ITEMS = [{"name": "tent", "weight": 4, "value": 7}, {"name": "rope", "weight": 5, "value": 8}]
SUPPLIERS = [{"fixed_cost": 1, "unit_cost": 2, "maximum": 9}, {"fixed_cost": 3, "unit_cost": 4, "maximum": 6}]


@pytest.mark.parametrize(
    ("text", "options", "expected", "warning"),
    [
        (GERMAN, "weight=Gewicht,profit=Nutzwert,copies=Anzahl,capacity=9", THREE, ""),
        (GERMAN, "weight=gewicht,value=NUTZWERT,capacity=9", TWO, "column Anzahl"),
        (GERMAN, "weight=3,profit=4,copies=2,capacity=9", THREE, ""),
        (GERMAN, "weight=Gewicht,profit=4,copies=2,capacity=9", THREE, ""),
        ("Liste\n\nВес,Цена за шт.,Объём\n4,7,9\n5,8,\n", "weight=Вес,profit=Цена за шт.,capacity=Объём", TWO, ""),
        ("weight,price,capacity\n4,7,9\n5,8,\n", "profit=price", TWO, ""),
        ("weight,profit,capacity\n7,4,9\n8,5,\n", "weight=profit,profit=weight", TWO, ""),
        ("weight,profit,net,capacity\n4,1,7,9\n5,1,8,\n", "profit=net", TWO, "column profit"),
        ("Item weight,Item value,capacity\n7,4,9\n8,5,\n", "weight=Item value,profit=Item weight", TWO, ""),
        ("7,4\n8,5\n", "profit=1,weight=2,capacity=9", TWO, ""),
        ("My items,\n7,4\n8,5\n", "profit=1,weight=2,capacity=9", TWO, ""),
        ("7 4\n8  5\n", "profit=1,weight=2,capacity=9", TWO, ""),
        ("a;7,5;4\nb;8;5\n", "name=1,profit=2,weight=3,capacity=9", Mkp([9], [4, 5], [7.5, 8]), ""),
        ("7,4,9\n8,5,\n", "profit=1,weight=2,capacity=#3", TWO, ""),
        ("7,4,2\n8,5,6\n", "profit=1,weight=2,capacity=9", TWO, "column #3"),
        ("F,U,M,B\n1,2,9,3\n3,4,6,\n", "fixed_cost=F,unit_cost=U,maximum=M,demand=B", OFFERS, ""),
        ("1,2,9,3\n3,4,6,\n", "fixed_cost=1,unit_cost=2,maximum=3,demand=4", OFFERS, ""),
        ("Schein,EUR,Anzahl\na,5,2\nZiel,10,\n", "target=Ziel,copies=Anzahl", Banknote([[5]] * 2, [10]), ""),
        ("note,usd,Qty\na,5,2\ntarget,10,\n", "", Banknote([[5]] * 2, [10]), ""),
        ("note,usd,count\na,5,2\ntarget,10,1\n", "", Banknote([[5, 2]], [10, 1]), ""),
        *(
            (f"weight,value,{word},capacity\n4,7,1,9\n5,8,2,\n", "", THREE, "")
            for word in ("Qty.", "Quantity", "COUNT")
        ),
        ("Quantity (kg),weight,value\n3,4,7\n2,5,8\n", "capacity=9", TWO, "column Quantity (kg)"),
        ("Qty,weight,value\n0,4,7\n0,5,8\n", "capacity=9", TWO, "column Qty"),
        ("size,copies\n4,3\n", "problem=binpacking,capacity=9,copies=none", BinPacking([4], 9), "column copies"),
        ("Count,weight,value\n1,4,7\n2,5,8\n3,5,8\n", "capacity=9,copies=none", THREE, "column Count"),
        ("Stock,weight,value\n1,4,7\n2,5,8\n", "capacity=9,copies=Stock", THREE, ""),
        ("size,capacity\n,9\n4,\n5,\n", "problem=binpacking", BinPacking([4, 5], 9), ""),
        ("weight,value,Qty,capacity\n4,7,1,9\n5,8,2,\n", "copies=none", TWO, "column Qty"),
        ("weight,value,Qty,copies,capacity\n4,7,5,1,9\n5,8,5,2,\n", "", THREE, "column Qty"),
        ("weight,value,Quantity,capacity\n4,7,some,9\n5,8,lots,\n", "", TWO, ""),
        ("item,qty,weight,value,capacity\na,1,4,7,9\nb,2,5,8,\nTotal,3,14,23,\n", "", THREE, "taken for a total"),
        ("size,capacity\n4,9\n5,\n", "problem=binpacking", BinPacking([4, 5], 9), ""),
        ("Länge;Anzahl\n4;2\n5;1\n", "sizes=Länge,copies=Anzahl,capacity=9", BinPacking([4, 4, 5], 9), ""),
        ("[2026] plan\nweight,profit\n4,7\n5,8\n", "capacity=9", TWO, ""),
        ("lengths\n4\n5\n", "machines=2", Makespan([4, 5], 2), ""),
        ("4\n5\n", "lengths=1,machines=2", Makespan([4, 5], 2), ""),
    ],
)
def test_options_name_the_columns(tmp_path, text, options, expected, warning):
    instance, warned = read(write(tmp_path / "file", text), f"table:{options}")
    assert instance == expected
    assert warning in warned if warning else not warned


@pytest.mark.parametrize(
    ("text", "format", "cause"),
    [
        (
            GERMAN,
            None,
            "As table: its headings are Artikel, Anzahl, Gewicht, Nutzwert.*table:weight=HEADING",
        ),
        ("7,4\n8,5\n", None, "As table: it has no headings.*table:weight=1,profit=2,capacity=10"),
        ("weight,price,capacity\n4,7,9\n", None, "It has weight, price, capacity.*table:profit=HEADING"),
        (GERMAN, "table:weight=Gewich,profit=Nutzwert", "nothing is named Gewich.*Artikel, Anzahl, Gewicht"),
        (GERMAN, "table:weight=Gewicht,capacity=9", "no column profit.*Nutzwert"),
        (GERMAN, "table:weight=Gewicht,profit=Gewicht", "cannot be both weight and profit"),
        (GERMAN, "table:weight=Gewicht,demand=Anzahl", "no problem has all of the options weight, demand"),
        (GERMAN, "table:wieght=Gewicht", "did you mean 'weight'"),
        (GERMAN, "table:weight=0", "heading, or its position from 1"),
        (GERMAN, "table:weight=3,profit=5,capacity=9", "only 4 columns"),
        ("G (kg),N,K (t)\n4,7,9\n", "table:weight=G (kg),profit=N,capacity=K (t)", "different units"),
        ("x7,4\n8,5\n", "table:profit=1,weight=2,capacity=9", "line 1, column #1: 'x7' is not a number"),
        ("weight,value,qty,count,capacity\n4,7,1,2,9\n", None, "table:copies=qty"),
        ("weight,value,qty,capacity\n4,7,0.5,9\n", None, "copies=none"),
        ("weight,value\n4,7\n", 'table:capacity=[1,"a"]', "capacity = "),
        ("size,value,capacity\n4,7,9\n", None, "no column weight"),
        ("lengths\n4\n", "table:problem=makespan", "table:machines=10"),
        ("lengths,machines\n4,2\n5,3\n", "table:problem=makespan", "line 3, column machines: 3 differs from the 2"),
        ("lengths,machines\n4,2\n", "table:machines=3", "leave out the option machines"),
        ("Dauer\n4\n", "table:problem=makespan", "headings are Dauer.*table:lengths=HEADING,machines=10"),
        (json.dumps([{"Gewicht": 4, "Wert": 7}]), None, "headings are Gewicht, Wert.*table:weight=HEADING"),
        (f"// mine\n{json.dumps(ITEMS)}", None, "line 1, column 1: not valid JSON"),
        ("weight,value,capacity\n4,7,9\n", "table:problem=supply", "no column demand.*a table of supply needs"),
        (json.dumps({"problem": "supply", "capacity": 9, "items": ITEMS}), None, "Supply|supply"),
        (
            '{"problem": "mkp", "capacity": 9, "weights": [4], "values": [7], "by": [{"a": 1}]}',
            None,
            "unknown key 'by'",
        ),
        (json.dumps(ITEMS), None, "table:capacity=10"),
        (
            json.dumps({"capacity": 9, "items": [*ITEMS, {"weight": 1}]}),
            None,
            "line 3, column value: the cell is empty",
        ),
        (json.dumps({"capacity": 9, "items": [{"weight": True, "value": 1}]}), None, "'true' is not a number"),
        (json.dumps([{"capacities": [9], "weights": [4]}]), None, 'instance 1: .* the key "problem"'),
    ],
)
def test_a_refusal_shows_the_way(tmp_path, text, format, cause):
    with pytest.raises(InputError, match=cause):
        bench.read(write(tmp_path / "file", text), format)


def test_options_hold_for_each_sheet_of_a_workbook():
    book = openpyxl.Workbook()
    for row in (["Gewicht", "Wert"], [4, 7], [5, 8]):
        book.active.append(row)
    book.create_sheet("Notizen").append(["nichts"])
    book.save("b.xlsx")
    assert read("b.xlsx", "table:weight=Gewicht,profit=Wert,capacity=9") == (TWO, "")
    with pytest.raises(InputError, match="headings are Gewicht, Wert"):
        bench.read("b.xlsx")


def test_a_sheet_of_parameters_is_left_out():
    book = openpyxl.Workbook()
    for row in (["Length"], [4], [5]):
        book.active.append(row)
    book.create_sheet("Params").append(["machines", 2])
    book.save("b.xlsx")
    instance, warned = read("b.xlsx", "table:machines=2")
    assert instance == Makespan([4, 5], 2) and "sheet Params is left out" in warned


def test_solve_says_that_a_quantity_is_the_number_of_copies(tmp_path):
    file = write(tmp_path / "t.csv", "weight,value,Qty,capacity\n4,7,2,9\n")
    assert "the column Qty gives the number of copies" in command("solve", file, "--solver", "gi").out


@pytest.mark.parametrize(
    ("document", "format", "expected", "warning"),
    [
        ({"capacity": 9, "items": ITEMS}, None, TWO, ""),
        ({"capacity": 9, "items": ITEMS}, "json", TWO, ""),
        ({"problem": "mkp", "name": "trip", "capacity": "9", "items": ITEMS}, None, TWO, ""),
        ({"knapsack": {"max_weight": 9}, "items": ITEMS}, None, TWO, ""),
        ({"items": ITEMS, "capacities": [9, 9]}, None, Mkp([9, 9], [4, 5], [7, 8]), ""),
        ({"knapsacks": [{"capacity": 9}, {"capacity": 2.5}], "items": ITEMS}, None, Mkp([9, 2.5], [4, 5], [7, 8]), ""),
        ({"capacity": 9, "items": [ITEMS[0], {**ITEMS[1], "quantity": 2}]}, None, THREE, ""),
        ({"capacity": 9, "volume": 3, "items": ITEMS}, None, TWO, "column volume"),
        ({"capacity": 9, "packed": ITEMS[:1], "items": ITEMS}, None, TWO, "column weight of packed"),
        ({"capacity": 9, "items": ITEMS, "best": {"weight": 9, "value": 15}}, None, TWO, "column value of best"),
        ({"capacity": 9, "items": ITEMS, "value": 15}, None, TWO, "column value of overall"),
        ({"capacity": 9, "items": {"a": {"weight": 4, "value": 7}, "b": {"weight": 5, "value": 8}}}, None, TWO, ""),
        ([{"capacity": 9, "items": ITEMS}], None, TWO, ""),
        (ITEMS, "table:capacity=9", TWO, ""),
        ({"W": 9, "xs": [{"w": 4, "v": 7}, {"v": 8, "w": 5}]}, "table:weight=w,profit=v,capacity=W", TWO, ""),
        ({"demand": 3, "suppliers": SUPPLIERS}, None, OFFERS, ""),
        ({"notes": [{"name": "a", "usd": 5}], "target": {"usd": 3}}, None, Banknote([[5]], [3]), ""),
        ({"problem": "makespan", "machines": 2, "jobs": [{"length": 4}, {"length": 5}]}, None, Makespan([4, 5], 2), ""),
    ],
)
def test_records_are_read_as_a_table(tmp_path, document, format, expected, warning):
    instance, warned = read(write(tmp_path / "file", json.dumps(document, indent=1)), format)
    assert instance == expected
    assert warning in warned if warning else not warned


def test_records_keep_their_names(tmp_path):
    document = {"items": ITEMS, "knapsacks": [{"name": "van", "capacity": 9}]}
    names = bench.read(write(tmp_path / "file", json.dumps(document))).names
    assert names == {"item": ["tent", "rope"], "knapsack": ["van"]}


def define_hike():
    class Hike(Problem, name="hike", maximise=True, unit="joy"):
        joys: object = numbers("stop", unit="joy", low=None)
        places: object = numbers("stop", 2, unit="length", optional=True)
        day_lengths: object = numbers("day", unit="length")
        budget: int = numbers(unit="money")

        def evaluate(self, solution):
            return int(self.joys @ solution)

    return Hike


@pytest.mark.parametrize(
    ("text", "format", "warning"),
    [
        ("joys,day_lengths,budget\n1.5,7,30\n-2,,\n", None, ""),
        ("My hike\n\nName;Joy;Day length (km);Budget\nlake;1,5;7;30\nbog;-2;;30\n", None, ""),
        ("joys,day_lengths\n1.5,7\n-2,\n", "table:budget=30", ""),
        ("Freude,day_lengths,Geld\n1.5,7,30\n-2,,\n", "table:joys=Freude,budget=Geld", ""),
        ("1.5,7\n-2,\n", "table:joys=1,day_lengths=2,budget=30", ""),
        ("joys,day_lengths,budget,height\n1.5,7,30,800\n-2,,,900\n", None, "column height"),
        ('{"budget": 30, "day_lengths": [7], "stops": [{"joy": 1.5}, {"joy": -2}]}', None, ""),
    ],
)
def test_a_plugins_columns_are_named_as_its_fields(tmp_path, text, format, warning):
    hike = define_hike()
    instance, warned = read(write(tmp_path / "file", text), format)
    assert instance == hike(joys=[1.5, -2], day_lengths=[7], budget=30)
    assert warning in warned if warning else not warned


def test_a_field_with_two_axes_has_numbered_columns(tmp_path):
    hike = define_hike()
    file = write(tmp_path / "file", "places_2,places_1,joys,day_lengths\n4,3,1,7\n6,5,2,\n")
    assert read(file, "table:budget=1") == (hike([1, 2], [[3, 4], [5, 6]], [7], 1), "")
    with pytest.raises(InputError, match=r"no column budget, which a table of hike needs.*table:budget=10"):
        bench.read(file)


def test_a_table_that_fits_a_plugin_as_well_is_refused(tmp_path):
    class Bag(Problem, name="bag", maximise=True):
        weights: object = numbers("item")
        profits: object = numbers("item")
        capacity: int = numbers()
        volumes: object = numbers("item", optional=True)

        def evaluate(self, solution):
            return 0

    file = write(tmp_path / "t.csv", "weight,profit,capacity\n4,7,9\n5,8,\n")
    with pytest.raises(InputError, match="fit mkp and bag: give --problem mkp or --problem bag"):
        bench.read(file)
    assert read(file, problem="mkp") == (TWO, "")
    assert read(file, "table:problem=bag") == (Bag([4, 5], [7, 8], 9), "")
    assert read(write(file, "weight,profit,volume,capacity\n4,7,1,9\n")) == (Bag([4], [7], 9, [1]), "")


def test_a_plugin_may_declare_synonyms_defaults_and_names(tmp_path):
    hike = define_hike()
    declare_table(
        hike,
        headings={"joys": heading("joy", synonyms=["Freude"])},
        defaults={"budget": ColumnDefault(30, "money")},
        name_columns={"stop": ("ort",)},
    )
    instance, warned = read(write(tmp_path / "file", "Ort;Freude;Day length\nSee;1,5;7\nMoor;-2;\n"))
    assert (instance, warned) == (hike(joys=[1.5, -2], day_lengths=[7], budget=30), "")
    assert instance.names == {"stop": ["See", "Moor"]}
    with pytest.raises(InputError, match="may be the budget: name the format table:budget=Money"):
        bench.read(write(tmp_path / "file", "joy,day_length,Money\n1,7,20\n"))


def test_a_plugin_may_declare_a_row_for_each_pair(tmp_path):
    class Crew(Problem, name="crew", maximise=False):
        hours: object = numbers("worker", "task")
        wages: object = numbers("worker")

        def evaluate(self, solution):
            return 0

    def fill_absent(fields):
        fields["hours"] = [[99 if hours is None else hours for hours in row] for row in fields["hours"]]

    names = {"worker": ("worker",), "task": ("task",)}
    declare_table(Crew, name_columns=names, pairs=RowPerPair(("worker", "task"), fill_absent))
    file = write(tmp_path / "file", "worker,task,hours,wage\nann,dig,3,20\nann,saw,4,\nbob,saw,5,15\n")
    assert read(file) == (Crew([[3, 4], [99, 5]], [20, 15]), "")


def test_a_plugin_may_declare_a_labelled_row(tmp_path):
    class Diet(Problem, name="diet", maximise=False):
        contents: object = numbers("food", "nutrient")
        needs: object = numbers("nutrient")

        def evaluate(self, solution):
            return 0

    declare_table(Diet, name_columns={"food": ("food",)}, labelled_row="needs")
    instance, warned = read(write(tmp_path / "file", "food,iron (mg),fat (g)\nkale,3,\negg,1,9\nNeeds,4,5\n"))
    assert (instance, warned) == (Diet([[3, 0], [1, 9]], [4, 5]), "")
    assert instance.names == {"food": ["kale", "egg"], "nutrient": ["iron (mg)", "fat (g)"]}


def test_a_suites_problem_tells_what_a_table_is(tmp_path):
    write(tmp_path / "t.csv", "Size\n6\n6\n3\n")
    suite = {"problem": "binpacking", "files": "t.csv", "format": "table:capacity=9", "solvers": []}
    assert bench.run({"suite": [suite]}, "out", jobs=1, report=False).runs["value"].tolist() == [2]
