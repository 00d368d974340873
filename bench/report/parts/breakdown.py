"""Where each solver wins and loses: results by the parameters of families and by the features of instances."""

from collections.abc import Iterator
from functools import partial
from itertools import groupby
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from bench.experiment.analysis.comparisons import contest
from bench.experiment.analysis.comparisons.groups import (
    Grouping,
    Lead,
    count_comparisons,
    group_means,
    groupings_of,
    instance_means,
    reversals,
)
from bench.experiment.analysis.repeats import INSTANCE
from bench.report.document import words
from bench.report.document.blocks import Cell, Chart, Section, Table, Text, file_name
from bench.report.document.style import SolverStyles, label, new_panels
from bench.report.figures import grids
from bench.report.figures.measures import measure_of, with_drawn_ends

_MOST_NAMED = 3  # the reversals that get a sentence each
_MOST_PANELS = 6
_MOST_HEAT_MAPS = 2  # the families that get a figure of heat maps
_MOST_MAPPED_SOLVERS = 10  # in one family's figure
# The sources of groups that the section shows, each with its words for a caption.
_SUBJECTS = {"parameter": "each family parameter that varies", "feature": "each feature of the instances"}


class Breakdown:
    """The results of one problem's solvers in groups of instances, and the reversals of their order between groups."""

    def __init__(self, problem: str, rows: pd.DataFrame, styles: SolverStyles) -> None:
        self.problem, self.styles = problem, styles
        self.groupings, self.means = groupings_of(rows), instance_means(with_drawn_ends(rows))
        self.losses = contest.losses(rows)
        self.reversals = reversals(self.losses, self.groupings)
        self._measure = measure_of(rows, for_means=True)
        self._rows = rows

    def verdict(self) -> Iterator[Text]:
        """Yield the summary's sentences on pairs of solvers of which each is significantly better in some group."""
        for grouping, leads in self.reversals[:_MOST_NAMED]:
            where = f" within the family {grouping.family}" if grouping.family else ""
            first, second = (self._clause(grouping, lead) for lead in leads)
            yield Text(f"The ranking on {self.problem} reverses{where}: {first}, but {second}.", "note")
        if self.reversals:
            tested = words.count(count_comparisons(self.losses, self.groupings).total(), "comparison")
            sentence = f"Both differences are significant after Bonferroni's correction for {tested}."
            if others := [f"{lead.winner} versus {lead.loser}" for _, (lead, _) in self.reversals[_MOST_NAMED:]]:
                sentence += f" Other pairs whose order reverses: {words.listing(others)}."
            yield Text(sentence)

    def _clause(self, grouping: Grouping, lead: Lead) -> str:
        """Return the clause that says which solver wins in one group, and by how much."""
        means = group_means(self.means, grouping).loc[[lead.group]].droplevel(0).to_dict("index")
        winner, loser = (
            self._mean(means[solver]).text + words.partial_runs(means[solver]["coverage"])
            for solver in (lead.winner, lead.loser)
        )
        record = f"{words.count(lead.wins, 'win')} and {words.count(lead.losses, 'loss')}"
        means_in_words = f"mean {self._measure.name} {winner} against {loser}"
        return f"at {lead.group} {lead.winner} beats {lead.loser} ({means_in_words}; {record})"

    def _mean(self, means: dict[Any, Any]) -> Cell:
        if self._measure.column == "percent_gap":
            return words.percent_gap(means["percent_gap"])
        return words.span(means["ratio_lower"], means["ratio_upper"])

    def section(self) -> Iterator[Section]:
        """Yield the section with the groups' charts and table, if any. It is folded unless there is a reversal."""
        shown = [grouping for grouping in self.groupings if grouping.source in _SUBJECTS]
        if not shown or self.means[self._measure.column].isna().all():
            return
        # The groupings with a reversal come first, so that they are among the panels that are drawn.
        reversed_in = [reversal.grouping for reversal in self.reversals]
        drawn = sorted((g for g in shown if g.is_sample), key=lambda g: not any(g is other for other in reversed_in))
        blocks: list[Chart | Table] = []
        for source, subject in _SUBJECTS.items():
            if panels := [grouping for grouping in drawn if grouping.source == source]:
                cut = f" The table has {len(panels) - _MOST_PANELS} more." if len(panels) > _MOST_PANELS else ""
                caption = (
                    f"The mean {self._measure.name} by {subject}. A range on the x axis is a quartile of the "
                    "instances. Where lines cross, the order of the solvers changes."
                )
                draw = partial(self._lines, panels[:_MOST_PANELS])
                caption += cut + self._measure.caveat + grids.caveat_on_failures(self._runs_in(panels[:_MOST_PANELS]))
                blocks.append(Chart(f"{self.problem}-{source}s", f"Quality by {source}", caption, draw))
        blocks += list(self._heat_maps())[:_MOST_HEAT_MAPS]
        table = Section("Results by group", [self._table(shown)], folded=True)
        yield Section("Where each solver wins and loses", [*blocks, table], folded=not self.reversals)

    def _runs_in(self, groupings: list[Grouping]) -> pd.DataFrame:
        """Return the runs on the instances that any of these groupings covers, with the columns that show failures."""
        covered = pd.concat([grouping.groups.index.to_frame(index=False) for grouping in groupings])
        return self._rows[[*INSTANCE, "solver", "value", "status"]].merge(covered.drop_duplicates())

    def _heat_maps(self) -> Iterator[Chart]:
        """Yield a chart for each family with a grid of parameters, over the two parameters with the most values."""
        with_grid = {each.family for each in self.groupings if each.source == "point" and each.is_sample}
        single = [each for each in self.groupings if each.source == "parameter" and each.family in with_grid]
        for family, own in groupby(single, lambda grouping: grouping.family):
            across, down, *others = sorted(own, key=lambda grouping: -len(grouping.groups.cat.categories))
            means = group_means(self.means, down, across).dropna(subset=self._measure.column)
            if means.empty:
                continue
            caption = (
                f"The mean {self._measure.name} on {family}. Darker cells are worse, on one scale for all solvers."
            )
            caption += " The means are taken over the family's other parameters." if others else ""
            if len(means.index.unique("solver")) > _MOST_MAPPED_SOLVERS:
                caption += f" Only the first {_MOST_MAPPED_SOLVERS} solvers are drawn."
            yield Chart(
                file_name(self.problem, family, "grid"),
                f"{family} by {across.key} and {down.key}",
                caption + self._measure.caveat + grids.caveat_on_failures(self._runs_in([across]), is_map=True),
                partial(self._draw_heat_maps, means, down.key, across.key),
            )

    def _draw_heat_maps(self, means: pd.DataFrame, down: str, across: str) -> Figure:
        solvers = self.styles.among(means.index.get_level_values("solver"))[:_MOST_MAPPED_SOLVERS]
        figure, axes = new_panels(len(solvers), row_height=0.95 + 0.3 * len(means.index.unique(0)))
        measure = self._measure
        darkest = measure.losses(means[[measure.column]]).max().max()
        for ax, solver in zip(axes, solvers):
            table, coverage = (
                means[name].xs(solver, level="solver").unstack() for name in (measure.column, "coverage")
            )
            table.index = pd.Index([_value_of(group) for group in table.index], name=down)
            table.columns = pd.Index([_value_of(group) for group in table.columns], name=across)
            grids.heat_map(ax, measure, table, coverage, measure.losses(table), darkest)
            ax.set_title(self.styles.labels[solver])
        return figure

    def _lines(self, groupings: list[Grouping]) -> Figure:
        """Draw a panel for each grouping, with a line through each solver's means."""
        figure, axes = new_panels(len(groupings), row_height=2.3, margin=0.2)
        present = set[str]()
        for ax, grouping in zip(axes, groupings):
            groups = list(grouping.groups.cat.categories)
            table = group_means(self.means, grouping)[self._measure.column].unstack().reindex(groups)
            for solver in self.styles.drawn(table.columns):
                ax.plot(table[solver].to_numpy(), **self.styles.line(solver))
                present.add(solver)
            grids.category_axis(ax, grouping.key, list(map(_value_of, groups)), self._measure)
            ax.set_title(label(grouping.family))
        self.styles.covering(self._runs_in(groupings)).legend(figure, present)
        return figure

    def _table(self, groupings: list[Grouping]) -> Table:
        rows = []
        for grouping in groupings:
            for group, means in group_means(self.means, grouping).groupby(level=0, observed=True):
                by_solver = means.droplevel(0).to_dict("index")
                rows += [
                    [
                        Cell(grouping.family or "all"),
                        Cell(str(group)),
                        Cell(solver),
                        words.number(own["n"]),
                        words.runs(own["coverage"]),
                        self._mean(own),
                        words.span(own["optimal_lower"], own["optimal_upper"], words.percentage),
                    ]
                    for solver in self.styles.among(map(str, by_solver))
                    if (own := by_solver[solver])["n"] or own["coverage"].is_partial
                ]
        caption = (
            f"Mean {self._measure.name}s by group, over the n instances with a solution and their runs that have a "
            "value. Groups by feature exclude adversarial families."
        )
        columns = ["family", "group", "solver", "n", "runs", "mean", "optimal"]
        if self._measure.column == "percent_gap":  # with open optima, it is unknown which runs are optimal
            columns, rows = columns[:-1], [row[:-1] for row in rows]
        return Table(f"{self.problem}-groups", caption, columns, rows)


def _value_of(group: str) -> str:
    """Return the value in a group's name, such as "2" for "m=2"."""
    return group.partition("=")[2]
