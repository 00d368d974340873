"""Every format, clean, as people save it, and damaged."""

import gzip
import io
import random
import warnings
import zipfile

import openpyxl
import pytest

import bench
from bench import InputError
from bench.classics.binpacking import BinPacking
from bench.classics.cvrp import Cvrp
from bench.classics.jobshop import JobShop
from bench.classics.makespan import Makespan
from bench.classics.maxcut import MaxCut
from bench.classics.setcover import SetCover
from bench.classics.tsp import Tsp
from bench.formats.jsonfile import dumps, from_dict, loads
from bench.formats.optima.columns import ColumnChoices
from bench.formats.optima.listing import read_optima
from bench.formats.reading import read_file
from bench.model.registry.catalog import Catalog
from bench.model.registry.entries import Reader
from bench.problems import Banknote, Mkp, Supply
from bench.reading import no_mark
from tests.support.running import bench as command
from tests.support.running import refused, write


def read_all(path, problem=None):
    return read_file(Catalog().all(Reader), path, problem=problem).instances


KP = Mkp([9], [4, 5, 6], [7, 8, 10])
ITEMS = "name,weight,profit,capacity,remark\n"
OFFERS = "name,fixed_cost,unit_cost,minimum,maximum,demand\n"
TWO_OFFERS = Supply([3], [9, 9], [0, 0], [1, 3], [2, 4])
TEXTS = {
    "json": (
        '{"problem": "mkp", "name": "café",\n"capacities": [9],\n"weights": [4, 5, 6],\n"profits": [7, 8, 10]}\n',
        KP,
    ),
    "mkp": ("2\n3\n9\n3\n4 7\n5\t8\n6 10\n", Mkp([9, 3], [4, 5, 6], [7, 8, 10])),
    "kp": ("3 9\n7 4\n8 5\n10 6\n", KP),
    "pisinger": ("café_1\nn 3\nc 9\nz 15\ntime 0.00\n1,7,4,1\n2,8,5,1\n3,10,6,0\n", KP),
    "jooken": ("3\n0 7 4\n1 8 5\n2 10 6\n9\n", KP),
    "ssfctp": ("3\n5\n2 3 4\n1.5 1 2\n7 8 9\n", Supply([5], [2, 3, 4], [0] * 3, [7, 8, 9], [1.5, 1, 2])),
    "fctp": (
        "3 2\n2 3 4\n4 5\n1 2\n3 4\n5 6\n7 8\n9 1\n2 3\n",
        Supply([4, 5], [2, 3, 4], [[0, 0]] * 3, [[7, 8], [9, 1], [2, 3]], [[1, 2], [3, 4], [5, 6]]),
    ),
    "setcover": (" 2 4\n1 1 1 1\n2\n1 3\n2 2\n4\n", Banknote([[1, 0], [0, 1], [1, 0], [0, 1]], [1, 1])),
    "steiner": ("4 2\n1 2 3\n2 3 4\n", Banknote([[1, 0], [1, 1], [1, 1], [0, 1]], [1, 1])),
    "multidim": ("1\n3 2 0\n5 5 5\n1 2 3\n4 5 6\n4 20\n", Banknote([[1, 4], [2, 5], [3, 6]], [2, 0])),
}
PLACES = "DIMENSION : 2\nEDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n"
CLASSICS = {
    "tsplib": (f"NAME : café\nTYPE : TSP\n{PLACES}EOF\n", Tsp(coordinates=[[0, 0], [3, 4]], rule=0)),
    "vrplib": (
        f"TYPE : CVRP\nCAPACITY : 9\n{PLACES}DEMAND_SECTION\n1 0\n2 4\nDEPOT_SECTION\n1\n-1\nEOF\n",
        Cvrp(demands=[0, 4], capacity=9, coordinates=[[0, 0], [3, 4]], rule=0),
    ),
    "coordinates": ("3\n0 0\n3 4\n-1 2.5\n", Tsp(coordinates=[[0, 0], [3, 4], [-1, 2.5]], rule=4)),
    "matrix": ("0 3 4\n3 0 5.5\n4 5.5 0\n", Tsp(distances=[[0, 3, 4], [3, 0, 5.5], [4, 5.5, 0]])),
    "dimacs": ("c café\np edge 3 2\ne 1 2\ne 2 3\n", MaxCut(3, [[0, 1], [1, 2]], [1, 1])),
    "matrix-market": (
        "%%MatrixMarket matrix coordinate real symmetric\n% café\n3 3 2\n2 1 0.1\n3 2 -1\n",
        MaxCut(3, [[1, 0], [2, 1]], [0.1, -1]),
    ),
    "taillard": (
        "Jobs, machines\n2 2\nTimes\n30 20\n40 10\nMachines\n1 2\n2 1\n",
        JobShop(2, [[0, 1], [1, 0]], [[30, 20], [40, 10]]),
    ),
    "lengths": ("2\n3\n4\n5\n6\n", Makespan([4, 5, 6], 2)),
    "edge-list": ("3 2\n1 2 5\n2 3 -1\n", MaxCut(3, [[0, 1], [1, 2]], [5, -1])),
    "jobshop": ("2 2\n0 30 1 20\n1 40 0 10\n", JobShop(2, [[0, 1], [1, 0]], [[30, 20], [40, 10]])),
    "bpplib": ("3\n10\n6\n5\n4\n", BinPacking([6, 5, 4], 10)),
    "cutting-stock": ("2\n10\n6 2\n4.5 1\n", BinPacking([6, 6, 4.5], 10)),
    "binpack": ("1\n café_00\n 10.0 3 2\n6.1\n5\n4\n", BinPacking([6.1, 5, 4], 10)),
    "p_cmax": ("p p_cmax 3 2\n4 5 6 0\n", Makespan([4, 5, 6], 2)),
    "orlib": ("2 3\n5 6 7\n2 1 3\n2 2 3\n", SetCover([5, 6, 7], [[1, 0], [0, 1], [1, 1]])),
    "rail": (" 2 3\n 1 1 1\n 1 1 2\n 2 2 2 1\n", SetCover([1, 1, 2], [[1, 0], [0, 1], [1, 1]])),
}
TABLES = {
    "mkp": (
        "name,weight,value,capacity,remark\ncafé,4.5,7,9,x\nb,5,8.25,3,\nc,6,10,,\n",
        Mkp([9, 3], [4.5, 5, 6], [7, 8.25, 10]),
    ),
    "few items": ("weight,profit,capacity,remark\n4,7,9,café\n,,3,\n", Mkp([9, 3], [4], [7])),
    "supply": (
        "supplier,fixed_cost,unit_cost,minimum,maximum,demand\ncafé,3,1.5,1,4,6\nb,2,2,0,5,\n",
        Supply([6], [4, 5], [1, 0], [3, 2], [1.5, 2]),
    ),
    "consumers": (
        "supplier,consumer,fixed_cost,unit_cost,minimum,maximum,demand\ncafé,x,3,1.5,1,4,2\ncafé,y,4,1,2,4,3\nb,y,5,2,0,5,\n",
        Supply([2, 3], [4, 5], [[1, 2], [6, 0]], [[3, 4], [0, 5]], [[1.5, 1], [0, 2]]),
    ),
    "banknote": (
        "name,usd,eur,remark\ncafé,3,0.5,old\nb,0,3,\ntarget,1,1.5,\n",
        Banknote([[3, 0.5], [0, 3]], [1, 1.5]),
    ),
}
EVERY = {**TEXTS, **{f"{name} table": sample for name, sample in TABLES.items()}}
ENCODINGS = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "code page": lambda text: text.encode("cp1252"),
}
SPACINGS = {
    "tabs": lambda text: text.replace(" ", "\t"),
    "padded": lambda text: "".join(f"  {line.replace(' ', '   ')} \t\n" for line in text.splitlines()),
    "empty lines": lambda text: "\n" + text.replace("\n", "\n\n"),
    "no last line end": str.rstrip,
    "end-of-file mark": lambda text: text + "\x1a",
}
LAYOUTS = {
    "semicolons": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs": lambda text: text.replace(",", "\t"),
    "upper case": str.upper,
    "spaces": lambda text: text.replace("_", " ").replace(",", " , "),
    "empty rows": lambda text: "\n" + text.replace("\n", "\n,,\n\n"),
    "title": lambda text: "Orders, March\n\n" + text,
    "numeric title": lambda text: "2026 plan\n" + text,
    "bracketed title": lambda text: "[draft] plan\n" + text,
    "trailing separators": lambda text: text.replace("\n", ",,\n"),
    "indented": lambda text: "".join(f",{line}\n" for line in text.splitlines()),
    "quoted": lambda text: "".join('"' + line.replace(",", '","') + '"\n' for line in text.splitlines()),
    "separator line": lambda text: "sep=;\n" + text.replace(",", ";"),
}
OF_TWO_PROBLEMS = {"setcover": "banknote", "steiner": "banknote", "cutting-stock": "binpacking"}  # each with its own
pytestmark = pytest.mark.filterwarnings("ignore:.*guess")


