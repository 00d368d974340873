"""Writing a plan into the store, as rows for its suites' instances, their solvers and the jobs to run."""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from bench.errors import located, warn
from bench.execution.calls.solution_files import SolutionFiles
from bench.execution.isolated import Packed
from bench.execution.sandbox.children import MOST_CHILDREN
from bench.experiment.plan.config import Settings
from bench.experiment.plan.instances import SuiteInstance
from bench.experiment.plan.origins import uses_name
from bench.experiment.plan.planned import Plan, PlannedSuite
from bench.experiment.plan.validation import SIZE, axes_of
from bench.experiment.store.reader import Store
from bench.experiment.store.records import Job, SuiteInstanceRow, SuiteSolver
from bench.experiment.store.writer import StoreWriter
from bench.formats.optima.checking import LabelledInstance
from bench.limits import Limits
from bench.model.amounts.published import Published
from bench.model.known import problem_named
from bench.model.packed import unpack
from bench.model.problem import lengths_of
from bench.model.registry.entries import derive_seed

# Solvers take turns on each instance, so that a drift in the machine's speed affects them alike. For that, each needs
# its own child process, and one more child is kept for the checker.
_SOLVERS_AT_ONCE = MOST_CHILDREN - 1


def record_plan(plan: Plan, store: StoreWriter, meta: dict[str, Any], *, fresh: bool) -> None:
    """Replace the store's plan with this one. The plan's instances must already have been generated."""
    conditions = _Conditions(plan, store)
    suites = list(enumerate(plan.suites))
    instances = (row for number, suite in suites for row in _instance_rows(number, suite, store, conditions))
    suite_solvers = [each for number, suite in suites for each in _suite_solvers(number, suite)]
    jobs = (job for number, suite in suites for job in _jobs(number, suite, plan, store, conditions))
    store.set_plan(plan.problems, instances, suite_solvers, jobs, meta, fresh=fresh)
    for family in sorted(conditions.mixed_families):
        warn(
            f"suites named {family} run the same instances under different limits, and the summary averages those "
            "runs: give each suite its own name"
        )


def match_drawn_instances(plan: Plan, store: StoreWriter) -> None:
    """Match each family's generated instances with the suite's published values, and check those values."""
    for suite in plan.suites:
        if (values := suite.optima) is None or suite.published:
            continue
        found = {}
        with located(suite.place):
            for listed in suite.all_instances():
                instance_id, rounding = identity(listed, store)
                instance = unpack(store.content(instance_id))
                instance = instance.trusted(instance.fields(), replace(instance.units, rounding=rounding))
                row = values.matcher.row_named([instance_id, listed.label])
                found[listed.label] = values.take(LabelledInstance(listed.label, instance), row)
            values.conclude()
        suite.published.update(found)


def _lengths(store: Store, instance_id: str) -> dict[str, int]:
    """Return the lengths of an instance's axes, and the counts that serve as axes."""
    instance = unpack(store.content(instance_id))
    lengths = lengths_of(instance)
    return {name: int(lengths[name]) for name in axes_of(type(instance)) if name in lengths}


def lengths_for_limits(config: Settings, store: Store, instance_id: str) -> dict[str, int]:
    """Return an instance's size, and also the lengths of its axes if a time limit depends on those."""
    axes = _lengths(store, instance_id) if config.depends_on_axes else {}
    return {SIZE: store.size(instance_id), **axes}


class _Conditions:
    """Numbers the distinct seeds and limits under which suites run each instance, in the order of the suites.

    If a solver uses the instances' names, an instance's different names count as different conditions too.
    """

    def __init__(self, plan: Plan, store: StoreWriter) -> None:
        configs = [suite.config for suite in plan.suites]
        self._names_count = any(uses_name(each.entry) for suite in plan.suites for each in suite.solvers)
        self._are_all_alike = len({(each.seed, repr(each.time_limit), each.limits()) for each in configs}) == 1
        self._store = store
        self._by_instance: dict[str, list[tuple[int, Limits, str]]] = {}
        self._first_limits: dict[tuple[str, str], Limits] = {}
        self.mixed_families: set[str] = set()  # those that run an instance under more than one set of limits

    def number(self, suite: PlannedSuite, listed: SuiteInstance, instance_id: str) -> int:
        """Return the number of the conditions under which a suite runs an instance."""
        if self._are_all_alike and not self._names_count:
            return 0
        limits = suite.config.limits(lengths_for_limits(suite.config, self._store, instance_id))
        if self._first_limits.setdefault((listed.family, instance_id), limits) != limits:
            self.mixed_families.add(listed.family)
        seen = self._by_instance.setdefault(instance_id, [])
        if (own := (suite.config.seed, limits, listed.name if self._names_count else "")) not in seen:
            seen.append(own)
        return seen.index(own)


