"""Worst ratios that are known from the literature, with the sizes at which they are first reached."""

from typing import NamedTuple


class Known(NamedTuple):
    problem: str
    solver: str
    options: dict
    ratio: str
    attained: bool = True

    @property
    def name(self):
        return " ".join([f"{self.problem} `{self.solver}`", *(f"{key}={own}" for key, own in self.options.items())])


KNOWN = [
    Known("makespan", "lpt", {"machines": 2, "size": 5}, "7/6"),  # Graham (1969)
    Known("makespan", "lpt", {"machines": 3, "size": 7, "sorted": "lengths"}, "11/9"),
    Known("makespan", "list-scheduling", {"machines": 3, "size": 5}, "5/3"),  # Graham (1966)
    Known("mkp", "max-gi", {"knapsacks": 1, "size": 3}, "1/2", attained=False),
    Known("mkp", "max-gi", {"knapsacks": 2, "size": 3}, "1/2", attained=False),
    Known("mkp", "whole-or-split", {"knapsacks": 1, "size": 3}, "1/2", attained=False),
    Known("tsp", "nearest-neighbour", {"size": 4}, "4/3"),
    Known("tsp", "nearest-neighbour", {"size": 5}, "3/2"),
    Known("vertexcover", "highest-degree", {"size": 6}, "3/2"),  # as `test_vertex_cover_by_enumeration` finds
]
