"""The methods paragraph, which describes the experiment as a paper would."""

from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from bench.limits import in_bytes
from bench.report.document import words
from bench.report.document.blocks import Text

SOFTWARE = {"python": "Python", "numpy": "NumPy", "scipy": "SciPy", "pulp": "PuLP", "cbc": "CBC", "highs": "HiGHS"}


def methods(meta: dict[str, Any], runs: pd.DataFrame) -> Text:
    """Return the paragraph, from an experiment's metadata and its runs."""
    return Text(" ".join([*_design(meta["suites"], runs), *_setting(meta, runs)]))


def _design(suites: list[dict[str, Any]], runs: pd.DataFrame) -> Iterator[str]:
    """Yield the sentences on the instances, the limits, the optima and the repeats."""

    def values(key: str, spell: Callable[[Any], str] = str) -> str:
        return words.listing(list(dict.fromkeys(spell(suite[key]) for suite in suites)), "or")

    instances = words.count(runs["instance_id"].nunique(), "distinct instance")
    made = int((runs["role"] != "reported").sum())
    yield f"We made {words.count(made, 'run')} on {instances}, with seed {values('seed')}."
    yield f"Each run had a limit of {values('time_limit', _time_limit)} and {values('memory_limit', in_bytes)}."
    if (runs["role"] == "baseline").any():
        yield f"Optima and bounds come from the baseline {values('baseline')}."
        if own := [_time_limit(limit) for suite in suites if (limit := suite.get("baseline_time_limit"))]:
            yield f"The baseline had its own limit of {words.listing(list(dict.fromkeys(own)), 'or')}."
    else:
        yield "No baseline ran."
    if (runs["published"] != "").any():
        yield "Published values were used unless a checked solution or a bound contradicted them."
    yield "Every solution was checked in integer arithmetic."
    if reported := list(runs.loc[runs["role"] == "reported", "solver"].unique()):
        yield f"The values of {words.listing(reported)} are quoted as reported, and could not be checked."
    yield "Running times cover only the call of the solver, without imports or compilation."
    if timed := list(runs.loc[runs["uses_clock"], "solver"].unique()):
        yield f"The results of {words.listing(timed)} depend on the clock, so they vary with the machine and its load."
    if any(suite["min_time"] for suite in suites):
        yield f"Short calls were repeated for {values('min_time', '{:g} s'.format)}, and their median is given."
    if runs["repeat"].any():
        yield f"Randomised solvers ran {values('repeats')} times on each instance, and those runs were averaged first."
    elif any(suite["repeats"] > 1 for suite in suites):
        yield "No solver was found to be randomised, so no run was repeated."


def _time_limit(limit: float | dict[str, Any]) -> str:
    if not isinstance(limit, dict):
        return f"{limit:g} s"
    if "per_size" in limit:
        return f"{limit['per_size']:g} s for each unit of size"
    return f"{limit['seconds']:g} s for each {' × '.join(limit['per'])}"


def _setting(meta: dict[str, Any], runs: pd.DataFrame) -> Iterator[str]:
    """Yield the sentences on the hardware and the software."""
    machine, workers = meta["machine"], meta["workers"]
    make = f"{machine['processor'] or 'of unknown make'} ({machine['system']})"
    cores = words.count(machine["cores"], "core")
    yield f"The processor was {make}, with {cores} and {machine['memory_gb']} GB of memory."
    if elsewhere := set(runs["machine"].unique()) - {machine["id"], ""}:
        yield f"Some runs were made on {words.count(len(elsewhere), 'other machine')}."
    elif workers > 1:
        yield f"{workers} workers shared the machine, which can lengthen times."
    else:
        yield "One worker ran at a time."
    versions = (f"{SOFTWARE.get(name, name)} {version}" for name, version in meta["versions"].items())
    yield f"Software: {', '.join(versions)}."
    if commit := meta["commit"]:
        changes = ", with uncommitted changes" if commit.endswith("dirty") else ""
        yield f"The config's repository was at commit {commit[:12]}{changes}."
