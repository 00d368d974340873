"""The plain assignment model."""

from collections.abc import Sequence

from bench.problems import Mkp

from ...milp.model import Formulation, Model


def formulate(instance: Mkp) -> Formulation:
    """Build a model with a binary variable for each item and each knapsack that it fits. It minimises −profit."""
    model, weights, profits = Model(), instance.weights.tolist(), instance.profits.tolist()
    pairs: dict[int, tuple[int, int]] = {}
    by_item: list[list[int]] = [[] for _ in weights]
    for knapsack, capacity in enumerate(instance.capacities.tolist()):
        load = []
        for item, (weight, profit) in enumerate(zip(weights, profits)):
            if weight <= capacity and profit:
                variable = model.variable(-profit)
                pairs[variable] = item, knapsack
                by_item[item].append(variable)
                load.append((variable, weight))
        if sum(weight for _, weight in load) > capacity:
            model.require(load, most=capacity)
    for variables in by_item:
        model.require(((variable, 1) for variable in variables), most=1)

    def decode(values: Sequence[float]) -> list[int]:
        place = [-1] * instance.size
        for variable, (item, knapsack) in pairs.items():
            if values[variable] > 0.5:
                place[item] = knapsack
        return place

    return Formulation(model, decode)