def read(tmp_path, content, **options):
    (tmp_path / "sample").write_bytes(content.encode() if isinstance(content, str) else content)
    return bench.read(tmp_path / "sample", **options)


def workbook(rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


def as_workbook(text):
    return workbook(
        [float(cell) if cell[:1].isdigit() else cell or None for cell in line.split(",")] for line in text.splitlines()
    )


@pytest.mark.parametrize("name", EVERY)
def test_recognised_by_content_in_any_encoding(tmp_path, name):
    text, instance = EVERY[name]
    assert read(tmp_path, text, format=name.split()[-1]) == instance
    for how, encode in (ENCODINGS | {"as it is": str.encode}).items():
        assert read(tmp_path, encode(text), problem=OF_TWO_PROBLEMS.get(name)) == instance, how


@pytest.mark.parametrize("name", [*TEXTS, *CLASSICS])
def test_any_spacing_and_packing_gives_the_same_instance(tmp_path, name):
    text, instance = (TEXTS | CLASSICS)[name]
    for how, change in (ENCODINGS | SPACINGS).items():
        assert read(tmp_path, change(text), problem=OF_TWO_PROBLEMS.get(name)) == instance, how
    (tmp_path / "sample.gz").write_bytes(gzip.compress(text.encode("utf-16")))
    assert bench.read(tmp_path / "sample.gz", problem=OF_TWO_PROBLEMS.get(name)) == instance


def test_every_format_has_a_sample():
    assert {reader.name for reader in Catalog().all(Reader)} | {"json"} == {*TEXTS, *CLASSICS, "table"}


@pytest.mark.parametrize("name", TABLES)
def test_tables_as_people_lay_them_out(tmp_path, name):
    text, instance = TABLES[name]
    for how, change in LAYOUTS.items():
        assert read(tmp_path, change(text)) == instance, how
    assert read(tmp_path, as_workbook("A title\n\n" + text)) == instance


def test_optima_as_people_save_them(tmp_path):
    text, path = "file,instance,optimum,proven,remark\na,,12.5,true,café\nb,2,7,false,\n", tmp_path / "optima"
    variants = [
        *(encode(text) for encode in ENCODINGS.values()),
        *(change(text).encode() for change in LAYOUTS.values()),
        as_workbook(text),
    ]
    for variant in variants:
        path.write_bytes(variant)
        found = {
            (file.lower(), block): (figure.best, figure.proven)
            for file, block, figure, *_ in read_optima(path, ColumnChoices())
        }
        assert found == {("a", ""): ("12.5", True), ("b", "2"): ("7", False)}, variant


@pytest.mark.parametrize("how", ENCODINGS)
def test_configs_in_any_encoding(tmp_path, how):
    from bench.experiment.plan.config import read_config

    (tmp_path / "c.toml").write_bytes(
        ENCODINGS[how]('[[suite]]\nproblem = "mkp"\nname = "café"\nfamily = "pisinger"\n')
    )
    assert read_config("c.toml").config.suite[0].name == "café"


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("windows-1252", ["tente légère", "réchaud à gaz", "crème solaire", "boîte de pâtes", "carte détaillée"]),
        ("windows-1251", ["палатка", "чайник", "спальный мешок"]),
        ("windows-1253", ["μεγάλη σκηνή", "σόμπα", "τα βιβλία μου", "μαχαίρι", "υπνόσακος"]),
        ("cp932", ["テント", "表ソ能", "ナイフ"]),  # these hold the byte of a backslash
        ("cp949", ["텐트", "난로", "도서"]),
    ],
)
def test_names_survive_a_code_page(tmp_path, page, names):
    rows = "".join(f"{name},3,4,5\n" for name in names)
    (tmp_path / "t.csv").write_bytes(f"name,weight,profit,capacity\n{rows}".encode(page))
    with pytest.warns(UserWarning, match=page):
        assert bench.read("t.csv").names["item"] == names


