"""The style that all figures share: fonts, sizes, axes, and each solver's colour and label."""

import math
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import takewhile
from typing import Any

import matplotlib as mpl
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from bench.errors import shorten
from bench.experiment.analysis.coverage import coverage_by
from bench.report.document import words
from bench.report.document.blocks import printable

WIDTH = 8.0  # inches
LETTERS_ACROSS = 96  # the characters of small text that fit into that width
_LARGEST_SIDE = 20.0  # inches; a larger figure would take too much memory to draw
MOST_SOLVERS = 30  # in one figure
INK = "#333333"
# Seaborn's palette for colour-blind readers, with the most distinct colours first. Paul Tol's indigo and wine replace
# its two palest colours. Markers and dashes tell solvers apart too.
_COLOURS = [*(sns.color_palette("colorblind")[index] for index in (0, 1, 2, 3, 4, 9, 5, 7)), "#332288", "#882255"]
_MARKERS = "osD^vP<X>ph*"
_DASHES = ("-", "--", "-.", ":")


@contextmanager
def styled() -> Iterator[None]:
    """Apply the shared matplotlib settings within the context. A figure must be both built and saved inside it."""
    settings: dict[Any, Any] = {
        **sns.axes_style("whitegrid"),
        **sns.plotting_context("paper", font_scale=1.15),
        "font.family": "DejaVu Sans",
        "axes.titley": 1.0,  # spares matplotlib a slow search for ticks above the axes, which no figure has
        "grid.color": "#e4e4e4",
        "text.parse_math": False,  # a $ in a name stays a $
        "text.usetex": False,
        "pdf.fonttype": 42,
        "figure.constrained_layout.w_pad": 0.07,
        "figure.constrained_layout.h_pad": 0.06,
    }
    with mpl.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield


def new_figure(height: float, width: float = WIDTH) -> Figure:
    """Return an empty figure of this size in inches, with constrained layout."""
    return Figure(figsize=(min(width, _LARGEST_SIDE), min(height, _LARGEST_SIDE)), layout="constrained")


def new_panels(count: int, row_height: float, margin: float = 0) -> tuple[Figure, list[Axes]]:
    """Return a figure and its `count` panels, two in a row. `margin` is added to its height, in inches."""
    rows = math.ceil(count / 2)
    figure = new_figure(margin + row_height * rows)
    return figure, [figure.add_subplot(rows, min(count, 2), position + 1) for position in range(count)]


def label(name: str) -> str:
    """Shorten a name for a figure. A long name loses its middle, because parameters tend to differ at the end."""
    name = printable(name)
    return name if len(name) <= 32 else f"{shorten(name, 19)}{name[-13:]}"


def labels(names: Iterable[str]) -> dict[str, str]:
    """Map names to short labels that are all distinct. Labels that would collide show where their names differ.

    >>> list(labels(f"annealing:cooling=0.9,steps={n},restarts=10,tabu=7" for n in (1000, 2000)).values())
    ['annealing:...9,steps=1000,rest...', 'annealing:...9,steps=2000,rest...']
    """
    colliding: dict[str, list[str]] = {}
    for name in dict.fromkeys(names):
        colliding.setdefault(label(name), []).append(name)
    short: dict[str, str] = {}
    for shared, group in colliding.items():
        short.update(zip(group, _told_apart(group, shared) if len(group) > 1 else [shared]))
    return short


def _told_apart(names: list[str], shared: str) -> list[str]:
    """Return distinct labels for names that all shorten to `shared`. As a last resort, they are numbered."""
    common_length = sum(1 for _ in takewhile(lambda letters: len(set(letters)) == 1, zip(*names)))
    shortened = [printable(f"{name[:10]}...{shorten(name[max(common_length - 8, 10) :], 20)}") for name in names]
    return shortened if len(set(shortened)) == len(names) else [f"{shared} ({n})" for n in range(1, len(names) + 1)]


