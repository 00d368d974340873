"""Summaries, duels and rankings of a small made-up table, against figures worked out by hand."""

import math

import pandas as pd
import pytest

from bench.experiment.analysis.comparisons import contest
from bench.experiment.analysis.summary import measured, summarise
from tests.support.made_up import made_up

# Minimising. Instance a has the optimum 10, b lies from 8 to 10, and z has the optimum 0.
OPTIMA = {"a": (10, 10), "b": (8, 10), "z": (0, 0)}
RUNS = made_up(
    "supply",
    OPTIMA,
    {
        "steady": {"a": [12], "b": [10], "z": [0]},
        "random": {"a": [10, 20, "timeout"], "b": [12], "z": ["skipped"]},
        "wasteful": {"a": [10], "b": ["error"], "z": [3]},
    },
)


@pytest.mark.parametrize(
    ("solver", "expected"),
    [
        (
            "steady",
            {
                "answered": 3,
                "left_out": 0,
                "worst_ratio": (1.2, 1.25),
                "mean_ratio": (3.2 / 3, 3.45 / 3),
                "median_ratio": (1, 1.2),
            },
        ),
        ("steady", {"optimal": (1 / 3, 2 / 3), "worst_gap": (2, 2), "mean_gap": (2 / 3, 4 / 3), "mean_seconds": 1}),
        # The two answers on a average 1.5 first, so the mean is not that of the three runs.
        ("random", {"instances": 3, "answered": 2, "runs": 5, "left_out": 2, "timeout": 1, "skipped": 1}),
        ("random", {"worst_ratio": (2, 2), "mean_ratio": (1.35, 1.5), "optimal": (1 / 6, 1 / 6)}),
        (
            "wasteful",
            {"worst_ratio": (math.inf,) * 2, "mean_ratio": (math.inf,) * 2, "optimal": (1 / 3, 1 / 3), "error": 1},
        ),
    ],
)
def test_figures(solver, expected):
    row = summarise(RUNS).set_index("solver").loc[solver]
    for name, figure in expected.items():
        found = (row[f"{name}_lower"], row[f"{name}_upper"]) if isinstance(figure, tuple) else row[name]
        assert found == pytest.approx(figure), name


def test_the_confidence_interval_is_students():
    runs = made_up("mkp", dict.fromkeys("abc", (100, 100)), {"s": {"a": [50], "b": [60], "c": [70]}})
    reach = 4.3027 * 0.1 / math.sqrt(3)  # t for two degrees of freedom, from tables
    assert summarise(runs).loc[0, ["ci_lower", "ci_upper"]].tolist() == pytest.approx(
        [0.6 - reach, 0.6 + reach], abs=1e-4
    )
    assert summarise(runs.assign(kind="adversarial"))["ci_lower"].isna().all()


def test_random_and_adversarial_are_never_pooled_even_under_one_name():
    assert len(summarise(pd.concat([RUNS, RUNS.assign(kind="adversarial")], ignore_index=True))) == 6


def test_a_baseline_is_judged_by_its_own_bound():
    runs = made_up("mkp", {"a": (80, 80)}, {"cbc": {"a": [80]}}).assign(role="baseline", bound=100.0, bound_gap=20.0)
    row = summarise(runs).iloc[0]
    assert (row["mean_ratio_lower"], row["mean_ratio_upper"], row["proven"]) == (0.8, 1, 0)


def test_failing_on_the_hard_instances_gains_nothing():
    results = {"quitter": {"a": [100], "b": ["timeout"], "c": ["gave-up"]}, "plodder": {"a": [99], "b": [1], "c": [0]}}
    table = contest.losses(measured(made_up("mkp", dict.fromkeys("abc", (100, 100)), results)))
    assert contest.leaders(table) == ["plodder"]
    assert contest.head_to_head(table).iloc[0].tolist()[:5] == ["plodder", "quitter", 2, 0, 1]


@pytest.mark.parametrize("loss", ["gave-up", 500])
def test_many_narrow_wins_do_not_make_up_for_large_losses(loss):
    """The five narrow wins have the ranks 1 to 5, which add up to 15, and the four losses 30."""
    names = "abcdefghi"
    brittle = {name: [1000 if name in "abcde" else loss] for name in names}
    results = {"brittle": brittle, "steady": {name: [999] for name in names}}
    table = contest.losses(measured(made_up("mkp", dict.fromkeys(names, (1000, 1000)), results)))
    assert contest.leaders(table) == ["steady"]
    assert contest.head_to_head(table).iloc[0].tolist()[:5] == ["steady", "brittle", 4, 0, 5]


def test_an_instance_that_two_suites_hold_counts_once():
    once = made_up("mkp", dict.fromkeys("ab", (9, 9)), {"x": {"a": [9], "b": [9]}, "y": {"a": [8], "b": [7]}})
    once["instance"] = "f:n=20#" + once["instance"]
    respelled = once.assign(instance=once["instance"].str.replace("n=20", "m=3"))
    runs = pd.concat([once, respelled, once.assign(family="g")], ignore_index=True)
    assert summarise(runs)[["instances", "runs"]].to_numpy().tolist() == [[2, 2]] * 4
    pairs = contest.head_to_head(contest.losses(contest.pooled(measured(runs))))
    assert pairs[["wins", "p"]].to_numpy().tolist() == [[2, 0.5]]


def test_wilcoxon_with_holms_correction():
    names = "abcdef"
    results = {
        solver: {name: [100 - step * (i + 1)] for i, name in enumerate(names)}
        for solver, step in (("x", 0), ("y", 1), ("w", 2))
    }
    pairs = contest.head_to_head(contest.losses(measured(made_up("mkp", dict.fromkeys(names, (100, 100)), results))))
    assert pairs["p"].tolist() == pytest.approx([3 * 2 / 2**6] * 3)  # six wins of six, in each of three pairs
