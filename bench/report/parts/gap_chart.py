"""The bar chart of each solver's mean gap, which opens a report."""

import math
from collections.abc import Mapping, Sequence
from functools import partial

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bench.report.document.blocks import Chart
from bench.report.document.style import INK, SolverStyles, label, labels, new_figure
from bench.report.parts.gaps import ABOUT_REPORTED, GapRow, Gaps, MeanGap

_MOST_BARS, _MOST_PANELS = 12, 12
_PANELS_ACROSS = 3
_SINGLE_WIDTH, _PANEL_WIDTH = 4.6, 3.7  # inches


def mean_gaps_chart(all_gaps: Sequence[Gaps], styles: Mapping[str, SolverStyles]) -> list[Chart]:
    """Return a list with the chart, which has a panel for each standing, or an empty list if there is no gap."""
    drawn = [(gaps, row) for gaps in all_gaps for row in gaps.standings if row.ranked()][:_MOST_PANELS]
    means = [mean for _, row in drawn for mean in _bars(row)]
    caption = "Each solver's average gap. Shorter is better."
    if any(not mean.is_complete and not math.isnan(mean.gap) for mean in means):
        caption += " A hollow bar does not cover all instances and runs."
    if any(mean.is_reported for mean in means):
        caption += ABOUT_REPORTED
    if any(len(row.means) > _MOST_BARS for _, row in drawn):
        caption += f" Only the best {_MOST_BARS} solvers are drawn."
    return [Chart("gaps", "", caption, partial(_draw, drawn, styles))] if drawn else []


def _bars(row: GapRow) -> list[MeanGap]:
    """Return the means to draw: the complete ones from the least gap on, then the partial ones, then the failures."""
    failed = [mean for mean in row.means.values() if mean.has_failed]
    return [*sorted(row.ranked(), key=lambda mean: not mean.is_complete), *failed][:_MOST_BARS]


def _draw(panels: Sequence[tuple[Gaps, GapRow]], styles: Mapping[str, SolverStyles]) -> Figure:
    across, down = min(len(panels), _PANELS_ACROSS), math.ceil(len(panels) / _PANELS_ACROSS)
    most, has_titles = max(len(_bars(row)) for _, row in panels), len(panels) > 1
    height = 0.65 + 0.2 * has_titles + 0.23 * most
    figure = new_figure(down * height, across * _PANEL_WIDTH if has_titles else _SINGLE_WIDTH)
    for position, (gaps, row) in enumerate(panels, 1):
        ax = figure.add_subplot(down, across, position)
        _draw_panel(ax, gaps, row, styles[gaps.problem])
        ax.set(title=label(gaps.title_of(row)) if has_titles else "", ylim=(most - 0.5, -0.5))
    return figure


def _draw_panel(ax: Axes, gaps: Gaps, row: GapRow, styles: SolverStyles) -> None:
    means, leaders = _bars(row), row.in_bold()
    lengths = [mean.gap if math.isfinite(mean.gap) else 0.0 for mean in means]
    low, high = min(0, *lengths), max(0, *lengths)
    reach = high - low or 1
    for place, (mean, length) in enumerate(zip(means, lengths)):
        colour = "#999999" if mean.is_reported else styles.colour(mean.solver)
        length = low + 1.1 * reach if mean.gap == math.inf else length
        ax.barh(place, length, 0.7, color=colour if mean.is_complete else "white", edgecolor=colour)
        text, weight = "failed" if math.isnan(mean.gap) else f"{mean.text}%", "bold" if mean in leaders else "normal"
        start = max(length, 0) + 0.015 * reach
        ax.text(start, place, text, va="center", size=9, weight=weight, color=INK, in_layout=False)
    names = labels(mean.name for mean in means)
    ax.set_yticks(range(len(means)), [names[mean.name] + ("" if math.isnan(mean.gap) else mean.mark) for mean in means])
    ax.set(
        xlabel=f"mean gap to {gaps.reference.removesuffix(' value')} (%)",
        xlim=(low, high + 0.35 * reach if high > low else 1),
    )
    ax.locator_params(axis="x", nbins=5)
    ax.grid(False, axis="y")