def _instance_rows(
    number: int, suite: PlannedSuite, store: StoreWriter, conditions: _Conditions
) -> Iterator[SuiteInstanceRow]:
    axes = [name for name in suite.config.group_by if name in axes_of(problem_named(suite.config.problem))]
    for position, listed in enumerate(suite.all_instances()):
        instance_id, rounding = identity(listed, store)
        published = listed.published or Published(None, proven=False)
        lengths = _lengths(store, instance_id) if axes else {}
        yield SuiteInstanceRow(
            number,
            listed.family,
            listed.kind,
            listed.params,
            listed.label,
            instance_id,
            rounding,
            published.best,
            published.proven,
            conditions.number(suite, listed, instance_id),
            published.bound,
            listed.name,
            json.dumps({axis: lengths.get(axis) for axis in axes}),
            json.dumps(suite.attachments.reported_at(position)),
        )


def identity(listed: SuiteInstance, store: StoreWriter) -> tuple[str, int]:
    """Return the id of a suite's instance, and how its numbers were rounded."""
    if isinstance(listed.source, Packed):
        return listed.source.id, listed.source.units.rounding
    drawn = store.drawn(listed.source.key, observed=listed.source.observed)
    assert drawn is not None
    return drawn


def _suite_solvers(number: int, suite: PlannedSuite) -> list[SuiteSolver]:
    """Return a row for each repeat of each of a suite's solvers, for its reported values, and for its baseline."""
    named, solvers = suite.config.solvers is not None, list[tuple[str, int, str, bool]]()
    repeats = {prepared.label: suite.repeats(prepared) for prepared in suite.solvers}
    for label in suite.selection.algorithms:
        if label in repeats:
            solvers += [(label, repeat, "solver", named) for repeat in range(repeats[label])]
        elif named or any(suite.attachments.reported[label]):
            solvers.append((label, 0, "reported", True))
    if suite.baseline is not None:
        solvers.append((suite.baseline.label, 0, "baseline", True))
    return [SuiteSolver(number, position, *rest) for position, rest in enumerate(solvers)]


def _jobs(number: int, suite: PlannedSuite, plan: Plan, store: StoreWriter, conditions: _Conditions) -> Iterator[Job]:
    """Yield a suite's jobs in the order in which they are to run."""
    config, rows = suite.config, [each for each in _suite_solvers(number, suite) if each.role != "reported"]
    labels = list(dict.fromkeys(each.solver for each in rows))
    for start in range(0, len(labels), _SOLVERS_AT_ONCE):
        prepared = {label: plan.solver(config.problem, label) for label in labels[start:][:_SOLVERS_AT_ONCE]}
        observed = {label: each.entry.needs_watching for label, each in prepared.items()}
        group = [each for each in rows if each.solver in prepared]
        repeats = {each.repeat for each in group}
        for position, listed in enumerate(_instance_rows(number, suite, store, conditions)):
            seeds = {repeat: derive_seed(config.seed, listed.instance_id, repeat) for repeat in repeats}
            lengths = lengths_for_limits(config, store, listed.instance_id)
            limits_of = {flag: config.limits(lengths, of_baseline=flag) for flag in (False, True)}
            for each in group:
                is_baseline, own = each.role == "baseline", prepared[each.solver]
                # Reading a solution file is no run of the solver, so the suite's limits do not apply to it.
                limits = Limits() if isinstance(own.entry.function, SolutionFiles) else limits_of[is_baseline]
                key = listed.instance_id, each.solver, each.repeat, 0 if is_baseline else listed.conditions
                stated = limits.seconds, limits.memory, limits.min_time
                origin = suite.attachments.origin(each.solver, position).digest
                yield Job(
                    *key, own.fingerprint, seeds[each.repeat], *stated, is_baseline, observed[each.solver], origin
                )
