"""Computing the features of a plan's instances, by which the results are grouped."""

from collections.abc import Iterator

from bench.errors import InputError, unknown, warn
from bench.execution.inputs.states import Input
from bench.execution.pool.scheduler import Pool
from bench.experiment import tasks
from bench.experiment.jobs import identity
from bench.experiment.plan.planned import PlannedSuite
from bench.experiment.plan.validation import axes_of
from bench.experiment.store.writer import StoreWriter
from bench.model.known import problem_named
from bench.model.problem import Problem
from bench.model.registry.fingerprints.fingerprint import fingerprint_of_features


def require_features(suite: PlannedSuite, store: StoreWriter, workers: Pool) -> None:
    """Raise InputError if a suite is grouped by a name that turns out to be no feature of any of its instances."""
    seen: set[str] = set()
    asked: set[str] = set()

    def pending() -> Iterator[tuple[object, tuple[str, bytes]]]:
        for listed in suite.all_instances():
            if seen.issuperset(suite.features):
                return
            if (instance_id := identity(listed, store)[0]) not in asked:
                yield "features", (instance_id, store.content(instance_id))

    def keep(results: list[tuple[str, dict[str, float] | str, frozenset[Input]]]) -> None:
        for instance_id, found, _ in results:
            if isinstance(found, str):
                raise InputError(f"{suite.place}: group_by needs the instances' features, which failed: {found}")
            asked.add(instance_id)
            seen.update(found)

    if suite.features:
        workers.complete(tasks.features, pending, keep, lambda task, cause: (task[0], cause, frozenset()))
    if lacking := [name for name in suite.features if name not in seen]:
        known = [*axes_of(problem_named(suite.config.problem)), *(suite.family.entry.defaults if suite.family else ())]
        raise InputError(
            f"{suite.place}: group_by: {unknown('axis, parameter or feature', lacking[0], [*known, *seen])}"
        )


def find_features(problem: type[Problem], store: StoreWriter, workers: Pool) -> None:
    """Compute the missing features of a problem's instances.

    Features only group the results, so an error in them gives a warning, and the run goes on without them.
    """
    code, faults = fingerprint_of_features(problem), list[str]()

    def pending() -> Iterator[tuple[object, tuple[str, bytes]]]:
        for instance_id, content in store.without_features(problem.problem, code):
            if faults:
                return
            yield len(content).bit_length(), (instance_id, content)

    def keep(results: list[tuple[str, dict[str, float] | str, frozenset[Input]]]) -> None:
        faults.extend(found for _, found, _ in results if isinstance(found, str))
        store.add_features(code, ((i, found, read) for i, found, read in results if not isinstance(found, str)))

    if problem.defines("features"):
        workers.complete(tasks.features, pending, keep, lambda task, cause: (task[0], cause, frozenset()))
    if faults:
        warn(f"the features of {problem.problem} failed, so the results are not grouped by them: {faults[0]}")
    if faults or not problem.defines("features"):
        store.forget_features(problem.problem)
