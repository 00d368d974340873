"""The sections of a run's report."""

from collections.abc import Iterator

import pandas as pd

from bench.analysis.summary import GROUP, measured, summarise
from bench.experiment.results import Results
from bench.problems import PROBLEMS
from bench.report.document import Section, Text
from bench.report.figures import quality_charts
from bench.report.style import Looks
from bench.report.tables import summary_table
from bench.report.verdicts import verdicts

_READING = (
    "n counts the instances answered, over which the ratios are taken. A range means that some optima are open. "
    "A failure counts as not optimal. A baseline is set against its own bound, so its share optimal is the "
    "share it proved."
)


def sections(results: Results) -> Iterator[Section]:
    yield Section("Verdicts", verdicts(results.runs))
    for problem, runs in results.runs.groupby("problem", sort=False):
        yield _problem(str(problem), runs, results.summary[results.summary["problem"] == problem])


def _problem(problem: str, runs: pd.DataFrame, summary: pd.DataFrame) -> Section:
    kind, rows = PROBLEMS[problem], measured(runs[runs["role"] == "solver"])
    looks = Looks(rows["solver"].unique())
    direction = "at most 1, as the value is maximised" if kind.maximise else "at least 1, as the value is minimised"
    by_size = summarise(runs, [*GROUP[:3], "size", *GROUP[3:]])
    return Section(
        problem,
        [
            Text(f"A ratio is value / optimum: {direction}."),
            summary_table(f"{problem}-summary", f"Ratios by family. {_READING}", summary, ["family", "kind", "solver"]),
            Section(
                "By size",
                [
                    summary_table(
                        f"{problem}-sizes", "Ratios by family and size.", by_size, ["family", "size", "solver"]
                    )
                ],
                folded=True,
            ),
            *quality_charts(problem, rows, looks),
        ],
    )
