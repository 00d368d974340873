"""The tables of runs and of traces, worked out from the outcomes in a store."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cache
from operator import itemgetter
from typing import Any, NamedTuple

import pandas as pd

from bench.errors import warn
from bench.experiment.analysis.best_known import BestKnown
from bench.experiment.analysis.expectations import with_means_judged
from bench.experiment.analysis.optimum import Optimum, note_on_signs, optimum_of
from bench.experiment.analysis.primal_integral import TRACE_COLUMNS
from bench.experiment.analysis.verdict import COLUMNS, WORKING_COLUMNS, row_of
from bench.experiment.results.caveats import note_on_earlier_best, notes_on_copies
from bench.experiment.results.refuted import ELSEWHERE, BelievedOutcomes
from bench.experiment.store.records import Finished, RunKey, Shape, SlotRow, SuiteSolver, published_by_instance
from bench.experiment.store.sql import Store
from bench.model.amounts.published import best_of
from bench.model.amounts.units import Units
from bench.model.description import is_signed
from bench.model.problem import worst_value_of
from bench.model.registry.parameters import split_label

PREFIXES = ("family.", "solver.", "feature.", "record.")  # of the columns that depend on the experiment
_FIXED_COLUMNS = (*COLUMNS, *WORKING_COLUMNS)
_TRACE_KEY = ("instance_id", "solver", "repeat", "conditions")


class Tables(NamedTuple):
    """Amounts are Python integers and decimals. The working columns are still there."""

    runs: pd.DataFrame
    traces: pd.DataFrame
    missing_runs: int  # that the config asks for, and the store lacks


class _Row(NamedTuple):
    fixed: dict[str, Any]
    further: dict[str, Any]  # the columns with a prefix
    trace: list[tuple[float, Any]]


def exact_tables(store: Store, *, idle: bool = False) -> Tables:
    """A solver that a suite did not name, and that skipped all of it, has rows there only with `idle`."""
    reader = _RowReader(store, set() if idle else store.idle())
    fixed, extras, traces = [], [], dict[tuple[object, ...], list[tuple[float, Any]]]()
    fixed_columns, trace_key = itemgetter(*_FIXED_COLUMNS), itemgetter(*_TRACE_KEY)
    for row in reader.rows():
        fixed.append(fixed_columns(row.fixed))
        extras.append(row.further)
        if row.trace:
            traces[trace_key(row.fixed)] = row.trace
    if missing := reader.missing:
        total = len(fixed) + missing
        warn(f"{store.path.parent} is incomplete: {missing:,} of {total:,} runs are missing. Run it again")
    runs = pd.DataFrame(fixed, columns=list(_FIXED_COLUMNS), dtype=object)
    runs = with_means_judged(runs, lambda instance_id: worst_value_of(store.instance(instance_id)))
    for note in (*notes_on_copies(runs), *reader.notes_on_signs):
        warn(note)
    names = dict.fromkeys(name for keys in dict.fromkeys(map(tuple, extras)) for name in keys)
    ordered = [name for prefix in PREFIXES for name in sorted(names) if name.startswith(prefix)]
    further = pd.DataFrame({name: [extra.get(name) for extra in extras] for name in ordered}, runs.index, dtype=object)
    points = [(*key, *point) for key, trace in traces.items() for point in trace]
    trace_table = pd.DataFrame(points, columns=[*_TRACE_KEY, "seconds", "value"], dtype=object)
    return Tables(pd.concat([runs, further], axis=1), trace_table[[*TRACE_COLUMNS, "conditions"]], missing)


def exact_runs(store: Store, *, idle: bool = False) -> pd.DataFrame:
    return exact_tables(store, idle=idle).runs


def public(runs: pd.DataFrame, traces: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The two tables as users get them: without the working columns, but for `conditions` where those differ."""
    hidden = [name for name in WORKING_COLUMNS if name != "conditions" or not runs["conditions"].any()]
    return runs.drop(columns=hidden), traces.drop(columns=hidden, errors="ignore")