@pytest.mark.parametrize("name", ["Tromsø".encode("cp1252"), "руб".encode("cp1251"), "палатка".encode() + b"\x96"])
def test_too_few_bytes_to_tell_the_code_page_leave_the_numbers_right(tmp_path, name):
    with pytest.warns(UserWarning, match="not UTF-8, so read as .*, which is a guess"):
        assert read(tmp_path, b"name,weight,profit,capacity\n" + name + b",3,4,5\n") == Mkp([5], [3], [4])


def test_an_accent_far_into_a_file_is_decoded(tmp_path):
    filler = f"{'x' * 1000},1,1\n" * 300
    assert read(tmp_path, f"name,weight,profit,capacity\n{filler}é,1,1,5\n").names["item"][-1] == "é"


def test_a_currency_with_its_sign_is_still_a_currency(tmp_path):
    assert read(tmp_path, "name,usd,eur\na,$3,1\ntarget,$1,2\n") == Banknote([[3, 1]], [1, 2])


def test_a_guessed_code_page_is_named_and_names_are_printed(tmp_path):
    (tmp_path / "t.csv").write_bytes("name;weight;profit;capacity\nпалатка;4;7;5\nчайник;3;2;\n".encode("cp1251"))
    result = command("solve", "t.csv", "--solver", "gi")
    assert "windows-1251" in result.err and "(4 of 5): палатка" in result.out and "left out: чайник" in result.out


