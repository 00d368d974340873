"""Running a drawn experiment quickly: the solvers are called in this process, and most pages get no figures."""

import contextlib
import html
import pickle
import re
import sys
import tempfile
import warnings
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np
import pandas as pd

import bench
from bench.execution.calls.call import call
from bench.execution.calls.outcome import Outcome
from bench.execution.isolated import Packed
from bench.experiment import tasks
from bench.formats.jsonfile import as_document, dumps
from bench.model.packed import unpack
from bench.model.registry.plugins import load_files, module_name
from bench.report.document import page

PLUGIN = Path(__file__).with_name("plugin.py")


class Report(NamedTuple):
    """What a user gets from a run."""

    runs: pd.DataFrame
    summary: pd.DataFrame
    page: str
    warnings: list[str]
    by_instance: pd.DataFrame
    improved: list[str]
    gaps: pd.DataFrame
    findings: list[str]

    def sentences(self):
        return [html.unescape(text) for text in re.findall(r"<p[^>]*>(.*?)</p>", self.page)]

    def table(self, name):
        """The rows of a table on the page, each as a dict of texts. A table that is not there has none."""
        found = re.search(rf'<figure class="table" id="{name}">(.*?)</figure>', self.page, re.DOTALL)
        if found is None:
            return []
        columns = re.findall(r"<button[^>]*>(.*?)</button>", found[1])
        groups = re.findall(r'<th colspan="(\d+)">(.*?)</th>', found[1])
        titles = [title for width, title in groups for _ in range(int(width))] or [""] * len(columns)
        columns = [f"{title} {column}".strip() for title, column in zip(titles, columns, strict=True)]
        rows = [re.findall(r"<td[^>]*>(.*?)</td>", row) for row in re.findall(r"<tr[^>]*>(<td.*?)</tr>", found[1])]
        return [dict(zip(columns, map(html.unescape, row), strict=True)) for row in rows]


def plugin():
    load_files({module_name(PLUGIN): PLUGIN})
    return sys.modules[module_name(PLUGIN)]


def run(suites, *, figures=False, after=None):
    """`after` is an experiment whose results are in the folder already."""
    with tempfile.TemporaryDirectory() as name, _in_this_process(figures):
        folder = Path(name)
        if after is not None:
            with warnings.catch_warnings(action="ignore"):
                bench.run(_config(after, folder / "earlier"), folder / "out", jobs=1, report=False)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            results = bench.run(_config(suites, folder / "files"), folder / "out", jobs=1)
        return Report(
            pd.read_csv(folder / "out" / "runs.csv"),
            pd.read_csv(folder / "out" / "summary.csv"),
            (folder / "out" / "report.html").read_text("utf-8"),
            [str(warning.message) for warning in caught if warning.category is not ResourceWarning],
            pd.read_csv(folder / "out" / "by_instance.csv"),
            [file.name for file in folder.glob("out/improved/*")],
            pd.read_csv(folder / "out" / "gaps.csv"),
            results.findings,
        )


def runs_with_optima(suites):
    """Each row of the runs, with the enumerated optimum in the units of the user, or None if there is none."""
    with (
        tempfile.TemporaryDirectory() as name,
        _in_this_process(figures=False),
        warnings.catch_warnings(action="ignore"),
    ):
        results = bench.run(_config(suites, Path(name, "files")), Path(name, "out"), jobs=1, report=False)
        plugin()  # which the run has unloaded
        rows = []
        for row in results.runs.query("role != 'reported'").itertuples():
            values = _values(results.instance(row))
            rows.append((row, float(values[0]) if values else None))
        return rows


def _values(instance):
    """Those of all solutions, the best first."""
    return [instance.units.value(instance.value(bits)) for bits in plugin().ranked(instance)]


def _published(instance):
    """A best value, a bound and whether the value is proven: the optimum, or a poor value with or without a bound."""
    values = _values(instance)
    if not values:
        return ",,"
    bound = values[0] + (1 if instance.maximise else -1)
    poor = values[min(2, len(values) - 1)]
    return [f"{values[0]:.1f},,true", f"{poor:.1f},,false", f"{poor:.1f},{bound:.1f},false"][plugin().lot(instance)]


def _config(suites, folder):
    quoted = {name: suite for suite in suites for name in suite["solvers"] if str(name).startswith("quoted")}
    return {
        "plugins": [str(PLUGIN)],
        "solver": [_reported(name, suite, folder) for name, suite in quoted.items()],
        "suite": [_with_files_written(suite, folder) for suite in suites],
    }


def _reported(name, suite, folder):
    """A table with arbitrary values, some impossibly good, for two thirds of the names that a suite may have."""
    grid = [f"drawn:n={n},top={top}#{index}" for n in range(1, 5) for top in (2, 9, 50) for index in range(8)]
    names = [*map(str, range(20)), *grid, *(f"built:k={k}#0" for k in range(1, 5))]
    lines = [f'"{each}",{number % 7 * 2.5}' for number, each in enumerate(names) if number % 3 != 1]
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{name}.csv").write_text("\n".join(["instance,mean", *lines]))
    return {
        "name": name,
        "problem": suite["problem"],
        "values": {"file": str(folder / f"{name}.csv"), "column": "mean"},
    }


def _with_files_written(suite, folder):
    if "files" not in suite:
        return suite
    own = folder / suite["name"]
    own.mkdir(parents=True)
    table = ["name,best known,bound,proven"]
    for number, (seed, size) in enumerate(suite["files"]):
        instance = plugin().random_instance(suite["problem"], np.random.default_rng(seed), size, 9)
        (own / f"{number}.json").write_text(dumps(as_document(instance)))
        table.append(f"{number}.json,{_published(instance)}")
    (own / "published.csv").write_text("\n".join(table))
    optima = {"optima": str(own / "published.csv")} if "optima" in suite else {}
    return {**suite, "files": str(own / "*.json"), **optima}


@contextlib.contextmanager
def _in_this_process(figures):
    with contextlib.ExitStack() as stack:
        calls = {"solve_isolated": _solve, "draw_isolated": _draw, "features_isolated": _features, "checked": _checked}
        stack.enter_context(mock.patch.multiple(tasks, **calls))
        if not figures:
            stack.enter_context(mock.patch.object(page, "_drawn", return_value=(b"", page.EmbeddedImage("", 8))))
        yield


def _solve(sandbox, shipped, content, seed, limits, origin):
    algorithm, instance = pickle.loads(shipped), unpack(content)
    if algorithm.entry.name.startswith("late") and plugin().lot(instance) == 0:
        return Outcome("timeout", "it met the time limit", limits.seconds)
    return call(algorithm, instance, seed, limits, origin=origin).check(instance)


def _draw(sandbox, shipped, params, seed, index, limits):
    return Packed.of(pickle.loads(shipped).draw(params, seed, index))


def _features(sandbox, content):
    return {name: float(number) for name, number in unpack(content).features().items()}, frozenset()


def _checked(sandbox, outcome, content, limits):
    return outcome.check(unpack(content))
