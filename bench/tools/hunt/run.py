"""Runs a whole hunt, from its options to its saved folder."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from bench import interrupts
from bench.errors import InputError, unknown, warn
from bench.execution.pool.workers import Workers
from bench.execution.sandbox.children import Sandbox
from bench.execution.sandbox.environment import Environment
from bench.experiment.confirmation import Confirmer
from bench.experiment.plan.origins import is_stored
from bench.experiment.store.folder import claimed, require_ours
from bench.formats.jsonfile import dumps
from bench.limits import Limits
from bench.model.known import problem_named
from bench.model.registry.catalog import Catalog
from bench.model.registry.entries import Algorithm, Solver
from bench.model.registry.fingerprints.fingerprint import fingerprint
from bench.model.registry.lookup import algorithm_for
from bench.report.document.blocks import file_name
from bench.search import Layout, Target, settings
from bench.search.hunting import Hunt, run_hunt
from bench.tools.hunt import output
from bench.tools.hunt.conclusion import Conclusion, conclude
from bench.tools.hunt.destination import describe, destination
from bench.tools.hunt.starts import Start, start_from

_DEFAULT_SECONDS = 10
_LARGEST_SIZE = 10_000
_LEAST_LARGEST = 10

SolverOrLabel = str | Callable[..., Any]


@dataclass(frozen=True)
class HuntOptions:
    """The options of `bench hunt`."""

    shape: Mapping[str, object] = field(default_factory=dict)
    seconds: float | None = None
    tries: int | None = None
    size: int | None = None
    largest: int | None = None
    seed: int = 0
    against: SolverOrLabel | None = None
    time_limit: float = 2
    out: str | os.PathLike[str] | None = None
    report: bool = True
    formats: tuple[str, ...] = ()
    jobs: int | None = None
    starts: Sequence[Start] = ()
    fresh: bool = False

    def __post_init__(self) -> None:
        if self.seconds is not None and self.tries is not None:
            raise InputError("give --seconds or --tries, not both")
        for name, number in (("seconds", self.seconds), ("tries", self.tries), ("time-limit", self.time_limit)):
            if number is not None and not 0 < number <= (math.inf if name == "tries" else 10**7):
                raise InputError(f"--{name} must be above 0 and at most 10,000,000, not {number}")
        if self.size is not None and not 1 <= self.size <= _LARGEST_SIZE:
            raise InputError(f"--size must be from 1 to {_LARGEST_SIZE:,}, not {self.size}")
        if self.largest is not None and self.largest < _LEAST_LARGEST:
            raise InputError(f"--largest must be at least {_LEAST_LARGEST}, not {self.largest}")
        for name in set(self.formats).difference(output.FORMATS):
            raise unknown("format", name, output.FORMATS)


@dataclass(frozen=True)
class SavedHunt:
    """A finished hunt: its conclusion, its folder, and the commands that it suggests."""

    conclusion: Conclusion
    folder: Path
    replay: str
    proof_command: str
    interrupted: bool

    def json(self) -> str:
        """Return the text that `--json` prints."""
        return dumps({**self.conclusion.record(), "replay": self.replay})


def hunt(
    problem: str,
    solver: SolverOrLabel,
    catalog: Catalog,
    options: HuntOptions,
    on_progress: Callable[[Hunt, float], object] = lambda *_: None,
    on_conclusion: Callable[[SavedHunt], object] = lambda _: None,
    on_stage: Callable[[str], object] = lambda _: None,
) -> SavedHunt:
    """Search for a solver's worst instance, confirm and simplify it, and save the result in a folder.

    After Ctrl-C, the worst instance so far is confirmed and saved.

    `on_progress` gets the hunt and the fraction of its budget that is spent. `on_stage` gets the name of each stage
    after the search, and `on_conclusion` gets the result before its page is drawn.
    """
    state = _prepared(problem, solver, catalog, options)
    folder = Path(options.out or Path("results", file_name("hunt", problem, state.target.algorithm.label)))
    environment = Environment.here(catalog.plugin_files, [state.layout.problem])
    # Hash the code before the search, because the user may edit it meanwhile.
    code = [fingerprint(algorithm.entry, catalog.all(Solver)).digest for algorithm in state.target.algorithms]
    seconds = math.inf if options.tries else options.seconds or _DEFAULT_SECONDS
    with claimed(folder), Sandbox(environment) as sandbox:
        require_ours(folder, "hunt", output.FILES)
        confirmer = Confirmer(state.target, catalog, sandbox)

        def saved(*, interrupted: bool) -> SavedHunt:
            conclusion = conclude(state, confirmer, shrink=not interrupted, on_stage=on_stage)
            description = describe(conclusion, code)
            place = folder
            if not options.fresh:
                place = destination(folder, conclusion, description, confirmer, interrupted=interrupted)
            output.save(conclusion, place, description, fresh=options.fresh)
            commands = output.replay(conclusion, place, catalog), output.proof_command(conclusion, catalog)
            return SavedHunt(conclusion, place, *commands, interrupted)

        try:
            with Workers(environment, options.jobs) as workers:
                run_hunt(state, workers, options.tries or math.inf, seconds, lambda spent: on_progress(state, spent))
            result = saved(interrupted=False)
        except KeyboardInterrupt:
            if not state.worst_by_size and not state.observed.faults:
                raise
            interrupts.mark_as_handled()
            sandbox.close()  # the interrupt may have left a process half started. The next request starts a new one
            result = saved(interrupted=True)
        on_conclusion(result)
        output.draw(result.conclusion, result.folder, result.replay, page=options.report, formats=options.formats)
    return result


def _prepared(problem: str, solver: SolverOrLabel, catalog: Catalog, options: HuntOptions) -> Hunt:
    """Check the options against the problem, and return the hunt that they describe, ready to start."""
    problem_class = problem_named(problem)

    def algorithm(given: SolverOrLabel) -> Algorithm:
        found = catalog.solver(problem, given) if isinstance(given, str) else algorithm_for(catalog, problem, given, {})
        if not isinstance(found.entry, Solver):
            raise InputError(f"{found.label} is a baseline, not a solver")
        if is_stored(found.entry):
            raise InputError(f"{found.label} has results only for the instances that it names, so it cannot be hunted")
        return found

    against = None if options.against is None else algorithm(options.against)
    target = Target(algorithm(solver), against, options.seed, Limits(options.time_limit))
    if against is None and not catalog.can_bound(problem):
        raise InputError(
            f"{problem} has neither a model nor candidates to find its optima. Compare with a solver, using --against"
        )
    layout = Layout.shaped(problem_class, options.shape)
    if options.size and not problem_class.size_axis:
        warn(f"{problem} has no axis, so --size has no effect")
    size = (options.size or settings.USUAL_SIZE) if problem_class.size_axis else 1
    state = Hunt(target, replace(layout, largest=options.largest or layout.largest), size, options.size is None)
    start_from(state, options.starts, catalog, may_raise_largest=options.largest is None)
    if state.size > settings.LARGEST_EXACT_SIZE and against is None:
        raise InputError(
            f"above --size {settings.LARGEST_EXACT_SIZE} optima are too slow to search with; "
            "compare with a solver, using --against"
        )
    return state
