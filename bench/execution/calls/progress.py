"""The object to which a baseline reports each better solution and bound, so that they survive if it is stopped."""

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

_FLOAT_SLACK = 1e-6  # a floating-point solver's bound of 7.0000001 means 7


class Progress:
    """A baseline's best solution and bounds on one instance, and its remaining time.

    Values and bounds are in the instance's integers. `send` is called with the new outcome after every change.
    """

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
        self.exact_only = exact_only  # avoid floating-point solvers wherever an exact method exists
        self.in_a_hurry = in_a_hurry  # the quickest proof will do, as a hunt confirms its findings later
        self.solution: IntArray | None = None
        self._sign = -1 if instance.maximise else 1  # multiplying by this turns a value into a cost
        self.value: Bound = self._sign * math.inf
        self._bounds: dict[bool, tuple[Bound, str]] = {}  # each with its method, keyed by whether it is exact
        self._tightest: tuple[Bound, str] = (-self.value, "")
        self._deadline = Deadline(seconds)
        self._send = send
        self.out_of_time = False
        self.remark = ""  # added to the message if the optimum stays unproved or there is no solution
        self.refusal = ""  # why the checker last refused an offer
        self._doubt = ""  # why the bounds from floating-point solvers are discarded

    def run(self, baseline: Algorithm, seed: int | None) -> None:
        """Call a baseline with this object. If it returns a solution, that is treated as an offer."""
        returned = baseline.entry.function(self.instance.copy(), self, **baseline.arguments(seed))
        if returned is not None and not isinstance(returned, bool):
            self.offer(returned)

    def seconds_left(self) -> float:
        """Return the seconds left until the baseline's time limit."""
        return self._deadline.left()

    def keep_going(self) -> bool:
        """Return whether the optimum is still unproved and there is time left."""
        if not self.closed and self.seconds_left() <= 0:
            self.out_of_time = True
        return not self.closed and self.seconds_left() > 0

    def keep_going_for(self, share: float) -> Callable[[], bool]:
        """Return a function like `keep_going`, for a method that may use only a fraction of the time that is left."""
        reserve = (1 - share) * self.seconds_left()
        return lambda: self.keep_going() and self.seconds_left() > reserve

    def within(self, part: Problem, lift: Callable[[IntArray], IntArray], settled: int, share: float = 1) -> "Progress":
        """Return a Progress for the subproblem `part` that remains once some decisions, worth `settled`, are fixed.

        Its solutions, converted by `lift`, and its exact bounds are passed on to this object. It gets the fraction
        `share` of the time that is left.
        """

        def relay(outcome: Outcome) -> None:
            if outcome.solution is not None:
                self.offer(lift(outcome.solution))
            if outcome.exact_bound is not None:
                self.prove(outcome.exact_bound + settled, outcome.method, exact=True)

        return Progress(part, share * self.seconds_left(), relay, exact_only=True)

    @property
    def bound(self) -> Bound:
        """The tightest bound that the best solution does not contradict. It is infinite until one is proved."""
        return self._tightest[0]

    @property
    def closed(self) -> bool:
        """Whether the bound meets the best value, so that the optimum or infeasibility is proved."""
        return self.bound == self.value

    @property
    def is_doubted(self) -> bool:
        """Whether the bounds from floating-point solvers are being discarded. See `doubt`."""
        return bool(self._doubt)

    def offer(self, solution: object) -> bool:
        """Keep a solution if it is valid and the best so far. Return whether it was valid."""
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
        """Record that no solution is better than `bound`. Pass `exact=True` if it was proved in integer arithmetic."""
        rounded = bound if type(bound) is int and abs(bound) <= LARGEST else self._rounded(bound)
        if exact not in self._bounds or self._sign * rounded > self._sign * self._bounds[exact][0]:
            self._bounds[exact] = rounded, str(method)
            self._report()

    def _rounded(self, bound: object) -> Bound:
        """Round a bound to an integer, towards the worse values. That is valid because every value is an integer."""
        if not isinstance(bound, Real | Decimal) or isinstance(bound, bool) or math.isnan(bound):
            raise InputError(f"a bound is a number, not {shorten(repr(bound))}")
        if abs(float(bound)) > LARGEST:  # beyond every possible value
            return math.copysign(math.inf, bound)
        is_float = not isinstance(bound, Decimal) and not hasattr(bound, "denominator")
        cost = self._sign * (Fraction(float(bound)) if is_float else Fraction(str(bound)))
        slack = Fraction(max(_FLOAT_SLACK, 4 * math.ulp(bound))) if is_float else 0
        return self._sign * math.ceil(cost - slack)

    def prove_infeasible(self, method: str, *, exact: bool = False) -> None:
        """Record that the instance has no solution. `exact` is as in `prove`."""
        self.prove(self._sign * math.inf, method, exact=exact)

    def doubt(self, reason: str) -> None:
        """Discard the bounds that are not exact, and record the reason. An empty reason restores them."""
        if reason != self._doubt:
            self._doubt = reason
            self._report()

    def outcome(self) -> Outcome:
        """Return the present solution and bounds as an outcome, with a message if the optimum is not proved."""
        exact, floating = (None if pair is None else pair[0] for pair in self._usable_bounds())
        status, message = ("ok", "") if self.solution is not None else ("gave-up", "found no solution")
        if self.out_of_time and not self.closed:
            status, message = "timeout", "met the time limit with the interval open"
        if self.remark and (not self.closed or self.solution is None):
            message = "; ".join(filter(None, (message, self.remark)))
        if self._doubt:
            message = f"its bound is discarded: {self._doubt}"
        method = self._tightest[1] or next((pair[1] for pair in self._usable_bounds() if pair is not None), "")
        return Outcome(
            status,
            message,
            solution=self.solution,
            exact_bound=exact,
            solver_bound=floating,
            method=method,
            why_discarded=self._doubt,
        )

    def _usable_bounds(self) -> tuple[tuple[Bound, str] | None, tuple[Bound, str] | None]:
        """Return the exact bound and the floating-point bound, each with its method, or None where there is none."""
        return self._bounds.get(True), None if self._doubt else self._bounds.get(False)

    def _best_bound(self) -> tuple[Bound, str]:
        """Return the tightest bound that the best solution does not contradict. The exact one wins a tie."""
        sign, best = self._sign, (-self._sign * math.inf, "")
        for pair in self._usable_bounds():
            if pair is not None and sign * best[0] < sign * pair[0] <= sign * self.value:
                best = pair
        return best

    def _report(self) -> None:
        if self._bounds:
            self._tightest = self._best_bound()
        if self._send is not None:
            self._send(self.outcome())
