"""The claims of section 3 of the banknote paper, on notes that are worth the same at some exchange rate."""

from fractions import Fraction
from itertools import groupby

from bench import Skip, claim
from bench.problems import Banknote

from .. import sweep
from .setting import PAPER, require_solvable_pair


def _swaps_neighbours(instance: Banknote, key: sweep.TieKey) -> bool:
    """Return whether every swap exchanges neighbours, when swaps at the same rate are sorted by `key`."""
    sweep.require_two_currencies(instance)
    swaps, place = sweep.swaps(instance.notes[sweep.ranked(instance)].tolist(), key), list(range(instance.size))
    if len({rate for rate, _, _ in swaps}) == len(swaps):
        raise Skip("no two swaps have the same rate")
    for _, falling, rising in swaps:
        if place[rising] != place[falling] + 1:
            return False
        place[falling], place[rising] = place[rising], place[falling]
    return True


@claim("banknote", source=f"{PAPER}, section 3", known_false=True)
def tie_order_printed(instance: Banknote) -> bool:
    """The sweep's swaps, sorted by (β, rank i, −rank j), exchange only neighbours, or they do with −rank i, in case our
    copy of the paper lost that minus sign.
    """
    return _swaps_neighbours(instance, sweep.printed_key) or _swaps_neighbours(instance, lambda i, j, _: (-i, -j))


@claim("banknote", source="our correction of section 3")
def tie_order(instance: Banknote) -> bool:
    """The sweep's swaps, sorted by (β, −rank i, −b of j, rank j), exchange only neighbours."""
    return _swaps_neighbours(instance, sweep.corrected_key)


@claim("banknote", source=f"{PAPER}, the Assertion of section 3")
def tied_groups(instance: Banknote) -> bool:
    """During the swaps at one rate, a group of tied notes that is all taken or all left stays so. A group that is
    partly taken keeps some notes taken.
    """
    require_solvable_pair(instance)
    history: list[tuple[Fraction, set[int]]] = []
    sweep.sweep_readable(instance, watch=lambda rate, chosen: history.append((rate, chosen)))
    if len(history) < 2:
        raise Skip("the sweep makes no swap")
    _, at_start = history[0]
    for rate, states in groupby(history[1:], key=lambda state: state[0]):
        worth = [a + rate * b for a, b in instance.notes.tolist()]
        groups = [{note for note, value in enumerate(worth) if value == level} for level in set(worth)]
        selections = [chosen for _, chosen in states]
        for group in groups:
            is_split = bool(group & at_start and group - at_start)
            if not all(group & chosen if is_split else group & chosen == group & at_start for chosen in selections):
                return False
        at_start = selections[-1]
    return True
