"""Draw the solutions of a problem that has no picture of its own, from its fields and its kind of solution."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import networkx
import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bench.model.amounts.numbers import IntArray
from bench.model.problem import Bar, Problem, for_users
from bench.model.solutions.kinds import Assignment, Kind, Permutation, Routes, Subset
from bench.report.document.blocks import Chart
from bench.report.document.style import INK, new_figure
from bench.report.figures.bars import draw_bars

_MOST_ENTRIES = 40
_MOST_LABELLED_EDGES = 25
_FILLS = colormaps["Set3"]  # pale enough for a number to be read on each
_CHOSEN, _ORDER = "#9ecae9", "#d55e00"


def picture_of_kind(name: str, instance: Problem, solutions: Mapping[str, IntArray]) -> list[Chart]:
    """Return a list with one chart of the solutions, or an empty list if the instance is too large or empty.

    `solutions` maps the title of each panel to a checked solution. They are drawn on the instance's graph if its fields
    hold one, and otherwise as bars. For a problem without a kind of solution, only the graph is drawn.
    """
    kind = instance.solution_kind
    axis = instance.size_axis if kind is None else kind.axis
    if not 0 < instance.axis_lengths().get(axis, 0) <= _MOST_ENTRIES:
        return []
    graph = graph_of(instance, axis)
    if kind is None or not solutions:
        return [] if graph is None else [Chart(name, "", "The graph.", lambda: _draw_graphs(graph, None, {"": []}))]
    groups = {title: groups_of(instance, kind, solution) for title, solution in solutions.items()}
    if graph is not None:
        members = {
            title: [entries for name, entries in own.items() if name != "left out"] for title, own in groups.items()
        }
        marks = "Arrows show the order." if isinstance(kind, Permutation | Routes) else "Each group has a colour."
        caption = f"Each {axis} is a circle. {'The chosen ones are blue.' if isinstance(kind, Subset) else marks}"
        return [Chart(name, "", caption, lambda: _draw_graphs(graph, kind, members))]
    field, lengths, limit = _lengths_along(instance, axis)
    blocks = [(f"#{entry}\n{length:.10g}" if field else f"#{entry}", length) for entry, length in enumerate(lengths)]
    panels = {
        title: [Bar(group, [blocks[entry] for entry in entries], limit) for group, entries in own.items()]
        for title, own in groups.items()
    }
    caption = f"Each {axis} is a numbered block{f', whose length is its entry in {field}' if field else ''}."
    return [Chart(name, "", caption, lambda: draw_bars(panels, field))]


def groups_of(instance: Problem, kind: Kind, solution: IntArray) -> dict[str, list[int]]:
    """Split a solution into named groups, such as routes or bins, each with its entries in order."""
    if isinstance(kind, Permutation):
        return {"order": solution.tolist()}
    if isinstance(kind, Routes):
        return {f"route {number}": route.tolist() for number, route in enumerate(for_users(instance, solution))}
    if isinstance(kind, Subset):
        names = {1: "chosen", 0: "left out"}
    else:
        word = kind.to if isinstance(kind, Assignment) else "group"
        names = {group: f"{word} {group}" if group >= 0 else "left out" for group in sorted(set(solution.tolist()))}
    return {name: np.flatnonzero(solution == group).tolist() for group, name in names.items()}


def graph_of(instance: Problem, axis: str) -> Any:
    """Return the NetworkX graph whose vertices are the entries of `axis`, or None if the fields hold no graph.

    The edges come from a square table or from a list of pairs of indices. Each edge is labelled with its weight.
    """
    fields, declared = instance.to_dict(), instance.declared_fields
    squares = [name for name in fields if declared[name].axes == (axis, axis)]
    index_fields = [name for name in fields if declared[name].of == axis and declared[name].axes]
    if squares:
        table = np.array(fields[squares[0]], dtype=object)
        edges = [(one, other, table[one, other]) for one, other in np.argwhere(table != 0).tolist()]
        graph = networkx.Graph() if (table == table.T).all() else networkx.DiGraph()
    elif index_fields and len({declared[name].axes[0] for name in index_fields}) == 1:
        ends = np.column_stack([instance.fields()[name] for name in index_fields])
        if ends.shape[1:] != (2,):
            return None
        edge_axes = declared[index_fields[0]].axes[:1]
        weight_fields = [name for name in fields if declared[name].axes == edge_axes and not declared[name].of]
        weights = fields[weight_fields[0]] if weight_fields else [1] * len(ends)
        edges = [(one, other, weight) for (one, other), weight in zip(ends.tolist(), weights)]
        graph = networkx.Graph()
    else:
        return None
    graph.add_nodes_from(range(instance.axis_lengths()[axis]))
    for one, other, weight in edges:
        is_repeated = not squares and graph.has_edge(one, other)
        earlier = f"{graph.edges[one, other]['label']}, " if is_repeated else ""
        graph.add_edge(one, other, label=earlier + str(weight))
    return graph


def _lengths_along(instance: Problem, axis: str) -> tuple[str, list[float], float | None]:
    """Choose the lengths of the blocks: the first field of non-negative amounts along `axis`, or else all ones.

    Returns the field's name, its numbers, and the limit to draw. The limit is the instance's only scalar with the same
    unit, such as a capacity, or None.
    """
    fields, declared = instance.to_dict(), instance.declared_fields
    for name, numbers in fields.items():
        if declared[name].axes == (axis,) and not declared[name].of and min(numbers) >= 0 and max(numbers) > 0:
            unit = declared[name].unit
            limits = [
                fields[other] for other in fields if unit and declared[other].unit == unit and not declared[other].axes
            ]
            return name, list(map(float, numbers)), float(limits[0]) if len(limits) == 1 else None
    return "", [1.0] * instance.axis_lengths()[axis], None


def _draw_graphs(graph: Any, kind: Kind | None, members: Mapping[str, list[list[int]]]) -> Figure:
    """Draw the graph once for each solution. `members` maps each solution's title to its groups of vertices."""
    figure, undirected = new_figure(3.8), networkx.Graph(graph)
    is_sparse = networkx.density(undirected) < 0.5 and networkx.is_connected(undirected)
    places = networkx.kamada_kawai_layout(undirected) if is_sparse else networkx.circular_layout(undirected)
    labels = networkx.get_edge_attributes(graph, "label")
    for ax, (title, groups) in zip(figure.subplots(1, len(members), squeeze=False)[0], members.items()):
        fills: dict[int, Any] = {}
        if isinstance(kind, Permutation | Routes):
            _draw_order(ax, kind, groups, places)
        else:
            for number, vertices in enumerate(groups):
                fills |= dict.fromkeys(vertices, _CHOSEN if isinstance(kind, Subset) else _FILLS(number % _FILLS.N))
        colours = [fills.get(vertex, "white") for vertex in graph]
        networkx.draw_networkx(
            graph, places, ax=ax, node_color=colours, edgecolors=INK, edge_color="#999999", font_size=9
        )
        if set(labels.values()) != {"1"} and len(labels) <= _MOST_LABELLED_EDGES:
            networkx.draw_networkx_edge_labels(graph, places, labels, ax=ax, font_size=8, label_pos=0.4, rotate=False)
        ax.set_title(title)
        ax.set_axis_off()
    return figure


def _draw_order(ax: Axes, kind: Permutation | Routes, groups: list[list[int]], places: Mapping[int, Any]) -> None:
    """Draw an arrow from each stop of a tour or route to the next."""
    for stops in groups:
        if isinstance(kind, Routes):
            stops = [kind.depot, *stops, kind.depot]
        elif kind.cyclic:
            stops = [*stops, stops[0]]
        arrow = {"arrowstyle": "-|>", "color": _ORDER, "shrinkA": 9, "shrinkB": 9, "connectionstyle": "arc3,rad=0.12"}
        for start, end in pairwise(stops):
            ax.annotate("", places[end], places[start], arrowprops=arrow)
