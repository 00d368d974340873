"""The sections of an experiment's report, in their order."""

import os
from collections.abc import Iterator, Sequence

import pandas as pd

from bench.experiment.analysis.comparisons.sweeps import Sweep, sweeps_of, with_sweeps_as_one
from bench.experiment.analysis.growth import banded
from bench.experiment.analysis.summary import GROUP, measured, summarise
from bench.experiment.results.loaded import StoredResults
from bench.experiment.store.reader import Store
from bench.model.description import Description
from bench.report.document import words
from bench.report.document.blocks import Block, Section, Text
from bench.report.document.style import MOST_SOLVERS, SolverStyles
from bench.report.figures.quality import quality_charts
from bench.report.figures.times import time_blocks
from bench.report.parts import files, instances, sweeps
from bench.report.parts.breakdown import Breakdown
from bench.report.parts.cases import failures, worst_case
from bench.report.parts.methods import methods
from bench.report.parts.over_time import OverTime
from bench.report.parts.ranking import Ranking
from bench.report.parts.tables import needs_percent_gaps, summary_table
from bench.report.parts.trends import trends
from bench.report.parts.verdicts import sweep_verdicts, verdicts
from bench.report.parts.worst import worst_of

_HOW_TO_READ = (
    "n is the number of instances with a solution, over which the ratios are taken; k of n means that the other "
    "instances have none. A range means that some optima are not proven. The interval is Student's confidence "
    "interval for the mean. The column optimal gives the percentage of instances solved optimally, where a failed run "
    "counts as not optimal, and left out counts the runs without a value. A baseline is measured against its own bound."
)
_ABOUT_GAPS = " The gap is the mean percentage by which a value is worse than the best known value."


def sections(
    results: StoredResults, store: Store, worst: pd.DataFrame, failed: pd.DataFrame, earlier: Sequence[StoredResults]
) -> list[Section]:
    """Return the sections: the summary, one for each problem, the failures, the files, the trends and the methods.

    `worst` comes from `worst_rows` and `failed` from `failed_rows`. `earlier` holds the results of earlier experiments,
    oldest first, from which the trends are drawn.
    """
    opening, parts, styles = verdicts(results.working), [], {}
    all_sweeps, shown = sweeps_of(results.meta), with_sweeps_as_one(results.working.runs, results.meta)
    summary = summarise(shown) if all_sweeps else results.working.summary
    for name, runs in shown.groupby("problem", sort=False):
        problem, rows = str(name), measured(runs[runs["role"] == "solver"])
        styles[problem] = SolverStyles(rows["solver"].unique())
        own_sweeps = [sweep for sweep in all_sweeps if sweep.problem == problem]
        sentences, comparisons = _comparisons(problem, rows, results, own_sweeps, styles[problem])
        opening += sentences
        tables = _tables(problem, store.problems()[problem], runs, summary[summary["problem"] == problem])
        blocks = [*tables, *instances.section(problem, runs), *comparisons]
        if cases := _worst_cases(worst[worst["problem"] == problem], own_sweeps, results, store):
            blocks.append(Section("Each solver's worst instance", cases))
        parts.append(Section(problem, blocks))
    opening += sweep_verdicts(results.working.runs, results.meta)
    parts += failures(failed, results, store)
    if accounts := results.meta.get("files"):
        opening += files.warnings(accounts)
        parts.append(files.section(accounts))
    if earlier:
        folders = [each.folder.resolve() for each in (*earlier, results)]
        names = [os.path.relpath(folder, os.path.commonpath([f.parent for f in folders])) for folder in folders]
        history = [*(with_sweeps_as_one(each.working.runs, each.meta) for each in earlier), shown]
        parts.append(trends(dict(zip(names, history)), styles))
    return [Section("Summary", opening), *parts, Section("Methods", [methods(results.meta, results.runs)])]


def _comparisons(
    problem: str, rows: pd.DataFrame, results: StoredResults, own_sweeps: list[Sweep], styles: SolverStyles
) -> tuple[list[Text], list[Block]]:
    """Compare one problem's solvers, and return the sentences for the summary and the blocks for its own section."""
    if rows.empty:
        return [], []
    ranking = Ranking(problem, rows, styles, results.meta.get("synonyms", {}).get(problem, {}))
    breakdown = Breakdown(problem, ranking.rows, styles)
    over_time = OverTime.each_limit(problem, rows, results.working.traces, styles)
    sentences = [*ranking.verdict(), *breakdown.verdict(), *(text for part in over_time for text in part.verdict())]
    in_bands = banded(rows)
    remarks = []
    if len(styles.solvers) > MOST_SOLVERS:
        remarks.append(Text(f"Figures show only the first {MOST_SOLVERS} solvers. Tables show all.", "note"))
    return sentences, [
        *remarks,
        *(part.section() for part in over_time),
        *quality_charts(problem, in_bands, styles),
        *breakdown.section(),
        *(section for sweep in own_sweeps for section in sweeps.section(sweep, results.working.runs, styles)),
        *ranking.blocks(),
        # A solver that uses the clock runs until its time limit, so its times say nothing about its complexity.
        *time_blocks(problem, in_bands[~in_bands["uses_clock"]], styles, results.meta["exponents"].get(problem, {})),
    ]


def _worst_cases(worst: pd.DataFrame, own_sweeps: list[Sweep], results: StoredResults, store: Store) -> list[Section]:
    """Return a section with each solver's worst instance. A sweep gets one section, for the worst of its settings."""
    entries = worst["solver"]
    for sweep in own_sweeps:
        entries = entries.mask(sweep.among(worst), sweep.name)
    return [worst_case(worst_of(own), results, store) for _, own in worst.groupby(entries, sort=False)]


def _tables(problem: str, description: Description, runs: pd.DataFrame, summary: pd.DataFrame) -> Iterator[Block]:
    """Yield the definition of one problem's ratio, and its summary tables by family and by size."""
    side, aim = ("most", "maximised") if runs["maximise"].iloc[0] else ("least", "minimised")
    formula = "1 + (value − optimum) / |optimum|" if runs["may_be_negative"].any() else "value / optimum"
    yield Text(f"The ratio is {formula}. It is at {side} 1, as the objective is {aim}.")
    if description.get("decimals") is not None:
        yield Text(f"Each value was rounded once, to {words.count(description['decimals'], 'decimal')}.")
    caption = f"Ratios on {problem}, by family. {_HOW_TO_READ}{_ABOUT_GAPS if needs_percent_gaps(summary) else ''}"
    yield summary_table(f"{problem}-summary", caption, summary, ["family", "solver"])
    if len(by_size := summarise(banded(runs), [*GROUP[:3], "size", *GROUP[3:]])) > len(summary):
        caption = (
            f"Ratios on {problem}, by family and size. More than 12 sizes are grouped into bands, each named by its "
            "largest size."
        )
        table = summary_table(f"{problem}-sizes", caption, by_size, ["family", "size", "solver"])
        yield Section("By size", [table], folded=True)
