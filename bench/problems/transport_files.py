"""Readers for fixed-charge transport files.

Each file is a supply instance without minimum lots, because shipping more than the demand never pays.
"""

from collections.abc import Callable
from typing import Literal, NamedTuple

from bench import InputError, reader
from bench.problems.ambiguous_files import assume_order, first_index, only_fitting
from bench.problems.supply import Supply
from bench.reading import Ambiguous, Lines, Number, assume, no_mark, require_size

First = Literal["unit", "fixed"] | None
Table = list[list[Number]]  # sources × sinks


class _Network(NamedTuple):
    """The numbers of a transport file, before it is settled which of its two costs are the fixed ones."""

    supplies: list[Number]
    demands: list[Number]
    minimum: Table
    costs: tuple[Table, Table]  # in the file's order


@reader("supply", name="ssfctp", recognises=no_mark)
def single_sink(text: str, first: First = None) -> Supply:
    """Read n, then the demand, then a line each of n capacities, unit costs and fixed costs."""
    lines = Lines(text)
    (count,), demand = lines.counts("the number of suppliers"), lines.row(1, "the demand")
    supplies = lines.row(count, "the capacities")
    earlier, later = ([[cost] for cost in lines.row(count, "the costs")] for _ in range(2))
    lines.end()
    assume("the capacities stand before the costs")
    return _in_order("ssfctp", first, _Network(supplies, demand, [[0]] * count, (earlier, later)))


@reader("supply", name="fctp", recognises=no_mark)
def general(
    text: str,
    first: First = None,
    layout: Literal["sources", "arcs"] | None = None,
    count_from: Literal[0, 1] | None = None,
    demands: Literal["first", "second"] | None = None,
) -> Supply:
    """Read m and n, m supplies, n demands, and then the unit and fixed costs as two tables or as a list of arcs."""
    layouts = {
        "sources": lambda: _from_tables(text, demands == "first"),
        "arcs": lambda: _from_arcs(text, demands == "first", count_from),
    }
    network = only_fitting("fctp", layouts, layout)
    assume(f"the supplies stand {'after' if demands == 'first' else 'before'} the demands")
    if demands is None and sum(network.supplies) < sum(network.demands):
        raise Ambiguous(
            "the supplies total less than the demands. Name the format fctp:demands=first if the demands stand "
            "first, or fctp:demands=second if the instance has no solution"
        )
    return _in_order("fctp", first, network)


def _amounts(
    read: Callable[[int, str], list[Number]], sources: int, sinks: int, demands_first: bool
) -> tuple[list[Number], list[Number]]:
    """Read the supplies and the demands in the file's order, and return the supplies first."""
    if demands_first:
        demands = read(sinks, "demands")
        return read(sources, "supplies"), demands
    return read(sources, "supplies"), read(sinks, "demands")


def _from_tables(text: str, demands_first: bool) -> _Network:
    """Parse the layout that has two tables of costs, each with a line for each source."""
    lines = Lines(text)
    sources, sinks = lines.counts("the number of sources", "the number of sinks")
    require_size(3 * sources * sinks, f"{sources:,} sources with {sinks:,} sinks")
    supplies, demands = _amounts(lambda count, what: lines.row(count, f"the {what}"), sources, sinks, demands_first)
    earlier, later = (
        [lines.row(sinks, f"the costs of source {source + 1}") for source in range(sources)] for _ in range(2)
    )
    lines.end()
    return _Network(supplies, demands, [[0] * sinks] * sources, (earlier, later))


def _from_arcs(text: str, demands_first: bool, count_from: int | None) -> _Network:
    """Parse the layout with a line for each arc: source, sink and two costs. Earlier lines may break anywhere."""
    lines = Lines(text)
    sources, sinks = (lines.count(value, "a dimension") for value in lines.stream(2, "dimensions"))
    require_size(3 * sources * sinks, f"{sources:,} sources with {sinks:,} sinks")
    supplies, demands = _amounts(lines.stream, sources, sinks, demands_first)
    arcs: dict[tuple[int, int], list[Number]] = {}
    for row in lines.rows_left():
        if len(row) != 4:
            raise lines.error(f"expected 4 numbers for an arc, found {len(row)}")
        ends = lines.count(row[0], "a source"), lines.count(row[1], "a sink")
        if ends in arcs:
            raise lines.error(f"the arc from {ends[0]} to {ends[1]} is listed twice")
        arcs[ends] = row[2:]
    if not arcs:
        raise InputError(f"the file is cut short: it ends at line {lines.number}, before the arcs")
    indices = {"source": ([i for i, _ in arcs], sources), "sink": ([j for _, j in arcs], sinks)}
    start = first_index("fctp", indices, count_from)

    minimum: Table = [[supply + 1] * sinks for supply in supplies]  # a lot above the supply bars an unlisted arc
    earlier: Table = [[0] * sinks for _ in supplies]
    later: Table = [[0] * sinks for _ in supplies]
    for (source, sink), costs in arcs.items():
        i, j = source - start, sink - start
        minimum[i][j] = 0
        earlier[i][j], later[i][j] = costs
    assume(f"each row is an arc, with its ends counted from {start}")
    if len(arcs) < sources * sinks:
        assume(f"only the {len(arcs):,} listed arcs can ship, of {sources * sinks:,} pairs")
    return _Network(supplies, demands, minimum, (earlier, later))


def _in_order(format: str, first: First, network: _Network) -> Supply:
    """Build the instance, taking the earlier costs for the unit costs unless `first` says otherwise."""
    assume_order(format, first, ("unit", "fixed"), "the {} costs stand before the {} costs")
    fixed_cost, unit_cost = network.costs if first == "fixed" else network.costs[::-1]
    if first is None and sum(map(sum, unit_cost)) > sum(map(sum, fixed_cost)):
        raise Ambiguous(
            "the unit costs exceed the fixed costs, which is unusual. "
            f"Name the format {format}:first=fixed if the fixed costs stand first, and otherwise {format}:first=unit"
        )
    return Supply(network.demands, network.supplies, network.minimum, fixed_cost, unit_cost)
