"""Settling what a file leaves open: its layout, the order of two columns, and whether it counts from 0 or from 1."""

from collections.abc import Callable, Mapping
from typing import TypeVar

from bench import InputError
from bench.reading import Ambiguous, assume

Parsed = TypeVar("Parsed")


def only_fitting(format: str, layouts: Mapping[str, Callable[[], Parsed]], chosen: str | None) -> Parsed:
    """Parse a file in each layout of a format, and return the result of the only layout that fits.

    `chosen` is the format's option `layout`, which limits the attempt to that layout. Raises Ambiguous if several
    layouts fit, and an InputError with each layout's reason if none does. A parser must call `assume` only once it
    has accepted the file, because the assumptions of all the parsers are kept.
    """
    results: dict[str, Parsed | Ambiguous] = {}
    reasons: dict[str, str] = {}
    for name in layouts if chosen is None else [chosen]:
        try:
            results[name] = layouts[name]()
        except Ambiguous as error:
            results[name] = error
        except InputError as error:
            reasons[name] = str(error)
    if not results:
        (_, usual), *others = reasons.items()
        further = [f"or listed by {name}, {reason}" for name, reason in others if reason != usual]
        raise InputError("; ".join([usual, *further]))
    if len(results) > 1:
        options = " or ".join(f"{format}:layout={name}" for name in results)
        raise Ambiguous(f"it may be listed by {' or by '.join(results)}: name the format {options}")
    (result,) = results.values()
    if isinstance(result, Ambiguous):
        raise result
    return result


def first_index(format: str, indices: Mapping[str, tuple[list[int], int]], given: int | None) -> int:
    """Return whether a file counts from 0 or from 1. Raises Ambiguous if both are possible.

    `indices` maps a noun, such as "source", to the indices that the file uses and the count that it announces. `given`
    is the format's option `count_from`.
    """
    starts = [
        start
        for start in ((0, 1) if given is None else (given,))
        if all(start <= index < start + count for listed, count in indices.values() for index in listed)
    ]
    names = " and ".join(f"{name}s" for name in indices)
    if not starts:
        counted = "0 or from 1" if given is None else given
        raise InputError(f"counted from {counted}, its {names} exceed the number that the file announces")
    if len(starts) > 1 and any(listed for listed, _ in indices.values()):
        raise Ambiguous(
            f"its {names} may count from 0 or from 1: name the format {format}:count_from=0 or {format}:count_from=1"
        )
    return starts[0]


def assume_order(format: str, first: str | None, usual: tuple[str, str], wording: str) -> None:
    """Tell the user which of two columns is read first, and how to ask for the other order.

    `first` is the format's option of that name. `wording` is a sentence with a `{}` for each of the two columns.
    """
    leading, following = usual if first in (None, usual[0]) else usual[::-1]
    reason = f"assumed; {format}:first={following} reads the other order" if first is None else "as asked"
    assume(f"{wording.format(leading, following)} ({reason})")
