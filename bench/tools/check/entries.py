"""Tests a plugin's problems, baselines, solvers and families on small instances."""

import random
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from bench.clock import Deadline
from bench.errors import InputError, NoTemporarySpace
from bench.execution.calls.judgement import VIOLATED
from bench.execution.calls.outcome import STOPPED
from bench.execution.isolated import draw_isolated
from bench.execution.pool.workers import Workers
from bench.execution.sandbox.children import Sandbox
from bench.execution.sandbox.environment import ship
from bench.experiment.confirmation import Confirmer, fault_in, fault_of_the_problem, is_finding
from bench.experiment.single import Solved, solve_and_judge
from bench.limits import Limits
from bench.model.packed import unpack
from bench.model.problem import Problem
from bench.model.registry.catalog import Catalog
from bench.model.registry.entries import Algorithm, Baseline, DerivedBaseline, Family, Solver
from bench.model.registry.parameters import REQUIRED
from bench.report.document import words
from bench.search import Layout, Target, edge_cases, random_instances
from bench.search.hunting import short_hunt
from bench.search.settings import SHORT_BUDGET, USUAL_SIZE
from bench.tools.check.baselines import compare_baselines

_RANDOM_INSTANCES, _REPEATED_INSTANCES = 300, 20
_LARGEST_SIZE = 8
_SECONDS = 20  # for the random instances of one solver
_HUNT_EVALUATIONS, _HUNT_SECONDS = 10_000, 5
_SEEDS = 5


@dataclass(frozen=True)
class CheckResult:
    """One line of the output of `bench check`, with the instances that it refers to."""

    verdict: str  # ok, FAILED, warning, or not checked
    detail: str
    instances: tuple[Problem, ...] = ()
    blames_the_problem: bool = False  # the fault is the problem's, though a solver or a family showed it


def check_problem(problem: type[Problem], catalog: Catalog, sandbox: Sandbox, limits: Limits) -> CheckResult:
    """Compare a problem's model and its candidates with each other, and with its solvers' solutions."""
    baselines = _references(problem, catalog)
    if not baselines:
        return CheckResult("not checked", "it has neither a model nor candidates")
    return _baselines(problem, baselines, catalog, sandbox, limits)


def _references(problem: type[Problem], catalog: Catalog) -> list[Baseline]:
    """Return the baselines to compare with, normally those derived from the problem's candidates and model.

    The problem's own `auto` is used instead if its checker is trusted, and it is quick or the only baseline there is.
    """
    derived = catalog.all(DerivedBaseline, problem.problem)
    auto = catalog.reference_baseline(problem.problem)
    trusted = [auto] if problem.has_trusted_checker and auto not in derived else []
    if (trusted and problem.search_space.has_quick_optima) or all(entry.name == "auto" for entry in derived):
        return trusted
    return [entry for entry in derived if entry.name in ("enumeration", "highs")]


def _baselines(
    problem: type[Problem], baselines: list[Baseline], catalog: Catalog, sandbox: Sandbox, limits: Limits
) -> CheckResult:
    """Compare baselines with each other. A single baseline is compared with the problem's solvers instead."""
    solvers = catalog.runnable(problem.problem) if len(baselines) == 1 else []
    algorithms = [*(Algorithm(entry, entry.name) for entry in baselines), *solvers]
    comparison = compare_baselines(sandbox, problem, algorithms, limits)
    if comparison.cause:
        return CheckResult("FAILED", comparison.cause, () if comparison.instance is None else (comparison.instance,))
    if not comparison.compared:
        return CheckResult("not checked", "no bound was proved on a small instance, or validate refused them all")
    if len(algorithms) == 1:
        return CheckResult("ok", f"on {words.count(comparison.compared, 'instance')}, against the checker alone")
    return CheckResult("ok", f"no disagreement on {words.count(comparison.compared, 'instance')}")


