"""The section of a report on one problem, with its parts in their order."""

from collections.abc import Iterator

import pandas as pd

from bench.experiment.analysis.comparisons.sweeps import Sweep, sweeps_of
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
from bench.report.parts import instances, sweeps
from bench.report.parts.breakdown import Breakdown
from bench.report.parts.cases import worst_case
from bench.report.parts.gap_table import gap_table
from bench.report.parts.gaps import Gaps
from bench.report.parts.over_time import over_time
from bench.report.parts.overview import headline
from bench.report.parts.ranking import Ranking
from bench.report.parts.tables import needs_percent_gaps, summary_table
from bench.report.parts.worst import worst_of

_HOW_TO_READ = (
    "n is the number of instances with a solution, over which the ratios are taken; k of n means that the other "
    "instances have none. A range means that some optima are not proven, and a dash that nothing bounds them. "
    "The interval is Student's confidence "
    "interval for the mean. The column optimal gives the percentage of instances solved optimally, where a failed run "
    "counts as not optimal, and left out counts the runs without a value. A baseline is measured against its own bound."
)
_ABOUT_GAPS = " The gap is the mean percentage by which a value is worse than the best known value."


class ProblemReport:
    """The comparisons of one problem's solvers, which both the summary and the problem's own section show."""

    def __init__(self, problem: str, runs: pd.DataFrame, gaps: Gaps | None, results: StoredResults) -> None:
        """Take the problem's runs, in which a sweep counts as one solver. `gaps` is None if only a baseline ran."""
        self.problem, self.gaps, self._runs, self._results = problem, gaps, runs, results
        self._rows = measured(runs[runs["role"] == "solver"])
        self._sweeps = [sweep for sweep in sweeps_of(results.meta) if sweep.problem == problem]
        self.styles = SolverStyles(self._rows["solver"].unique())
        self.ranking = Ranking(problem, self._rows, self.styles, results.meta.get("synonyms", {}).get(problem, {}))
        self._breakdown = Breakdown(problem, self.ranking.rows, self.styles) if len(self._rows) else None

    def gap_blocks(self) -> list[Block]:
        """Return the sentence on which solver has the least mean gap, and the table of gaps if there are any."""
        if self.gaps is None:
            return []
        return [headline(self.gaps, self.ranking.test_of), *([gap_table(self.gaps)] if self.gaps.exist else [])]

    def reversals(self) -> list[Text]:
        """Return the sentences on pairs of solvers whose order reverses between groups of instances."""
        return list(self._breakdown.verdict()) if self._breakdown else []

    def section(self, summary: pd.DataFrame, worst: pd.DataFrame, store: Store, *, with_gaps: bool) -> Section:
        """Return the section. `summary` and `worst` are the tables for all problems."""
        problem, runs, results = self.problem, self._runs, self._results
        blocks = self.gap_blocks() if with_gaps else []
        blocks += over_time(problem, self._rows, results.working.traces, self.styles)
        blocks += instances.section(problem, runs)
        tables = list(_tables(problem, store.problems()[problem], runs, summary[summary["problem"] == problem]))
        are_gaps_plainer = self.gaps is not None and self.gaps.exist and (runs["proof"] == "").any()
        blocks.append(Section("Ratios and guarantees", tables, folded=bool(are_gaps_plainer)))
        blocks += self._comparisons(self._breakdown) if self._breakdown else ()
        if cases := _worst_cases(worst[worst["problem"] == problem], self._sweeps, results, store):
            blocks.append(Section("Each solver's worst instance", cases, folded=True))
        return Section(problem, blocks)

    def _comparisons(self, breakdown: Breakdown) -> Iterator[Block]:
        """Yield the further figures and the tests, in sections that are mostly folded."""
        problem, styles, in_bands = self.problem, self.styles, banded(self._rows)
        if len(styles.solvers) > MOST_SOLVERS:
            yield Text(f"Figures show only the first {MOST_SOLVERS} solvers. Tables show all.", "note")
        for sweep in self._sweeps:
            yield from sweeps.section(sweep, self._results.working.runs, styles)
        yield from breakdown.section()
        if charts := list(quality_charts(problem, in_bands, styles)):
            yield Section("Quality by run, size and family", charts, folded=True)
        yield from self.ranking.sections()
        # A solver that uses the clock runs until its time limit, so its times say nothing about its complexity.
        exponents = self._results.meta["exponents"].get(problem, {})
        if times := list(time_blocks(problem, in_bands[~in_bands["uses_clock"]], styles, exponents)):
            yield Section("Running times", times, folded=True)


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