@pytest.mark.parametrize(
    ("cells", "weights"),
    [
        (("1,234", "2,5"), [1.234, 2.5]),
        (("1,234", "1,000.5"), [1234, 1000.5]),
        (("1.234,5", "1 000"), [1234.5, 1000]),
        (("0,125", "1"), [0.125, 1]),
        (("$1,234.50", "$ 2"), [1234.5, 2]),
        (("1.234,50\u00a0€", "2 €"), [1234.5, 2]),
    ],
)
def test_other_cells_settle_what_a_comma_means(tmp_path, cells, weights):
    assert read(tmp_path, "weight;profit;capacity\n{};1;5\n{};1;\n".format(*cells)) == Mkp([5], weights, [1, 1])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('weight,profit,capacity\n"1,234",1,5\n', "line 2, column weight: 1,234 is ambiguous"),
        ("weight;profit;capacity\n1.234;1;5\n", "ambiguous"),
        ("weight,profit,capacity\n1,234,1,5\n", "more cells than the header"),
        ("weight;profit;capacity\n1,5;2.5;5\n", "mixes decimal points and decimal commas"),
        ("weight,profit,capacity\n1,,5\n", "line 2, column profit: the cell is empty"),
        ("weight\tprofit\tcapacity\n1.200\t1\t600\n", "ambiguous"),
        ("coin,1,2\n,3,0\n,0,3\ntarget,1,1\n", "unclear whether line 2 is the header"),
        (
            "supplier,consumer,fixed_cost,unit_cost,minimum,maximum,demand\na,x,1,1,1,5,3\na,y,1,1,1,5,4\n,,,,,,7\n",
            "names no consumer",
        ),
        ("weight,profit,capacity\n1,$2,5\n1,2 €,\n", "line 3, column profit: it mixes the currencies"),
        (f"weight,profit,capacity\n1{' ' * 100_000}x,1,5\n", "line 2, column weight"),
        ("name,usd,eur\na,USD 3,1\ntarget,USD 1,1\n", "'USD 3' is not a number"),
        ('// mine\n{"problem": "mkp"}', "line 1, column 1: not valid JSON"),
        ("weight,profit\n1,2\n", "no column capacity"),
        ("fixed_cost,unit_cost,minimum,maximum,demand\n1,1,1,5,3\n1,1,1,5,4\n", "4 differs from the 3 above"),
        ("a,3,0\nb,0,3\ntarget,1,1\n", "a header that names"),
        (workbook([["weight", "profit", "capacity"], ["=1+1", "=2+2", 5]]), "'=1\\+1' is not a number"),
        ("[" * 100_000, "nested deeper"),
        ('{"problem": "mkp", "problem": "mkp"}', "given twice"),
        ("", "empty"),
        (bytes(range(256)), "not a text file"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "binary",
)
def test_refusals_name_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content)