def check(
    entry: Baseline | Solver | Family, catalog: Catalog, sandbox: Sandbox, limits: Limits
) -> Iterator[CheckResult]:
    """Test one baseline, solver or family, and yield the results."""
    if required := [name for name, value in entry.defaults.items() if value is REQUIRED]:
        yield CheckResult("not checked", f"give {', '.join(required)} a default")
    elif isinstance(entry, Baseline):
        problem = catalog.problems[entry.problem]
        others = [other for other in _references(problem, catalog) if other is not entry][:1]
        others = [
            replace(other, name=f"built-in {other.name}") if other.name == entry.name else other for other in others
        ]
        yield _baselines(problem, [entry, *others], catalog, sandbox, limits)
    elif isinstance(entry, Family):
        yield _family(entry, catalog, sandbox, limits)
    else:
        yield from _solver(Confirmer(Target(Algorithm(entry, entry.name), limits=limits), catalog, sandbox))


def _solver(confirmer: Confirmer) -> Iterator[CheckResult]:
    """Test a solver on edge cases and random instances, and then with a short hunt. Report each kind of fault once."""
    problem = confirmer.catalog.problems[confirmer.target.algorithm.entry.problem]
    largest_size = _LARGEST_SIZE if problem.search_space.has_quick_optima else USUAL_SIZE
    edges = list(edge_cases(problem))
    instances = random_instances(problem, random.Random(0), _RANDOM_INSTANCES, largest_size)
    drawn = [("a random instance", instance) for instance in instances]
    deadline = Deadline(_SECONDS)
    seen: set[str] = set()
    tried, has_guarantee = 0, False
    by_status: dict[str, list[Solved]] = defaultdict(list)
    for index, (name, instance) in enumerate(edges + drawn):
        if seen.intersection(STOPPED) or (index >= len(edges) and deadline.has_passed()):
            break
        solved = confirmer.solve(instance)
        row = solved.rows[0]
        tried, has_guarantee = tried + (row["status"] != "skipped"), has_guarantee or bool(row["promise"])
        by_status[row["status"]].append(solved)
        if is_finding(solved) and (fault := fault_in(solved)) not in seen:
            seen.add(fault)
            if index >= len(edges):
                own = Layout.around(instance)
                solved = confirmer.shrink(own, own.encode(instance), fault) or solved
            yield _failure(name, solved)
    if seen:
        return
    if by_status["gave-up"] and not by_status["ok"]:
        yield CheckResult("FAILED", "it never returned a solution", (by_status["gave-up"][0].instance,))
        return
    for solved in by_status["ok"][-_REPEATED_INSTANCES:]:
        if cause := _why_it_will_not_replay(confirmer, solved):
            yield CheckResult("warning", cause, (solved.instance,))  # it may be intended, so it is no failure
            break
    if has_guarantee and confirmer.catalog.can_bound(problem.problem):
        layout, size = Layout.shaped(problem, {}), USUAL_SIZE if problem.size_axis else 1
        with Workers(confirmer.sandbox.environment, 1) as workers:
            hunt = short_hunt(confirmer.target, layout, size, workers, _HUNT_EVALUATIONS, _HUNT_SECONDS)
        tried += hunt.evaluations
        if findings := [recheck for recheck in confirmer.recheck(hunt) if recheck.is_finding]:
            if findings[-1].recurred:
                yield _failure("a hunted instance", confirmer.smallest(hunt, findings[-1]))
            else:
                cause = f"once on a hunted instance, and not when called again: {findings[0].kind}"
                yield CheckResult("FAILED", cause, (findings[0].solved.instance,))
            return
    if tried:
        has_expectation = any(solved.outcomes[0].expectation for solved in by_status["ok"])
        unjudged = "; only a run with repeats judges its guarantee in expectation" if has_expectation else ""
        yield CheckResult("ok", f"on {words.count(tried, 'instance')}{unjudged}")
    else:
        cause = "it skipped every instance" if by_status else "validate refused every instance"
        yield CheckResult("not checked", cause)


