"""The false claims are refuted, and each true one is too once its algorithm is broken on purpose."""

import json
import re
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, groupby, islice

import numpy as np
import pytest
from scipy.optimize import linprog

import bench as api
from bench import generators
from bench.model.registry.catalog import Catalog
from bench.model.registry.entries import Claim, Family
from bench.problems import Banknote, Mkp, Supply
from bench.solvers import banknote, mkp, supply
from bench.solvers.mkp.claims.construction import Construction
from bench.solvers.mkp.claims.divisible import Divisible
from bench.tools.claims import trials
from bench.tools.claims.tiny import tiny_instances
from bench.tools.claims.trials import try_claim
from tests.support.enumeration import optimum
from tests.support.running import bench, refused, write

CLAIMS = {claim.id: claim for claim in Catalog().claims()}
FALSE = {
    "mkp.one-knapsack-same",
    "supply.greedy-printed",
    "supply.fptas-printed",
    "banknote.tie-order-printed",
    "supply.vertex-cover-printed",
}


def verdict_of(name, trials=300):
    claim = CLAIMS[name]
    return try_claim(claim, [f for f in Catalog().all(Family, claim.problem) if f.adversarial], 0, trials)


def everything(instance):
    return np.arange(instance.size) if instance.feasible else None


def once_for_each_item(function):
    """The same result, in n times the steps."""
    return lambda instance, *rest: [function(instance, *rest) for _ in range(instance.size)][-1]


def without_the_last(function):
    return lambda instance, pairs, *rest: function(instance, list(pairs)[:-1], *rest)


def gi_for_tgi(_):
    return mkp.scans.gi_readable


def first_choice_only(choices):
    """δ is β even where an earlier knapsack has it."""
    return lambda built, a: [built.beta[a]]


def least_profitable_first(order):
    return lambda instance, rng: order(instance, rng)[::-1]


def twice_as_dear(extend):
    def broken(built):
        problem, size = extend(built), built.instance.size
        return replace(problem, profits=problem.profits[:size] + [2 * profit for profit in problem.profits[size:]])

    return broken


def changed(function, **changes):
    """A function whose named-tuple result has some fields changed."""

    def broken(*arguments, **options):
        result = function(*arguments, **options)
        return result._replace(**{name: change(getattr(result, name)) for name, change in changes.items()})

    return broken


def built_wrongly(change):
    """The family, with each of its instances changed."""
    return lambda family: lambda *arguments, **params: change(family(*arguments, **params))


def with_fields(kind, **changes):
    return lambda instance: kind(
        **{**instance.fields(), **{name: change(instance) for name, change in changes.items()}}
    )


