"""The fixed-charge model."""

import math
from collections.abc import Sequence

from bench.model.amounts.numbers import IntArray, total
from bench.problems import Supply

from ...milp.model import Formulation, Model
from ..flow import arcs_of, ship_on


def formulate(instance: Supply) -> Formulation:
    """Build a model in which each arc has a binary variable that opens it, and a variable for its quantity."""
    # If all that the suppliers have is needed, each limit is met exactly. Saying so gives stronger cuts.
    is_balanced = total(instance.maximum) == total(instance.demands)
    model, arcs, opened = Model(), arcs_of(instance), []
    sent: list[list[tuple[int, int]]] = [[] for _ in range(instance.size)]
    received: list[list[tuple[int, int]]] = [[] for _ in range(instance.consumers)]
    for arc in arcs:
        if arc.least == arc.most:
            opened.append(model.variable(arc.fixed + arc.unit * arc.most))
            amount = opened[-1], arc.most
        else:
            opened.append(model.variable(arc.fixed))
            amount = model.variable(arc.unit, arc.most, integer=False), 1
            model.require([amount, (opened[-1], -arc.most)], most=0)
            if arc.least:
                model.require([amount, (opened[-1], -arc.least)], least=0)
        sent[arc.supplier].append(amount)
        received[arc.consumer].append(amount)
    for terms, maximum in zip(sent, instance.maximum.tolist()):
        if is_balanced:
            model.require(terms, least=maximum, most=maximum)
        elif sum(model.upper[variable] * factor for variable, factor in terms) > maximum:
            model.require(terms, most=maximum)
    for terms, demand in zip(received, instance.demands.tolist()):
        model.require(terms, least=demand, most=demand if is_balanced else math.inf)

    def decode(values: Sequence[float]) -> IntArray | None:
        """Read which arcs are open, and compute the quantities again in integers."""
        return ship_on(instance, [arc for arc, variable in zip(arcs, opened) if values[variable] > 0.5])

    return Formulation(model, decode)
