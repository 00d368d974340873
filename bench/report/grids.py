"""Mean ratios drawn over one parameter as lines, and over two as a heat map."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from bench.report import words
from bench.report.style import label

_LETTERS_ACROSS = 44  # of a half-width panel
_MOST_NOTED_COLUMNS = 8


def category_axis(ax: Axes, name: str, categories: Sequence[str]) -> None:
    """Put the categories at 0, 1, 2 and so on, and the mean ratio on the other axis."""
    names = [re.sub(r"(?<=\d)\.\.(?=[-\d])", " to\n", label(category)) for category in categories]  # a range
    longest = max(len(line) for name in names for line in name.split("\n"))
    slanted = len(names) * longest > _LETTERS_ACROSS
    ax.set_xticks(range(len(names)), names, rotation=25 if slanted else 0, ha="right" if slanted else "center")
    ax.set(xlabel=label(name), ylabel="mean ratio", xlim=(-0.3, len(names) - 0.7))
    ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    ax.ticklabel_format(axis="y", useOffset=False)


def distance_from_one(ratios: pd.DataFrame) -> pd.DataFrame:
    return 1 - ratios.clip(upper=1 / ratios)


def heat_map(ax: Axes, ratios: pd.DataFrame, darkest: float, lightest: float = 0) -> None:
    """Darker is further from optimal. The axes are named as the table's are."""
    notes = ratios.map(lambda ratio: "" if np.isnan(ratio) else words.ratio(ratio))
    sns.heatmap(
        distance_from_one(ratios),
        vmin=lightest,
        vmax=max(darkest, lightest + 1e-4),
        cmap="Blues",
        annot=notes if len(ratios.columns) <= _MOST_NOTED_COLUMNS else False,
        annot_kws={"fontsize": 7 if len(ratios.columns) > 4 else 9},
        fmt="",
        cbar=False,
        linewidths=1,
        xticklabels=[label(str(name)) for name in ratios.columns],
        yticklabels=[label(str(name)) for name in ratios.index],
        ax=ax,
    )
    ax.tick_params(axis="y", labelrotation=0)
    ax.set(xlabel=label(str(ratios.columns.name)), ylabel=label(str(ratios.index.name)))
    ax.grid(False)
