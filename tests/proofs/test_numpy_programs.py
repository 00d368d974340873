"""Short NumPy programs, drawn by Hypothesis. What one gives on symbols, it must give on all numbers of the same path.

A program may also be unsupported, but not most of them. BENCH_PROOFS draws so many times more.
"""

import collections
import math
import os
import random
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import HealthCheck, given, note, settings
from hypothesis import strategies as st

from bench.tools.prove.symbols.execution import Unsupported
from bench.tools.prove.symbols.paths import Branch
from tests.support.symbolic import assert_as_predicted, input_of, on_the_path, path_at

# In these, A and B stand for arrays of three entries, T for a table of 2 × 3, and X and Y for numbers.
ARRAYS = """
A; A[::-1]; A[:]; A.copy(); +A; -A; abs(A - X); np.ravel(A); A.reshape(-1); np.asarray(A); np.array(A, copy=None)
np.asarray(A, dtype=float); A.astype(int, copy=False); A.astype(float); A.astype(np.float32); A.astype(object)
A.astype(np.int32); np.ascontiguousarray(A[::-1]); np.squeeze(A[None]); np.atleast_1d(A); np.flip(A); A.view()
(A < X).astype(int); (A > B) * 1; A == X; np.zeros(3); np.zeros(3, dtype=int); np.arange(3); np.full(3, X)
np.full_like(A, X); np.zeros_like(A); np.ones_like(A, dtype=float); np.array([X, Y, 1]); np.array((X, 0.5, Y))
np.array(Row(X, Y, 0)); np.array(collections.deque([X, Y, 2])); np.array([X, Y, 1], dtype=int); np.fromiter(A, float)
A + B; A - X; X - A; A * B; A * X; A / B; A / X; X / A; A // X; A % 3; A ** 2; A * 0.1; A / 3; A + 0.5
A * Fraction(1, 3); A ** 0; 2.0 * A - B; -A.astype(float)
[1, 2, 3] + A; [4, 2, 1] == X; (1, 2, 3) * A; np.add(A, B, dtype=float); np.maximum(A, B); np.minimum(A, 2.5)
np.clip(A, 1, X); A.clip(max=X); np.where(A > B, A, 0.5); np.where(A, X, B); np.sign(A - B); np.floor(A / 2)
np.ceil(-A / 4); np.rint(A / 2); np.cumsum(A); A.cumsum(dtype=int); np.maximum.accumulate(A); np.cumprod(A)
np.sort(A); np.sort(A)[::-1]; np.sort(A, descending=True); np.argsort(A); np.argsort(-A, kind="stable")
np.argsort(A, descending=True, stable=True); np.argsort(A, descending=True); np.lexsort((A, B)); np.argpartition(A, 1)
np.searchsorted(np.sort(A), B); np.searchsorted(A, B, side="right"); A[[2, 0, 0]]; A[np.argsort(B)]; np.roll(A, 1)
np.take(A, [5, 1, 0], mode="wrap"); np.append(A[1:], X); np.insert(A[1:], 1, X / 2); np.concatenate(([X], A[:2]))
np.add.reduceat(A, [0, 2, 1]); A < 10**19; np.divide(A, B, out=np.zeros(3), where=B > 0); np.clip(A, min=B)
np.diff(A, prepend=0); np.bincount([0, 2, 0], weights=A); T[0]; T[1, ::-1]; T.ravel()[:3]; T.T.ravel()[:3]
T.ravel(order="K")[:3]; T.flatten("F")[3:]; T.reshape(3, 2)[:, 0]; T.T.reshape(-1, order="A")[1:4]; T.sum(axis=0)
T.max(0); T.min(axis=0, initial=2); T.mean(axis=0); T.argmin(axis=0); np.array([1, 2]) @ T; np.einsum("ij->j", T)
np.add.reduce(T); np.diagonal(np.outer(A, B)); np.broadcast_to(X, 3); np.split(T.ravel(), 2)[1]
"""
TABLES = """
T; T[::-1]; T.copy(); T.T.copy().T; np.asfortranarray(T); np.array(T, order="F"); np.array([A, B]); np.stack([A, B])
np.column_stack([A, B]).T; np.array([Row(X, Y, 0), Row(1, X, 2)]); np.array(list(zip(A, B))).T; T + A; T * 1.0; T / 2
np.zeros((2, 3), order="F"); np.zeros_like(T); np.tile(A, (2, 1)); np.sort(T, axis=0); np.cumsum(T, axis=1); np.tril(T)
np.subtract.outer(A[:2], B); T.astype(int); T.reshape(3, 2).reshape(2, 3); np.where(T > X, T, 0); T.swapaxes(0, 1).T
"""
NUMBERS = """
A[0]; A[-1]; T[1, 0]; A.tolist()[1]; A.item(2); int(A[1]); A.sum(); A.max(); np.min(A[:2]); A.mean(); A.prod(); A @ B
A.dot([1, 0.1, 0]); sum(A); sum(A.tolist()); max(A); A.argmax(); np.argmin(A); A.any(); np.count_nonzero(A - B); X in A
A[A > X].sum(); A.sum(where=B > 1); T.trace(); X + Y; X - Y; X * Y; X / Y; X // Y; X % 4; -X; X ** 2; X * 0.3; X / 7
X + 1e-9; X < Y; X == Y; X + Y <= A.sum(); X / 10 + Y / 10 <= 1; round(X / 2); int(X / 3); Fraction(X); 1 / X
A.min(where=B > 2, initial=4); Fraction(A[0], 2) // 1; round(Fraction(X, 2)); Fraction(2, X) == B[0]; Fraction(X) != 1
np.take(A.tolist(), 1); np.flip(X); int(X) ** 2 == (Y > 1); np.argmax(1e12 * X + np.arange(2))
X <= Fraction(5, 2); X * Fraction(1, 2); math.ceil(X); math.floor(X / 2); np.diff(A, append=X / 2)[2]
Fraction(X, Y) < Fraction(A[0], B[1]); X * X * Y; np.int64(X); np.int8(3) * X; np.float32(0.1) < X; 0; 2; 0.5; np.inf
"""
STATEMENTS = """
A[0] = X; A[1:] = B[:2]; A[::-1] = B; A[[0, 0]] = B[1:]; A[B > 1] = X; A[...] = X; T[:, 1] = X; T[0] = A; T.T[2] = A[1:]
A += B; A -= X; A *= 2; A /= 2; A //= 2; A %= 3; A **= 2; A += 0.5; A[1:] += A[:2]; A[[1, 1]] += X; T += A; T[0] *= B
A @= np.eye(3, dtype=int)[::-1]; A <<= 1; A &= B; A.sort(); T.sort(axis=0); A.fill(X); np.add.at(A, [0, 0, 2], B)
np.maximum.at(A, [1, 1], X); np.add(A, B, out=A); np.multiply(A, X, B); np.subtract(A, 1, out=B, where=A > 1)
np.maximum.accumulate(A, out=A); np.clip(A, 1, X, out=B); np.negative(A, where=B > 1, out=A)
np.cumsum(A, out=B); np.copyto(A, B, casting="unsafe"); np.put(A, [1, 2], B); np.putmask(A, B > 1, X); A.partition(1)
np.fill_diagonal(T, X); T.shape = (3, 2); A.shape = (3,); A.flat[1] = X; np.ravel(A)[0] = 1; A.flags.writeable = False
"""
START = "a, b, t, x, y = w.copy(), p, np.array([p, w]), c[0], w.tolist()[0]"

