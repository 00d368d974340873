"""The baselines, compared with the optima that the tests' own enumeration finds."""

import csv
import math
import tempfile
from collections import Counter

import numpy as np
import pytest

import bench
from bench import Problem, numbers
from bench.classics.setcover import SetCover
from bench.errors import CheckerError
from bench.execution.calls.progress import Progress
from bench.model.registry.catalog import Catalog
from bench.problems import Mkp, Supply
from bench.solutions import subset
from bench.solvers.derived import enumeration
from bench.solvers.milp.search import solve_formulation
from bench.solvers.mkp.exact import grid
from bench.solvers.mkp.exact.branching import branch_and_price
from bench.solvers.mkp.exact.core import best_selection
from bench.solvers.mkp.exact.counting import bound_by_count
from bench.solvers.mkp.exact.kinds import formulate_kinds
from bench.solvers.mkp.exact.merged import split
from bench.solvers.mkp.exact.subsets import best_of_kinds
from tests.support.enumeration import optimum
from tests.support.problems import PROBLEMS
from tests.support.running import CASES, contains, interval
from tests.support.samples import samples


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("baseline", ["cbc", "highs"])
def test_equal_to_enumeration_on_small_numbers(problem, baseline):
    for instance in samples(problem, 90, scales=(5, 30, 1000)):
        found, best = interval(instance, baseline), optimum(instance)
        assert found.lower == found.upper == (math.inf if best is None else best), instance


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("baseline", ["cbc", "highs", "bound"])
def test_never_wrong_on_large_numbers(problem, baseline):
    for instance in samples(problem, 120, seed=1):
        assert contains(interval(instance, baseline), optimum(instance)), instance


@pytest.mark.parametrize("problem", ["mkp", "banknote"])
def test_the_derived_enumeration_is_exact_on_numbers_of_any_size(problem):
    for instance in samples(problem, 60, size=4, seed=7):
        found, best = interval(instance, "enumeration"), optimum(instance)
        assert (found.lower, found.upper, found.proof) == (*[math.inf if best is None else best] * 2, "exact"), instance


@pytest.mark.parametrize("baseline", ["auto", "enumeration"])
def test_set_cover_baselines_avoid_the_set_that_greedy_takes_first(baseline):
    """The middle set is the cheapest per element, but the two outer sets are needed anyway, and cover everything."""
    instance = SetCover(costs=[4, 3, 4], covers=[[1, 1, 1, 0, 0, 0], [0, 1, 1, 1, 1, 0], [0, 0, 0, 1, 1, 1]])
    found = interval(instance, baseline)
    assert found.lower == found.upper == 8
    assert found.method == {"auto": "highs", "enumeration": "enumeration"}[baseline]


def test_cbc_on_a_model_that_its_preprocessing_gets_wrong():
    found = interval(Supply([1], [65], [47], [85], [61], [[[19, 5]]]), "cbc")
    assert found.lower == found.upper == 85 + 19 * 61 + 28 * 5


def test_cbc_on_a_model_that_its_cuts_get_wrong():
    instance = Mkp([95, 100], [71, 47, 26, 46, 50, 23, 26, 47], [71, 46, 25, 46, 48, 23, 25, 47])
    assert interval(instance, "cbc").upper == optimum(instance)


def test_cbc_where_it_crashes_without_preprocessing():
    assert interval(Supply([1, 1, 1], [3], [[0, 3, 0]], [[4, 3, 5]], [[6, 0, 3]]), "cbc").infeasible


def test_cbc_works_with_a_space_in_the_temporary_folder(tmp_path, monkeypatch):
    (tmp_path / "my files").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "my files"))
    assert interval(bench.read(CASES / "mkp-one-knapsack-same.json"), "cbc").upper == 5


def test_a_time_out_leaves_an_interval_around_the_published_optimum(data):
    found = interval(bench.read(data / "mkp-fk1" / "random10_100_1_1000_1_1.txt"), "cbc", seconds=1)
    assert found.lower <= 42663 <= found.upper
    assert found.lower < found.upper and found.proof == ""


@pytest.mark.parametrize("problem", PROBLEMS)
def test_auto_is_exact_on_numbers_of_any_size(problem):
    for instance in samples(problem, 250, size=9, seed=2):
        found, best = interval(instance, "auto"), optimum(instance)
        assert (found.lower, found.upper, found.proof) == (*[math.inf if best is None else best] * 2, "exact"), instance


