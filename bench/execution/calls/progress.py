"""A baseline's interface: it reports each better solution and bound, so one that is stopped keeps them."""

import math
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from numbers import Real

from bench.clock import Deadline
from bench.errors import InputError, Invalid, shorten
from bench.execution.calls.outcome import Outcome
from bench.model.amounts.numbers import LARGEST, IntArray
from bench.model.problem import Problem
from bench.model.ratios import Bound
from bench.model.registry.entries import Algorithm

_FLOAT_SLACK = 1e-6  # a solver's 7.0000001 stands for 7


class Progress:
    def __init__(
        self,
        instance: Problem,
        seconds: float,
        send: Callable[[Outcome], None] | None = None,
        *,
        exact_only: bool = False,
        in_a_hurry: bool = False,
    ) -> None:
        self.instance = instance
        self.exact_only = exact_only  # a floating-point solver's word is not wanted where there is another way
        self.in_a_hurry = in_a_hurry  # the quickest proof will do, as a hunt confirms its findings later
        self.solution: IntArray | None = None
        self._sign = -1 if instance.maximise else 1  # times a value, less is better
        self.value: Bound = self._sign * math.inf
        self._bounds: dict[bool, tuple[Bound, str]] = {}  # by whether they are exact
        self._standing: tuple[Bound, str] = (-self.value, "")
        self._deadline = Deadline(seconds)
        self._send = send
        self.out_of_time = False
        self.remark = ""  # why the interval is open or there is no solution, if it stays so
        self.refusal = ""  # why the checker last refused an offer
        self._doubt = ""  # why the bounds on a floating-point solver's word do not count

    def run(self, baseline: Algorithm, seed: int | None) -> None:
        """Call a baseline. A solution that it returns counts as offered."""
        returned = baseline.entry.function(self.instance.copy(), self, **baseline.arguments(seed))
        if returned is not None and not isinstance(returned, bool):
            self.offer(returned)

    def seconds_left(self) -> float:
        return self._deadline.left()

    def keep_going(self) -> bool:
        """Whether there is something left to prove, and time to do it."""
        if not self.closed and self.seconds_left() <= 0:
            self.out_of_time = True
        return not self.closed and self.seconds_left() > 0

    def keep_going_for(self, share: float) -> Callable[[], bool]:
        """`keep_going`, for a method that may take only a share of the time that is left."""
        reserve = (1 - share) * self.seconds_left()
        return lambda: self.keep_going() and self.seconds_left() > reserve

    def within(self, part: Problem, lift: Callable[[IntArray], IntArray], settled: int, share: float = 1) -> "Progress":
        """Start on the `part` of the instance that is left once some decisions, worth `settled`, are made.

        All that the new progress learns comes here too. It gets a `share` of the time that is left.
        """

        def relay(outcome: Outcome) -> None:
            if outcome.solution is not None:
                self.offer(lift(outcome.solution))
            if outcome.exact_bound is not None:
                self.prove(outcome.exact_bound + settled, outcome.method, exact=True)

        return Progress(part, share * self.seconds_left(), relay, exact_only=True)

    @property
    def bound(self) -> Bound:
        return self._standing[0]

    @property
    def closed(self) -> bool:
        return self.bound == self.value

    @property
    def is_doubted(self) -> bool:
        return bool(self._doubt)

    def offer(self, solution: object) -> bool:
        """Keep a solution if it is valid and the best so far. Says whether it was valid."""
        try:
            array = self.instance.as_solution(solution)
            value = self.instance.signed_value(array.copy())
        except Invalid as error:
            self.refusal = shorten(str(error), 500) or "the checker refused it"
            return False
        if self._sign * value < self._sign * self.value:
            self.solution, self.value = array, value
            self._report()
        return True

    def prove(self, bound: object, method: str, *, exact: bool = False) -> None:
        """Record that no solution is better than `bound`. With `exact`, it was worked out in integer arithmetic."""
        whole = bound if type(bound) is int and abs(bound) <= LARGEST else self._rounded(bound)
        if exact not in self._bounds or self._sign * whole > self._sign * self._bounds[exact][0]:
            self._bounds[exact] = whole, str(method)
            self._report()

    def _rounded(self, bound: object) -> Bound:
        """Values are integers, so a bound between two of them holds for the worse of the two as well."""
        if not isinstance(bound, Real | Decimal) or isinstance(bound, bool) or math.isnan(bound):
            raise InputError(f"a bound is a number, not {shorten(repr(bound))}")
        if abs(float(bound)) > LARGEST:  # no value is as large
            return math.copysign(math.inf, bound)
        is_float = not isinstance(bound, Decimal) and not hasattr(bound, "denominator")
        cost = self._sign * (Fraction(float(bound)) if is_float else Fraction(str(bound)))
        slack = Fraction(max(_FLOAT_SLACK, 4 * math.ulp(bound))) if is_float else 0
        return self._sign * math.ceil(cost - slack)

    def prove_infeasible(self, method: str, *, exact: bool = False) -> None:
        self.prove(self._sign * math.inf, method, exact=exact)

    def doubt(self, reason: str) -> None:
        """Set aside the bounds that are not exact, for a reason. An empty one takes that back."""
        if reason != self._doubt:
            self._doubt = reason
            self._report()

    def outcome(self) -> Outcome:
        exact, floating = (None if pair is None else pair[0] for pair in self._believed())
        status, message = ("ok", "") if self.solution is not None else ("gave-up", "found no solution")
        if self.out_of_time and not self.closed:
            status, message = "timeout", "met the time limit with the interval open"
        if self.remark and (not self.closed or self.solution is None):
            message = "; ".join(filter(None, (message, self.remark)))
        if self._doubt:
            message = f"its bound is discarded: {self._doubt}"
        method = self._standing[1] or next((pair[1] for pair in self._believed() if pair is not None), "")
        return Outcome(
            status,
            message,
            solution=self.solution,
            exact_bound=exact,
            solver_bound=floating,
            method=method,
            why_discarded=self._doubt,
        )

    def _believed(self) -> tuple[tuple[Bound, str] | None, tuple[Bound, str] | None]:
        """The exact bound and the other, each with its method."""
        return self._bounds.get(True), None if self._doubt else self._bounds.get(False)

    def _best_bound(self) -> tuple[Bound, str]:
        """The tightest bound that the best solution does not contradict; of two equal ones, the exact."""
        sign, best = self._sign, (-self._sign * math.inf, "")
        for pair in self._believed():
            if pair is not None and sign * best[0] < sign * pair[0] <= sign * self.value:
                best = pair
        return best

    def _report(self) -> None:
        if self._bounds:
            self._standing = self._best_bound()
        if self._send is not None:
            self._send(self.outcome())
