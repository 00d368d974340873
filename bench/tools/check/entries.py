"""Trying a plugin's problems, baselines, solvers and families before a long run."""

import contextlib
import random
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

from bench.clock import Deadline
from bench.errors import InputError, NoTemporarySpace
from bench.execution.calls.outcome import Blame
from bench.execution.isolated import draw_isolated
from bench.execution.pool.workers import Workers
from bench.execution.sandbox.children import Sandbox
from bench.execution.sandbox.environment import ship
from bench.experiment.single import Solved, solve_beside
from bench.limits import Limits
from bench.model.packed import unpack
from bench.model.problem import Problem
from bench.model.registry.catalog import Catalog
from bench.model.registry.entries import Algorithm, Baseline, DerivedBaseline, Family, Solver
from bench.model.registry.parameters import REQUIRED
from bench.report.document import words
from bench.search.rounds import search
from bench.search.settings import SHORT_BUDGET, USUAL_SIZE
from bench.search.space.layout import Layout
from bench.search.state import Hunt
from bench.search.target import BASELINE, CHECKER, Target
from bench.tools.check.baselines import hold_against_each_other
from bench.tools.check.samples import edge_cases, random_instances
from bench.tools.hunt.conclusion import conclude, confirm, failed, fault_of_the_problem, smallest_failure

_RANDOM, _REPEATED = 300, 20
_LARGEST_SIZE = 8
_SECONDS = 20  # for the random instances of one solver
_HUNT_TRIES, _HUNT_SECONDS = 10_000, 5
_SEEDS = 5


@dataclass(frozen=True)
class Checked:
    verdict: str  # ok, FAILED, warning, or not checked
    detail: str
    instances: tuple[Problem, ...] = ()
    blames_the_problem: bool = False  # though it was found with a solver


def check_problem(problem: type[Problem], catalog: Catalog, sandbox: Sandbox, limits: Limits) -> Checked:
    """Hold its model and its candidates against each other, and against its solvers' solutions."""
    baselines = _references(problem, catalog)
    if not baselines:
        return Checked("not checked", "it has neither a model nor candidates")
    return _baselines(problem, [Algorithm(entry, entry.name) for entry in baselines], catalog, sandbox, limits)


def _references(problem: type[Problem], catalog: Catalog) -> list[Baseline]:
    """The baselines to check against: those from its candidates and model, or the `auto` of a trusted checker."""
    derived = catalog.all(DerivedBaseline, problem.problem)
    if any(entry.name != "auto" for entry in derived):
        return [entry for entry in derived if entry.name in ("enumeration", "highs")]
    auto = catalog.find(Baseline, problem.problem, "auto")
    return [auto] if problem.has_trusted_checker and auto not in derived else []


def _baselines(
    problem: type[Problem], baselines: list[Algorithm], catalog: Catalog, sandbox: Sandbox, limits: Limits
) -> Checked:
    """Where there is only one, the solvers are all that can contradict it."""
    solvers = catalog.runnable(problem.problem) if len(baselines) == 1 else []
    trial = hold_against_each_other(sandbox, problem, [*baselines, *solvers], limits)
    if trial.cause:
        return Checked("FAILED", trial.cause, () if trial.instance is None else (trial.instance,))
    if not trial.compared:
        return Checked("not checked", "no bound was proved on a small instance, or validate refused them all")
    if len(baselines) + len(solvers) == 1:
        return Checked("ok", f"on {words.count(trial.compared, 'instance')}, against the checker alone")
    return Checked("ok", f"no disagreement on {words.count(trial.compared, 'instance')}")


def _baseline(entry: Baseline, catalog: Catalog, sandbox: Sandbox, limits: Limits) -> Checked:
    problem = catalog.problems[entry.problem]
    others = _references(problem, catalog)[:1]
    return _baselines(problem, [Algorithm(e, e.name) for e in (entry, *others)], catalog, sandbox, limits)


