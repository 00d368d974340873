"""Solutions drawn as stacked horizontal bars: a bar for each group, and a block for each of its members."""

from collections.abc import Mapping

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bench.model.problem import Bar
from bench.report.document.style import INK, LETTERS_ACROSS, label, new_figure

_FILLS = ("#9ecae9", "#d3e6f5")


def draw_bars(panels: Mapping[str, list[Bar]], axis_label: str) -> Figure:
    """Draw solutions side by side. `panels` maps each solution's title to its bars."""
    bars, most = [bar for panel in panels.values() for bar in panel], max(map(len, panels.values()))
    longest = max(max(bar.limit or 0, sum(size for _, size in bar.parts)) for bar in bars) or 1
    figure = new_figure(1.0 + 0.55 * most)
    have_one_set_of_names = len({tuple(bar.name for bar in panel) for panel in panels.values()}) == 1
    axes = figure.subplots(1, len(panels), sharex=True, sharey=have_one_set_of_names, squeeze=False)[0]
    letter = longest * len(panels) / LETTERS_ACROSS
    for ax, (title, panel) in zip(axes, panels.items()):
        for place, bar in enumerate(panel):
            _draw_bar(ax, place, bar, longest, letter)
        ax.set(title=title, xlabel=axis_label, xlim=(0, 1.03 * longest), ylim=(most - 0.45, -0.55))
        ax.set_yticks(range(len(panel)), [label(bar.name) for bar in panel])
        ax.locator_params(axis="x", nbins=4)
        ax.grid(False)
    return figure


def _draw_bar(ax: Axes, place: int, bar: Bar, longest: float, letter: float) -> None:
    """Draw one bar at the height `place`, with a black line at its limit.

    `letter` is the width of one character, in the units of the axis. Blocks that are too thin for a label are listed
    beside the bar, if there is space.
    """
    start, thin = 0.0, []
    for index, (text, size) in enumerate(bar.parts):
        ax.barh(place, size, 0.7, start, color=(fill := _FILLS[index % 2]), edgecolor=INK, linewidth=0.6)
        # Keep as many lines of the label as fit into the block.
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
