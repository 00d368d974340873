"""The text formats of published knapsack instances."""

import re
from typing import Literal

from bench.errors import Ambiguous, InputError, located, shorten
from bench.formats.lines import Lines, head
from bench.formats.remarks import assume, assume_order, note_published, require_named
from bench.formats.text import Number
from bench.model.registry.decorators import reader
from bench.problems import Mkp

First = Literal["weight", "profit"] | None

_WORDING = "each row has the {} before the {}"


@reader("mkp", name="mkp")
def multiple(text: str, first: First = None) -> Mkp:
    """m; n; m lines with a capacity; n lines with a weight and a profit."""
    lines = Lines(text)
    (knapsacks,) = lines.counts("the number of knapsacks")
    (items,) = lines.counts("the number of items")
    (capacities,) = lines.columns(knapsacks, 1, "knapsack", lines_after=items)
    columns = lines.columns(items, 2, "item")
    lines.end()
    return _in_order("mkp", first, ("weight", "profit"), capacities, columns)


def announces_kplib(text: str) -> bool:
    """Whether blank lines frame n and the capacity as in kplib's files, which no other format's do."""
    return re.match(r"\n\d+\n\d+\n\n\d+ \d+\n\d", text) is not None


@reader("mkp", name="kp", recognises=announces_kplib)
def plain(text: str, first: First = None) -> Mkp:
    """n and the capacity, on one line or two; n lines with a profit and a weight; perhaps a line of n zeros and ones.

    The capacity may stand before n, where only the second number can be the count of the rows.
    """
    try:
        capacity, columns, selection = _plain_rows(text, capacity_first=False)
    except InputError as usual_error:
        try:
            capacity, columns, selection = _plain_rows(text, capacity_first=True)
        except InputError:
            raise usual_error from None
        if 2 * sum(min(item) > capacity for item in zip(*columns)) > len(columns[0]):  # as with edges below 0 5
            require_named("mkp", "it may be a knapsack with its capacity first, but most items would not fit")
        assume("the capacity stands before the number of items, as only the second number counts the rows")
    return _in_order("kp", first, ("profit", "weight"), [capacity], columns, selection)


def _plain_rows(text: str, *, capacity_first: bool) -> tuple[Number, list[list[Number]], list[bool]]:
    """The capacity, the two columns, and the selection, which is empty if the file has none."""
    lines = Lines(text)
    has_two_head_lines = len(head(text)[0]) == 1
    if has_two_head_lines:
        top = lines.row(1, "the number of items") + lines.row(1, "the capacity")
    else:
        top = lines.row(2, "the number of items and the capacity")
    count, capacity = top[::-1] if capacity_first else top
    columns = lines.columns(lines.count(count, "the number of items"), 2, "item")
    looks_like_ssfctp = has_two_head_lines and count == 2  # whose last line of costs could pass for a selection
    selection = [] if looks_like_ssfctp else lines.words() or []
    if selection and (len(selection) != count or not set(selection) <= {"0", "1"}):
        raise lines.error(f"after the {count} items only a selection of {count} zeros and ones may follow")
    lines.end()
    return capacity, columns, [word == "1" for word in selection]


def announces_pisinger(text: str) -> bool:
    """Whether the second line gives n as Pisinger's files do."""
    return re.fullmatch(r"n[ ,;]+\d+[,;]*", " ".join(head(text)[1])) is not None


@reader("mkp", recognises=announces_pisinger)
def pisinger(text: str) -> dict[str, Mkp]:
    """Blocks of a name; lines for n, c, z and time; n rows of index, profit, weight and selection; dashes."""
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
                raise lines.error(f"expected {key} and a number, found {shorten(' '.join(words), 30)}")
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


@reader("mkp")
def jooken(text: str, first: First = None) -> Mkp:
    """n; n lines with an index, a profit and a weight; the capacity."""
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
    """The instance whose two columns are in the format's usual order, unless `first` says otherwise."""
    assume_order(format, first, usual, _WORDING)
    weights, profits = columns if (first or usual[0]) == "weight" else columns[::-1]
    if first is None and (doubt := _doubt(capacities, weights, profits, selection or [])):
        raise Ambiguous(
            f"{doubt}. Name the format {format}:first={usual[1]} if the {usual[1]} stands before the {usual[0]}, "
            f"and otherwise {format}:first={usual[0]}"
        )
    return Mkp(capacities, weights, profits)


def _doubt(capacities: list[Number], weights: list[Number], profits: list[Number], selection: list[bool]) -> str:
    """Why the profits look more like weights than the weights do, or nothing if they do not."""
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