def check(entry: Baseline | Solver | Family, catalog: Catalog, sandbox: Sandbox, limits: Limits) -> Iterator[Checked]:
    if required := [name for name, value in entry.defaults.items() if value is REQUIRED]:
        yield Checked("not checked", f"give {', '.join(required)} a default")
    elif isinstance(entry, Baseline):
        yield _baseline(entry, catalog, sandbox, limits)
    elif isinstance(entry, Family):
        yield _family(entry, catalog, sandbox, limits)
    else:
        yield from _solver(Target(Algorithm(entry, entry.name), limits=limits), catalog, sandbox)


def _solver(target: Target, catalog: Catalog, sandbox: Sandbox) -> Iterator[Checked]:
    """One failure of each kind."""
    problem = catalog.problems[target.algorithm.entry.problem]
    layout = Layout.shaped(problem, {})
    largest_size = _LARGEST_SIZE if layout.space.has_quick_optima else USUAL_SIZE
    edges = list(edge_cases(problem))
    drawn = [("a random instance", i) for i in random_instances(problem, random.Random(0), _RANDOM, largest_size)]
    deadline = Deadline(_SECONDS)
    seen: set[str] = set()
    tried, has_guarantee = 0, False
    by_status: dict[str, list[Solved]] = defaultdict(list)
    for index, (name, instance) in enumerate(edges + drawn):
        if seen & {"timeout", "memory"} or (index >= len(edges) and deadline.has_passed()):
            break
        solved = confirm(target, instance, catalog, sandbox)
        row = solved.rows[0]
        tried, has_guarantee = tried + (row["status"] != "skipped"), has_guarantee or bool(row["promise"])
        by_status[row["status"]].append(solved)
        fault = _fault_of(solved)
        if failed(solved) and fault not in seen and not (fault == "violated" and row["known_false"]):
            seen.add(fault)
            if index >= len(edges):
                own = Layout.around(instance)
                solved = smallest_failure(target, own, own.draft_of(instance), fault, catalog, sandbox) or solved
            yield _failure(name, solved)
    if seen:
        return
    if by_status["gave-up"] and not by_status["ok"]:
        yield Checked("FAILED", "it never returned a solution", (by_status["gave-up"][0].instance,))
        return
    yield from islice(_unrepeatable(target, by_status["ok"][-_REPEATED:], catalog, sandbox), 1)
    if has_guarantee and catalog.can_bound(problem.problem):
        hunt = Hunt(target, layout, USUAL_SIZE if problem.size_axis else 1)
        with Workers(sandbox.environment, 1) as workers, contextlib.suppress(InputError):
            search(
                hunt, workers, _HUNT_TRIES, _HUNT_SECONDS
            )  # which refuses a solver that does not apply to this shape
        tried += hunt.tried
        if hunt.seen.faults and (found := conclude(hunt, catalog, sandbox, in_full=False)).finding:
            if failed(shown := found.smallest or found.worst):
                yield _failure("a hunted instance", shown)
            else:
                instance = hunt.layout.built(hunt.seen.faults[fault := found.unconfirmed[0]].draft)
                yield Checked("FAILED", f"once on a hunted instance, and not when called again: {fault}", (instance,))
            return
    if tried:
        has_expectation = any(solved.outcomes[0].expectation for solved in by_status["ok"])
        unjudged = "; only a run with repeats judges its guarantee in expectation" if has_expectation else ""
        yield Checked("ok", f"on {words.count(tried, 'instance')}{unjudged}")
    else:
        yield Checked("not checked", "it skipped every instance" if by_status else "validate refused every instance")


