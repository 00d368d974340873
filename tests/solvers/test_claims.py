"""The false claims are refuted, and each true one is too once its algorithm is broken on purpose."""

import json
from fractions import Fraction
from functools import partial
from itertools import islice

import numpy as np
import pytest

import bench as api
from bench.claims.trials import try_claim
from bench.problems import Banknote, Supply
from bench.registry.catalog import Catalog
from bench.registry.entries import Claim, Family
from bench.solvers import banknote, mkp, supply
from tests.support.enumeration import optimum
from tests.support.problems import PROBLEMS
from tests.support.running import bench, refused, write

CLAIMS = {claim.id: claim for claim in Catalog().all(Claim)}
FALSE = {"mkp.one-knapsack-same", "supply.greedy-printed", "supply.fptas-printed", "banknote.tie-order-printed"}


def verdict_of(name, trials=300):
    claim = CLAIMS[name]
    return try_claim(claim, [f for f in Catalog().all(Family, claim.problem) if f.adversarial], 0, trials)


def nothing(instance, *_):
    return np.full(instance.size, -1)


def everything(instance):
    return np.arange(instance.size) if instance.feasible else None


def twice(scan):
    return lambda instance, pairs: scan(instance, [*pairs, *pairs])


def changed(function, **changes):
    """A function whose named-tuple result has some fields changed."""

    def broken(*arguments, **options):
        result = function(*arguments, **options)
        return result._replace(**{name: change(getattr(result, name)) for name, change in changes.items()})

    return broken


def built_wrongly(name, change):
    return lambda _: lambda problem, _: lambda *a, **k: change(Catalog().family(problem, name, {})[0].function(*a, **k))


def with_fields(kind, **changes):
    return lambda instance: kind(
        **{**instance.fields(), **{name: change(instance) for name, change in changes.items()}}
    )


# claim: (where the broken part goes, its name, and how to break it)
SABOTAGE = {
    "mkp.gi-beats-tgi": (mkp.scans, "gi_readable", lambda scan: lambda instance, pairs: scan(instance, pairs[::-1])),
    "mkp.gd-optimal": (mkp.scans, "usual_pairs", lambda pairs: lambda instance, _: pairs(instance, "profit")),
    "mkp.max-tgi-half": (mkp.greedy, "max_tgi", lambda _: mkp.greedy.tgi),
    "mkp.max-gi-half": (mkp.greedy, "max_gi", lambda _: mkp.greedy.gi),
    "mkp.certificate": (mkp.greedy, "gi", lambda _: nothing),
    "mkp.whole-or-split-half": (mkp.greedy, "whole_or_split", lambda _: mkp.greedy.whole_or_best_item),
    "mkp.whole-or-best-item": (mkp.greedy, "whole_or_best_item", lambda _: mkp.greedy.tgi),
    "mkp.neither-dominates": (mkp.greedy, "whole_or_split", lambda _: mkp.greedy.gi),
    "mkp.steps": (mkp.scans, "tgi_readable", twice),
    "supply.greedy": (supply.greedy, "greedy", lambda _: supply.greedy.greedy_printed),
    "supply.one-interior": (supply.claims, "extreme_lots", lambda _: lambda i, supplier: {0}),
    "supply.dp-exact": (supply.schemes, "rounded_lots", lambda lots: lambda i, who, _: lots(i, who, Fraction(4))),
    "supply.fptas": (supply.greedy, "greedy", lambda _: supply.greedy.greedy_printed),
    "supply.partition": (
        supply.claims,
        "family",
        built_wrongly("partition", with_fields(Supply, minimum=lambda i: 0 * i.minimum)),
    ),
    "supply.vertex-cover": (
        supply.claims,
        "family",
        built_wrongly("vertex-cover", with_fields(Supply, demands=lambda i: i.demands // 2)),
    ),
    "banknote.sweep": (banknote.sweep, "sweep", lambda _: everything),
    "banknote.bisection": (banknote.bisection, "bisection", lambda _: everything),
    "banknote.lower-bound": (
        banknote.sweep,
        "sweep_readable",
        lambda run: changed(run, lower_bound=lambda bound: bound + 1),
    ),
    "banknote.dearest-notes": (banknote.sweep, "sweep_readable", lambda run: changed(run, rate=lambda _: Fraction(0))),
    "banknote.tie-order": (banknote.sweep, "corrected_key", lambda _: lambda i, j, b: (-i, -j)),  # wrong on equal notes
    "banknote.subset-sum": (
        banknote.claims,
        "family",
        built_wrongly("subset-sum", with_fields(Banknote, notes=lambda i: i.notes + np.array([0, 1]))),
    ),
    "banknote.primal-dual": (banknote.primal_dual._Walk, "_trade", lambda _: lambda walk, lines, basic: basic),
    "banknote.zone": (
        banknote.arrangement,
        "arrange",
        lambda run: changed(run, steps=lambda steps: np.arange(len(steps)) ** 2),
    ),
    "banknote.k-currencies": (banknote.currencies, "primal_dual_k", lambda _: everything),
    "banknote.packing": (Banknote, "to_loading", lambda _: lambda i: (i.notes.tolist(), i.targets.tolist())),
}


def test_every_claim_is_covered_here():
    assert {name for name, claim in CLAIMS.items() if claim.known_false} == FALSE
    assert set(CLAIMS) == FALSE | set(SABOTAGE)


@pytest.mark.parametrize("name", SABOTAGE)
def test_a_true_claim_holds_and_can_fail(name, monkeypatch):
    layout = PROBLEMS[CLAIMS[name].problem].hunt_layout
    monkeypatch.setattr(layout, "tiny", partial(lambda tiny, problem: islice(tiny(problem), 0, None, 23), layout.tiny))
    assert verdict_of(name).verdict == "holds"
    holder, part, breaking = SABOTAGE[name]
    monkeypatch.setattr(holder, part, breaking(getattr(holder, part)))
    verdict = verdict_of(name)
    assert verdict.verdict == "refuted", verdict


def test_the_command_refutes_the_false_claims_with_witnesses(tmp_path):
    result = bench("claims", *FALSE, "--json", "--out", "out")
    records = {record["id"]: record for record in json.loads(result.out)}
    assert result.code == 0 and {record["verdict"] for record in records.values()} == {"refuted"}
    assert "no counter-example was found" in (tmp_path / "out" / "claims.html").read_text()
    witness = api.read("out/witnesses/supply_greedy-printed.json")
    assert witness.size == 3 and api.solve(witness, "greedy-printed").value > 2 * optimum(witness)
    witness = api.read("out/witnesses/mkp_one-knapsack-same.json")
    assert witness.size == 3 and api.solve(witness, "gi").value != api.solve(witness, "tgi").value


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
