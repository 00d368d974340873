"""The baselines against enumeration."""

import math
import tempfile

import pytest

import bench
from bench.problems import PROBLEMS, Supply
from tests.support.enumeration import optimum
from tests.support.running import CASES, contains, interval
from tests.support.samples import samples


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("baseline", ["cbc"])
def test_equal_to_enumeration_on_small_numbers(problem, baseline):
    for instance in samples(problem, 90, scales=(5, 30, 1000)):
        found, best = interval(instance, baseline), optimum(instance)
        assert found.lower == found.upper == (math.inf if best is None else best), instance


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("baseline", ["cbc", "bound"])
def test_never_wrong_on_large_numbers(problem, baseline):
    for instance in samples(problem, 120, seed=1):
        assert contains(interval(instance, baseline), optimum(instance)), instance


def test_cbc_on_a_model_that_its_preprocessing_gets_wrong():
    found = interval(Supply([1], [65], [47], [85], [61], [[[19, 5]]]), "cbc")
    assert found.lower == found.upper == 85 + 19 * 61 + 28 * 5


def test_cbc_works_with_a_space_in_the_temporary_folder(tmp_path, monkeypatch):
    (tmp_path / "my files").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "my files"))
    assert interval(bench.read(CASES / "mkp-one-knapsack-same.json"), "cbc").upper == 5


def test_a_time_out_leaves_an_interval_around_the_published_optimum(data):
    found = interval(bench.read(data / "mkp-fk1" / "random10_100_1_1000_1_1.txt"), "cbc", seconds=1)
    assert found.lower <= 42663 <= found.upper
    assert found.lower < found.upper and found.proof == ""