def _unrepeatable(target: Target, before: list[Solved], catalog: Catalog, sandbox: Sandbox) -> Iterator[Checked]:
    """Only a warning: a solver that watches the clock may do this with reason."""
    for solved in before:
        if solved.outcomes[0].used_global_generators:
            cause = (
                "it uses the global random generators. A run seeds them, but in bench.solve it will not replay: "
                "take all randomness from rng"
            )
            yield Checked("warning", cause, (solved.instance,))
        values = [each.rows[0]["value"] for each in (solved, confirm(target, solved.instance, catalog, sandbox))]
        if values[0] != values[1] and not solved.outcomes[0].uses_clock:
            cause = (
                f"it got {values[0]} and then {values[1]}, so its runs will not replay: take all randomness from rng"
            )
            yield Checked("warning", cause, (solved.instance,))


def _fault_of(solved: Solved) -> str:
    """As a hunt would name it."""
    row = solved.rows[0]
    if any(outcome.blame is Blame.CHECKER for outcome in solved.outcomes):
        return CHECKER
    if fault_of_the_problem(solved):
        return BASELINE
    if solved.outcomes[0].crashed:
        return "crash"
    return "violated" if row["guarantee"] == "violated" else str(row["status"])


def _failure(case: str, solved: Solved) -> Checked:
    row = solved.rows[0]
    if cause := fault_of_the_problem(solved):
        return Checked("FAILED", f"on {case}, {cause}", (solved.instance,), blames_the_problem=True)
    if row["guarantee"] == "violated":
        got = "found nothing" if row["value"] is None else f"got {row['value']}"
        assert solved.optimum.best is not None
        possible = solved.instance.units.value(solved.optimum.best)
        cause = f"it broke its guarantee of {row['promise']}: it {got}, and {possible} is possible"
    else:
        cause = f"{row['status']}: {row['message']}"
        if "read-only" in cause or "FrozenInstance" in cause:
            cause += ". It writes to its instance; work on a copy"
    return Checked("FAILED", f"on {case}, {cause}", (solved.instance,))


def _wrong_units(instance: Problem, catalog: Catalog, sandbox: Sandbox, limits: Limits) -> str:
    """Only an instance with decimals can show that a plugin's checker does not scale as its class says."""
    if instance.has_trusted_checker or not any(instance.units.places.values()):
        return ""
    algorithms = [*catalog.runnable(instance.problem), catalog.baseline(instance.problem, "auto")]
    solved = solve_beside(instance, algorithms, sandbox, replace(limits, budget=SHORT_BUDGET), 0)
    return next((outcome.wrong_units for outcome in solved.outcomes if outcome.wrong_units), "")


def _family(family: Family, catalog: Catalog, sandbox: Sandbox, limits: Limits) -> Checked:
    shipped, rounds = ship(family, family.title), []
    try:
        for seeds in (range(_SEEDS), range(_SEEDS - 1, -1, -1)):  # state that is kept between calls shows in the order
            rounds.append({seed: draw_isolated(sandbox, shipped, {}, seed, 0, limits) for seed in seeds})
            sandbox.dismiss(shipped)
    except NoTemporarySpace:
        raise
    except InputError as error:
        return Checked("FAILED", f"at its default parameters: {error}")
    for seed in range(_SEEDS):
        if rounds[0][seed].id != rounds[1][seed].id:
            twins = tuple(unpack(each[seed].content) for each in rounds)
            return Checked("FAILED", f"seed {seed} gave two different instances: take all randomness from rng", twins)
    if cause := _wrong_units(unpack(rounds[0][0].content), catalog, sandbox, limits):
        return Checked("FAILED", cause, (unpack(rounds[0][0].content),), blames_the_problem=True)
    if family.randomised and not family.adversarial and len({packed.id for packed in rounds[0].values()}) == 1:
        cause = "it ignores its rng: every seed gives this instance. If that is meant, remove the rng argument"
        return Checked("FAILED", cause, (unpack(rounds[0][0].content),))
    if drawn := next((packed for packed in rounds[0].values() if packed.used_global_generators), None):
        cause = (
            "it uses the global random generators. A run seeds them, but two calls of your own give two different "
            "instances: take all randomness from rng"
        )
        return Checked("warning", cause, (unpack(drawn.content),))
    return Checked("ok", f"on {_SEEDS} seeds, twice")
