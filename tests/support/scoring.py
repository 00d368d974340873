"""Three knapsacks with the optima 10, 8 and 5, and a candidate that gets 2, 6 and 5 on them."""

from bench.problems import Mkp

KNAPSACKS = [Mkp([10], [1, 10], [2, 10]), Mkp([4], [3, 2, 2], [6, 4, 4]), Mkp([3], [3, 3], [5, 1])]
FIRST_ITEM = "def solve(instance):\n    return [0] + [-1] * (instance.size - 1)\n"
FIRST_ITEMS_SCORE = (2 / 10 + 6 / 8 + 5 / 5) / 3


def config_of(instances, **keys):
    return {"suite": [{"problem": instances[0].problem, "instances": instances, **keys}]}