def _why_it_will_not_replay(confirmer: Confirmer, solved: Solved) -> str:
    """Call the solver again on a solved instance, and say why its runs will not replay, or return an empty string."""
    if solved.outcomes[0].used_global_generators:
        return (
            "it uses the global random generators. A run seeds them, but in bench.solve it will not replay: "
            "take all randomness from rng"
        )
    first, second = solved.rows[0]["value"], confirmer.solve(solved.instance).rows[0]["value"]
    if first != second and not solved.outcomes[0].uses_clock:
        return f"it got {first} and then {second}, so its runs will not replay: take all randomness from rng"
    return ""


def _failure(case: str, solved: Solved) -> CheckResult:
    """Describe the fault that a solved instance shows. `case` says where the instance came from."""
    row = solved.rows[0]
    if cause := fault_of_the_problem(solved):
        return CheckResult("FAILED", f"on {case}, {cause}", (solved.instance,), blames_the_problem=True)
    if solved.judgements[0].fault == VIOLATED:
        got = "found nothing" if row["value"] is None else f"got {row['value']}"
        assert solved.optimum.best is not None
        possible = solved.instance.units.value(solved.optimum.best)
        cause = f"it broke its guarantee of {row['promise']}: it {got}, and {possible} is possible"
    else:
        cause = f"{row['status']}: {row['message']}"
        if "read-only" in cause or "FrozenInstance" in cause:
            cause += ". It writes to its instance; work on a copy"
    return CheckResult("FAILED", f"on {case}, {cause}", (solved.instance,))


def _wrong_units(instance: Problem, catalog: Catalog, sandbox: Sandbox, limits: Limits) -> str:
    """Describe how the problem's checker fails to scale as its class declares, or return an empty string.

    Only an instance with decimals can show such a fault.
    """
    if instance.has_trusted_checker or not any(instance.units.places.values()):
        return ""
    algorithms = [*catalog.runnable(instance.problem), catalog.baseline(instance.problem, "auto")]
    solved = solve_and_judge(instance, algorithms, sandbox, replace(limits, budget=SHORT_BUDGET), 0)
    return next((outcome.wrong_units for outcome in solved.outcomes if outcome.wrong_units), "")


def _family(family: Family, catalog: Catalog, sandbox: Sandbox, limits: Limits) -> CheckResult:
    """Test that a family draws valid instances, which depend on the seed and on nothing else."""
    shipped, rounds = ship(family, family.title), []
    try:
        for seeds in (range(_SEEDS), range(_SEEDS - 1, -1, -1)):  # the reversed order exposes any state that is kept
            rounds.append({seed: draw_isolated(sandbox, shipped, {}, seed, 0, limits) for seed in seeds})
            sandbox.dismiss(shipped)
    except NoTemporarySpace:
        raise
    except InputError as error:
        return CheckResult("FAILED", f"at its default parameters: {error}")
    for seed in range(_SEEDS):
        if rounds[0][seed].id != rounds[1][seed].id:
            twins = tuple(unpack(each[seed].content) for each in rounds)
            cause = f"seed {seed} gave two different instances: take all randomness from rng"
            return CheckResult("FAILED", cause, twins)
    first = unpack(rounds[0][0].content)
    if cause := _wrong_units(first, catalog, sandbox, limits):
        return CheckResult("FAILED", cause, (first,), blames_the_problem=True)
    if family.randomised and not family.adversarial and len({packed.id for packed in rounds[0].values()}) == 1:
        cause = "it ignores its rng: every seed gives this instance. If that is meant, remove the rng argument"
        return CheckResult("FAILED", cause, (first,))
    if drawn := next((packed for packed in rounds[0].values() if packed.used_global_generators), None):
        cause = (
            "it uses the global random generators. A run seeds them, but two calls of your own give two different "
            "instances: take all randomness from rng"
        )
        return CheckResult("warning", cause, (unpack(drawn.content),))
    return CheckResult("ok", f"on {_SEEDS} seeds, twice")
