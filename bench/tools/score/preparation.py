"""What a scorer does once: it draws the instances, and bounds their optima, as a run does."""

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
from bench.experiment.plan.config import read_config
from bench.experiment.plan.planned import Plan
from bench.experiment.results.refuted import BelievedOutcomes
from bench.experiment.runner import compute
from bench.experiment.store.folder import claimed, writing
from bench.experiment.store.lock import FolderInUse
from bench.experiment.store.records import published_by_instance
from bench.experiment.store.sql import NAME, Store
from bench.model.amounts.units import Units
from bench.model.description import has_signed_values
from bench.model.registry.entries import Solver, derive_seed
from bench.model.registry.plugins import forget
from bench.tools.score.cases import Case

_OWN_FOLDER = ".scorer"  # within `out`, which may be a run's folder too
_LONGEST_PAUSE = 0.5  # seconds between two tries for a folder that is in use

_loading_plugins = threading.Lock()  # they are loaded for the whole process, so scorers start one at a time


@dataclass(frozen=True)
class Preparation:
    """All that scoring needs. It names no class of the user's, so any process can hold it."""

    problem: str
    measure: str
    environment: Environment
    solvers: dict[str, bytes | InputError]  # by name: each as it is sent to a child, or why it cannot be
    cases: list[Case]
    variables: tuple[str, ...]  # the names of those that the config gives to candidates


def prepare(
    config: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str] | None,
    jobs: int | None,
    plugins: Iterable[str | os.PathLike[str]],
) -> Preparation:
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
        return Preparation(problem.problem, problem.measure, plan.local_environment(), solvers, cases, variables)


def _cases_in_a_temporary_folder(plan: Plan, jobs: int | None) -> list[Case]:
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
    """A tool's workers all start at once, with one folder. The first computes, and the others then reuse that."""
    with ExitStack() as stack:
        while True:
            try:
                stack.enter_context(claimed(folder))
                break
            except FolderInUse:
                time.sleep(random.SystemRandom().uniform(0, _LONGEST_PAUSE))
        yield


def _cases_with_references(plan: Plan, folder: Path, jobs: int | None) -> list[Case]:
    """The config's solvers run only if the baseline leaves an optimum open."""
    cases = _computed(plan.without_solvers(), folder, jobs)
    if all(case.optimum.proof and not case.optimum.doubts for case in cases):
        return cases
    return _computed(plan, folder, jobs)


def _computed(plan: Plan, folder: Path, jobs: int | None) -> list[Case]:
    compute(plan, folder, jobs=jobs, fresh=False, dask=None, on_progress=lambda *_: None)
    (problem,), cases = plan.problems, []
    with Store(folder) as store:
        may_be_negative = has_signed_values(problem) or bool(store.with_negative_values())
        believed, slots = BelievedOutcomes(store), store.slots()
        published = published_by_instance(slot for slot, _ in slots)
        for slot, shape in slots:
            suite = plan.suites[slot.suite].config
            case = Case(
                slot=slot,
                content=store.content(slot.instance_id),
                size=shape.size,
                units=Units(shape.value_places, rounding=slot.rounding),
                maximise=problem.maximise,
                may_be_negative=may_be_negative,
                limits=suite.limits(shape.size),
                seeds=[derive_seed(suite.seed, slot.instance_id, repeat) for repeat in range(suite.repeats)],
                known=[
                    *(run.outcome for run in believed.on(shape.problem, slot.instance_id).values()),
                    *believed.earlier(shape.problem, slot.instance_id).values(),
                ],
                published=published.get(slot.instance_id, []),
            )
            cases.append(case)
    return cases


def _mention_doubts(plan: Plan, cases: list[Case]) -> None:
    for case in cases:
        for doubt in case.optimum.doubts:
            warn(f"{case.slot.label}: {doubt}")
    unsolved = [case for case in cases if case.reference_for(None) is None and not case.optimum.infeasible]
    if not unsolved:
        return
    causes = [f" ({outcome.status}: {outcome.message})" for outcome in unsolved[0].known if outcome.message]
    lack = f"no solution is known for {len(unsolved):,} of {len(cases):,} instances, such as {unsolved[0].slot.label}"
    lack += causes[0] if causes else ""
    advice = "Raise time_limit, name solvers that find one, or give published optima"
    if len(unsolved) == len(cases):
        raise InputError(f"{plan.source.place}: there is nothing to score against: {lack}. {advice}")
    warn(f"{lack}, so any valid one scores 1 there. {advice}")


def _shipped(solver: Solver) -> bytes | InputError:
    try:
        return ship(solver, solver.title)
    except InputError as error:
        return error


def _renew_the_lock() -> None:
    """The thread that held it does not exist in a fork."""
    global _loading_plugins
    _loading_plugins = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_the_lock)
