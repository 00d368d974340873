"""Build the tables of runs and of traces from the outcomes in a store."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cache
from operator import itemgetter
from typing import Any, NamedTuple

import pandas as pd

from bench.errors import warn
from bench.experiment.analysis.best_known import BestKnown
from bench.experiment.analysis.expectations import with_means_judged
from bench.experiment.analysis.optimum import note_on_signs
from bench.experiment.analysis.primal_integral import TRACE_COLUMNS
from bench.experiment.analysis.row import COLUMNS, WORKING_COLUMNS, reported_row_of, row_of
from bench.experiment.results.caveats import note_on_earlier_best, notes_on_copies
from bench.experiment.results.evidence import InstanceEvidence, Slots, evidence_in
from bench.experiment.results.grouping import UNGROUPED, with_groups
from bench.experiment.store.reader import Store
from bench.experiment.store.records import RunKey, SuiteSolver, published_by_instance
from bench.garbage import without_garbage_collection
from bench.model.description import is_signed
from bench.model.problem import worst_value_of
from bench.model.registry.parameters import split_label

PREFIXES = ("family.", "solver.", "feature.", "record.")  # of the columns that vary between experiments
_FIXED_COLUMNS = (*COLUMNS, *WORKING_COLUMNS)
_TRACE_KEY = ("instance_id", "solver", "repeat", "conditions")

_Trace = list[tuple[float, Any]]  # the seconds and the value of each improvement, in the user's units
_Run = tuple[dict[str, Any], dict[str, Any], _Trace]  # the fixed columns, those with a prefix, and the trace


class Tables(NamedTuple):
    """The runs and the traces, with exact amounts as Python integers and decimals, and with the working columns."""

    runs: pd.DataFrame
    traces: pd.DataFrame
    missing_runs: int  # the number of runs that the config asks for and the store lacks


@without_garbage_collection()
def exact_tables(store: Store, *, idle: bool = False) -> Tables:
    """Return a store's runs and traces, and warn of missing runs, repeated instances and discarded bounds.

    A solver that a suite did not name, and that skipped all its instances, gets rows there only with `idle`.
    """
    reader = _RowReader(store, set() if idle else store.idle())
    fixed, extras, traces = [], [], dict[tuple[object, ...], _Trace]()
    fixed_columns, trace_key = itemgetter(*_FIXED_COLUMNS), itemgetter(*_TRACE_KEY)
    for row, extra, trace in reader.rows():
        fixed.append(fixed_columns(row))
        extras.append(extra)
        if trace:
            traces[trace_key(row)] = trace
    if missing := reader.missing:
        total = len(fixed) + missing
        warn(f"{store.path.parent} is incomplete: {missing:,} of {total:,} runs are missing. Run it again")
    runs = pd.DataFrame(fixed, columns=list(_FIXED_COLUMNS), dtype=object)
    runs = with_means_judged(runs, lambda instance_id: worst_value_of(store.instance(instance_id)))
    unsigned = {name for name, description in store.problems().items() if not is_signed(description)}
    for note in (*notes_on_copies(runs), *map(note_on_signs, sorted(unsigned & store.with_negative_values()))):
        warn(note)
    names = set().union(*extras)
    ordered = [name for prefix in PREFIXES for name in sorted(names) if name.startswith(prefix)]
    further = pd.DataFrame({name: [extra.get(name) for extra in extras] for name in ordered}, runs.index, dtype=object)
    points = [(*key, *point) for key, trace in traces.items() for point in trace]
    trace_table = pd.DataFrame(points, columns=[*_TRACE_KEY, "seconds", "value"], dtype=object)
    runs = with_groups(pd.concat([runs, further], axis=1), store.meta()["suites"])
    return Tables(runs, trace_table[[*TRACE_COLUMNS, "conditions"]], missing)


def public(runs: pd.DataFrame, traces: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the runs and the traces as users see them, without the working columns.

    The column `conditions` stays if some runs were made under different conditions.
    """
    hidden = [name for name in WORKING_COLUMNS if name != "conditions" or not runs["conditions"].any()]
    return runs.drop(columns=hidden), traces.drop(columns=hidden, errors="ignore")


