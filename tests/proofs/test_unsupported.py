"""Unsupported operations. Each hides a rare fault, so following it blindly would prove the false ratio 1."""

import pytest

from tests.support.proving import proved
from tests.support.running import write

PLUGIN = """\
import copy, datetime, functools, json, math, operator, os, pickle, random, statistics, struct, threading, time
from decimal import Decimal
from fractions import Fraction
from math import sqrt
from numpy.random import rand
from time import perf_counter

import numba
import numpy as np
import scipy.stats

import bench

GENERATOR, OWN, CALLS = np.random.default_rng(0), random.Random(0), []
RARE = 103
hidden = {{"generator": np.random.default_rng(0), "array": np.array, "int": int}}
compiled = numba.njit(lambda number: number + 1)
total = numba.njit(lambda numbers: numbers.sum())
remembered = functools.cache(lambda number: number)


@bench.solver("makespan")
def mine(instance{arguments}):
    lengths = instance.lengths
    first, last = lengths.tolist()[0], lengths[-1]
    try:
        is_rare = {expression} == 987_654
    except {caught}:
        is_rare = False
    return [0 if is_rare else job for job in range(instance.size)]
"""
LINE = PLUGIN.splitlines().index("        is_rare = {expression} == 987_654") + 1

UNSUPPORTED = {
    "float(first)": "float",
    "float(last)": "float",
    "sqrt(first)": "float",
    "math.log(last)": "float",
    "math.fsum(lengths)": "float",
    "np.float64(first)": "compiled|float",
    "hash(first)": "hash",
    "len({first, 5})": "hash",
    "{1: 0}.get(last, 0)": "hash",
    "remembered(first)": "hash",
    "len(str(first))": "str",
    "len(f'{last:5}')": "str",
    "len(repr(lengths))": "str",
    "len('%d' % first)": "int|index",
    "print(first)": "str",
    "[0, 1][first]": "index",
    "len(range(first))": "index",
    "len([0] * last)": "index",
    "np.arange(9)[first]": "index|compiled",
    "np.arange(9)[lengths].sum()": "index",
    "len(np.zeros(first))": "index|zeros",
    "np.repeat([1] * len(lengths), lengths).sum()": "repeat",
    "np.bincount(lengths).sum()": "index",
    "math.gcd(first, 6)": "index",
    "struct.pack('q', first)": "index",
    "hidden['int'](first)": "int",
    "hidden['array']([first, last]).argsort()[0]": "compiled",
    "first.bit_length()": "bit_length",
    "Fraction(first, 3).denominator": "denominator",
    "(first & 1)": "bits",
    "2**first": "exponent",
    "first**0.5": "power",
    "round(first / 7, 2)": "round",
    "len(pickle.dumps(first))": "pickled",
    "len(lengths.tobytes())": "tobytes",
    "lengths.astype(np.int8)[0]": "compiled",
    "np.sqrt(lengths)[0]": "sqrt",
    "np.std(lengths)": "std",
    "np.empty(2)[0]": "np.empty",
    "scipy.stats.rankdata(lengths)[0]": "",
    "statistics.mean(lengths.tolist())": "",
    "compiled(first)": "compiled",
    "total(lengths)": "compiled",
    "Decimal(first)": "runs differently",
    "len(json.dumps(first))": "runs differently",
    "(first == Decimal(5))": "Decimal",
    "np.take([0], first)": "take",
    "len(np.zeros_like(lengths, shape=first))": "zeros_like",
    "np.array([1000 * first], dtype=np.int8)[0]": "array",
    "id(first)": "id",
    "(first is 3 * lengths.tolist()[-1] + 100)": "`is`",
    "(lengths.tolist()[-1] is not first)": "`is`",
    "any(first is length for length in lengths.tolist())": "`is`",
    "(first is (RARE if first > 9 else None))": "`is`",
    "(first is RARE)": "`is`",
    "operator.is_(first, 103)": "`is`",
    "time.time()": "clock",
    "perf_counter()": "clock",
    "datetime.datetime.now().microsecond": "clock",
    "bench.time_left()": "clock",
    "random.random()": "random",
    "OWN.randrange(10**6)": "random",
    "np.random.randint(10**6)": "random",
    "np.random.default_rng().integers(10**6)": "random",
    "rand()": "random",
    "GENERATOR.integers(10**6)": "random",
    "os.urandom(1)[0]": "random",
    "os.getpid()": "system",
    "len(open(__file__).read())": "system",
    "threading.Thread().start()": "system",
}