class _RowReader:
    def __init__(self, store: Store, idle: set[tuple[int, str]]) -> None:
        """`idle` has the pairs of a suite and a solver that get no rows."""
        self._store, self._idle = store, idle
        self._problems, self._meta, self._features = store.problems(), store.meta(), store.features()
        self._family_columns, self._solver_columns = cache(self._of_family), cache(self._of_solver)
        self._own_labels = {
            (suite["problem"], usual): own
            for suite in self._meta["suites"]
            for usual, own in suite.get("labels", {}).items()
        }
        declared = {name for name, description in self._problems.items() if is_signed(description)}
        self._signed = declared | store.with_negative_values()
        self.notes_on_signs = list(map(note_on_signs, sorted(self._signed - declared)))
        self.missing = 0  # it is known once all rows have been read

    def rows(self) -> Iterator[_Row]:
        slots, suite_solvers = self._store.slots(), defaultdict(list)
        for suite_solver in self._store.suite_solvers():
            suite_solvers[suite_solver.suite].append(suite_solver)
        baselines = {
            (self._meta["suites"][number]["problem"], each.solver)
            for number, own in suite_solvers.items()
            for each in own
            if each.role == "baseline"
        }
        published = published_by_instance(slot for slot, _ in slots)
        # No mean may mix gaps to published values with gaps to the best found, and families of one name share a mean.
        suites = {slot.suite for slot, _ in slots if slot.instance_id in published}
        suites.update(number for number, suite in enumerate(self._meta["suites"]) if suite.get("optima"))
        with_published = {(shape.problem, slot.family) for slot, shape in slots if slot.suite in suites}
        believed, doubted = BelievedOutcomes(self._store), set[str]()
        for slot, shape in slots:
            problem, finished = self._problems[shape.problem], believed.on(shape.problem, slot.instance_id)
            units = Units(shape.value_places, rounding=slot.rounding)
            earlier = believed.earlier(shape.problem, slot.instance_id)
            optimum = optimum_of(
                [*(run.outcome for run in finished.values()), *earlier.values()],
                problem["maximise"],
                published.get(slot.instance_id, []),
                units,
                may_be_negative=shape.problem in self._signed,
            )
            if optimum.doubts and slot.instance_id not in doubted:
                doubted.add(slot.instance_id)
                for doubt in optimum.doubts:
                    if not doubt.endswith(ELSEWHERE):  # the instance that shows the fault gets the warning
                        warn(f"{slot.label}: {doubt}")
            has_published = (shape.problem, slot.family) in with_published
            answering = {key.solver for key, run in finished.items() if run.outcome.value is not None} | earlier.keys()
            counts = not has_published and self._have_competed(shape.problem, baselines, answering)
            figures = slot.published_figures or best_of(published.get(slot.instance_id, []), problem["maximise"])
            best_known = BestKnown(optimum, figures, problem["maximise"], units, counts)
            solvers, note = suite_solvers[slot.suite], note_on_earlier_best(optimum.best, finished, earlier)
            yield from self._rows_of_slot(slot, shape, solvers, finished, optimum, best_known, units, note)

    def _have_competed(self, problem: str, baselines: set[tuple[str, str]], answering: set[str]) -> bool:
        """Whether two solvers or more have a value on an instance. Labels that spell one call are one solver."""
        solvers = {label for label in answering if (problem, label) not in baselines}
        synonyms = self._meta.get("synonyms", {}).get(problem, {})
        shown = (self._own_labels.get((problem, label), label) for label in solvers)
        return len({synonyms.get(label, label) for label in shown}) > 1

    def _rows_of_slot(
        self,
        slot: SlotRow,
        shape: Shape,
        solvers: list[SuiteSolver],
        finished: dict[RunKey, Finished],
        optimum: Optimum,
        best_known: BestKnown,
        units: Units,
        note_on_best: str,
    ) -> Iterator[_Row]:
        suite, problem = self._meta["suites"][slot.suite], self._problems[shape.problem]
        maximise, instance_note = problem["maximise"], optimum.note(units)
        is_one_limit = not isinstance(suite["time_limit"], dict)  # and not one for each size
        origin = {
            "problem": shape.problem,
            "family": slot.family,
            "kind": slot.kind,
            "params": slot.params,
            "instance": slot.label,
            "size": shape.size,
            "instance_id": slot.instance_id,
            "published": slot.published or "",
            "measure": problem["measure"],
            "suite": slot.suite,
            "instance_note": instance_note,
        }
        features = _prefixed("feature.", self._features.get(slot.instance_id, {}))
        of_instance = self._family_columns(slot.suite, slot.params) | features
        for _, _, label, repeat, role, _ in solvers:
            key = RunKey(slot.instance_id, label, repeat, 0 if role == "baseline" else slot.conditions)
            if key not in finished:
                self.missing += 1
                continue
            if (slot.suite, label) in self._idle:
                continue
            seed, time_limit, outcome = finished[key]
            shown = suite.get("labels", {}).get(label, label)
            row = row_of(outcome, role, optimum, maximise, units, time_limit, best_known)
            row.update(origin, solver=shown, point=shown, repeat=repeat, conditions=key.conditions, seed=seed)
            row["note"] = "; ".join(filter(None, (instance_note, note_on_best)))
            # In a store of format 2, suites with different time limits shared a run.
            row["had_more_time"] = outcome.uses_clock and is_one_limit and time_limit != suite["time_limit"]
            if row["had_more_time"]:
                limits = f"{time_limit:g} s, and not the {suite['time_limit']:g} s of this one"
                shared = f"another suite has the same run, so its time limit was {limits}"
                row["message"] = "; ".join(filter(None, (row["message"], shared)))
            further = of_instance | self._solver_columns(shape.problem, label) | _prefixed("record.", outcome.records)
            yield _Row(row, further, [(seconds, units.value(value)) for seconds, value in outcome.trace])

    def _of_family(self, suite: int, params: str) -> dict[str, Any]:
        return _prefixed("family.", self._meta["suites"][suite].get("defaults", {}) | json.loads(params))

    def _of_solver(self, problem: str, label: str) -> dict[str, Any]:
        stated = self._meta.get("parameters", {}).get(problem, {})  # a store of format 1 has only the label
        return _prefixed("solver.", stated[label] if label in stated else split_label(label)[1])


def _prefixed(prefix: str, values: Mapping[str, Any]) -> dict[str, Any]:
    """A cell holds a number or a text, so a list is spelled as JSON."""
    return {
        prefix + name: json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value
        for name, value in values.items()
    }
