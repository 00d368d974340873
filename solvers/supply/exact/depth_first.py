"""A compiled depth-first branch and bound for several consumers, in which penalties fix most arcs without branching."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bench.execution.calls.progress import Progress
from bench.model.amounts.numbers import IntArray
from bench.problems import Supply

from ...jit import compiled
from ..flow import Arc, shipments
from .network import (
    CLOSED,
    INFINITE_COST,
    OPEN,
    STATES,
    UNDECIDED,
    FlowNetwork,
    Record,
    Records,
    records,
    relax,
    set_state,
)
from .penalties import penalties

_WORK_PER_TURN = 1_000_000  # visits to an arc between two checks of the clock: about 10 ms
_FORCED, _FIRST_SIDE, _SECOND_SIDE = 0, 1, 2  # why an arc has its state
_DECISION_FIELDS = (
    *("arc", "reason"),
    # Only for a branch:
    *("cost", "flow"),  # the relaxation's cost and the arc's flow before branching
    "other_bound",  # a lower bound for the side that is explored second
)


class _History(NamedTuple):
    """Pseudocosts by arc and state: how much past branches raised the bound, and how far they moved the arc's flow."""

    rises: NDArray[np.float64]
    moves: NDArray[np.float64]


class DepthFirstSearch:
    """A search that can be paused and continued. `network` must be built from `arcs`, with no arc decided yet."""

    def __init__(self, instance: Supply, arcs: list[Arc], network: FlowNetwork) -> None:
        self._instance, self._arcs, self._network = instance, arcs, network
        count = len(network.arcs)
        self._path, self._length = records(count, _DECISION_FIELDS), 0
        self._history = _History(np.zeros((count, len(STATES))), np.zeros((count, len(STATES))))

    @property
    def fraction_searched(self) -> float:
        """The fraction of the tree that has been searched, if the two sides of each branch are equally large.

        This estimate is usually far too low.
        """
        reasons = self._path.reason[: self._length]
        is_second = reasons[reasons != _FORCED] == _SECOND_SIDE
        return float((0.5 ** (np.flatnonzero(is_second) + 1)).sum())

    def run(self, progress: Progress, keep_going: Callable[[], bool]) -> None:
        """Search while `keep_going` allows, and offer each better solution. A finished search proves the optimum."""
        network, steps = self._network, _WORK_PER_TURN // len(self._path) + 1
        while self._length >= 0 and keep_going():
            cutoff = int(min((progress.value - 1) * network.scale, INFINITE_COST - 1))
            self._length, flows = _search(network, self._path, self._length, self._history, cutoff, steps)
            if len(flows):
                progress.offer(shipments(self._instance, zip(self._arcs, flows.tolist())))
        if self._length < 0:
            progress.prove(progress.value, "branch and bound", exact=True)


@compiled
def _search(
    network: FlowNetwork, path: Records, length: int, history: _History, cutoff: int, steps: int
) -> tuple[int, IntArray]:
    """Continue the search for `steps` simplex steps, looking for solutions that cost at most the cutoff.

    The first `length` decisions of the path lead to the current node. Returns the new length, which is -1 once the
    search is finished, and the flows of the best solution found, which are empty if none was found.
    """
    arcs, best_flows = network.arcs, np.empty(0, dtype=np.int64)
    while steps > 0 and length >= 0:
        is_solved, cost, taken = relax(arcs, network.nodes, cutoff, steps)
        steps -= taken
        if not is_solved:
            break
        if length and path[length - 1].reason != _FORCED:
            _learn(history, path[length - 1], arcs[path[length - 1].arc], min(cost, cutoff))
        true_cost = _true_cost(arcs) if cost <= cutoff else INFINITE_COST
        if true_cost <= cutoff:
            best_flows, cutoff = np.array([arc.flow for arc in arcs]), true_cost - network.scale
        is_alive = cost <= cutoff
        if is_alive:
            is_alive, length = _decide(network, path, length, history, cost, cutoff - cost)
        if not is_alive:
            length = _go_back(arcs, path, length, cutoff)
    return length, best_flows


