"""In a table that spaces or tabs align, a value is taken from its own column or not at all."""

import pytest

from bench.errors import InputError
from bench.formats.optima.columns import ColumnChoices
from bench.formats.optima.listing import read_optima
from bench.formats.optima.reported import read_reported
from tests.support.running import write


@pytest.mark.parametrize(
    "text",
    [
        "Instance\t\tUB\tLB\nshort\t\t1097\t797\nmuch-longer\t1099\t832\n",
        "Instance\tUB\tLB\nshort\t\t1097\t797\nmuch-longer\t1099\t832\n",
        "Instance\t\tUB\tLB\nshort\t\t1097\t797\nmuch-longer\t\t1099\t832\n",
        "name: UB LB\nshort: 1097 (rounded) 797\nmuch-longer: 1099 832 (new)\n",
        "name:        UB    LB\nshort:       1097  797\nmuch-longer: 1099  832\n",
        "Instance name  UB    LB\nshort          1097  797\nmuch-longer    1099  832\n",
        "Instance     Year  UB    LB   Source\nshort              1097  797  a thesis\nmuch-longer  2002  1099  832\n",
        "Instance Size UB LB CPU time (s)\nshort 6 x 6 1097 797 1\nmuch-longer 6 × 9 1099 832 2\nAverage 1.5\n",
        "Instance & Size & UB & LB \\\\ \\hline\nshort&6&\\textbf{1097}&797\\\\\nmuch-longer & & 1099 & $832$ \\\\\n",
    ],
)
def test_padding_moves_no_value_into_another_column(tmp_path, text):
    table = write(tmp_path / "t.txt", text)
    rows = read_optima(table, ColumnChoices())
    assert [(row.figures.best, row.figures.bound) for row in rows] == [("1097", "797"), ("1099", "832")]
    assert [row.figures.best for row in read_reported(table, None, "LB", signed=False)] == ["797", "832"]


@pytest.mark.parametrize("row", ["ft10 940", "ta01 1 282 1 301"])
def test_a_row_that_does_not_fit_the_headings_is_refused(tmp_path, row):
    table = write(tmp_path / "t.txt", f"Instance GA  TS\nft06     56  57\n{row}\n")
    with pytest.raises(InputError, match=r"line 3 has \d cells under 3 headings"):
        read_reported(table, None, "GA", signed=False)


def test_a_merged_heading_is_not_taken_for_its_first_column(tmp_path):
    table = write(tmp_path / "t.tsv", "Instance\tBKS\t\n\tLB\tUB\nabz8\t645\t665\n")
    with pytest.raises(InputError, match="BKS LB, BKS UB"):
        read_optima(table, ColumnChoices())
    assert read_reported(table, None, "BKS UB", signed=False)[0].figures.best == "665"


def test_a_second_tab_that_may_be_padding_or_an_empty_cell_is_refused(tmp_path):
    table = write(tmp_path / "t.txt", "Instance\tLB\tUB\tSource\nabz8\t\t645\t665\n")
    with pytest.raises(InputError, match="may be padding"):
        read_optima(table, ColumnChoices())


def test_a_second_table_with_other_headings_is_refused(tmp_path):
    table = write(tmp_path / "t.txt", "Instance Best Mean\nft06 55 55.5\n\nInstance Mean Best\nla02 662.1 655\n")
    with pytest.raises(InputError, match="line 4 starts a table with other headings"):
        read_reported(table, None, "Mean", signed=False)
