"""The sections of a run's report."""

import os
from collections.abc import Iterator, Sequence

import pandas as pd

from bench.analysis.growth import banded
from bench.analysis.summary import GROUP, measured, summarise
from bench.experiment.results import Results
from bench.experiment.store import Store
from bench.report import files
from bench.report.cases import worst_case
from bench.report.document import Section, Table, Text
from bench.report.figures import quality_charts
from bench.report.methods import methods
from bench.report.rivals import Rivals
from bench.report.style import Looks
from bench.report.tables import summary_table
from bench.report.times import time_blocks
from bench.report.trends import trends
from bench.report.verdicts import verdicts
from bench.report.worst import worst_of

_READING = (
    "n counts the instances answered, over which ratios are taken. A range means that some optima are open. The "
    "interval is Student's, for the mean. A failure counts as not optimal. A baseline is set against its own bound."
)


def sections(results: Results, store: Store, worst: pd.DataFrame, earlier: Sequence[Results]) -> list[Section]:
    """`worst` has each solver's worst row on each family."""
    opening, parts, looks = verdicts(results.runs), [], {}
    for name, runs in results.runs.groupby("problem", sort=False):
        problem, rows = str(name), banded(measured(runs[runs["role"] == "solver"]))
        looks[problem] = Looks(rows["solver"].unique())
        rivals = Rivals(problem, rows, looks[problem], results.meta.get("synonyms", {}).get(problem, {}))
        opening += rivals.verdict()
        stated = results.meta["exponents"].get(problem, {})
        blocks = [
            *_tables(problem, runs, results.summary[results.summary["problem"] == problem]),
            *quality_charts(problem, rows, looks[problem]),
            *rivals.blocks(),
            *time_blocks(problem, rows, looks[problem], stated),
        ]
        cases = [
            worst_case(worst_of(own), results, store)
            for _, own in worst[worst["problem"] == problem].groupby("solver", sort=False)
        ]
        parts.append(Section(problem, [*blocks, Section("Each solver's worst instance", cases)] if cases else blocks))
    if accounts := results.meta.get("files"):
        opening += files.warnings(accounts)
        parts.append(files.section(accounts))
    if earlier:
        folders = [each.folder.resolve() for each in (*earlier, results)]
        names = [os.path.relpath(folder, os.path.commonpath([f.parent for f in folders])) for folder in folders]
        parts.append(trends(dict(zip(names, (each.runs for each in (*earlier, results)))), looks))
    return [Section("Verdicts", opening), *parts, Section("Methods", [methods(results.meta, results.runs)])]


def _tables(problem: str, runs: pd.DataFrame, summary: pd.DataFrame) -> Iterator[Text | Table | Section]:
    side, aim = ("most", "maximised") if runs["maximise"].iloc[0] else ("least", "minimised")
    yield Text(f"A ratio is value / optimum: at {side} 1, as the value is {aim}.")
    yield summary_table(
        f"{problem}-summary", f"Ratios on {problem}, by family. {_READING}", summary, ["family", "solver"]
    )
    if len(by_size := summarise(banded(runs), [*GROUP[:3], "size", *GROUP[3:]])) > len(summary):
        caption = f"Ratios on {problem}, by family and size. Over 12 sizes form bands, named by their largest."
        yield Section(
            "By size", [summary_table(f"{problem}-sizes", caption, by_size, ["family", "size", "solver"])], folded=True
        )
