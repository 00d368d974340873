"""Draw mean ratios or gaps against parameters: as lines for one parameter, and as a heat map for two."""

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
from bench.report.document.style import label
from bench.report.figures.measures import Measure

_LETTERS_ACROSS = 44  # the characters that fit across a half-width panel
_MOST_ANNOTATED_COLUMNS = 8
_MOST_ANNOTATED_ROWS = 30
_MOST_NAMES = 16  # along an axis
_PARTIAL_COLOUR = "#fbd9a8"


def caveat_on_failures(runs: pd.DataFrame, *, is_map: bool = False) -> str:
    """Return the sentence, with a leading space, that a caption adds if some of these runs failed, or else ""."""
    counts = run_counts(runs).sum()
    if counts["answered"] == counts["attempted"]:
        return ""
    return f" Failed runs are excluded: {'in an orange cell, ' if is_map else ''}k of n means that k runs have a value."


def category_axis(ax: Axes, name: str, categories: Sequence[str], measure: Measure) -> None:
    """Label the x axis with the categories, at 0, 1, 2 and so on, and the y axis as the mean of the measure."""
    names = [re.sub(r"(?<=\d)\.\.(?=[-\d])", " to\n", label(category)) for category in categories]  # a range
    longest = max(len(line) for name in names for line in name.split("\n"))
    slanted = len(names) * longest > _LETTERS_ACROSS
    step = _label_step(len(names))
    ax.set_xticks(
        range(0, len(names), step), names[::step], rotation=25 if slanted else 0, ha="right" if slanted else "center"
    )
    ax.set(xlabel=label(name), ylabel=f"mean {measure.name}", xlim=(-0.3, len(names) - 0.7))
    ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    ax.ticklabel_format(axis="y", useOffset=False)


def _label_step(count: int) -> int:
    """Return 1 if all of `count` labels fit on an axis, 2 if every second label does, and so on."""
    return max(1, math.ceil(count / _MOST_NAMES))


def heat_map(
    ax: Axes,
    measure: Measure,
    means: pd.DataFrame,
    coverage: pd.DataFrame,
    shades: pd.DataFrame,
    darkest: float,
    lightest: float = 0,
    *,
    annotate_all: bool = False,
) -> None:
    """Draw a table of means as a heat map, whose axes are named after the table's index and columns.

    `shades` sets each cell's colour, on a scale from `lightest` to `darkest`. `coverage` holds each cell's `Coverage`.
    A mean that excludes failed runs is drawn in orange, because its shade could make it look best. Cells show their
    figures if the table is small or `annotate_all` is set.
    """
    counts = coverage.map(lambda each: f"\n{each}" if isinstance(each, Coverage) and each.is_partial else "")
    is_partial = counts.to_numpy() != ""
    is_small = len(means.columns) <= _MOST_ANNOTATED_COLUMNS and len(means) <= _MOST_ANNOTATED_ROWS
    is_annotated = annotate_all or is_small
    annotations = means.map(lambda mean: "" if np.isnan(mean) else measure.text(mean)) + counts.to_numpy()
    sns.heatmap(
        shades.rename(index=_short_name, columns=_short_name),
        mask=is_partial,
        vmin=lightest,
        vmax=max(darkest, lightest + 1e-4),
        cmap="Blues",
        annot=annotations if is_annotated else False,
        annot_kws={"fontsize": 7 if len(means.columns) > 4 and not annotate_all else 9},
        fmt="",
        cbar=False,
        linewidths=1,
        xticklabels=_label_step(len(means.columns)),
        yticklabels=_label_step(len(means)),
        ax=ax,
    )
    for row, column in np.argwhere(is_partial).tolist():
        ax.add_patch(Rectangle((column, row), 1, 1, facecolor=_PARTIAL_COLOUR, edgecolor="white"))
        if is_annotated:
            text = str(annotations.iat[row, column]).strip()
            ax.text(column + 0.5, row + 0.5, text, ha="center", va="center", size=7)
    ax.tick_params(axis="y", labelrotation=0)
    ax.set(xlabel=label(str(means.columns.name)), ylabel=label(str(means.index.name)))
    ax.grid(False)


def _short_name(name: object) -> str:
    return label(str(name))
