"""Result tables as CSV, read back by the standard library."""

import csv

import pandas as pd

from bench.formats.csvfile import write_csv


def test_text_and_mixed_numbers_are_read_back_as_they_were(tmp_path):
    texts = ["a,b", 'say "no"', "two\nlines", "carriage\rreturn", "", "a,b"]
    mixed = pd.Series([1, 1.0, True, None, float("nan"), "1"], dtype=object)
    write_csv(pd.DataFrame({"text, quoted": texts, "mixed": mixed}), tmp_path / "table.csv")
    with (tmp_path / "table.csv").open(newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["text, quoted", "mixed"]
    assert [row[0] for row in rows] == texts
    assert [row[1] for row in rows] == ["1", "1.0", "True", "", "", "1"]