@pytest.mark.parametrize(
    ("text", "problem", "cause"),
    [
        (" 1 4\n1 0 1 1\n1 1\n", "setcover", "costs.1. is 0"),
        ("1\n2 1 0\n5 6\n1 2\n4\n", "banknote", "not a banknote problem"),
        ("1\n1000000000000\n5\n1 1\n", "mkp", "limit of 100,000,000 numbers"),
        ("1000000000000 5\n1 1\n", "mkp", "limit of 100,000,000 numbers"),
        ("90000 90000\n1 1 1\n", "supply", "limit of 100,000,000 numbers"),
        ("4284 1092610\n1 3 5 9 7\n2 2 4 8\n", "setcover", "As rail: .*limit of 100,000,000 numbers"),
        ("2 2\n0 3 1 2\n1 4", "jobshop", "may be cut short"),
    ],
)
def test_a_file_of_bare_numbers_gets_its_cause_once_the_problem_is_named(tmp_path, text, problem, cause):
    with pytest.raises(InputError, match="Name its problem"):
        read(tmp_path, text)
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text, problem=problem)


@pytest.mark.parametrize(
    ("text", "warning", "instance"),
    [
        (
            "id,name,weight,profit,capacity\n1,a,4,7,9\n,Grand Total,4,7,9\nSource: us\n",
            "line 3 is taken for a total",
            Mkp([9], [4], [7]),
        ),
        (
            "name,a,b\nx,3,3\nTotal,3,3\ntarget,2,2\nSource: us\n",
            "line 3 is taken for a total",
            Banknote([[3, 3]], [2, 2]),
        ),
        (f"{ITEMS}a,4,7,9\nb,3,4\nTotal,7,11\nAverage,3.5,6\n", "taken for a total", Mkp([9], [4, 3], [7, 4])),
        (f"{ITEMS}a,4,7,9\nSubtotal,4,7\nb,3,4\nSubtotal,3,4\nSum,7,11", "for a total", Mkp([9], [4, 3], [7, 4])),
        (f"{ITEMS}a,4,7\nb,3,4\nTotal,7,11,5\n", "line 4 is taken for a total", Mkp([5], [4, 3], [7, 4])),
        ("weight,profit,capacity\n4,7,9\n3,4\nTotal,11\n", "line 4 is taken", Mkp([9], [4, 3], [7, 4])),
        (f"{ITEMS}a,4,7,9\nb,3,4\nTotal,7,11,-\n", "line 4 is taken", Mkp([9], [4, 3], [7, 4])),
        (f"{OFFERS}a,1,2,0,9,3\nb,3,4,0,9\nTotal,,,,18,3\n", "line 4 is taken", TWO_OFFERS),
        (f"{ITEMS}a,4,7,8,van\nb,3,4,3,car\nc,5,6,11,Total\n", "line 4 is taken", Mkp([8, 3], [4, 3, 5], [7, 4, 6])),
        (
            "suppliers,consumers,fixed_cost,unit_cost,minimum,maximum,demand\na,x,1,2,0,9,3\n,y,3,4,0,,4\n",
            "line 3: here and below",
            Supply([3, 4], [9], [[0, 0]], [[1, 3]], [[2, 4]]),
        ),
    ],
)
def test_doubtful_rows_are_pointed_out(tmp_path, text, warning, instance):
    with pytest.warns(UserWarning, match=warning):
        assert read(tmp_path, text) == instance


