"""How often `compare` raises a false alarm, and what it must not miss."""

import itertools
from math import comb

import numpy as np
import pandas as pd
import pytest

from bench.experiment.analysis.comparisons.regression import compare
from bench.experiment.analysis.comparisons.thresholds import Thresholds
from bench.report.comparison import blocks
from tests.support.running import bench, write

LOSS_LEVEL, TIME_LEVEL = 0.001, 0.01  # as docs/nightly.md states them


def runs(count, **columns):
    names = [f"i{index}" for index in range(count)]
    rows = {"problem": "mkp", "family": "f", "params": "{}", "size": 1, "instance": names, "instance_id": names}
    rows |= {"solver": "s", "repeat": 0, "seed": None, "status": "ok", "message": "", "value": 1000}
    rows |= {"guarantee": "", "known_false": False, "seconds": 0.01, "machine": "a", "maximise": True}
    return pd.DataFrame({**rows, **columns}).astype(object)


def kinds(base, new):
    return [finding["kind"] for finding in compare(base, new, Thresholds()).findings]


@pytest.mark.slow
@pytest.mark.parametrize("count", [3, 4, 5, 8, 10, 12, 20, 50])
def test_a_solver_that_tosses_a_coin_is_flagged_no_more_often_than_stated(count):
    """By enumeration. An instance loses with the chance 1/4, gains with 1/4, and otherwise stays."""
    chance = 0
    for lost, gained in itertools.product(range(count + 1), repeat=2):
        if gained < lost <= count - gained:
            same = count - lost - gained
            base = runs(count, seed=1, value=[1000] * lost + [900] * gained + [1000] * same)
            new = runs(count, seed=2, value=[900] * lost + [1000] * gained + [1000] * same)
            if kinds(base, new):
                chance += comb(count, lost) * comb(count - lost, gained) * 2**same / 4**count
    assert chance <= LOSS_LEVEL
    assert (chance > 0) == (count >= 10)  # below that no result can be unlikely enough


@pytest.mark.slow
@pytest.mark.parametrize("count", [3, 10, 50])
def test_noise_in_values_times_and_time_outs_is_flagged_no_more_often_than_stated(count):
    """By simulation, in two families. The values are skewed, and the times vary by a factor of e."""
    rng, trials = np.random.default_rng(count), 300

    def night(seed):
        seconds = np.minimum(rng.lognormal(-3, 1, count), 0.2)
        status = np.where(seconds < 0.2, "ok", "timeout")
        values = 1000 - rng.exponential(50, count).astype(int)
        return runs(count, seed=seed, family=np.arange(count) % 2, status=status, seconds=seconds, value=values)

    alarms = [kind for _ in range(trials) for kind in set(kinds(night(1), night(2)))]
    assert alarms.count("time") <= TIME_LEVEL * trials and len(alarms) - alarms.count("time") <= 1


def test_a_loss_of_a_twentieth_on_twenty_instances_is_flagged():
    rng = np.random.default_rng(0)
    for _ in range(20):
        optima = rng.integers(1000, 10_000, 20)
        base, new = (optima * rng.normal(share, 0.02, 20) for share in (0.95, 0.95 * 0.95))
        assert kinds(runs(20, seed=1, value=base.astype(int)), runs(20, seed=2, value=new.astype(int))) == ["mean"]


def test_fifteen_new_time_outs_in_forty_are_flagged_on_any_machine():
    stopped = {"status": ["timeout"] * 15 + ["ok"] * 25, "seconds": [0.015] * 15 + [0.01] * 25}
    assert kinds(runs(40), runs(40, **stopped)) == ["timeout"]
    assert kinds(runs(40, **stopped), runs(40)) == []
    elsewhere = compare(runs(40), runs(40, **stopped, machine="b"), Thresholds())
    assert elsewhere.verdict == "regression" and "not compared on 40 runs, as the machines differ" in str(
        blocks(elsewhere)
    )


def test_a_loss_that_too_few_runs_cannot_show_is_not_called_fine():
    comparison = compare(runs(3, seed=1), runs(3, seed=2, value=500), Thresholds())
    assert comparison.verdict == "undecided" and "that is not significant" in str(blocks(comparison))


@pytest.mark.slow
def test_a_night_says_when_no_earlier_one_ran_on_this_machine(tmp_path, monkeypatch):
    config = write(tmp_path / "c.toml", '[[suite]]\nproblem = "mkp"\nfamily = "half-tight"\nsolvers = []\nseed = 1\n')
    assert "as there is no earlier night" in bench("nightly", config, "--date", "2030-01-01", "--jobs", 1).out
    monkeypatch.setattr("bench.execution.machine.machine", lambda: {"id": "another"})
    bench("nightly", config, "--date", "2030-01-02", "--jobs", 1)
    said = (tmp_path / "results" / "nightly" / "2030-01-02" / "comparison.md").read_text()
    assert "Times are not compared with an earlier night, as the earlier nights ran on other machines" in said
