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
        "Instance name  UB    LB\nshort          1097  797\nmuch-longer    1099  832\n",
    ],
)
def test_padding_moves_no_value_into_another_column(tmp_path, text):
    table = write(tmp_path / "t.txt", text)
    rows = read_optima(table, ColumnChoices())
    assert [(row.figures.best, row.figures.bound) for row in rows] == [("1097", "797"), ("1099", "832")]
    assert [row.figures.best for row in read_reported(table, None, "LB", signed=False)] == ["797", "832"]


@pytest.mark.parametrize("row", ["ft10        940", "ta01 1 282 1 301"])
def test_a_row_that_does_not_fit_the_headings_is_refused(tmp_path, row):
    table = write(tmp_path / "t.txt", f"Instance GA  TS\nft06     56  57\n{row}\n")
    with pytest.raises(InputError, match=r"line 3 has \d cells under 3 headings"):
        read_reported(table, None, "GA", signed=False)
