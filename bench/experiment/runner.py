"""Running a plan: generating its instances, and computing the results that the store lacks."""

import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import lru_cache, partial
from pathlib import Path

from bench.errors import InputError, warn
from bench.execution.calls.origin import Origin
from bench.execution.calls.solution_files import SolutionFiles
from bench.execution.isolated import Packed
from bench.execution.pool.cluster import Cluster
from bench.execution.pool.scheduler import Pool
from bench.execution.pool.workers import Workers
from bench.experiment import resuming, tasks
from bench.experiment.features import find_features, require_features
from bench.experiment.first_runs import after_first_runs
from bench.experiment.jobs import match_drawn_instances, record_plan
from bench.experiment.plan.planned import Plan
from bench.experiment.provenance import provenance
from bench.experiment.store.encoding import StoredOutcome
from bench.experiment.store.records import Job
from bench.experiment.store.writer import StoreWriter

OnProgress = Callable[[str, int, int], None]  # takes the stage's name, the items done, and the total

log = logging.getLogger("bench")


def compute(
    plan: Plan, path: Path, *, jobs: int | None, fresh: bool, dask: str | None, on_progress: OnProgress
) -> None:
    """Bring the store in the folder `path` up to date with a plan. The caller must hold the folder's lock.

    The work runs on `jobs` local workers, or on the Dask cluster at the address `dask`. Solvers that turn out to be
    randomised get their remaining repeats in a second pass.
    """
    with StoreWriter(path) as store, _workers(plan, jobs, dask) as workers, ExitStack() as stack:
        changes = resuming.changed_inputs(store, workers)
        store.set_outdated_inputs(changes)
        if fresh:
            store.forget_draws()
        _draw(plan, store, workers, on_progress)
        match_drawn_instances(plan, store)
        for suite in plan.suites:
            require_features(suite, store, workers)
        if workers.load_from_our_disk and any(suite.family.edited() for suite in plan.suites if suite.family):
            stack.callback(store.forget_draws)  # the instances may come from two versions of the family
        record = partial(record_plan, plan, store, provenance(plan, workers.count))
        record(fresh=fresh)
        if plan.mark_randomised(store.seeded_solvers()):
            record(fresh=False)
        for problem in plan.problems:
            find_features(problem, store, workers)
            resuming.recheck_earlier_solutions(problem, store, workers)
        resuming.mention_reuse(store, changes)
        _solve(plan, store, workers, on_progress)
        store.seed_the_solvers_that_vary()
        if plan.mark_randomised(store.seeded_solvers(), is_final=True):
            record(fresh=False)
            if (counts := store.counts())[0] < counts[1]:
                log.info("Repeating the solvers that turned out to use the clock, or randomness other than rng.")
                _solve(plan, store, workers, on_progress)
        resuming.warn_of_changes_during_the_run(store, workers)
        _mention_unrepeated(plan)


def _mention_unrepeated(plan: Plan) -> None:
    """Log which solvers were not repeated, since two equal answers do not prove that a solver is deterministic."""
    labels = [
        prepared.label
        for suite in plan.suites
        for prepared in suite.solvers
        if suite.repeats(prepared) < suite.config.repeats
        and not (prepared.entry.is_pure or isinstance(prepared.entry.function, SolutionFiles))
    ]
    if labels:
        log.info(
            f"These solvers seem deterministic, so they run once on each instance: {', '.join(dict.fromkeys(labels))}. "
            "To have a solver repeated, give its function the argument rng, or put {seed} into its command."
        )


def _workers(plan: Plan, jobs: int | None, dask: str | None) -> Pool:
    if dask is None:
        return Workers(plan.local_environment(), jobs)
    if jobs is not None:
        raise InputError("a Dask cluster decides the number of workers, so leave out jobs")
    log.info(f"Waiting for workers at {dask}.")
    return Cluster(plan.portable_environment(), dask)


def _draw(plan: Plan, store: StoreWriter, workers: Pool, on_progress: OnProgress) -> None:
    """Store the plan's given instances, and generate those of its families that the store lacks."""
    given = (listed.source for suite in plan.suites for listed in suite.files)
    store.add_instances((None, instance) for instance in given if isinstance(instance, Packed))

    def pending() -> Iterator[tuple[object, tasks.Draw]]:
        asked: set[int] = set()  # suites may share a draw; one that a hash collision hides comes in the next pass
        for number, suite in enumerate(plan.suites):
            for listed in suite.all_instances():
                draw = listed.source
                if isinstance(draw, Packed) or hash(draw.key) in asked:
                    continue
                if not store.drawn(draw.key, observed=draw.observed):
                    asked.add(hash(draw.key))
                    yield (number, listed.params), draw

    done, total = 0, sum(1 for _ in pending())

    def keep(instances: list[tuple[str, Packed]]) -> None:
        nonlocal done
        store.add_instances(instances)
        done += len(instances)
        on_progress("Generating", done, total)

    workers.complete(tasks.draw, pending, keep, tasks.drawing_given_up)


def _solve(plan: Plan, store: StoreWriter, workers: Pool, on_progress: OnProgress) -> None:
    """Run the unfinished jobs, and store their results as they arrive."""
    done, total = store.counts()
    content = lru_cache(maxsize=1)(store.content)
    edited: set[str] = set()  # solvers edited during the run, whose rows get no fingerprint and are never reused
    solvers = (each for suite in plan.suites for each in filter(None, [*suite.solvers, suite.baseline]))
    files = {each.fingerprint: each.entry.file for each in solvers}
    origins = {each.digest: each for suite in plan.suites for own in suite.attachments.origins.values() for each in own}
    finished: set[str] = set()  # the source files of the solvers that have finished a run

    def pending() -> Iterator[tuple[object, tasks.Solving]]:
        for job, problem, size in after_first_runs(store.pending(), lambda row: files[row[0].code], finished):
            prepared = plan.solver(problem, job.solver)
            task = tasks.Solving(
                job, prepared.shipped, content(job.instance_id), prepared.randomised, origins.get(job.origin, Origin())
            )
            yield (problem, job.solver, size.bit_length()), task

    def keep(results: list[tuple[Job, StoredOutcome]]) -> None:
        nonlocal done
        finished.update(files[job.code] for job, _ in results)
        for solver in {job.solver for job, _ in results} - edited:
            if workers.load_from_our_disk and (file := plan.edited(solver)):
                edited.add(solver)
                warn(f"{file} was edited during the run, so {solver} may mix two versions. Run again to recompute it")
        results = [(job._replace(code="") if job.solver in edited else job, outcome) for job, outcome in results]
        store.add_results(results)
        done += len(results)
        on_progress("Solving", done, total)

    on_progress("Solving", done, total)
    workers.complete(tasks.solve, pending, keep, tasks.solving_given_up)