@pytest.mark.parametrize("typed", ["zoé north", "Zoé North.", "Zoe\u0301 North", "Zoé  North", "Ｚoé North"])
def test_a_name_typed_in_two_ways_is_one(tmp_path, typed):
    header = "supplier,consumer,fixed_cost,unit_cost,minimum,maximum,demand\n"
    with pytest.warns(UserWarning, match="same name as 'Zoé North'"):
        found = read(tmp_path, f"{header}Zoé North,x,1,2,0,9,3\n{typed},y,3,4,0,9,4\n")
    assert found == Supply([3, 4], [9], [[0, 0]], [[1, 3]], [[2, 4]])
    both = read(tmp_path, f"{header}Zoé North,x,1,2,0,9,3\n{typed},x,3,4,0,8,3\n{typed},y,3,4,0,8,4\n")
    assert both.maximum.tolist() == [9, 8]  # each has a row for x, so they are two


@pytest.mark.parametrize("row", ["b,4,7,9,average", "Total Gym,4,7,9", "Mean Girls,4,7,9"])
def test_a_word_like_total_in_a_name_or_a_remark_changes_nothing(tmp_path, row):
    with warnings.catch_warnings(action="error"):
        assert read(tmp_path, f"{ITEMS}a,4,7,9\n{row}\nc,3,4,,total\n") == Mkp([9, 9], [4, 4, 3], [7, 7, 4])


def test_a_workbook_with_notes_and_a_mistyped_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Target", "the plan for this autumn"])
    for title, weight in (("Feb", "weigth"), ("Feb #2", "weight")):
        sheet = book.create_sheet(title)
        for row in ([weight, "profit", "capacity"], [4, 7, 9]):
            sheet.append(row)
    book.save("b.xlsx")
    with pytest.warns(UserWarning, match="sheet Feb is left out: line 1: the header has no column weight"):
        assert read_all("b.xlsx") == read_all("b.xlsx#Feb #2") == {"Feb #2": Mkp([9], [4], [7])}


