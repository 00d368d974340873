"""Writing a plan into the store, as rows for its suites' instances, their solvers and the jobs to run."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from bench.errors import located, warn
from bench.execution.isolated import Packed
from bench.execution.sandbox.children import MOST_CHILDREN
from bench.experiment.plan.instances import SuiteInstance
from bench.experiment.plan.planned import Plan, PlannedSuite
from bench.experiment.store.records import Job, SuiteInstanceRow, SuiteSolver
from bench.experiment.store.writer import StoreWriter
from bench.formats.optima.checking import LabelledInstance
from bench.limits import Limits
from bench.model.amounts.published import Published
from bench.model.packed import unpack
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
                instance_id, rounding = _identity(listed, store)
                instance = unpack(store.content(instance_id))
                instance = instance.trusted(instance.fields(), replace(instance.units, rounding=rounding))
                row = values.matcher.row_named([instance_id, listed.label])
                found[listed.label] = values.take(LabelledInstance(listed.label, instance), row)
            values.conclude()
        suite.published.update(found)


class _Conditions:
    """Numbers the distinct seeds and limits under which suites run each instance, in the order of the suites."""

    def __init__(self, plan: Plan, store: StoreWriter) -> None:
        configs = [suite.config for suite in plan.suites]
        self._are_all_alike = len({(each.seed, each.time_limit, each.limits()) for each in configs}) == 1
        self._store = store
        self._by_instance: dict[str, list[tuple[int, Limits]]] = {}
        self._first_limits: dict[tuple[str, str], Limits] = {}
        self.mixed_families: set[str] = set()  # those that run an instance under more than one set of limits

    def number(self, suite: PlannedSuite, family: str, instance_id: str) -> int:
        """Return the number of the seed and limits under which a suite runs an instance."""
        if self._are_all_alike:
            return 0
        limits = suite.config.limits(self._store.size(instance_id))
        if self._first_limits.setdefault((family, instance_id), limits) != limits:
            self.mixed_families.add(family)
        seen = self._by_instance.setdefault(instance_id, [])
        if (suite.config.seed, limits) not in seen:
            seen.append((suite.config.seed, limits))
        return seen.index((suite.config.seed, limits))


def _instance_rows(
    number: int, suite: PlannedSuite, store: StoreWriter, conditions: _Conditions
) -> Iterator[SuiteInstanceRow]:
    for listed in suite.all_instances():
        instance_id, rounding = _identity(listed, store)
        published = listed.published or Published(None, proven=False)
        own_conditions = conditions.number(suite, listed.family, instance_id)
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
            own_conditions,
            published.bound,
        )


def _identity(listed: SuiteInstance, store: StoreWriter) -> tuple[str, int]:
    """Return the id of a suite's instance, and how its numbers were rounded."""
    if isinstance(listed.origin, Packed):
        return listed.origin.id, listed.origin.units.rounding
    drawn = store.drawn(listed.origin.key, observed=listed.origin.observed)
    assert drawn is not None
    return drawn


def _suite_solvers(number: int, suite: PlannedSuite) -> list[SuiteSolver]:
    """Return a row for each repeat of each of a suite's solvers, and one for its baseline."""
    named = suite.config.solvers is not None
    solvers = [
        (prepared.label, repeat, "solver", named)
        for prepared in suite.solvers
        for repeat in range(suite.repeats(prepared))
    ]
    if suite.baseline is not None:
        solvers.append((suite.baseline.label, 0, "baseline", True))
    return [SuiteSolver(number, position, *rest) for position, rest in enumerate(solvers)]


def _jobs(number: int, suite: PlannedSuite, plan: Plan, store: StoreWriter, conditions: _Conditions) -> Iterator[Job]:
    """Yield a suite's jobs in the order in which they are to run."""
    config, rows = suite.config, _suite_solvers(number, suite)
    labels = list(dict.fromkeys(each.solver for each in rows))
    for start in range(0, len(labels), _SOLVERS_AT_ONCE):
        prepared = {label: plan.solver(config.problem, label) for label in labels[start:][:_SOLVERS_AT_ONCE]}
        observed = {label: each.entry.needs_watching for label, each in prepared.items()}
        group = [each for each in rows if each.solver in prepared]
        repeats = {each.repeat for each in group}
        for listed in _instance_rows(number, suite, store, conditions):
            seeds = {repeat: derive_seed(config.seed, listed.instance_id, repeat) for repeat in repeats}
            limits = config.limits(store.size(listed.instance_id))
            stated = limits.seconds, limits.memory, limits.min_time
            for each in group:
                is_baseline = each.role == "baseline"
                key = listed.instance_id, each.solver, each.repeat, 0 if is_baseline else listed.conditions
                code = prepared[each.solver].fingerprint
                yield Job(*key, code, seeds[each.repeat], *stated, is_baseline, observed[each.solver])
