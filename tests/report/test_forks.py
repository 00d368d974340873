"""Figures are drawn in forks, which may fail without harm."""

import os
import time

import psutil
import pytest

from bench.report.document.forks import map_with_forks

ITEMS = range(12)


def test_the_work_is_shared_and_comes_back_in_order(tmp_path):
    """This process starts from the back, and here waits until the forks have come to their second items.

    The forks wait for it to start, or on a busy machine they would leave it nothing.
    """
    here, before = os.getpid(), set(psutil.Process().children())

    def square(item):
        (tmp_path / str(item)).touch()
        while os.getpid() == here and not ((tmp_path / "2").exists() and (tmp_path / "3").exists()):
            time.sleep(0.01)
        while not (tmp_path / str(ITEMS[-1])).exists():
            time.sleep(0.01)
        return item**2, os.getpid()

    squares, processes = zip(*map_with_forks(square, ITEMS, jobs=3))
    assert list(squares) == [item**2 for item in ITEMS]
    assert len(set(processes)) == 3 and set(psutil.Process().children()) == before


@pytest.mark.parametrize("fault", [lambda: time.sleep(600), lambda: os._exit(1), lambda: 1 / 0])
def test_a_fork_that_fails_costs_nothing(fault):
    here, before = os.getpid(), set(psutil.Process().children())
    assert map_with_forks(lambda item: item if os.getpid() == here else fault(), ITEMS, jobs=3) == list(ITEMS)
    assert set(psutil.Process().children()) == before


def test_an_items_error_is_raised_in_the_caller():
    before = set(psutil.Process().children())
    with pytest.raises(ZeroDivisionError):
        map_with_forks(lambda item: 1 / item, ITEMS, jobs=3)
    assert set(psutil.Process().children()) == before


def test_one_job_means_no_fork():
    assert set(map_with_forks(lambda _: time.sleep(0.01) or os.getpid(), ITEMS, jobs=1)) == {os.getpid()}
