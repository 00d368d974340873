"""Pictures of the solutions of one small instance, side by side."""

import inspect
import textwrap
from collections.abc import Mapping

from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from bench.model.amounts.numbers import IntArray
from bench.model.problem import Problem, for_users
from bench.report.document.blocks import Chart, Table, printable
from bench.report.document.style import LETTERS_ACROSS, label, new_figure
from bench.report.figures.bars import draw_bars
from bench.report.figures.kinds import picture_of_kind

LARGEST_PICTURED = 3000  # the largest instance that is drawn at all
_LARGEST_IN_BARS = 60
_MOST_BARS = 12


def picture(name: str, instance: Problem, solutions: Mapping[str, IntArray]) -> list[Chart]:
    """Return a list with one chart of the solutions, or an empty list if there is too much or too little to draw.

    `solutions` maps the title of each panel to a checked solution. The chart is the problem's own `picture` if it has
    one, or else its `bars`, or else follows from its kind of solution.
    """
    if instance.solution_picture is not None:
        if not solutions or not 0 < instance.size <= LARGEST_PICTURED:
            return []
        caption = inspect.getdoc(instance.solution_picture) or ""
        return [Chart(name, "", " ".join(caption.split()), lambda: _draw_own(instance, solutions))]
    if solutions and instance.size <= _LARGEST_IN_BARS:
        bars = {title: instance.bars(solution) for title, solution in solutions.items()}
        if all(0 < len(own) <= _MOST_BARS for own in bars.values()):
            return [Chart(name, "", instance.bars_caption, lambda: draw_bars(bars, instance.bars_axis))]
    return picture_of_kind(name, instance, solutions)


def title_of(solver: str, instance: Problem, value: int) -> str:
    """Return the title of a solution's panel: the solver and the value, which is given in the instance's integers."""
    return f"{label(solver)}: {instance.units.value(value):,}"


def table_figure(table: Table) -> Figure:
    """Draw a small table as a figure, under its caption."""
    caption = textwrap.wrap(printable(table.caption), LETTERS_ACROSS)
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
    """Draw each solution with the problem's own `picture` function."""
    draw, figure = instance.solution_picture, new_figure(3.6)
    assert draw is not None
    axes = figure.subplots(1, len(solutions), sharex=True, sharey=True, squeeze=False)[0]
    for ax, (title, solution) in zip(axes, solutions.items()):
        ax.grid(False)
        draw(instance, for_users(instance, solution), ax)
        ax.set_title(title)
    return figure