Row = collections.namedtuple("Row", "first second third")
NAMESPACE = {"np": np, "math": math, "collections": collections, "Fraction": Fraction, "Row": Row, "__name__": "drawn"}


def one_of(text):
    return st.sampled_from([line.strip() for line in text.replace("\n", ";").split(";") if line.strip()])


@st.composite
def lines(draw):
    kinds = [("A", ARRAYS), ("A", ARRAYS), ("T", TABLES), ("X", NUMBERS), ("", STATEMENTS)]
    target, text = draw(st.sampled_from(kinds))
    words = (f"{target} = " if target else "") + draw(one_of(text))
    variables = {"A": "ab", "B": "ab", "T": "t", "X": "xy", "Y": "xy"}
    for place, letter in enumerate(padded := f" {words} "):
        if letter in variables and not padded[place + 1].isalpha() and padded[place - 1] not in '."':
            words = words[: place - 1] + draw(st.sampled_from(variables[letter])) + words[place:]
    return words


def inputs_like(numbers, rng):
    """The numbers themselves, their multiples up to 10^18, and others that differ in a few places."""
    yield numbers
    for _ in range(60):
        factor = rng.choice((1, 1, 2, 3, 7, 10, 33, 10 ** rng.randint(1, 17) // 3))
        scaled = [number * factor for number in numbers]
        for place in rng.sample(range(len(scaled)), rng.randint(0, 3)):
            scaled[place] = max(scaled[place] + rng.choice((-1, 1, 2, factor, -factor, 5 * factor)), 0)
        yield scaled


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("examples", [150, pytest.param(2000, marks=pytest.mark.slow)])
def test_a_program_gives_the_same_on_all_numbers_of_its_path(examples):
    counts = collections.Counter()

    @settings(
        max_examples=examples * int(os.environ.get("BENCH_PROOFS", 1)),
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )
    @given(st.lists(lines(), min_size=1, max_size=6), st.lists(st.integers(0, 6), min_size=7, max_size=7))
    def check(program, numbers):
        source = "\n    ".join(["def program(c, w, p):", START, *program, "return a, b, t, x, y"])
        note(source)
        exec(source, namespace := dict(NAMESPACE))
        counts["programs"] += 1
        try:
            path = path_at(namespace["program"], Branch(input_of(numbers)))
        except Unsupported:
            return
        counts["followed"] += path.result.status == "ok"
        for other in inputs_like(numbers, random.Random(0)):
            if (valuation := on_the_path(path, input_of(other))) is not None:
                counts["points"] += 1
                assert_as_predicted(namespace["program"], path, valuation)

    check()
    print(counts)
    assert counts["followed"] > counts["programs"] / 2 and counts["points"] > 10 * counts["followed"]


@pytest.mark.parametrize("use", ["Fraction(y, 2)", "-y", "y - y", "[1, 2][y]", "round(y)"])
def test_an_equality_that_may_be_either_kind_of_bool_is_no_number(use):
    """Fraction(2, 1) == np.int64(0) is NumPy's False, but Fraction(2, 3) == np.int64(2) is Python's."""
    source = f"def program(c, w, p):\n    y = Fraction(2, w.tolist()[0]) == p[0]\n    return {use}"
    exec(source, namespace := dict(NAMESPACE))
    with pytest.raises(Unsupported, match="an == is used as a number"):
        path_at(namespace["program"], Branch(input_of([0, 1, 0, 0, 0, 0, 0])))