@pytest.mark.parametrize(
    ("problem", "module", "thresholds"),
    [
        ("mkp", "mkp.exact.subsets", {"MOST_ITEMS": 1, "MOST_SETS": 0}),
        ("supply", "supply.exact.auto", {"_FEW_PAIRS": 0, "_FIRST_TRY": 1, "branching.MOST_ENUMERATED": 0}),
        ("banknote", "banknote.exact.auto", {"_FEW_NOTES": 0}),
    ],
)
@pytest.mark.slow
def test_the_methods_for_large_instances_on_ones_small_enough_to_enumerate(problem, module, thresholds, monkeypatch):
    for name, value in thresholds.items():
        monkeypatch.setattr(f"bench.solvers.{module}.{name}", value)
    methods = Counter()
    for instance in samples(problem, 300, size=8 if problem == "supply" else 11, seed=3):
        found = interval(instance, "auto")
        assert contains(found, optimum(instance)), instance
        methods[found.method] += 1
    assert methods[""] <= 45
    assert methods[{"mkp": "branch and price", "supply": "dynamic program", "banknote": "enumeration"}[problem]] >= 5, (
        methods
    )


def test_enumeration_of_items_that_repeat():
    for drawn in samples("mkp", 150, size=4, seed=4):
        copies = [index for turn in range(3) for index in range(turn, drawn.size)]
        instance = Mkp(drawn.capacities, drawn.weights[copies], drawn.profits[copies])
        place, value = best_of_kinds(instance)
        assert instance.value(place) == value == optimum(instance), instance


@pytest.mark.slow
def test_the_model_of_kinds_alone_gives_the_optimum():
    rng = np.random.default_rng(0)
    for _ in range(40):
        kinds = rng.integers(0, 3, 7)
        weights, profits = rng.integers(0, 12, (2, 3))
        instance = Mkp(rng.integers(0, 20, rng.integers(1, 3)), weights[kinds], profits[kinds])
        progress = Progress(instance, 20)
        solve_formulation(formulate_kinds(instance), "highs", progress, 1)
        assert progress.value == progress.bound == optimum(instance), instance


