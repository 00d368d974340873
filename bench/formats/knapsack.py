"""The text formats of published knapsack instances."""

from bench.errors import located, shorten
from bench.formats.lines import Lines
from bench.problems import Mkp
from bench.problems.instance import Instance


def multiple(text: str) -> dict[str, Instance]:
    """m; n; m lines with a capacity; n lines with a weight and a profit."""
    lines = Lines(text)
    (knapsacks,) = lines.counts("the number of knapsacks")
    (items,) = lines.counts("the number of items")
    (capacities,) = lines.columns(knapsacks, 1, "knapsack")
    weights, profits = lines.columns(items, 2, "item")
    lines.end()
    return {"": Mkp(capacities, weights, profits)}


def plain(text: str) -> dict[str, Instance]:
    """n and the capacity; n lines with a profit and a weight; perhaps a line of n zeros and ones."""
    lines = Lines(text)
    count, capacity = lines.row(2, "the number of items and the capacity")
    profits, weights = lines.columns(lines.count(count, "the number of items"), 2, "item")
    if (selection := lines.words()) is not None and (len(selection) != count or not set(selection) <= {"0", "1"}):
        raise lines.error(f"after the {count} items only a selection of {count} zeros and ones may follow")
    lines.end()
    return {"": Mkp([capacity], weights, profits)}


def pisinger(text: str) -> dict[str, Instance]:
    """Blocks of a name; lines for n, c, z and time; n rows of index, profit, weight and selection; dashes."""
    lines, instances = Lines(text.translate({ord(","): " ", ord(";"): " "})), dict[str, Instance]()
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
    if not instances:
        raise lines.error("there is no block")
    return instances


def jooken(text: str) -> dict[str, Instance]:
    """n; n lines with an index, a profit and a weight; the capacity."""
    lines = Lines(text)
    _, profits, weights = lines.columns(lines.counts("the number of items")[0], 3, "item")
    capacity = lines.row(1, "the capacity")
    lines.end()
    return {"": Mkp(capacity, weights, profits)}
