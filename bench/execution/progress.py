"""A baseline's interface: it reports each better solution and bound, so one that is stopped keeps them."""

import math
from collections.abc import Callable

from bench.clock import clock
from bench.errors import InvalidSolution
from bench.execution.outcome import Bound, Outcome
from bench.problems.instance import Instance, as_integers
from bench.problems.numbers import IntArray


class Progress:
    def __init__(
        self,
        instance: Instance,
        seconds: float,
        send: Callable[[Outcome], None] | None = None,
        *,
        exact_only: bool = False,
    ) -> None:
        self.instance = instance
        self.exact_only = exact_only  # no floating-point solver's word is wanted
        self.solution: IntArray | None = None
        self._sign = -1 if instance.maximise else 1  # times a value, less is better
        self.value: Bound = self._sign * math.inf
        self._bounds: dict[bool, tuple[Bound, str]] = {}  # by whether they are exact
        self._standing: tuple[Bound, str] = (-self.value, "")
        self._deadline = clock.now() + seconds
        self._send = send
        self.out_of_time = False
        self.remark = ""  # why the interval is open, if it stays so

    def seconds_left(self) -> float:
        return self._deadline - clock.now()

    def going(self) -> bool:
        """Whether there is something left to prove, and time to do it."""
        if not self.closed and self.seconds_left() <= 0:
            self.out_of_time = True
        return not self.closed and self.seconds_left() > 0

    def going_for(self, share: float) -> Callable[[], bool]:
        """`going`, for a method that may take only a share of the time that is left."""
        reserve = (1 - share) * self.seconds_left()
        return lambda: self.going() and self.seconds_left() > reserve

    def within(
        self, part: Instance, lift: Callable[[IntArray], IntArray], settled: int, share: float = 1
    ) -> "Progress":
        """For what is left of the instance once some decisions, worth `settled`, are made. All it learns comes here.

        It gets a `share` of the time that is left.
        """

        def relay(outcome: Outcome) -> None:
            if outcome.solution is not None:
                self.offer(lift(outcome.solution))
            if outcome.exact_bound is not None:
                self.prove(outcome.exact_bound + settled, outcome.method)

        return Progress(part, share * self.seconds_left(), relay, exact_only=True)

    @property
    def bound(self) -> Bound:
        return self._standing[0]

    @property
    def closed(self) -> bool:
        return self.bound == self.value

    def offer(self, solution: object) -> bool:
        """Keep a solution if it is valid and the best so far. Says whether it was valid."""
        try:
            array = as_integers(solution)
            value = self.instance.value(array)
        except InvalidSolution:
            return False
        if self._sign * value < self._sign * self.value:
            self.solution, self.value = array, value
            self._report()
        return True

    def prove(self, bound: Bound, method: str, *, exact: bool = True) -> None:
        """Record that no solution is better than `bound`."""
        bound = bound if isinstance(bound, float) else int(bound)
        if exact not in self._bounds or self._sign * bound > self._sign * self._bounds[exact][0]:
            self._bounds[exact] = bound, method
            self._report()

    def prove_infeasible(self, method: str, *, exact: bool = True) -> None:
        self.prove(self._sign * math.inf, method, exact=exact)

    def outcome(self) -> Outcome:
        exact, floating = (self._bounds[kind][0] if kind in self._bounds else None for kind in (True, False))
        status, message = ("ok", "") if self.solution is not None else ("gave-up", "found no solution")
        if self.out_of_time and not self.closed:
            status, message = "timeout", "met the time limit with the interval open"
        if self.remark and not self.closed:
            message = "; ".join(filter(None, (message, self.remark)))
        method = self._standing[1]
        return Outcome(status, message, None, self.solution, None, None, exact, floating, method)

    def _best_bound(self) -> tuple[Bound, str]:
        """The tightest bound that the best solution does not contradict; of two equal ones, the exact."""
        sign, best = self._sign, (-self._sign * math.inf, "")
        for pair in map(self._bounds.get, (True, False)):
            if pair is not None and sign * best[0] < sign * pair[0] <= sign * self.value:
                best = pair
        return best

    def _report(self) -> None:
        self._standing = self._best_bound()
        if self._send is not None:
            self._send(self.outcome())