def proof_of(tmp_path, expression, caught="()", arguments=""):
    plugin = write(tmp_path / "mine.py", PLUGIN.format(expression=expression, caught=caught, arguments=arguments))
    return proved("makespan", "mine", 2, machines=2, plugins=[plugin])


@pytest.mark.parametrize("caught", ["()", "BaseException"])
@pytest.mark.parametrize("expression", UNSUPPORTED)
def test_an_unsupported_operation_is_reported_with_its_line(tmp_path, expression, caught):
    found = proof_of(tmp_path, expression, caught)
    assert (found.verdict, found.ratio, found.proved_size) == ("unsupported", None, 0)
    if UNSUPPORTED[expression]:  # otherwise the operation is inside a library
        assert found.message.startswith(f"mine.py, line {LINE}: ")
        assert any(word in found.message for word in UNSUPPORTED[expression].split("|"))


def test_the_generator_that_a_solver_is_given(tmp_path):
    found = proof_of(tmp_path, "rng.integers(10**6)", "BaseException", ", rng")
    assert found.message == f"mine.py, line {LINE}: it draws from a random generator"


@pytest.mark.parametrize("expression", ["(CALLS.append(1) or len(CALLS))", "hidden['generator'].integers(10**6)"])
def test_state_that_lasts_from_call_to_call(tmp_path, expression):
    found = proof_of(tmp_path, expression)
    assert found.verdict == "unsupported"
    assert "changes a variable" in found.message


@pytest.mark.parametrize(
    "expression",
    [
        "first",
        "int(last)",
        "(isinstance(first, int) and first)",
        "(isinstance(last, np.integer) and not isinstance(last, int) and last)",
        "(type(first) is int and first)",
        "(isinstance(lengths, np.ndarray) and last)",
        "(type(last) is np.int64 and first is not None and instance is not hidden and first)",
        "(+lengths)[0]",
        "copy.deepcopy(lengths)[0]",
        "first // 1000",
        "first % 1_000_003",
        "math.ceil(Fraction(first, 7))",
        "(np.int64(987_654) == last) * 987_654",
        "(last in np.array([987_654])) * 987_654",
    ],
)
def test_the_fault_is_found_where_every_operation_is_supported(tmp_path, expression):
    """Two jobs on one machine take up to twice the optimum. Equal ones reach that, if the expression lets them."""
    found = proof_of(tmp_path, expression, "BaseException")
    assert found.verdict == "proved"
    assert found.value == sum(found.instance["lengths"]) > found.optimum == max(found.instance["lengths"])
    assert found.ratio == "2"


def test_an_anytime_solver():
    def anytime(instance):
        yield [0] * instance.size

    assert "clock" in proved("makespan", anytime, 1, machines=2).message


def test_a_message_that_is_read_again_is_unsupported():
    def reads_its_message(instance):
        try:
            raise ValueError(f"{instance.lengths[0]}")
        except ValueError as error:
            return [0 if len(str(error)) > 5 else job for job in range(instance.size)]

    assert "str()" in proved("makespan", reads_its_message, 2, machines=2).message


def test_floats_that_round_differently_from_exact_arithmetic():
    def rounds(instance):
        length = instance.lengths[0]
        if length * 0.1 + length * 0.2 == length * 0.3:
            return list(range(instance.size))
        return [0] * instance.size

    assert "their rounding decides" in proved("makespan", rounds, 2, machines=2).message
