"""Load runs for `bench compare`, from a run's folder or from a runs.csv."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bench.errors import InputError, located
from bench.execution.calls.outcome import STATUSES
from bench.experiment.analysis.comparisons.pairing import KEY
from bench.experiment.results.loaded import StoredResults
from bench.experiment.results.rows import exact_tables
from bench.experiment.store.reader import NAME, Store
from bench.formats.csvfile import unescaped
from bench.formats.tables import sheet
from bench.formats.tables.sheet import TRUTH
from bench.formats.text import read_text
from bench.model.known import problem_named

_NEEDED = (*KEY, "status", "value")
_TEXTS = (
    *("family", "params", "size", "instance", "role"),
    *("guarantee", "known_false", "uses_clock", "message", "machine"),
)
_NUMBERS = (
    *("value", "seconds", "seed", "repeat", "conditions"),
    *("time_limit", "seconds_to_best", "integral_lower", "integral_upper", "gap_lower"),
)


def comparable(path: Path, *, require_complete: bool = False) -> pd.DataFrame:
    """Return the runs in a folder's store, or else those in a runs.csv, with the columns that a comparison needs.

    A CSV file may have passed through a spreadsheet, and may lack most columns. It raises InputError if it lacks the
    ones that identify a run, or the status or the value; and with `require_complete`, if a store's run is unfinished.
    """
    if (path / NAME).is_file():
        with Store(path) as store:
            tables = exact_tables(store, idle=True)
        if require_complete:
            _require_complete(path, tables.missing_runs)
        return _without_reported(tables.runs)
    file = path / "runs.csv" if path.is_dir() else path
    with located(file):
        table = sheet.from_text(read_text(file), lambda keys: set(_NEEDED) <= set(keys))
        if table is None:
            raise InputError(f"expected the columns of a runs.csv: {', '.join(_NEEDED)}")
        table.signed = True
        columns: dict[str, Any] = {
            name: list(map(unescaped, table.texts(table.position(name)))) for name in (*_NEEDED, *_TEXTS)
        }
        present = {name: at for name in _NUMBERS if (at := table.position(name)) is not None}
        columns |= {
            **dict.fromkeys(_NUMBERS),
            "seconds": math.nan,
            **dict(zip(present, table.numbers(list(present.values()), may_spill=False))),
        }
        for name in ("known_false", "uses_clock"):
            columns[name] = [text != "" and TRUTH.get(text.lower(), False) for text in columns[name]]
        if (position := table.position("maximise")) is not None:
            columns["maximise"] = _truths(table, position)
        else:  # the column is needed only for problems that this process does not know
            columns["maximise"] = [problem_named(name).maximise for name in columns["problem"]]
        for row, (status, value) in enumerate(zip(columns["status"], columns["value"])):
            if status not in STATUSES or (status == "ok" and value is None):
                raise InputError(f"line {table.rows[row][0]}: expected a status, and a value where it is ok")
        return _without_reported(pd.DataFrame(columns, dtype=object))


def comparable_in_memory(results: StoredResults, *, require_complete: bool = False) -> pd.DataFrame:
    """Return the runs of results that have been loaded, as `comparable` does, without reading their folder again."""
    if require_complete:
        _require_complete(results.folder, results.working.missing_runs)
    typed = _without_reported(results.working.runs)
    runs = pd.DataFrame(
        np.where(typed.isna(), np.array(None), typed.to_numpy(object)), columns=typed.columns, dtype=object
    )
    values = [int(value) if isinstance(value, float) and value.is_integer() else value for value in runs["value"]]
    return runs.assign(value=pd.Series(values, runs.index, dtype=object))


def _require_complete(folder: Path, missing_runs: int) -> None:
    if missing_runs:
        raise InputError(f"{folder} is incomplete, so a regression could go unseen. Run its config again to finish it")


def _without_reported(runs: pd.DataFrame) -> pd.DataFrame:
    """Drop the values that other papers report, as no change of code can affect them."""
    return runs[runs["role"] != "reported"]


def _truths(table: sheet.Sheet, position: int) -> list[bool]:
    """Read a column in which every cell must be true or false."""
    cells = [text.lower() for text in table.texts(position)]
    for row, cell in enumerate(cells):
        if cell not in TRUTH or not cell:
            raise table.error(row, position, "expected true or false")
    return [TRUTH[cell] for cell in cells]
