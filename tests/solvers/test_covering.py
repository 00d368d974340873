"""The search for an exact cover of least loss, compared with trying all subsets of a few options."""

import itertools

import numpy as np
import pytest

from bench.solvers.mkp.exact import covering
from bench.solvers.mkp.exact.covering import CoverOptions, CoverSearch, Effort

ROWS, OPTIONS, GROUPS, LONGEST = 5, 14, 3, 3
SUBSETS = np.array(list(itertools.product([0, 1], repeat=OPTIONS)))


def random_options(seed):
    """Return random options whose losses are small, huge, or huge with differences too small for floats."""
    rng = np.random.default_rng(seed)
    rows = np.full((OPTIONS, LONGEST), ROWS + 1, dtype=np.uint16)
    lengths = rng.integers(1, LONGEST + 1, OPTIONS)
    for option, length in enumerate(lengths):
        rows[option, :length] = rng.choice(ROWS, length, replace=False)
    losses = (
        rng.integers(0, 6, OPTIONS),
        rng.integers(0, 10**17, OPTIONS),
        10**17 * lengths + rng.integers(0, 6, OPTIONS),
    )[seed % 3]
    counts = rng.choice([-1, 0, 0, 0, 1], OPTIONS)
    return CoverOptions(rows, counts, losses, rng.integers(0, GROUPS, OPTIONS), rng.random((ROWS, GROUPS)))


def losses_of_all_covers(options):
    has_row = (options.rows[:, :, None] == np.arange(ROWS)).any(axis=1)
    is_cover = (SUBSETS @ has_row == 1).all(axis=1) & (SUBSETS @ options.counts == 0)
    return (SUBSETS[is_cover] @ options.losses).tolist()


def least_loss_found(options, most_loss):
    search = CoverSearch(options, most_loss, 1)
    assert search.run(Effort(10**12, lambda: True))
    return None if search.best is None else int(options.losses[search.best].sum())


def check_against_enumeration(seeds):
    with_a_choice = 0
    for seed in seeds:
        options = random_options(seed)
        losses = losses_of_all_covers(options)
        least = min(losses, default=None)
        assert least_loss_found(options, 10**18) == least, seed
        if losses:
            assert least_loss_found(options, least) == least, seed
            assert least_loss_found(options, least - 1) is None, seed
        with_a_choice += len(set(losses)) > 1
    assert with_a_choice >= len(seeds) / 3


def test_the_search_finds_the_cover_of_least_loss_or_that_there_is_none():
    check_against_enumeration(range(150))


@pytest.mark.parametrize("size", [1e-3, 1, 1e30, np.nan])
def test_an_lp_that_gives_nonsense_costs_only_time(monkeypatch, size):
    rng = np.random.default_rng(0)

    def give_nonsense(columns, basis, *_):
        basis.prices[:-1] = size * rng.normal(size=len(basis.ids))
        basis.values[:] = rng.random(len(basis.ids))
        basis.ids[:] = rng.choice(columns.ids, len(basis.ids)) if len(columns.ids) else -1
        return 0

    monkeypatch.setattr(covering, "optimise", give_nonsense)
    check_against_enumeration(range(18))


def test_a_search_without_the_effort_to_end_says_so():
    options = next(options for options in map(random_options, range(20)) if losses_of_all_covers(options))
    assert not CoverSearch(options, 10**18, 1).run(Effort(0, lambda: True))
    assert not CoverSearch(options, 10**18, 1).run(Effort(10**12, lambda: False))
