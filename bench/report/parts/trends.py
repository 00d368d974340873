"""The section on trends: how quality and running time change from one experiment to the next."""

from collections.abc import Mapping
from functools import partial

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from bench.report.document import words
from bench.report.document.blocks import Cell, Chart, Section, Table
from bench.report.document.style import SolverStyles, label, log_scale, new_figure
from bench.report.figures.grids import caveat_on_failures
from bench.report.figures.measures import Measure, measure_of, with_drawn_ends
from bench.report.figures.quality import KINDS, mean_over_instances


def trends(history: Mapping[str, pd.DataFrame], styles: Mapping[str, SolverStyles]) -> Section:
    """Return the section, with a chart for each problem. `history` has each experiment's runs by name, oldest first."""
    rows = pd.concat([runs.assign(experiment=index) for index, runs in enumerate(history.values())], ignore_index=True)
    names, charts = list(history), []
    for problem, runs in rows[rows["role"] == "solver"].groupby("problem", sort=False):
        shared = runs[runs.groupby("instance_id")["experiment"].transform("nunique") == runs["experiment"].nunique()]
        scope = "the instances that all share" if len(shared) else "their own instances, as they share none"
        runs = shared if len(shared) else runs
        # A solver's line must not move just because it has skipped an instance in one experiment.
        runs = runs[~(runs["status"] == "skipped").groupby([runs["solver"], runs["instance_id"]]).transform("any")]
        if runs.empty:
            continue
        kind = next(kind for kind in KINDS if (runs["kind"] == kind).any())
        runs = runs[runs["kind"] == kind]
        measure = measure_of(runs, for_means=True)
        if (answers := with_drawn_ends(runs[runs["ratio_lower"].notna()])).empty:
            continue
        known = styles[str(problem)].solvers if problem in styles else []
        draw = partial(_draw, answers, names, measure, SolverStyles([*known, *runs["solver"].unique()]).covering(runs))
        caption = f"{problem}: mean {measure.name} and median time of the experiments, on {KINDS[kind]}, over {scope}."
        charts.append(Chart(f"{problem}-trend", str(problem), caption + caveat_on_failures(runs), draw))
    caption = "The experiments, oldest first. Times from different machines are not comparable."
    overview = Table.from_dicts("trends", caption, [_overview(name, runs) for name, runs in history.items()])
    return Section("Trends", [overview, *charts])


def _overview(name: str, runs: pd.DataFrame) -> dict[str, Cell]:
    """Return the row that counts one experiment's runs, failures and proven optima."""
    proven = float((runs.drop_duplicates("instance_id")["proof"] != "").mean())
    return {
        "experiment": Cell(name),
        "runs": words.number((runs["role"] != "reported").sum()),
        "failures": words.number(runs["status"].isin(["invalid", "error", "memory"]).sum()),
        "time-outs": words.number((runs["status"] == "timeout").sum()),
        "violations": words.number(((runs["guarantee"] == "violated") & ~runs["known_false"]).sum()),
        "optima proven": words.span(proven, proven, words.percentage),
        "machine": Cell(", ".join(runs.loc[runs["machine"] != "", "machine"].unique()[:3])),
    }


def _draw(runs: pd.DataFrame, names: list[str], measure: Measure, styles: SolverStyles) -> Figure:
    figure, keys = new_figure(3.4), ["solver", "experiment"]
    means, times = mean_over_instances(runs, keys, measure.column), runs.groupby(keys)["seconds"].median()
    axes = figure.subplots(1, 2)
    for ax, values, name in zip(axes, (means, times), (f"mean {measure.axis}", "median time")):
        for solver in styles.drawn(runs["solver"].unique()):
            styles.plot(ax, solver, values[solver])
        ax.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        ax.xaxis.set_major_formatter(FuncFormatter(lambda x, _: label(names[int(x)]) if x in range(len(names)) else ""))
        ax.tick_params(axis="x", labelrotation=20)
        ax.set(xlabel="experiment", ylabel=name)
    if times.notna().any():
        log_scale(axes[1].yaxis, times.min(), times.max(), seconds=True)
    styles.legend(figure, runs["solver"].unique())
    return figure