class SolverStyles:
    """Each solver's colour, marker, dashes and label, which are the same in every figure of a problem."""

    def __init__(self, solvers: Iterable[str]) -> None:
        self.solvers = list(dict.fromkeys(solvers))
        self.labels = labels(self.solvers)

    def covering(self, runs: pd.DataFrame) -> "SolverStyles":
        """Return a copy for a figure of these runs. The label of a solver with failed runs says "k of n runs"."""
        styles = SolverStyles(self.solvers)
        for solver, coverage in coverage_by(runs[runs["solver"].isin(self.solvers)], "solver").items():
            styles.labels[solver] += words.partial_runs(coverage)
        return styles

    def colour(self, solver: str) -> Any:
        """Return the solver's colour."""
        return _COLOURS[self.solvers.index(solver) % len(_COLOURS)]

    def line(self, solver: str) -> dict[str, Any]:
        """Return the keyword arguments with which matplotlib draws the solver's line."""
        index = self.solvers.index(solver)
        dashes = _DASHES[(index + index // len(_COLOURS)) % len(_DASHES)]
        return {
            "color": self.colour(solver),
            "marker": _MARKERS[index % len(_MARKERS)],
            "linestyle": dashes,
            "markersize": 5,
        }

    def among(self, present: Iterable[str]) -> list[str]:
        """Return the solvers that are `present`, in the order that all figures and tables use."""
        shown = set(present)
        return [solver for solver in self.solvers if solver in shown]

    def drawn(self, present: Iterable[str]) -> list[str]:
        """Return the first of the solvers that are `present`, as many as fit into one figure."""
        return self.among(present)[:MOST_SOLVERS]

    def plot(self, ax: Axes, solver: str, curve: "pd.Series[Any]", **options: Any) -> None:
        """Plot a series against its index in the solver's style, leaving out values that are not finite."""
        style = {"markeredgewidth": 0, **self.line(solver), **options}
        points = curve.sort_index(kind="stable").replace([-math.inf, math.inf], math.nan).dropna()
        ax.plot(points.index.to_numpy(), points.to_numpy(), **style)

    def annotated_legend(self, holder: Axes | Figure, notes: Mapping[str, str], **options: Any) -> None:
        """Add a legend of the solvers in `notes`, in which each solver's label is followed by its note."""
        handles = [Line2D([], [], **self.line(solver)) for solver in notes]
        legend = holder.legend(handles, ["-"] * len(notes), frameon=False, handlelength=3, **options)
        for text, (solver, note) in zip(legend.get_texts(), notes.items()):
            text.set_text(self.labels[solver] + note)  # `legend` itself would hide a label that starts with "_"

    def legend(self, figure: Figure, present: Iterable[str]) -> None:
        """Add a legend below the panels, and make the figure taller by the space that it needs."""
        solvers = self.drawn(present)
        longest = max(len(self.labels[solver]) for solver in solvers)
        fitting = int(figure.get_figwidth() * 11) // (longest + 8)  # 11 letters to the inch, and 8 for the line
        columns = max(1, min(len(solvers), 5, fitting))
        self.annotated_legend(figure, dict.fromkeys(solvers, ""), loc="outside lower center", ncols=columns)
        figure.set_figheight(figure.get_figheight() + 0.22 * math.ceil(len(solvers) / columns))


def log_scale(axis: Axis, low: float, high: float, *, seconds: bool = False) -> None:
    """Make an axis logarithmic for data from `low` to `high`, with plain numbers or times as its labels."""
    axis.axes.set(**{f"{axis.axis_name}scale": "log"})  # type: ignore[attr-defined]
    has_long_labels = not seconds and high >= 1000
    widest = 50 if has_long_labels else 300  # the largest high / low at which three labels for each decade fit
    steps = (1,) if high > widest * low else (1, 2, 5) if high > 5 * low else (1, 1.2, 1.5, 2, 3, 4, 5, 6, 8)
    axis.set_major_locator(LogLocator(subs=steps, numticks=7))
    axis.set_major_formatter(FuncFormatter(lambda value, _: words.seconds(value).text if seconds else _plain(value)))
    axis.set_minor_formatter(NullFormatter())


def _plain(value: float) -> str:
    return f"{value:,.10g}" if 1e-3 <= value < 1e7 else f"{value:.2g}"