class _RowReader:
    """Reads the rows of a store, one suite and instance after another."""

    def __init__(self, store: Store, idle: set[tuple[int, str]]) -> None:
        """Prepare to read a store. `idle` holds the pairs of a suite and a solver that get no rows."""
        self._store, self._idle = store, idle
        self._meta, self._features = store.meta(), store.features()
        self._family_columns, self._solver_columns = cache(self._of_family), cache(self._of_solver)
        self._own_labels = {
            (suite["problem"], usual): own
            for suite in self._meta["suites"]
            for usual, own in suite.get("labels", {}).items()
        }
        self.missing = 0  # the number of runs not in the store, complete once all rows have been read

    def rows(self) -> Iterator[_Run]:
        """Yield the row and the trace of each finished run, and count the missing runs."""
        suite_solvers, baselines = defaultdict(list), set()
        for each in self._store.suite_solvers():
            suite_solvers[each.suite].append(each)
            if each.role == "baseline":
                baselines.add((self._meta["suites"][each.suite]["problem"], each.solver))
        slots = self._store.suite_instances()
        with_published, warned = self._families_with_published_values(slots), set[str]()
        for instance in evidence_in(self._store, slots):
            slot, optimum = instance.slot, instance.optimum
            if optimum.own_doubts and slot.instance_id not in warned:
                warned.add(slot.instance_id)
                for doubt in optimum.own_doubts:
                    warn(f"{slot.label}: {doubt}")
            # Whether a gap to the experiment's own best value is given.
            counts = (instance.problem, slot.family) not in with_published and self._have_competed(instance, baselines)
            best_known = BestKnown(optimum, instance.published_reference, instance.maximise, instance.units, counts)
            yield from self._rows_of_instance(instance, suite_solvers[slot.suite], best_known)

    def _families_with_published_values(self, slots: Slots) -> set[tuple[str, str]]:
        """Return the problem and name of each family that is in a suite with published values.

        These get no gaps to the best value found. Families of one name share a mean, which must not mix the two kinds
        of gap.
        """
        published = published_by_instance(slot for slot, _ in slots)
        suites = {slot.suite for slot, _ in slots if slot.instance_id in published}
        suites.update(number for number, suite in enumerate(self._meta["suites"]) if suite.get("optima"))
        return {(shape.problem, slot.family) for slot, shape in slots if slot.suite in suites}

    def _have_competed(self, instance: InstanceEvidence, baselines: set[tuple[str, str]]) -> bool:
        """Return whether two or more solvers have a value on an instance. Two labels for the same call count once."""
        problem = instance.problem
        answering = {key.solver for key, run in instance.finished.items() if run.outcome.value is not None}
        solvers = {label for label in answering | instance.earlier.keys() if (problem, label) not in baselines}
        synonyms = self._meta.get("synonyms", {}).get(problem, {})
        shown = (self._own_labels.get((problem, label), label) for label in solvers)
        return len({synonyms.get(label, label) for label in shown}) > 1

    def _rows_of_instance(
        self, instance: InstanceEvidence, solvers: list[SuiteSolver], best_known: BestKnown
    ) -> Iterator[_Run]:
        """Yield the row and the trace of each run that a suite asks for on one instance."""
        slot, units, finished = instance.slot, instance.units, instance.finished
        suite, instance_note = self._meta["suites"][slot.suite], instance.optimum.note(units)
        is_one_limit = not isinstance(suite["time_limit"], dict)  # and not one for each size
        note = "; ".join(filter(None, (instance_note, note_on_earlier_best(instance))))
        shared = instance.columns | {"suite": slot.suite, "instance_note": instance_note, "note": note}
        shared |= {"name": slot.name, "axes": slot.axes, **UNGROUPED}
        reported = json.loads(slot.reported)
        features = _prefixed("feature.", self._features.get(slot.instance_id, {}))
        described = self._family_columns(slot.suite, slot.params) | features
        for _, _, label, repeat, role, _ in solvers:
            key = RunKey(slot.instance_id, label, repeat, 0 if role == "baseline" else slot.conditions)
            shown = suite.get("labels", {}).get(label, label)
            if role == "reported":
                row = reported_row_of(reported.get(label), instance.optimum, instance.maximise, units, best_known)
                row.update(shared, solver=shown, point=shown, repeat=0, conditions=key.conditions, seed=None)
                yield row | {"had_more_time": False}, described, []
                continue
            if key not in finished:
                self.missing += 1
                continue
            if (slot.suite, label) in self._idle:
                continue
            seed, time_limit, outcome = finished[key]
            time_limit = math.nan if label in suite.get("untimed", ()) else time_limit
            row = row_of(outcome, role, instance.optimum, instance.maximise, units, time_limit, best_known)
            row.update(shared, solver=shown, point=shown, repeat=repeat, conditions=key.conditions, seed=seed)
            extra = described | self._solver_columns(instance.problem, label)
            extra |= _prefixed("record.", outcome.records) if outcome.records else {}
            # In a store of format 2, suites with different time limits shared a run.
            row["had_more_time"] = outcome.uses_clock and is_one_limit and time_limit != suite["time_limit"]
            if row["had_more_time"]:
                limits = f"{time_limit:g} s, and not the {suite['time_limit']:g} s of this one"
                remark = f"another suite has the same run, so its time limit was {limits}"
                row["message"] = "; ".join(filter(None, (row["message"], remark)))
            yield row, extra, [(seconds, units.value(value)) for seconds, value in outcome.trace]

    def _of_family(self, suite: int, params: str) -> dict[str, Any]:
        return _prefixed("family.", self._meta["suites"][suite].get("defaults", {}) | json.loads(params))

    def _of_solver(self, problem: str, label: str) -> dict[str, Any]:
        stated = self._meta.get("parameters", {}).get(problem, {})  # a store of format 1 has only the label
        return _prefixed("solver.", stated[label] if label in stated else split_label(label)[1])


def _prefixed(prefix: str, values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the values as columns whose names have a prefix. A list or a dict is written as JSON, to fit a cell."""
    return {
        prefix + name: json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value
        for name, value in values.items()
    }
