"""An expression on symbols must equal the real one on every instance of each of its paths, not only on the first."""

import heapq
import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

from tests.support.symbolic import all_paths, assert_as_predicted, input_of, on_the_path

EXPRESSIONS = [
    "w.sum() + np.sum(p) + sum(w)",
    "w @ np.array([1, 0, 2]) + np.dot([1, 2, 3], p)",
    "np.argsort(-w, kind='stable')",
    "w.argsort()[::-1]",
    "np.lexsort((np.arange(3), -w))",
    "np.argpartition(w, 1)",
    "np.sort(w)",
    "np.searchsorted(np.cumsum(w), c[0])",
    "[w.argmin(), np.argmax(w), np.argmin(w.tolist())]",
    "[w.max(initial=2), np.min(w)]",
    "np.maximum.accumulate(w)",
    "np.minimum(w, c[0])",
    "np.clip(w, 1, 2)",
    "np.where(w <= c[0], w, -1)",
    "w[w > 1].sum()",
    "np.flatnonzero(w)",
    "[w.any(), w.all(), np.count_nonzero(w), 2 in w]",
    "(w > 1) * w + ~(w > 1)",
    "~(w[0] < w[1]) + 0",
    "~np.arange(3) + w",
    "np.abs(np.diff(w))",
    "np.concatenate(([0], w.cumsum()))",
    "np.append(np.delete(w, 1), c[0])",
    "np.outer(w, [1, 2]).T.sum(axis=1)",
    "(w[:, None] - w[None, :]).ravel()",
    "np.einsum('i->', w)",
    "np.bincount([0, 1, 0], weights=w, minlength=3)",
    "w.mean()",
    "np.argsort(-(np.array([1, 0, 2]) / w), kind='stable')",
    "np.argmax(np.array([1, 0, 2]) / w)",
    "np.argsort(w / w[::-1])",
    "w.astype(float) / 2",
    "(w / 2).astype(int)",
    "w // 2 + w % 3",
    "np.ceil(w / 2)",
    "[round(Fraction(w.tolist()[0] - 2, 2)), int((w[1] - 2) / 2), math.floor(w[2] / 2)]",
    "divmod(w.tolist()[0], -2)",
    "np.full(2, c[0]) - np.full_like(w, w[0])[:2]",
    "np.array([[w[0], 1], [2, c[0]]]).min(axis=0)",
    "np.fromiter((2 * x for x in w), dtype=np.int64)",
    "np.arange(3) * w[0] + np.int64(2) * w[1]",
    "sorted(range(3), key=lambda i: (-w[i], i))",
    "heapq.nsmallest(2, w.tolist())",
    "min(math.inf, w[0]) + max(w[1], -np.inf)",
    "Fraction(1, 2) * w.tolist()[0] + Fraction(w[1], 3) ** 2",
    "filled(w)",
    "filled(w, dtype=int)",
    "through_a_view(w)",
    "added_at(w)",
    "sorted_in_place(w)",
    "imported_inside(w)",
]


def filled(w, dtype=float):
    loads = np.zeros(2, dtype=dtype)
    for weight in w:
        loads[loads.argmin()] += weight / 2
    return loads


def through_a_view(w):
    table = np.empty((2, 3), dtype=np.int64)
    table[:] = 1
    row = table[1]
    row += w
    table.T[0] *= 2
    return table


def added_at(w):
    loads = np.zeros_like(w)
    np.add.at(loads, [0, 0, 2], w)
    return loads


def sorted_in_place(w):
    copy = w.copy()
    copy.sort()
    return copy


def imported_inside(w):
    from fractions import Fraction as Exact

    import numpy

    return [numpy.array(list(w)).argmax(), Exact(w[0], 2)]


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("expression", EXPRESSIONS)
def test_on_all_small_instances(expression):
    modules = {"heapq": heapq, "math": math, "Fraction": Fraction, "np": np}
    function = eval(f"lambda c, w, p: {expression}", {**globals(), **modules})
    paths = all_paths(function)
    for numbers in itertools.product(range(4), repeat=4):
        taken = [(path, own) for path in paths if (own := on_the_path(path, input_of([*numbers, 5, 6, 7])))]
        assert len(taken) == 1
        assert taken[0][0].result.status == "ok"
        assert_as_predicted(function, *taken[0])