def test_size_limits_come_before_any_allocation(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(2 * 10**9)
    assert "limit of 1 GB" in refused("solve", "huge")
    axis = list(range(1, 1001))
    grid = f'[[suite]]\nproblem = "mkp"\nfamily = "pisinger"\nparams = {{ n = {axis}, m = {axis} }}\n'
    assert "the limit is 1,000,000" in refused("run", write(tmp_path / "c.toml", grid))
    assert "n = 1000000000000" in refused("generate", "mkp", "pisinger", "n=1000000000000", "--out", "x")


def test_a_workbook_that_unpacks_to_too_much_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("bench.formats.tables.workbook.MAX_FILE_BYTES", 10**6)
    with zipfile.ZipFile(tmp_path / "b.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("[Content_Types].xml", b"0" * 2 * 10**6)
    assert "unpacks to more" in refused("solve", "b.xlsx")


def test_a_file_with_several_instances(tmp_path):
    block = TEXTS["pisinger"][0]
    write(tmp_path / "two", block + "-----\n\n" + block.replace("café_1", "other").replace("c 9", "c 8"))
    assert list(read_all("two")) == ["café_1", "other"] and bench.read("two#other").capacities[0] == 8
    assert "holds 2 instances" in refused("solve", "two")


@pytest.mark.parametrize("name", TEXTS)
def test_a_file_cut_short_of_its_count_is_an_error(tmp_path, name):
    lines = TEXTS[name][0].splitlines(keepends=True)
    for kept in range(1, len(lines)):
        with pytest.raises(InputError):
            read(tmp_path, "".join(lines[:kept]), problem="banknote" if name == "setcover" else None)


@pytest.mark.parametrize("name", [*EVERY, "xlsx", *(pytest.param(name, marks=pytest.mark.slow) for name in CLASSICS)])
def test_damage_gives_an_instance_or_a_clear_error(tmp_path, name):
    rng, refusals = random.Random(name), 0
    clean = as_workbook(TABLES["mkp"][0]) if name == "xlsx" else (EVERY | CLASSICS)[name][0].encode()
    junk = [*(bytes([sign]) for sign in b'-",;\n\xff\0. {[0'), b"e99", b"nan", b"9" * 30, "²٣".encode(), b"target,"]
    for _ in range(60 if name == "xlsx" else 400):
        content = clean
        for _ in range(rng.randint(1, 3)):
            at, lines = rng.randrange(len(content) + 1), content.split(b"\n")
            first, second = rng.choices(range(len(lines)), k=2)
            lines[first], lines[second] = lines[second], lines[first]
            content = rng.choice(
                [
                    content[:at],
                    b"\n".join(lines),
                    content[:at] + rng.choice(junk) + content[at:],
                    content[:at] + content[at + 2 :],
                ]
            )
        try:
            with warnings.catch_warnings(action="ignore"):
                instance = read(tmp_path, content)
        except InputError as error:
            assert "sample" in str(error)
            refusals += 1
        else:  # what was read must pass the checks of its own constructor, and survive being saved
            assert from_dict(loads(dumps(instance))) == instance
    assert refusals


PUBLISHED = [
    "fctp",
    "kp-jooken",
    "kp-pisinger",
    "kp-plain",
    "mkp-fk1",
    "mkp-fk3",
    "mkp-fk4",
    "mkp-small",
    "setcover",
    "ssfctp",
]


@pytest.mark.parametrize("name", PUBLISHED)
def test_every_published_file_reads(data, name):
    listed = {(row.name, row.block) for row in read_optima(data / name / "optima.csv", ColumnChoices())}
    problem = OF_TWO_PROBLEMS.get(name)
    with warnings.catch_warnings(action="ignore"):
        read = {
            (file, block) for file in {file for file, _ in listed} for block in read_all(data / name / file, problem)
        }
    assert read == listed


def test_published_files_of_a_similar_problem_are_refused(data):
    weighted = next((data / "setcover-weighted").glob("scp*"))
    assert "only counts the notes" in refused("solve", weighted, "--format", "setcover")
    assert bench.read(weighted).problem == "setcover"
    assert "not a banknote problem" in refused("solve", data / "multidim" / "mknap1.txt", "--problem", "banknote")


@pytest.mark.parametrize(
    ("pattern", "format"),
    [
        ("mkp-fk1/random*", "mkp"),
        ("kp-plain/knapPI_1_100_*", "kp"),
        ("kp-jooken/n_400*", "jooken"),
        ("fctp/*.FCTP", "fctp"),
        ("setcover/scp*", "setcover"),
        ("setcover/data*", "steiner"),
        ("setcover-weighted/scp*", "orlib"),
        ("multidim/mknap1.txt", "multidim"),
        ("maxcut/G1*", "edge-list"),
        ("jobshop/ft10*", "jobshop"),
        ("binpacking/Falk*", "bpplib"),
    ],
)
def test_a_damaged_file_is_refused_with_its_formats_reason_once_the_problem_is_named(tmp_path, data, pattern, format):
    (problem,) = {reader.problem for reader in Catalog().all(Reader) if reader.name == format}
    text = min(data.glob(pattern)).read_text()
    middle = text.index("\n", len(text) // 2)
    for damaged in (text[:middle], f"{text[:middle].rstrip()}x{text[middle:]}"):
        with pytest.raises(InputError, match="--problem"):
            read(tmp_path, damaged)
        with pytest.raises(InputError, match=f"As {format}: "):
            read(tmp_path, damaged, problem=problem)


def test_a_file_of_no_format_is_refused_briefly(tmp_path):
    with pytest.raises(InputError, match=r"fits no format.\s+Name its problem or its format.*kp, .*fctp"):
        read(tmp_path, "4\n9\n7 4\n8 5\n")
    with pytest.raises(InputError, match=r"(?s)fits no format of mkp.*As kp: the file is cut short") as refusal:
        read(tmp_path, "4 9\n7 4\n8 5\n", problem="mkp")
    assert "fctp" not in str(refusal.value)


def test_only_a_reader_without_recognises_is_tried_despite_the_mark_of_another_format(tmp_path):
    text, instance = TEXTS["pisinger"]
    bench.reader("mkp", name="bare", recognises=no_mark)(lambda text: Mkp([1], [1], [1]))
    assert read(tmp_path, text) == instance
    bench.reader("mkp", name="always")(lambda text: Mkp([2], [2], [2]))
    with pytest.raises(InputError, match=r"as pisinger \(for mkp\) and as always"):
        read(tmp_path, text)
