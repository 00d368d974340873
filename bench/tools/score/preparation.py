"""Prepares a scorer: generates the instances and bounds their optima once, in the same way as a run."""

import os
import random
import tempfile
import threading
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bench.errors import InputError, warn
from bench.execution.sandbox.children import require_sandboxes
from bench.execution.sandbox.environment import Environment, ship
from bench.execution.sandbox.scratch import require_temporary_space, using_the_temporary_folder
from bench.experiment.jobs import lengths_for_limits
from bench.experiment.plan.config import read_config
from bench.experiment.plan.origins import origin_for
from bench.experiment.plan.planned import Plan
from bench.experiment.results.evidence import evidence_in
from bench.experiment.runner import compute
from bench.experiment.store.folder import claimed, writing
from bench.experiment.store.lock import FolderInUse
from bench.experiment.store.reader import NAME, Store
from bench.model.registry.entries import Solver, derive_seed
from bench.model.registry.plugins import forget
from bench.tools.score.cases import ScoringCase

_OWN_FOLDER = ".scorer"  # a subfolder of `out`, since `out` may also be a run's folder
_LONGEST_PAUSE = 0.5  # seconds between two attempts to lock a folder that is in use

_loading_plugins = threading.Lock()  # plugins are loaded for the whole process, so scorers start one at a time


@dataclass(frozen=True)
class Preparation:
    """Everything that scoring needs. It refers to no class of the user's, so any process can unpickle it."""

    problem: str
    environment: Environment
    solvers: dict[str, bytes | InputError]  # by name: each solver pickled, or the error from pickling it
    cases: list[ScoringCase]
    variables: tuple[str, ...]  # the environment variables that the config gives to candidates


def prepare(
    config: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str] | None,
    jobs: int | None,
    plugins: Iterable[str | os.PathLike[str]],
) -> Preparation:
    """Read a config for one problem, generate its instances, and compute the reference value of each.

    The results are kept under the folder `out`, if one is given. It raises InputError if the config is bad, or if no
    instance has a known solution.
    """
    require_sandboxes()
    with _loading_plugins, ExitStack() as stack:
        stack.callback(forget)
        plan = Plan(read_config(config), plugins)
        problem, *others = plan.problems
        if others:
            names = " and ".join(each.problem for each in plan.problems)
            raise InputError(f"{plan.source.place}: a scorer is for one problem, and the suites have {names}")
        if out is None:
            cases = _cases_in_a_temporary_folder(plan, jobs)
        else:
            with _claimed_when_free(folder := Path(out, _OWN_FOLDER)):
                _copy_earlier_store(Path(out), folder)
                cases = _cases_with_references(plan, folder, jobs)
        _mention_doubts(plan, cases)
        solvers = {entry.name: _shipped(entry) for entry in plan.catalog.all(Solver, problem.problem)}
        variables = tuple(plan.source.config.environment)
        return Preparation(problem.problem, plan.local_environment(), solvers, cases, variables)


def _cases_in_a_temporary_folder(plan: Plan, jobs: int | None) -> list[ScoringCase]:
    with using_the_temporary_folder():
        temporary = tempfile.TemporaryDirectory()
    with temporary as name:
        try:
            with claimed(Path(name)):
                return _cases_with_references(plan, Path(name), jobs)
        except (InputError, OSError):
            require_temporary_space("")  # the store's own message would name a folder that the user has never seen
            raise


def _copy_earlier_store(out: Path, folder: Path) -> None:
    """Start the scorer's store as a copy of the one in `out`, so that its optima are not computed again.

    That store is only read, as it may be a run's. If it cannot be read, the scorer starts with an empty one.
    """
    if not (folder / NAME).exists():
        with suppress(InputError), writing(folder), Store(out) as earlier:
            earlier.copy_to(folder)


@contextmanager
def _claimed_when_free(folder: Path) -> Iterator[None]:
    """Hold a folder's lock, waiting until it is free.

    A tuner's workers may all start at once with the same folder. The first computes the references, and the others
    reuse them.
    """
    with ExitStack() as stack:
        while True:
            try:
                stack.enter_context(claimed(folder))
                break
            except FolderInUse:
                time.sleep(random.SystemRandom().uniform(0, _LONGEST_PAUSE))
        yield


def _cases_with_references(plan: Plan, folder: Path, jobs: int | None) -> list[ScoringCase]:
    """Return the cases with their references. The config's solvers run only if the baseline leaves an optimum open."""
    cases = _computed(plan.without_solvers(), folder, jobs)
    if all(case.optimum.proof and not case.optimum.doubts for case in cases):
        return cases
    return _computed(plan, folder, jobs)


def _computed(plan: Plan, folder: Path, jobs: int | None) -> list[ScoringCase]:
    """Run a plan into a folder, and return a case for each of its instances."""
    compute(plan, folder, jobs=jobs, fresh=False, dask=None, on_progress=lambda *_: None)
    cases = []
    with Store(folder) as store:
        declared = [entry for entry in plan.catalog.all(Solver, plan.problems[0].problem) if not entry.module]
        all_listed = (listed for suite in plan.suites for listed in suite.all_instances())
        for instance, listed in zip(evidence_in(store, store.suite_instances()), all_listed):
            suite, instance_id = plan.suites[instance.slot.suite].config, instance.slot.instance_id
            seeds = [derive_seed(suite.seed, instance_id, repeat) for repeat in range(suite.repeats)]
            content, limits = store.content(instance_id), suite.limits(lengths_for_limits(suite, store, instance_id))
            origins = {entry.name: origin_for(entry, listed.name, listed.own_file) for entry in declared}
            cases.append(ScoringCase(**vars(instance), content=content, limits=limits, seeds=seeds, origins=origins))
    return cases


def _mention_doubts(plan: Plan, cases: list[ScoringCase]) -> None:
    """Warn of discarded bounds and of instances without a known solution. Raise InputError if no instance has one."""
    for case in cases:
        for doubt in case.optimum.doubts:
            warn(f"{case.slot.label}: {doubt}")
    unsolved = [case for case in cases if case.reference_for(None) is None and not case.optimum.infeasible]
    if not unsolved:
        return
    outcomes = (run.outcome for run in unsolved[0].finished.values())
    causes = [f" ({outcome.status}: {outcome.message})" for outcome in outcomes if outcome.message]
    lack = f"no solution is known for {len(unsolved):,} of {len(cases):,} instances, such as {unsolved[0].slot.label}"
    lack += causes[0] if causes else ""
    advice = "Raise time_limit, name solvers that find one, or give published optima"
    if len(unsolved) == len(cases):
        raise InputError(f"{plan.source.place}: there is nothing to score against: {lack}. {advice}")
    warn(f"{lack}, so any valid one scores 1 there. {advice}")


def _shipped(solver: Solver) -> bytes | InputError:
    """Return a pickled solver, or the error to raise if a caller asks for a solver that cannot be pickled."""
    try:
        return ship(solver, solver.title)
    except InputError as error:
        return error


def _renew_the_lock() -> None:
    """Replace the lock after a fork, since the thread that may hold it does not exist in the new process."""
    global _loading_plugins
    _loading_plugins = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_the_lock)
