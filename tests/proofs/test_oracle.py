"""What the oracle makes of z3's answers."""

from itertools import pairwise

from bench.tools.prove.logic.formulas import NOT_NEGATIVE, NOT_POSITIVE, Condition
from bench.tools.prove.logic.oracle import Oracle
from bench.tools.prove.logic.polynomials import unknown


def test_a_real_answer_with_thousands_of_digits_is_passed_over():
    """Only x = 10^-5000 solves the chain, so there is a real answer and no whole one."""
    names = [f"x{step}" for step in range(51)]
    zeros = [unknown(names[0]) - 1, *(unknown(a) - unknown(b) * 10**100 for a, b in pairwise(names))]
    assert (
        Oracle(names).find([Condition(zero, sign) for zero in zeros for sign in (NOT_NEGATIVE, NOT_POSITIVE)]) is None
    )