def test_auto_closes_many_copies_that_the_merged_knapsack_overrates():
    """Each knapsack is on its own, as there are copies to spare. It holds 100 items of 7, or 70 of 10, or a mix."""
    capacities, best = [703, 705, 708], 0
    for capacity in capacities:
        best += max(101 * heavy + 70 * ((capacity - 10 * heavy) // 7) for heavy in range(capacity // 10 + 1))
    found = interval(Mkp(capacities, [10, 7] * 600, [101, 70] * 600), "auto")
    assert found.lower == found.upper == best


@pytest.mark.slow
def test_auto_closes_what_branch_and_price_cannot_split():
    """There are enough items to give every knapsack its best filling."""
    small, large = 10**15 + 1, 13 * 10**14
    instance = Mkp([45 * 10**14] * 3, [small, large] * 15, [small, large] * 15)
    fills = [a * small + b * large for a in range(5) for b in range(4) if a * small + b * large <= 45 * 10**14]
    assert bench.optimum(instance) == 3 * max(fills)


@pytest.mark.slow
def test_branch_and_price_alone_finds_and_proves_the_optimum():
    family = Catalog().family("mkp", "pisinger", {})[0]
    for index in range(40):
        drawn = family.draw(
            {"n": 10, "m": 3, "range": 60, "correlation": ("strong", "subset-sum")[index % 2]}, 0, index
        )
        instance = Mkp(sorted(drawn.capacities + 60), drawn.weights, drawn.profits)
        progress = Progress(instance, 20)
        progress.offer([-1] * 10)
        progress.prove(int(instance.profits.sum()), "totals")
        branch_and_price(instance, progress)
        assert progress.bound == progress.value == optimum(instance), instance


def test_a_core_program_that_is_stopped_early_keeps_a_true_bound():
    for index, instance in enumerate(samples("mkp", 300, size=11, knapsacks=1)):
        steps, weights = iter(range(index % 6)), instance.weights + 1
        chosen, bound = best_selection(
            weights, instance.profits, int(instance.capacities[0]), lambda s=steps: next(s, -1) >= 0
        )
        assert weights[chosen].sum() <= instance.capacities[0]
        assert bound >= optimum(Mkp(instance.capacities, weights, instance.profits)), instance


@pytest.mark.parametrize(("cells", "beam"), [(30, 1), (10**6, 300)])
def test_the_grid_program_never_passes_the_optimum_and_ends_at_it(cells, beam, monkeypatch):
    monkeypatch.setattr(grid, "_CELLS_IN_ALL", cells)
    monkeypatch.setattr(grid, "_FIRST_BEAM", beam)
    monkeypatch.setattr(grid, "_BLOCK", 3)
    for drawn in samples("mkp", 300, size=11, knapsacks=1, seed=5):
        fits = drawn.weights < drawn.capacities[0]
        instance, bounds = Mkp(drawn.capacities, drawn.weights[fits] + 1, drawn.profits[fits] + 1), []
        progress = Progress(instance, 20, lambda outcome, bounds=bounds: bounds.append(outcome.exact_bound))
        progress.offer([-1] * instance.size)
        if instance.size:
            grid.solve_on_a_grid(instance, progress)
            assert progress.value == min(filter(None, bounds)) == optimum(instance), instance
            assert bound_by_count(instance.weights, instance.profits, int(instance.capacities[0])) >= progress.value


def test_the_count_of_items_closes_a_strongly_correlated_knapsack():
    """Profits are weights plus 10^6, so nothing beats the most items that fit, filling it exactly."""
    weights = np.random.default_rng(0).integers(10**6, 10**7, 3000)
    order = np.argsort(weights)
    capacity = int(weights[order[:1999]].sum() + weights[order[2500]])
    assert capacity < weights[order[:2001]].sum()
    assert bound_by_count(weights, weights + 10**6, capacity) == capacity + 2000 * 10**6


@pytest.mark.parametrize(("pieces", "largest", "spare"), [([5] * 30, 1000, 0), (range(1, 11), 400_000, 8)])
def test_a_planted_perfect_packing_is_found(pieces, largest, spare):
    weights = np.random.default_rng(1).integers(largest // 20, largest, sum(pieces) + spare)
    capacities = np.add.reduceat(weights[spare:], np.cumsum([0, *pieces[:-1]]))
    assert bench.optimum(Mkp(capacities, weights, weights)) == capacities.sum()


def test_the_filling_search_gives_valid_packings_at_any_scale():
    for drawn in samples("mkp", 200, size=11, seed=6):
        instance = Mkp(drawn.capacities, drawn.weights + 1, drawn.profits + 1)
        if instance.size and len(instance.capacities):
            chosen, _ = best_selection(instance.weights, instance.profits, int(instance.capacities.sum()), lambda: True)
            assert instance.value(split(instance, chosen, 5, 1, lambda: True)) <= optimum(instance)


def test_ten_thousand_notes_get_an_interval_of_width_one():
    family = Catalog().family("banknote", "uniform", {})[0]
    found = interval(family.draw({"notes": 10_000, "range": 10**12, "correlation": -1.0}), "auto", seconds=2)
    assert found.upper - found.lower <= 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "published"),
    [
        ("mkp-small/probT1_0U_R50_T002_M010_N0040_seed02.txt", None),
        ("mkp-fk1/random15_45_1_1000_1_1.txt", None),
        ("kp-plain/f5_l-d_kp_15_375", "481.069368"),
        ("kp-plain/knapPI_3_1000_1000_1", None),
        ("kp-pisinger/knapPI_16_20_1000.csv#knapPI_16_20_1000_7", None),
        ("kp-jooken/n_400_c_1000000_g_2_f_0.1_eps_0.0001_s_100.in", None),
        ("kp-jooken/n_800_c_10000000000_g_6_f_0.3_eps_0.001_s_200.in", None),
        ("mkp-fk3/random36_144_2_1000_1_1.txt", None),
        ("mkp-fk3/random45_135_2_1000_1_1.txt", None),
        ("mkp-fk4/random75_375_1_1000_1_1.txt", None),
        ("ssfctp/g1_n500_0", None),
        ("fctp/gr4x6.FCTP", None),
        ("fctp/N207.FCTP", None),
        ("fctp/N307.FCTP", None),
        ("setcover/data.15", None),
    ],
)
@pytest.mark.filterwarnings("ignore:.*rounded")
def test_auto_proves_published_optima(data, file, published):
    folder, name = file.split("/")
    rows = csv.DictReader((data / folder / "optima.csv").read_text().splitlines())
    published = published or next(
        row["optimum"] for row in rows if f"{row['file']}#{row['instance']}".rstrip("#") == name
    )
    instance = bench.read(data / file, problem="banknote" if folder == "setcover" else None)
    found = interval(instance, "auto", seconds=60)
    assert found.proof and float(instance.units.value(found.lower)) == pytest.approx(float(published), abs=1e-6, rel=0)


def test_enumeration_refuses_a_checker_that_overflows_on_a_solution_which_would_be_the_best():
    class Team(Problem, name="team", maximise=True, solution=subset("member")):
        skill: np.ndarray = numbers("member")
        hours: np.ndarray = numbers("member")

        def evaluate(self, solution):
            return (self.skill @ solution) * (self.hours @ solution) // 1000

    team = Team([2 * 10**9] * 2, [2 * 10**9] * 2)  # both together are worth 1.6 × 10^16, and their product wraps round
    with pytest.raises(CheckerError, match="wrapped round"), np.errstate(over="ignore"):
        enumeration(team, Progress(team, 10))