@compiled
def _true_cost(arcs: Records) -> int:
    """Return the cost of the flow with full fixed costs, or `INFINITE_COST` if an arc ships less than its minimum."""
    cost = 0
    for arc in arcs:
        if 0 < arc.flow < arc.least:
            return INFINITE_COST
        cost += arc.fixed + arc.unit * arc.flow if arc.flow else 0
    return cost


@compiled
def _decide(
    network: FlowNetwork, path: Records, length: int, history: _History, cost: int, gap: int
) -> tuple[bool, int]:
    """Fix the arcs that the penalties force, and then branch, unless fixing them changed the cost of the flow.

    `gap` is the cutoff minus the relaxation's `cost`. An arc is *undercharged* if the relaxation charges less than its
    true cost, or lets it ship less than its minimum. Only such arcs are branched on.

    Returns whether the node may still hold a solution within the gap, and the new length of the path.
    """
    arcs = network.arcs
    for_closing, for_opening = penalties(arcs, network.nodes, gap)
    chosen, best_score, cost_changes = -1, -1.0, False
    for index, arc in enumerate(arcs):
        if arc.state != UNDECIDED:
            continue
        closing, opening = for_closing[index], for_opening[index]
        is_undercharged = 0 < arc.flow < arc.most and (arc.spread > 0 or arc.flow < arc.least)
        if min(closing, opening) > gap:
            return False, length
        if max(closing, opening) > gap:
            set_state(arc, OPEN if closing > gap else CLOSED)
            path[length].arc, path[length].reason = index, _FORCED
            length += 1
            cost_changes |= is_undercharged
        elif is_undercharged:
            score = _score(history, index, arc, closing + network.scale, opening + network.scale)
            if score > best_score:
                chosen, best_score = index, score
    if cost_changes:
        return True, length
    # The flow's true cost is beyond the gap, so some arc is undercharged and has been chosen.
    closing, opening, branch = for_closing[chosen], for_opening[chosen], path[length]
    branch.arc, branch.reason, branch.cost, branch.flow = chosen, _FIRST_SIDE, cost, arcs[chosen].flow
    branch.other_bound = cost + max(closing, opening)
    set_state(arcs[chosen], OPEN if opening <= closing else CLOSED)
    return True, length + 1


@compiled
def _score(history: _History, index: int, arc: Record, closing: int, opening: int) -> float:
    """Return the product of the expected rises of the bound on both sides. Arcs without a history score highest."""
    rises, moves = history.rises, history.moves
    if moves[index, CLOSED] == 0 or moves[index, OPEN] == 0:
        return float(INFINITE_COST) * float(closing) * float(opening)
    if_closed = closing + arc.flow * rises[index, CLOSED] / moves[index, CLOSED]
    if_opened = opening + (arc.most - arc.flow) * rises[index, OPEN] / moves[index, OPEN]
    return float(if_closed * if_opened)


@compiled
def _learn(history: _History, branch: Record, arc: Record, cost: int) -> None:
    """Update the arc's pseudocosts with how much a branch has raised the relaxation's cost."""
    history.rises[branch.arc, arc.state] += max(cost - branch.cost, 0)
    history.moves[branch.arc, arc.state] += branch.flow if arc.state == CLOSED else arc.most - branch.flow


@compiled
def _go_back(arcs: Records, path: Records, length: int, cutoff: int) -> int:
    """Backtrack to the last branch whose second side is unexplored, and take that side.

    Returns the new length of the path, or -1 if there is no such branch.
    """
    for position in range(length - 1, -1, -1):
        decision, arc = path[position], arcs[path[position].arc]
        if decision.reason == _FIRST_SIDE and decision.other_bound <= cutoff:
            decision.reason = _SECOND_SIDE
            set_state(arc, CLOSED if arc.state == OPEN else OPEN)
            return position + 1
        set_state(arc, UNDECIDED)
    return -1
