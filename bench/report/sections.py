"""The sections of an experiment's report, in their order."""

import os
from collections.abc import Iterator, Mapping, Sequence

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
from bench.report.parts.gap_chart import mean_gaps_chart
from bench.report.parts.gap_table import gap_table
from bench.report.parts.gaps import Gaps, gaps_of
from bench.report.parts.methods import methods
from bench.report.parts.over_time import over_time
from bench.report.parts.overview import PairTest, headline, table_of_problems
from bench.report.parts.ranking import Ranking
from bench.report.parts.tables import needs_percent_gaps, summary_table
from bench.report.parts.trends import trends
from bench.report.parts.verdicts import alerts, notes, sweep_verdicts
from bench.report.parts.worst import worst_of

_HOW_TO_READ = (
    "n is the number of instances with a solution, over which the ratios are taken; k of n means that the other "
    "instances have none. A range means that some optima are not proven, and a dash that nothing bounds them. "
    "The interval is Student's confidence "
    "interval for the mean. The column optimal gives the percentage of instances solved optimally, where a failed run "
    "counts as not optimal, and left out counts the runs without a value. A baseline is measured against its own bound."
)
_MOST_ROWS_ABOVE = 6  # in a table that leaves space on the first screen for the picture below it
_ABOUT_GAPS = " The gap is the mean percentage by which a value is worse than the best known value."


def sections(
    results: StoredResults, store: Store, worst: pd.DataFrame, failed: pd.DataFrame, earlier: Sequence[StoredResults]
) -> list[Section]:
    """Return the sections: the summary, one for each problem, the failures, the trends, the files and the methods.

    `worst` comes from `worst_rows` and `failed` from `failed_rows`. `earlier` holds the results of earlier experiments,
    oldest first, from which the trends are drawn.
    """
    runs, shown = results.working.runs, with_sweeps_as_one(results.working.runs, results.meta)
    summary = summarise(shown) if sweeps_of(results.meta) else results.working.summary
    all_gaps = {gaps.problem: gaps for gaps in gaps_of(shown)}
    parts, styles, tests = [], {}, {}
    for name, own in shown.groupby("problem", sort=False):
        problem, rows = str(name), measured(own[own["role"] == "solver"])
        styles[problem] = SolverStyles(rows["solver"].unique())
        ranking = Ranking(problem, rows, styles[problem], results.meta.get("synonyms", {}).get(problem, {}))
        gaps, tests[problem] = all_gaps.get(problem), ranking.test_of
        own_summary, own_sweeps = (
            summary[summary["problem"] == problem],
            [each for each in sweeps_of(results.meta) if each.problem == problem],
        )
        # A report on one problem has its gaps in the summary.
        blocks: list[Block] = _gaps(gaps, ranking.test_of) if gaps and len(all_gaps) > 1 else []
        blocks += over_time(problem, rows, results.working.traces, styles[problem])
        blocks += instances.section(problem, own)
        is_folded = gaps is not None and gaps.exist and not (own["proof"] != "").all()
        tables = list(_tables(problem, store.problems()[problem], own, own_summary))
        blocks.append(Section("Ratios and guarantees", tables, folded=is_folded))
        blocks += _comparisons(ranking, rows, results, own_sweeps) if len(rows) else []
        if cases := _worst_cases(worst[worst["problem"] == problem], own_sweeps, results, store):
            blocks.append(Section("Each solver's worst instance", cases, folded=True))
        parts.append(Section(problem, blocks))
    accounts = results.meta.get("files", [])
    opening = [*alerts(results), *files.warnings(accounts), *_overview(list(all_gaps.values()), tests, styles)]
    parts += failures(failed, results, store)
    if earlier:
        folders = [each.folder.resolve() for each in (*earlier, results)]
        names = [os.path.relpath(folder, os.path.commonpath([f.parent for f in folders])) for folder in folders]
        history = [*(with_sweeps_as_one(each.working.runs, each.meta) for each in earlier), shown]
        parts.append(trends(dict(zip(names, history)), styles))
    parts += [files.section(accounts)] if accounts else []
    about = [*notes(runs), *sweep_verdicts(runs, results.meta), methods(results.meta, results.runs)]
    return [Section("Summary", opening), *parts, Section("Methods", about, folded=True)]


def _gaps(gaps: Gaps, test: PairTest) -> list[Block]:
    return [headline(gaps, test), gap_table(gaps)] if gaps.exist else [headline(gaps)]


def _overview(all_gaps: list[Gaps], tests: Mapping[str, PairTest], styles: Mapping[str, SolverStyles]) -> list[Block]:
    """Return the table and the picture that say which solvers are ahead. A long table comes after the picture."""
    chart = mean_gaps_chart(all_gaps, styles)
    if len(all_gaps) != 1:
        return [table_of_problems(all_gaps, tests), *chart] if all_gaps else []
    sentence, *table = _gaps(all_gaps[0], tests[all_gaps[0].problem])
    return [sentence, *chart, *table] if len(all_gaps[0].groups) > _MOST_ROWS_ABOVE else [sentence, *table, *chart]


def _comparisons(ranking: Ranking, rows: pd.DataFrame, results: StoredResults, own_sweeps: list[Sweep]) -> list[Block]:
    """Return the further figures and the tests on one problem's solvers, in sections that are mostly folded."""
    problem, styles, in_bands = ranking.problem, ranking.styles, banded(rows)
    blocks: list[Block] = []
    if len(styles.solvers) > MOST_SOLVERS:
        blocks.append(Text(f"Figures show only the first {MOST_SOLVERS} solvers. Tables show all.", "note"))
    blocks += (section for sweep in own_sweeps for section in sweeps.section(sweep, results.working.runs, styles))
    blocks += Breakdown(problem, ranking.rows, styles).section()
    if charts := list(quality_charts(problem, in_bands, styles)):
        blocks.append(Section("Quality by run, size and family", charts, folded=True))
    blocks += ranking.sections()
    # A solver that uses the clock runs until its time limit, so its times say nothing about its complexity.
    exponents = results.meta["exponents"].get(problem, {})
    if times := list(time_blocks(problem, in_bands[~in_bands["uses_clock"]], styles, exponents)):
        blocks.append(Section("Running times", times, folded=True))
    return blocks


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
