"""The sections of an experiment's report, in their order."""

import os
from collections.abc import Sequence

import pandas as pd

from bench.experiment.results.loaded import StoredResults
from bench.experiment.store.reader import Store
from bench.report.document.blocks import Block, Section
from bench.report.parts import files
from bench.report.parts.cases import failures
from bench.report.parts.gap_chart import mean_gaps_chart
from bench.report.parts.gaps import gaps_of
from bench.report.parts.methods import methods
from bench.report.parts.overview import table_of_problems
from bench.report.parts.problem import ProblemReport
from bench.report.parts.trends import trends
from bench.report.parts.verdicts import alerts, notes, sweep_verdicts

_MOST_ROWS_ABOVE = 6  # in a table that leaves space on the first screen for the picture below it


def sections(
    results: StoredResults, store: Store, worst: pd.DataFrame, failed: pd.DataFrame, earlier: Sequence[StoredResults]
) -> list[Section]:
    """Return the sections: the summary, one for each problem, the failures, the trends, the files and the methods.

    `worst` comes from `worst_rows` and `failed` from `failed_rows`. `earlier` holds the results of earlier experiments,
    oldest first, from which the trends are drawn.
    """
    runs, shown = results.working.runs, results.working.shown
    all_gaps = {gaps.problem: gaps for gaps in gaps_of(shown.for_gaps)}
    problems = [
        ProblemReport(str(name), own, all_gaps.get(str(name)), results)
        for name, own in shown.runs.groupby("problem", sort=False)
    ]
    # A report on one problem has its gaps in the summary.
    parts = [each.section(shown.summary, worst, store, with_gaps=len(all_gaps) > 1) for each in problems]
    parts += failures(failed, results, store)
    if earlier:
        folders = [each.folder.resolve() for each in (*earlier, results)]
        names = [os.path.relpath(folder, os.path.commonpath([f.parent for f in folders])) for folder in folders]
        history = [each.working.shown.runs for each in (*earlier, results)]
        parts.append(trends(dict(zip(names, history)), {each.problem: each.styles for each in problems}))
    accounts = results.meta.get("files", [])
    parts += [files.section(accounts)] if accounts else []
    opening = [*alerts(results), *files.warnings(accounts), *_overview(problems)]
    opening += (sentence for each in problems for sentence in each.reversals())
    opening += sweep_verdicts(runs, results.meta)
    about = Section("Methods", [*notes(runs), methods(results.meta, results.runs)], folded=True)
    return [Section("Summary", opening), *parts, about]


def _overview(problems: list[ProblemReport]) -> list[Block]:
    """Return the table and the picture that say which solvers are ahead. A long table comes after the picture."""
    all_gaps = [each.gaps for each in problems if each.gaps]
    chart = mean_gaps_chart(all_gaps, {each.problem: each.styles for each in problems})
    if len(all_gaps) != 1:
        tests = {each.problem: each.ranking.test_of for each in problems}
        return [table_of_problems(all_gaps, tests), *chart] if all_gaps else []
    sentence, *table = next(each for each in problems if each.gaps).gap_blocks()
    return [sentence, *chart, *table] if len(all_gaps[0].groups) > _MOST_ROWS_ABOVE else [sentence, *table, *chart]
