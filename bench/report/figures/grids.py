"""Mean ratios drawn over one parameter as lines, and over two as a heat map."""

import math
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from bench.experiment.analysis.coverage import Coverage, run_counts
from bench.model.loss import relative_loss
from bench.report.document import words
from bench.report.document.style import label

_LETTERS_ACROSS = 44  # of a half-width panel
_MOST_NOTED_COLUMNS = 8
_MOST_NOTED_ROWS = 30
_MOST_NAMES = 16  # along an axis
_PARTIAL_COLOUR = "#fbd9a8"


def caveat_on_failures(runs: pd.DataFrame, *, is_map: bool = False) -> str:
    """What the caption of a figure of means adds if some of these runs failed. It starts with a space, or is empty."""
    counts = run_counts(runs).sum()
    if counts["answered"] == counts["attempted"]:
        return ""
    return f" Failed runs are left out: {'in an orange cell, ' if is_map else ''}k of n says how many have a value."


def category_axis(ax: Axes, name: str, categories: Sequence[str]) -> None:
    """Put the categories at 0, 1, 2 and so on, and the mean ratio on the other axis."""
    names = [re.sub(r"(?<=\d)\.\.(?=[-\d])", " to\n", label(category)) for category in categories]  # a range
    longest = max(len(line) for name in names for line in name.split("\n"))
    slanted = len(names) * longest > _LETTERS_ACROSS
    step = _names_apart(len(names))
    ax.set_xticks(
        range(0, len(names), step), names[::step], rotation=25 if slanted else 0, ha="right" if slanted else "center"
    )
    ax.set(xlabel=label(name), ylabel="mean ratio", xlim=(-0.3, len(names) - 0.7))
    ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    ax.ticklabel_format(axis="y", useOffset=False)


def _names_apart(count: int) -> int:
    """1 if there is room on an axis for all of `count` names, 2 if there is for every second one, and so on."""
    return max(1, math.ceil(count / _MOST_NAMES))


def distance_from_one(ratios: pd.DataFrame) -> pd.DataFrame:
    losses: pd.DataFrame = relative_loss(ratios - 1, 1)
    return losses


def heat_map(
    ax: Axes,
    ratios: pd.DataFrame,
    coverage: pd.DataFrame,
    shades: pd.DataFrame,
    darkest: float,
    lightest: float = 0,
    *,
    is_roomy: bool = False,
) -> None:
    """Draw each ratio in its shade. The axes are named as the table's are. A roomy map notes every cell.

    `coverage` has each cell's `Coverage`. A mean that leaves out failed runs gets no shade, which could look best.
    """
    counts = coverage.map(lambda each: f"\n{each}" if isinstance(each, Coverage) and each.is_partial else "")
    is_partial = counts.to_numpy() != ""
    has_room_for_notes = is_roomy or (len(ratios.columns) <= _MOST_NOTED_COLUMNS and len(ratios) <= _MOST_NOTED_ROWS)
    notes = ratios.map(lambda ratio: "" if np.isnan(ratio) else words.ratio(ratio)) + counts.to_numpy()
    sns.heatmap(
        shades.rename(index=_short_name, columns=_short_name),
        mask=is_partial,
        vmin=lightest,
        vmax=max(darkest, lightest + 1e-4),
        cmap="Blues",
        annot=notes if has_room_for_notes else False,
        annot_kws={"fontsize": 7 if len(ratios.columns) > 4 and not is_roomy else 9},
        fmt="",
        cbar=False,
        linewidths=1,
        xticklabels=_names_apart(len(ratios.columns)),
        yticklabels=_names_apart(len(ratios)),
        ax=ax,
    )
    for row, column in np.argwhere(is_partial).tolist():
        ax.add_patch(Rectangle((column, row), 1, 1, facecolor=_PARTIAL_COLOUR, edgecolor="white"))
        if has_room_for_notes:
            ax.text(column + 0.5, row + 0.5, str(notes.iat[row, column]).strip(), ha="center", va="center", size=7)
    ax.tick_params(axis="y", labelrotation=0)
    ax.set(xlabel=label(str(ratios.columns.name)), ylabel=label(str(ratios.index.name)))
    ax.grid(False)


def _short_name(name: object) -> str:
    return label(str(name))
