"""The tables of runs and of traces, worked out from the outcomes in a store."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cache
from operator import itemgetter
from typing import Any, NamedTuple

import pandas as pd

from bench.analysis.anytime import TRACE_COLUMNS, time_figures
from bench.analysis.optimum import optimum_of
from bench.analysis.verdict import COLUMNS, SHARED_RUN, judge
from bench.errors import warn
from bench.experiment.store import Store
from bench.problems.published import Published
from bench.problems.units import Units
from bench.registry.parameters import split_label

PREFIXES = ("family.", "solver.", "feature.", "record.")  # of the columns that depend on the experiment


class Tables(NamedTuple):
    """Amounts are Python integers and decimals."""

    runs: pd.DataFrame
    traces: pd.DataFrame


def exact_tables(store: Store, *, idle: bool = False) -> Tables:
    """A solver that a suite did not name, and that skipped all of it, has rows there only with `idle`."""
    done, total = store.counts()
    if done < total:
        warn(f"{store.path.parent} is incomplete: {total - done:,} of {total:,} runs are missing. Run it again")
    fixed, extras, traces = [], [], dict[tuple[object, ...], list[tuple[float, Any]]]()
    fixed_columns, trace_key = itemgetter(*COLUMNS), itemgetter(*TRACE_COLUMNS[:3])
    for row, extra, trace in _rows(store, set() if idle else store.idle()):
        fixed.append(fixed_columns(row))
        extras.append(extra)
        if trace:
            traces[trace_key(row)] = trace
    runs = pd.DataFrame(fixed, columns=list(COLUMNS), dtype=object)
    names = dict.fromkeys(name for keys in dict.fromkeys(map(tuple, extras)) for name in keys)
    ordered = [name for prefix in PREFIXES for name in sorted(names) if name.startswith(prefix)]
    further = pd.DataFrame({name: [extra.get(name) for extra in extras] for name in ordered}, runs.index, dtype=object)
    points = [(*key, *point) for key, trace in traces.items() for point in trace]
    return Tables(pd.concat([runs, further], axis=1), pd.DataFrame(points, columns=list(TRACE_COLUMNS), dtype=object))


def exact_runs(store: Store, *, idle: bool = False) -> pd.DataFrame:
    return exact_tables(store, idle=idle).runs


def _rows(
    store: Store, idle: set[tuple[int, str]]
) -> Iterator[tuple[dict[str, Any], dict[str, Any], list[tuple[float, Any]]]]:
    """Each run's fixed columns, its further ones, and its trace."""
    slots, problems, meta, features = store.slots(), store.problems(), store.meta(), store.features()
    suite_solvers, published = defaultdict(list), defaultdict(list)
    for suite_solver in store.suite_solvers():
        if (suite_solver.suite, suite_solver.solver) not in idle:
            suite_solvers[suite_solver.suite].append(suite_solver)
    for slot, _ in slots:
        if slot.published is not None:
            published[slot.instance_id].append(Published(slot.published, bool(slot.proven)))

    @cache
    def family_columns(suite: int, params: str) -> dict[str, Any]:
        return _prefixed("family.", meta["suites"][suite].get("defaults", {}) | json.loads(params))

    @cache
    def solver_columns(problem: str, label: str) -> dict[str, Any]:
        stated = meta.get("parameters", {}).get(problem, {})  # a store of format 1 has only the label
        return _prefixed("solver.", stated[label] if label in stated else split_label(label)[1])

    for slot, shape in slots:
        suite, maximise = meta["suites"][slot.suite], problems[shape.problem]["maximise"]
        units = Units(shape.value_places, rounding=slot.rounding)
        finished = store.outcomes(slot.instance_id)
        optimum = optimum_of([run.outcome for run in finished.values()], maximise, published[slot.instance_id], units)
        for doubt in optimum.doubts:
            warn(f"{slot.label}: {doubt}")
        origin = {
            "problem": shape.problem,
            "family": slot.family,
            "kind": slot.kind,
            "params": slot.params,
            "instance": slot.label,
            "size": shape.size,
            "instance_id": slot.instance_id,
            "published": slot.published or "",
            "note": optimum.note(units),
            "maximise": maximise,
            "measure": problems[shape.problem]["measure"],
        }
        of_instance = family_columns(slot.suite, slot.params) | _prefixed(
            "feature.", features.get(slot.instance_id, {})
        )
        for _, _, label, repeat, role, _ in suite_solvers[slot.suite]:
            if (label, repeat) not in finished:
                continue
            seed, time_limit, outcome = finished[label, repeat]
            row = judge(outcome, optimum, maximise, units)
            row.update(time_figures(outcome, role, optimum, maximise, time_limit))
            row.update(origin, solver=suite.get("labels", {}).get(label, label), repeat=repeat, role=role, seed=seed)
            if outcome.uses_clock and time_limit != suite["time_limit"]:
                shared = f"{SHARED_RUN} {time_limit:g} s, and not the {suite['time_limit']:g} s of this one"
                row["message"] = "; ".join(filter(None, (row["message"], shared)))
            extra = of_instance | solver_columns(shape.problem, label)
            if outcome.records:
                extra |= _prefixed("record.", outcome.records)
            yield row, extra, [(seconds, units.value(value)) for seconds, value in outcome.trace]


def _prefixed(prefix: str, values: Mapping[str, Any]) -> dict[str, Any]:
    """A cell holds a number or a text, so a list is spelled as JSON."""
    return {
        prefix + name: json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value
        for name, value in values.items()
    }
