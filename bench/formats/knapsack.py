"""The text formats of published knapsack instances."""

from bench.formats.lines import Lines
from bench.problems import Mkp
from bench.problems.instance import Instance


def multiple(text: str) -> dict[str, Instance]:
    """m; n; m lines with a capacity; n lines with a weight and a profit."""
    lines = Lines(text)
    knapsacks = lines.count_line("the number of knapsacks")
    items = lines.count_line("the number of items")
    (capacities,) = lines.columns(knapsacks, 1, "knapsack")
    weights, profits = lines.columns(items, 2, "item")
    lines.end()
    return {"": Mkp(capacities, weights, profits)}
