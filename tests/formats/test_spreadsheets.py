"""A file as a spreadsheet saves it reads like the clean one, or is refused with the cause. Lines end at " / "."""

import re

import openpyxl
import pytest

import bench as api
from bench import InputError
from bench.classics.binpacking import BinPacking
from bench.classics.makespan import Makespan
from bench.classics.maxcut import MaxCut
from bench.problems import Banknote, Mkp, Supply
from tests.support.running import write

ITEMS = "name,weight,value,capacity"
OFFERS = "supplier,fixed_cost,unit_cost,maximum,demand"
FOOD, TOOLS = "A,5,13,14 / B,2,8,", "C,4,7, / D,1,1,"
FOUR = Mkp([14], [5, 2, 4, 1], [13, 8, 7, 1])
UNITS = "supplier,fixed cost ({}),unit cost ({}),maximum ({}),demand / A,10,2,10,8"
NOTES = Banknote([[1, 0], [0, 1], [1, 1]], [2, 1])


def read(tmp_path, text, problem=None, format=None):
    return api.read(write(tmp_path / "file.csv", text.replace(" / ", "\n") + "\n"), format, problem=problem)


@pytest.mark.parametrize(
    ("text", "instance"),
    [
        (f"{ITEMS} / {FOOD} / Food Total,7,21, / {TOOLS} / Tools Total,5,8, / Grand Total,12,29,", FOUR),
        (f"{ITEMS} / Grand Total,12,29, / Food Total,7,21, / {FOOD} / Tools Total,5,8, / {TOOLS}", FOUR),
        (f"{ITEMS} / {FOOD} / Total food,7,21, / C,4,7, / Rope Total,4,7, / D,1,1,", FOUR),
        (f"{ITEMS} / {FOOD} / Food Total,7,21, / Food Average,3.5,10.5, / {TOOLS}", FOUR),
        ("job,length,machines / a,3,2 / b,4, / Early Total,7, / c,5,", Makespan([3, 4, 5], 2)),
        ("item,size,capacity / a,1,20 / b,2, / c,4, / Summe,7,", BinPacking([1, 2, 4], 20)),
        (f"{OFFERS} / A,1,2,9,3 / B,3,4,9,3 / Total,4,6,18,3", Supply([3], [9, 9], [0, 0], [1, 3], [2, 4])),
    ],
)
def test_totals_are_left_out(tmp_path, text, instance):
    with pytest.warns(UserWarning, match="taken for a total"):
        assert read(tmp_path, text, instance.problem) == instance


@pytest.mark.parametrize(
    ("text", "instance"),
    [
        (f"{ITEMS} / {FOOD} / Colgate Total,4,7, / D,1,1,", FOUR),
        (f'{ITEMS},remark / {FOOD},"red, large, / 5, or 6" / {TOOLS}', FOUR),
        (f"name,weight (kg/item),value (€/item),capacity (kg) / {FOOD} / {TOOLS}", FOUR),
        ("job,length,machines / a,1,2 / b,2, / c,3,", Makespan([1, 2, 3], 2)),
        ("note,EUR,USD / ,1,0 / ,0,1 / ,1,1 / target,2,1", NOTES),
        (",note,EUR,USD / 0,a,1,0 / 1,b,0,1 / 2,c,1,1 / 3,target,2,1", NOTES),
        (UNITS.format("€", "EUR per tonne", "t"), Supply([8], [10], [0], [10], [2])),
        (UNITS.format("€/order", "per unit", "kg"), Supply([8], [10], [0], [10], [2])),
        ("source;target;weight / a;b;1.200 / b;c;-1,5", MaxCut(3, [[0, 1], [1, 2]], [1200, -1.5])),
        ("source,target,weight / a,b,1.200 / b,c,2", MaxCut(3, [[0, 1], [1, 2]], [1.2, 2])),
        ("3;2; / 1;2;1.200 / 2;3;1,5", MaxCut(3, [[0, 1], [1, 2]], [1200, 1.5])),
    ],
)
def test_ordinary_files_are_read(tmp_path, text, instance):
    assert read(tmp_path, text, instance.problem) == instance


@pytest.mark.parametrize(
    ("text", "problem", "cause"),
    [
        ("job,length,machines / a,3,3 / b,3, / c,4, / ,10,", "makespan", "line 5 equals the sum"),
        (",job,length,machines / 0,a,3,3 / 1,b,3, / 2,,6, / 3,c,4,", "makespan", "line 4 equals the sum"),
        ("note,EUR,USD / a,3,0 / b,0,3 / c,1,1 / ,4,4 / target,4,4", None, "line 5 equals the sum"),
        (f"{OFFERS} / A,10,2,10,18 / B,5,1,5, / ,15,3,15,", None, "line 4 equals the sum"),
        (f"{OFFERS} / Shell,10,2,100,80 / BP,20,3,100, / Total,30,1,80,80", None, "line 4 .* does not add up"),
        (f"{ITEMS} / {FOOD} / Grand Total,9,30,", None, "line 4 .* does not add up"),
        (f"{ITEMS} / {FOOD} / Food Total,7,21, / {TOOLS} / Tools Total,5,9,", None, "line 7 .* does not add up"),
        (UNITS.format("€", "€/t", "kg"), None, r"different units \(kg and t\)"),
        (UNITS.format("€", "per 100", "kg"), None, "rate per 100"),
        (f"name,weight,value (€/kg),capacity / {FOOD}", None, "rate per kg"),
        (f"{OFFERS} / A,€10,$2,10,8", None, "different units"),
        ("source;target;weight / a;b;1.200 / b;c;900 / c;a;500", "maxcut", "line 2: 1.200 is ambiguous"),
        ("3;2 / 1;2;1.200 / 2;3;900", "maxcut", "line 2: 1.200 is ambiguous"),
        (f'{ITEMS} / A,5,13,9 / ",2,8, / ",4,7, / E,3,3,', None, "line 3: a quote"),
        (f'{ITEMS},remark / A,5,13,9,x / B,2,8,," / C,4,7,," / E,3,3,', None, "line 3: a quote"),
        ('note,EUR / a,1 / "b,2 / target,2', "banknote", "line 3: a quote"),
    ],
)
def test_doubtful_files_are_refused(tmp_path, text, problem, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text, problem)


def test_text_in_a_workbook_may_have_grouped_thousands(tmp_path):
    book = openpyxl.Workbook()
    for row in (["weight", "value", "capacity"], ["1.250", 1, 3000], [750, 2]):
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(InputError, match=r"1\.250 is ambiguous"):
        api.read(tmp_path / "book.xlsx")


def test_the_advice_for_two_columns_with_one_heading_works(tmp_path):
    text = "name,weight,weight,value,capacity / A,5,6,13,9"
    with pytest.raises(InputError) as refusal:
        read(tmp_path, text)
    with pytest.warns(UserWarning, match="is ignored"):
        assert read(tmp_path, text, format=re.search(r"table:\S+", str(refusal.value))[0]) == Mkp([9], [5], [13])