# claim: (where the broken part goes, its name, and how to break it)
SABOTAGE = {
    "mkp.steps": (mkp.packing, "truncated_fit", once_for_each_item),
    "mkp.whole-or-split-half": (mkp.greedy, "whole_or_split", lambda _: mkp.greedy.whole_or_best_item),
    "mkp.one-knapsack-tgi": (mkp.greedy, "tgi", lambda _: mkp.greedy.gi),
    "mkp.tgi-closes": (
        mkp.scans,
        "tgi_with_closings",
        lambda _: lambda i, pairs: (mkp.scans.gi_readable(i, pairs), {}),
    ),
    "mkp.closed-not-empty": (
        mkp.scans,
        "tgi_with_closings",
        lambda scan: lambda i, pairs: (scan(i, pairs)[0], {a: 0 for a, b in pairs if i.weights[b] > i.capacities[a]}),
    ),
    "mkp.gi-beats-tgi": (mkp.scans, "gi_readable", lambda scan: lambda instance, pairs: scan(instance, pairs[::-1])),
    "mkp.tgi-skips-nothing": (mkp.scans, "tgi_readable", gi_for_tgi),
    "mkp.optimum-saturated": (
        Divisible,
        "optimal_solution",
        lambda solve: lambda problem, rng: {pair: share for pair, share in solve(problem, rng).items() if share == 1},
    ),
    "mkp.gd-takes-most": (mkp.scans, "gd_readable", without_the_last),
    "mkp.exchange-nears-gd": (mkp.claims.exchange, "displaced_share", lambda _: lambda *_: Fraction(1)),
    "mkp.gd-optimal": (mkp.claims.section_3, "densest_first", lambda _: mkp.claims.setting.most_profitable_first),
    "mkp.gd-optimal-by-size": (mkp.claims.section_3, "smallest_first", lambda order: lambda *a: order(*a)[::-1]),
    "mkp.whole-or-best-item": (mkp.greedy, "whole_or_best_item", lambda _: mkp.greedy.tgi),
    "mkp.certificate": (mkp.claims.construction, "most_profitable_first", least_profitable_first),
    "mkp.beta-too-large": (mkp.scans, "tgi_readable", without_the_last),
    "mkp.beta-passed-over": (mkp.scans, "tgi_readable", gi_for_tgi),
    "mkp.delta-defined": (Construction, "_choices_of_delta", lambda _: lambda built, a: built.items),
    "mkp.delta-properties": (Construction, "_choices_of_delta", first_choice_only),
    "mkp.gamma-keeps-order": (Construction, "extended_problem", twice_as_dear),
    "mkp.extended-bound": (Construction, "extended_order", lambda order: lambda built: sorted(order(built))),
    "mkp.extended-gd-is-tgi": (mkp.scans, "tgi_readable", gi_for_tgi),
    "mkp.tgi-plus-deltas": (Construction, "extended_problem", twice_as_dear),
    "mkp.phi-defined": (mkp.claims.construction, "most_profitable_first", lambda order: lambda *a: order(*a)[:1]),
    "mkp.phi-matches-delta": (mkp.claims.construction, "most_profitable_first", least_profitable_first),
    "mkp.phi-outweighs-delta": (mkp.claims.construction, "most_profitable_first", least_profitable_first),
    "mkp.gi-packs-phi": (mkp.scans, "gi_readable", lambda scan: lambda i, pairs: scan(i, list(pairs)[::-1])),
    "mkp.max-tgi-half": (mkp.greedy, "max_tgi", lambda _: mkp.greedy.tgi),
    "mkp.max-gi-half": (mkp.greedy, "max_gi", lambda _: mkp.greedy.gi),
    "mkp.neither-dominates": (mkp.greedy, "whole_or_split", lambda _: mkp.greedy.gi),
    "supply.partition": (
        generators.supply,
        "partition",
        built_wrongly(with_fields(Supply, minimum=lambda i: 0 * i.minimum)),
    ),
    "supply.fptas": (supply.greedy, "greedy", lambda _: supply.greedy.greedy_printed),
    "supply.approximation-gap": (  # the extra supplier may serve more than K vertices
        generators.supply,
        "vertex_cover",
        built_wrongly(with_fields(Supply, minimum=lambda i: np.ones_like(i.minimum))),
    ),
    "supply.greedy-steps": (supply.greedy, "greedy_printed", once_for_each_item),
    "supply.greedy": (supply.greedy, "greedy", lambda _: supply.greedy.greedy_printed),
    "supply.one-interior": (supply.claims.section_2, "extreme_lots", lambda _: lambda i, supplier: {0}),
    "supply.dp-exact": (supply.schemes, "rounded_lots", lambda lots: lambda i, who, _: lots(i, who, Fraction(4))),
    "supply.vertex-cover": (
        generators.supply,
        "vertex_cover",
        built_wrongly(with_fields(Supply, demands=lambda i: i.demands // 2)),
    ),
    "banknote.packing": (Banknote, "to_loading", lambda _: lambda i: (i.notes.tolist(), i.targets.tolist())),
    "banknote.dearest-notes": (banknote.sweep, "sweep_readable", lambda run: changed(run, rate=lambda _: Fraction(0))),
    "banknote.monotone": (banknote.claims.section_1, "nested_selections", lambda pick: lambda *a: pick(*a)[::-1]),
    "banknote.lower-bound": (
        banknote.sweep,
        "sweep_readable",
        lambda run: changed(run, lower_bound=lambda bound: bound + 1),
    ),
    "banknote.lower-bound-by-one-currency": (
        banknote.claims.section_1,
        "notes_short_of",
        lambda count: lambda notes, targets: count(notes[::-1], targets),
    ),
    "banknote.one-crossing": (banknote.sweep, "crossing_rate", lambda rate: lambda i, j: rate(i, j) ** 3),
    "banknote.sweep": (banknote.sweep, "sweep", lambda _: everything),
    "banknote.sweep-steps": (banknote.sweep, "sweep", once_for_each_item),
    "banknote.bisection-printed": (banknote.halving, "most_rates", lambda _: lambda instance: 1),
    "banknote.bisection": (banknote.bisection, "bisection", lambda _: everything),
    "banknote.tie-order": (banknote.sweep, "corrected_key", lambda _: lambda i, j, b: (-i, -j)),  # wrong on equal notes
    "banknote.tied-groups": (banknote.sweep, "swaps", lambda swaps: lambda *a: swaps(*a)[::-1]),
    "banknote.subset-sum": (
        generators.banknote,
        "subset_sum",
        built_wrongly(with_fields(Banknote, notes=lambda i: i.notes + np.array([0, 1]))),
    ),
    "banknote.primal-dual": (
        banknote.primal_dual._PrimalDualState,
        "_trade",
        lambda _: lambda state, lines, basic: basic,
    ),
    "banknote.separating-lines": (
        banknote.claims.sections_5_and_6,
        "separates",
        lambda separates: lambda note, point: separates(note, point[::-1]),
    ),
    "banknote.endless-line": (
        banknote.primal_dual._PrimalDualState,
        "_trade",
        lambda _: lambda state, lines, basic: basic,
    ),
    "banknote.primal-dual-steps": (banknote.primal_dual, "primal_dual", once_for_each_item),
    "banknote.cut-faces": (banknote.claims.section_7, "lines_by_slope", lambda lines: lambda i: lines(i)[::-1]),
    "banknote.zone": (
        banknote.arrangement,
        "arrange",
        lambda run: changed(run, steps=lambda steps: np.arange(len(steps)) ** 2),
    ),
    "banknote.zone-of-any-line": (  # the faces that earlier lines cut count too
        banknote.claims.zones,
        "cut_faces",
        lambda cut: lambda lines: accumulate(cut(lines)),
    ),
    "banknote.k-currencies": (banknote.currencies, "primal_dual_k", lambda _: everything),
    "banknote.k-iterations": (
        banknote.shortfall,
        "reduce_shortfall",
        lambda run: changed(run, steps=lambda steps: 4 * steps),
    ),
}

# Each paper's numbered statements, in its order.
STATEMENTS = {
    "mkp": "Lemma 1, Corollary 1, Lemma 2, Lemma 3, Lemma 4, Theorem 1, Corollary 2, Lemma 5, Lemma 6, Lemma 7, "
    "Lemma 8, Lemma 9, Theorem 2, Corollary 3, Lemma 10, Lemma 11, Corollary 4, Lemma 12, Theorem 3, Corollary 5",
    "supply": "Theorem 1, Theorem 2, Theorem 3, Lemma 1, Theorem 4, Lemma 2",
    "banknote": "Theorem 1, Lemma 1, Lemma 2, second Lemma 2, Lemma 3, Assertion, Lemma 4, Lemma 5, Lemma 6, Lemma 7, "
    "Theorem 2, footnote to Theorem 2, Lemma 8",
}


@pytest.mark.parametrize("problem", STATEMENTS)
def test_every_numbered_statement_has_a_claim_in_the_papers_order(problem):
    pattern = r"Assertion|(?:second |footnote to )?(?:Lemma|Theorem|Corollary) \d+"
    named = [
        name for claim in CLAIMS.values() if claim.problem == problem for name in re.findall(pattern, claim.source)
    ]
    assert [name for name, _ in groupby(named)] == STATEMENTS[problem].split(", ")


def test_every_claim_is_covered_here():
    assert {name for name, claim in CLAIMS.items() if claim.known_false} == FALSE
    assert set(CLAIMS) == FALSE | set(SABOTAGE)


@pytest.mark.slow
@pytest.mark.parametrize("name", SABOTAGE)
def test_a_true_claim_holds_and_can_fail(name, monkeypatch):
    monkeypatch.setattr(trials, "tiny_instances", lambda problem: islice(tiny_instances(problem), 0, None, 23))
    assert verdict_of(name).verdict == "holds"
    holder, part, breaking = SABOTAGE[name]
    monkeypatch.setattr(holder, part, breaking(getattr(holder, part)))
    verdict = verdict_of(name)
    assert verdict.verdict == "refuted", verdict


@pytest.mark.slow
def test_the_command_refutes_the_false_claims_with_witnesses(tmp_path):
    result = bench("claims", *FALSE, "--json", "--out", "out")
    records = {record["id"]: record for record in json.loads(result.out)}
    assert result.code == 0 and {record["verdict"] for record in records.values()} == {"refuted"}
    assert "no counter-example was found" in (tmp_path / "out" / "claims.html").read_text()
    witness = api.read("out/witnesses/supply_greedy-printed.json")
    assert witness.size == 3 and api.solve(witness, "greedy-printed").value > 2 * optimum(witness)
    witness = api.read("out/witnesses/mkp_one-knapsack-same.json")
    assert witness.size == 3 and api.solve(witness, "gi").value != api.solve(witness, "tgi").value
    witness = api.read("out/witnesses/supply_vertex-cover-printed.json")
    assert witness.demands.tolist() == [2, 2, 2] and witness.maximum.tolist() == [1, 1, 1, 3]  # a triangle, and K = 1
    assert sorted(records["banknote.tie-order-printed"]["witness"]["notes"]) == [[0, 1], [0, 1], [1, 0]]


def test_lemma_1_of_the_supply_paper_needs_an_integer_demand(monkeypatch):
    real = supply.claims.section_2.least_real_cost
    monkeypatch.setattr(supply.claims.section_2, "least_real_cost", lambda i, demand: real(i, demand - Fraction(1, 2)))
    assert verdict_of("supply.one-interior").verdict == "refuted"


def test_the_trials_that_meet_a_condition_are_counted_apart_from_the_others():
    def even(instance):
        if instance.size % 2:
            raise api.Skip
        return True

    sizes = [1, 2, 3, 4, 5]
    claim = Claim("mkp", "even", even, "", 0, instances=lambda _: [Mkp([1], [1] * n, [1] * n) for n in sizes])
    verdict = try_claim(claim, [], 0)
    assert (verdict.trials, verdict.skipped) == ({"its own": 2}, 3)


def test_a_plugins_claim_keeps_a_name_that_is_now_built_in(tmp_path):
    write(tmp_path / "mine.py", 'import bench\nbench.claim("banknote", name="monotone", source="mine")(lambda i: True)')
    with pytest.warns(match="in place of the built-in"):
        claims = Catalog([tmp_path / "mine.py"]).claims()
    assert [claim.source for claim in claims if claim.id == "banknote.monotone"] == ["mine"]


def test_the_judge_of_the_divisible_problem_agrees_with_an_lp_solver():
    rng = np.random.default_rng(0)
    for _ in range(200):
        m, n = rng.integers(1, 5), rng.integers(1, 8)
        instance, allowed = Mkp(rng.integers(1, 20, m), *rng.integers(1, 20, (2, n))), rng.random((m, n)) < 0.6
        problem = Divisible.of(instance, set(map(tuple, np.argwhere(allowed).tolist())))
        rows = np.vstack([np.kron(np.eye(m), instance.weights), np.tile(np.eye(n), m)])
        bounds = [(0, int(pair)) for pair in allowed.ravel()]
        solved = linprog(-np.tile(instance.profits, m), rows, [*instance.capacities, *[1] * n], bounds=bounds)
        shares = problem.optimal_solution(rng)
        assert problem.is_feasible(shares) and float(problem.value(shares)) == pytest.approx(-solved.fun)


def test_a_users_claim_that_fails_or_cannot_be_tested_is_a_finding(tmp_path):
    write(
        tmp_path / "mine.py",
        '''
        from bench import Skip, claim, optimum, solve
        from bench.problems import Mkp

        @claim("mkp", source="my paper")
        def gi_optimal(instance):
            """gi is optimal."""
            return solve(instance, "gi").value == optimum(instance)

        @claim("mkp")
        def empty(instance):
            raise Skip

        @claim("mkp", instances=lambda rng: [Mkp([1], [1], [1])], also=[Mkp([9], [1, 9], [2, 9])])
        def both(instance):
            return gi_optimal(instance)
        ''',
    )
    result = bench("claims", "mkp.gi-optimal", "mkp.empty", "mkp.both", "--plugin", "mine.py", "--jobs", 1)
    assert result.code == 1
    assert "mkp.gi-optimal: refuted" in result.out and "mkp.empty: error" in result.out
    assert "mkp.both: refuted" in result.out and "1 could not be tested" in result.out
    with pytest.raises(api.InputError, match="raise Skip on the others"):
        api.claim("mkp", instances=lambda rng: [], hunt=True)
    assert "did you mean 'mkp.steps'" in refused("claims", "mkp.step")
