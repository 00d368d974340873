"""Solutions of one small instance, side by side."""

import inspect
import textwrap
from collections.abc import Mapping

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from bench.model.amounts.numbers import IntArray
from bench.model.problem import Bar, Problem, for_users
from bench.report.document.blocks import Chart, Table, printable
from bench.report.document.style import INK, label, new_figure

LARGEST_PICTURED = 3000  # the size of an instance whose problem draws its own picture
_LARGEST_IN_BARS = 60
_MOST_BARS = 12
_LETTERS_ACROSS = 96
_FILLS = ("#9ecae9", "#d3e6f5")


def picture(name: str, instance: Problem, solutions: Mapping[str, IntArray]) -> list[Chart]:
    """Nothing, where there is too much or too little to draw."""
    if instance.solution_picture is not None:
        if not solutions or not 0 < instance.size <= LARGEST_PICTURED:
            return []
        caption = inspect.getdoc(instance.solution_picture) or ""
        return [Chart(name, "", " ".join(caption.split()), lambda: _draw_own(instance, solutions))]
    bars = [instance.bars(solution) for solution in solutions.values()] if instance.size <= _LARGEST_IN_BARS else []
    if not bars or not 0 < len(bars[0]) <= _MOST_BARS:
        return []
    titles = [title_of(solver, instance, instance.value(solution)) for solver, solution in solutions.items()]
    return [Chart(name, "", instance.bars_caption, lambda: draw_bars(dict(zip(titles, bars)), instance.bars_axis))]


def title_of(solver: str, instance: Problem, value: int) -> str:
    return f"{label(solver)}: {instance.units.value(value):,}"


def table_figure(table: Table) -> Figure:
    """A small table under its caption."""
    caption = textwrap.wrap(printable(table.caption), _LETTERS_ACROSS)
    figure = new_figure(0.3 + 0.2 * len(caption) + 0.26 * (len(table.rows) + 1))
    ax = figure.subplots()
    ax.set_axis_off()
    ax.set_title("\n".join(caption), loc="left")
    cells = [list(table.columns), *([cell.text for cell in row] for row in table.rows)]
    drawn = ax.table(cells, cellLoc="right", edges="open", bbox=Bbox.unit())
    for column in range(len(table.columns)):
        drawn[0, column].visible_edges = "TB"
        drawn[len(table.rows), column].visible_edges = "B"
    return figure


def _draw_own(instance: Problem, solutions: Mapping[str, IntArray]) -> Figure:
    draw, figure = instance.solution_picture, new_figure(3.6)
    assert draw is not None
    axes = figure.subplots(1, len(solutions), sharex=True, sharey=True, squeeze=False)[0]
    for ax, (name, solution) in zip(axes, solutions.items()):
        ax.grid(False)
        draw(instance, for_users(instance, solution), ax)
        ax.set_title(title_of(name, instance, instance.value(solution)))
    return figure


def draw_bars(panels: Mapping[str, list[Bar]], axis_label: str) -> Figure:
    """Each solution's bars, under its title."""
    bars, most = [bar for panel in panels.values() for bar in panel], max(map(len, panels.values()))
    longest = max(max(bar.limit or 0, sum(size for _, size in bar.parts)) for bar in bars) or 1
    figure = new_figure(1.0 + 0.55 * most)
    have_one_set_of_names = len({tuple(bar.name for bar in panel) for panel in panels.values()}) == 1
    axes = figure.subplots(1, len(panels), sharex=True, sharey=have_one_set_of_names, squeeze=False)[0]
    letter = longest * len(panels) / _LETTERS_ACROSS
    for ax, (title, panel) in zip(axes, panels.items()):
        for place, bar in enumerate(panel):
            _draw_bar(ax, place, bar, longest, letter)
        ax.set(title=title, xlabel=axis_label, xlim=(0, 1.03 * longest), ylim=(most - 0.45, -0.55))
        ax.set_yticks(range(len(panel)), [label(bar.name) for bar in panel])
        ax.locator_params(axis="x", nbins=4)
        ax.grid(False)
    return figure


def _draw_bar(ax: Axes, place: int, bar: Bar, longest: float, letter: float) -> None:
    """`letter` is the width of one on the axis. Parts too thin for a label are named beside the bar, given room."""
    start, thin = 0.0, []
    for index, (text, size) in enumerate(bar.parts):
        ax.barh(place, size, 0.7, start, color=(fill := _FILLS[index % 2]), edgecolor=INK, linewidth=0.6)
        lines = text.split("\n")
        while lines and (max(map(len, lines)) + 1) * letter > size:
            lines.pop()
        if lines:
            backing = {"facecolor": fill, "linewidth": 0, "pad": 0.5}  # over the limit's line
            ax.text(start + size / 2, place, "\n".join(lines), ha="center", va="center", fontsize=8, bbox=backing)
        else:
            thin.append(text.partition("\n")[0])
        start += size
    remark = f" thin: {', '.join(thin)}" if thin else "" if bar.parts else " empty"
    if start + (len(remark) + 1) * letter <= (bar.limit if bar.limit and start < bar.limit else longest):
        ax.text(start + letter, place, remark, va="center", fontsize=8)
    if bar.limit is not None:
        ax.plot([bar.limit] * 2, [place - 0.45, place + 0.45], color="black", linewidth=2)
