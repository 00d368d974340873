"""The mean percent gaps of solvers, with what is needed to tell which of them can be compared."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bench.experiment.analysis.coverage import Coverage
from bench.experiment.analysis.gaps import gaps_by
from bench.experiment.analysis.repeats import has_several_limits
from bench.report.document import words

REPORTED = "†"  # marks the name of a solver whose values are only reported
ABOUT_REPORTED = f" {REPORTED} Reported values, which were not checked."
GAP_TO_THE_BEST_FOUND = "gap to the best found"
_ROW = ("family", "kind", "group", "group_heading", "group_values")


@dataclass(frozen=True)
class MeanGap:
    """One solver's figures on one set of instances."""

    solver: str
    is_reported: bool
    gap: float  # NaN if it has none
    best_gap: float
    hits: int | None
    seconds: float
    instances: Coverage  # those on which it has a gap, of those on which any solver has one
    runs: Coverage

    @property
    def name(self) -> str:
        """The solver's label, marked if its values are only reported."""
        return self.solver + REPORTED * self.is_reported

    @property
    def is_complete(self) -> bool:
        """Whether the mean covers all instances and runs, so that it can be compared with the others."""
        return not (math.isnan(self.gap) or self.instances.is_partial or self.runs.is_partial)

    @property
    def has_failed(self) -> bool:
        """Whether the solver has runs that should have a value, and none of them has one."""
        return self.runs.is_partial and not self.runs.answered

    @property
    def text(self) -> str:
        """The gap as tables show it. Gaps with the same text count as tied."""
        return words.percent_gap(self.gap).text

    @property
    def mark(self) -> str:
        """A short form of `remark`, such as " (8 of 10)" for the instances."""
        return f" ({self.instances})" if self.instances.is_partial else words.partial_runs(self.runs)

    @property
    def remark(self) -> str:
        """What the mean covers, such as " (8 of 10 runs)", or "" if it covers everything."""
        parts = [f"{self.instances} instances"] if self.instances.is_partial else []
        if self.runs.is_partial and self.runs != self.instances:
            parts.append(f"{self.runs} runs")
        return f" ({', '.join(parts)})" if parts else ""


@dataclass(frozen=True)
class GapRow:
    """The figures of all solvers on one set of instances."""

    keys: dict[str, Any]  # the columns that define the set
    instances: Coverage  # those that have a reference value, of all
    to_best_found: bool
    means: dict[str, MeanGap]

    def least(self, *, with_reported: bool = True) -> list[MeanGap]:
        """Return the complete means that tie for the least gap. An infinite gap is never the least."""
        ranked = [mean for mean in self.ranked() if mean.is_complete and (with_reported or not mean.is_reported)]
        return [mean for mean in ranked if mean.text == ranked[0].text and math.isfinite(mean.gap)]

    def in_bold(self) -> list[MeanGap]:
        """Return the least means, provided that they are ahead of some other solver in a fair comparison."""
        least, complete = self.least(), [mean for mean in self.means.values() if mean.is_complete]
        is_beaten = bool(least) and self.ranked()[0].gap < least[0].gap
        is_checked = not any(mean.is_reported for mean in least)
        return least if len(complete) > 1 or (len(self.means) > 1 and not is_beaten and is_checked) else []

    def ranked(self) -> list[MeanGap]:
        """Return the means that have a gap, the least first."""
        return sorted((mean for mean in self.means.values() if not math.isnan(mean.gap)), key=lambda mean: mean.gap)


class Gaps:
    """The mean gaps of one problem's solvers, by group and on average.

    The average leaves out adversarial families, unless there are no others.
    """

    def __init__(self, problem: str, runs: pd.DataFrame) -> None:
        """Take the runs of one problem, as `for_gaps` returns them."""
        self.problem = problem
        is_adversarial = runs["kind"] == "adversarial"
        sample = runs[~is_adversarial] if is_adversarial.any() and not is_adversarial.all() else runs
        self.has_several_limits = has_several_limits(sample)
        units = sample
        if self.has_several_limits:  # an instance then counts once for each family, in the hits as in the means
            units = sample.assign(instance_id=sample.groupby(["family", "instance_id"], observed=True).ngroup())
        self.groups, (self.average,) = list(_rows(runs, _ROW)), _rows(units, ["problem"])
        # The rows that say who is ahead: the average, or each family's if the average compares unlike things.
        self.standings = [self.average]
        if self.has_several_limits or (_has_different_solvers(sample) and not self._has_two_complete_solvers()):
            self.standings = list(_rows(sample, ["family"]))
        self.leaves_out_adversarial = len(sample) < len(runs)
        self.solvers = list(runs["solver"].unique())
        self.repeated = set(runs.loc[runs["repeat"] > 0, "solver"])
        self.sources = set(runs.loc[runs["percent_gap"].notna(), "best_known_from"])
        self._are_all_proven = bool(runs.loc[runs["percent_gap"].notna(), "best_known_is_proven"].all())

    def _has_two_complete_solvers(self) -> bool:
        return sum(mean.is_complete and not mean.is_reported for mean in self.average.means.values()) > 1

    def title_of(self, standing: GapRow) -> str:
        """Return the name of one of the `standings`: the problem's, followed by the family's if it is for one."""
        return self.problem if standing is self.average else f"{self.problem} ({standing.keys['family']})"

    @property
    def exist(self) -> bool:
        """Whether any run has a gap."""
        return bool(self.sources)

    @property
    def reference(self) -> str:
        """What the gaps are measured against, in words."""
        if self.sources == {"run"}:
            return "the best found"
        return "the optimum" if self._are_all_proven else "the best known value"


def gaps_of(runs: pd.DataFrame) -> list[Gaps]:
    """Return the gaps of each problem that has a solver or reported values. `runs` come from `for_gaps`."""
    return [Gaps(str(problem), own) for problem, own in runs.groupby("problem", sort=False, observed=True)]


def _has_different_solvers(runs: pd.DataFrame) -> bool:
    """Return whether some family lacks one of the solvers that have run on another."""
    run = runs[runs["role"] == "solver"]
    return bool((run.groupby("family", observed=True)["solver"].nunique() < run["solver"].nunique()).any())


def _rows(runs: pd.DataFrame, keys: tuple[str, ...] | list[str]) -> Iterator[GapRow]:
    """Yield a row for each set of runs that agree in the columns `keys`."""
    by_set: dict[tuple[object, ...], list[dict[Any, Any]]] = {}
    for own in gaps_by(runs, [*keys, "solver", "role"]).to_dict("records"):
        by_set.setdefault(tuple(own[key] for key in keys), []).append(own)
    sets = runs.assign(with_gap=runs["instance_id"].where(runs["percent_gap"].notna())).groupby(
        list(keys), sort=False, observed=True
    )
    for *names, instances, with_gap in sets[["instance_id", "with_gap"]].nunique().reset_index().to_numpy().tolist():
        solvers = by_set[tuple(names)]
        means = {
            own["solver"]: MeanGap(
                own["solver"],
                own["role"] == "reported",
                own["mean_percent_gap"],
                own["best_percent_gap"],
                own["hits"],
                own["mean_seconds"],
                Coverage(own["with_gap"], with_gap),
                Coverage(own["answered"], own["attempted"]),
            )
            for own in solvers
        }
        to_best_found = any(own["to_best_found"] for own in solvers)
        yield GapRow(dict(zip(keys, names)), Coverage(with_gap, instances), to_best_found, means)
