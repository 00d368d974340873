"""Readers for the text formats in which knapsack instances are published."""

import re
import reprlib
from typing import Literal

from bench import InputError, reader
from bench.problems.ambiguous_files import assume_order
from bench.problems.mkp import Mkp
from bench.reading import Ambiguous, Lines, Number, assume, located, no_mark, note_published, require_named

First = Literal["weight", "profit"] | None

_WORDING = "each row has the {} before the {}"


@reader("mkp", name="mkp", recognises=no_mark)
def multiple(text: str, first: First = None) -> Mkp:
    """Read m, then n, then m lines with a capacity, then n lines with a weight and a profit."""
    lines = Lines(text)
    (knapsacks,) = lines.counts("the number of knapsacks")
    (items,) = lines.counts("the number of items")
    (capacities,) = lines.columns(knapsacks, 1, "knapsack", lines_after=items)
    columns = lines.columns(items, 2, "item")
    lines.end()
    return _in_order("mkp", first, ("weight", "profit"), capacities, columns)


def announces_kplib(text: str) -> bool:
    """Return whether blank lines surround n and the capacity, as they do only in kplib's files."""
    return re.match(r"\n\d+\n\d+\n\n\d+ \d+\n\d", text) is not None


@reader("mkp", name="kp", recognises=announces_kplib)
def plain(text: str, first: First = None) -> Mkp:
    """Read n and the capacity, on one line or two, then n lines with a profit and a weight.

    A line of n zeros and ones may follow, which selects items. The capacity may stand before n, if only the second
    number can be the count of the rows.
    """
    try:
        capacity, columns, selection = _plain_rows(text, capacity_first=False)
    except InputError as usual_error:
        try:
            capacity, columns, selection = _plain_rows(text, capacity_first=True)
        except InputError:
            raise usual_error from None
        too_heavy = sum(min(item) > capacity for item in zip(*columns))
        if 2 * too_heavy > len(columns[0]):  # it may be a list of edges, the first being 0 5
            require_named("it may be a knapsack with its capacity first, but most items would not fit")
        assume("the capacity stands before the number of items, as only the second number counts the rows")
    return _in_order("kp", first, ("profit", "weight"), [capacity], columns, selection)


def _plain_rows(text: str, *, capacity_first: bool) -> tuple[Number, list[list[Number]], list[bool]]:
    """Return the capacity, the two columns, and the selection, which is empty if the file has none."""
    lines = Lines(text)
    has_two_head_lines = len(Lines(text).words(1) or []) == 1
    if has_two_head_lines:
        top = lines.row(1, "the number of items") + lines.row(1, "the capacity")
    else:
        top = lines.row(2, "the number of items and the capacity")
    count, capacity = top[::-1] if capacity_first else top
    columns = lines.columns(lines.count(count, "the number of items"), 2, "item")
    looks_like_ssfctp = has_two_head_lines and count == 2  # its last line of costs could pass for a selection
    selection = [] if looks_like_ssfctp else lines.words() or []
    if selection and (len(selection) != count or not set(selection) <= {"0", "1"}):
        raise lines.error(f"after the {count} items only a selection of {count} zeros and ones may follow")
    lines.end()
    return capacity, columns, [word == "1" for word in selection]


def announces_pisinger(text: str) -> bool:
    """Return whether the second line states n, as in Pisinger's files."""
    lines = Lines(text)
    _, second = lines.words(1), lines.words(3)
    return re.fullmatch(r"n[ ,;]+\d+[,;]*", " ".join(second or [])) is not None


@reader("mkp", recognises=announces_pisinger)
def pisinger(text: str) -> dict[str, Mkp]:
    """Read Pisinger's named blocks: lines for n, c, z and time, then n rows of index, profit, weight and selection."""
    lines, instances = Lines(text.translate({ord(","): " ", ord(";"): " "})), dict[str, Mkp]()
    while (title := lines.words()) is not None:
        if set(name := " ".join(title)) == {"-"}:
            continue
        if name in instances:
            raise lines.error(f"a second block is named {name}")
        header = {}
        for key in ("n", "c", "z", "time"):
            words = lines.words() or ["the end of the file"]
            if len(words) < 2 or words[0] != key:
                raise lines.error(f"expected {key} and a number, found {reprlib.repr(' '.join(words))}")
            header[key] = lines.numbers(words[1:2] if key == "time" else words[1:])
            if len(header[key]) > 1:
                raise lines.error(f"expected one number after {key}")
        _, profits, weights, _ = lines.columns(lines.count(header["n"][0], "the number of items"), 4, "item")
        with located(name):
            instances[name] = Mkp(header["c"], weights, profits)
        note_published(name, header["z"][0], proven=True)
    if not instances:
        raise lines.error("there is no block")
    assume(_WORDING.format("profit", "weight"))
    assume("z is the published optimum")
    return instances


@reader("mkp", recognises=no_mark)
def jooken(text: str, first: First = None) -> Mkp:
    """Read n, then n lines with an index, a profit and a weight, then the capacity."""
    lines = Lines(text)
    indices, *columns = lines.columns(lines.counts("the number of items")[0], 3, "item")
    capacity = lines.row(1, "the capacity")
    lines.end()
    if sorted(indices) not in (list(range(len(indices))), list(range(1, len(indices) + 1))):
        raise InputError("its first column must be the items' index, and does not count from 0 or from 1")
    return _in_order("jooken", first, ("profit", "weight"), capacity, columns)


def _in_order(
    format: str,
    first: First,
    usual: tuple[str, str],
    capacities: list[Number],
    columns: list[list[Number]],
    selection: list[bool] | None = None,
) -> Mkp:
    """Build the instance, taking the two columns in the `usual` order unless `first` says otherwise."""
    assume_order(format, first, usual, _WORDING)
    weights, profits = columns if (first or usual[0]) == "weight" else columns[::-1]
    if first is None and (doubt := _doubt(capacities, weights, profits, selection or [])):
        raise Ambiguous(
            f"{doubt}. Name the format {format}:first={usual[1]} if the {usual[1]} stands before the {usual[0]}, "
            f"and otherwise {format}:first={usual[0]}"
        )
    return Mkp(capacities, weights, profits)


def _doubt(capacities: list[Number], weights: list[Number], profits: list[Number], selection: list[bool]) -> str:
    """Return a reason to think that the weights and the profits are exchanged, or "" if there is none."""
    largest, together = max(capacities, default=0), sum(capacities)
    chosen = [item for item, taken in enumerate(selection) if taken]
    if sum(weights[item] for item in chosen) > together >= sum(profits[item] for item in chosen):
        return "the file's own selection overfills the knapsack, and would fit with the two columns exchanged"
    if sum(profits) <= together:
        return ""  # with the columns exchanged there would be nothing to choose
    too_heavy = sum(weight > largest for weight in weights)
    if 2 * too_heavy >= len(weights) and max(profits) <= largest:
        return f"{too_heavy} of {len(weights)} items fit in no knapsack, and each would with the two columns exchanged"
    if len(weights) > 1 and sum(weights) <= largest and min(profits) <= largest:
        return "all the items fit in one knapsack, and would not with the two columns exchanged"
    return ""
