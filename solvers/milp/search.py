"""Solves a formulation with CBC or HiGHS, and accepts their bounds only where floating point can be trusted."""

import math
from collections.abc import Callable, Sequence
from typing import Literal, TypeVar

from bench.clock import clock
from bench.execution.calls.progress import Progress
from bench.model.registry.cbc_program import cbc_program

from .model import TRUSTED_OBJECTIVE, Formulation, MilpListener

Engine = Literal["cbc", "highs"]
Instance = TypeVar("Instance")


def search(
    formulate: Callable[[], Formulation], engine: Engine, progress: Progress, untrusted_fraction: float = 1.0
) -> None:
    """Build and solve a formulation, unless the optimum is known, the time is up, or only exact proofs are wanted.

    See `solve_formulation` for the arguments.
    """
    if not progress.out_of_time and not progress.exact_only and progress.keep_going():
        solve_formulation(formulate(), engine, progress, untrusted_fraction)


def solve_formulation(
    formulation: Formulation, engine: Engine, progress: Progress, untrusted_fraction: float, *, reserve: float = 0.0
) -> bool:
    """Solve a formulation, report its solutions and bounds to `progress`, and return whether the engine finished.

    The engine gets the remaining time less `reserve` seconds. If the numbers are too large to trust its bound, it gets
    only the fraction `untrusted_fraction` of that time.
    """
    if engine == "cbc" and cbc_program() is None:
        engine = "highs"  # the recorded method of the bound then names HiGHS
    with clock.paused():
        if engine == "cbc":
            from .cbc import solve
        else:
            from .highs import solve
    model, decode, decode_bound = formulation
    trusted, sign = model.trusted, -1 if progress.instance.maximise else 1
    too_large = f"the numbers are too large to trust a bound from {engine}"
    if not trusted:
        progress.remark = too_large

    def solution(values: Sequence[float]) -> None:
        if (decoded := decode(values)) is not None:
            progress.offer(decoded)

    def bound(cost: float) -> None:
        if TRUSTED_OBJECTIVE < abs(cost) < math.inf:
            progress.remark = too_large
        elif trusted:
            progress.prove(decode_bound(sign * (cost if math.isinf(cost) else int(cost) + model.constant)), engine)

    time_fraction = 1.0 if trusted else untrusted_fraction
    in_time = solve(model, time_fraction * (progress.seconds_left() - reserve), MilpListener(solution, bound))
    if not in_time and time_fraction == 1:
        progress.out_of_time = True
    return in_time


def search_or_relax(
    formulate: Callable[[Instance], Formulation],
    engine: Engine,
    relax: Callable[[Instance, Progress], None],
    instance: Instance,
    progress: Progress,
) -> None:
    """Solve a formulation of the instance, and call `relax` for a bound if the engine's bound cannot be trusted."""
    search(lambda: formulate(instance), engine, progress)
    if progress.remark and not progress.closed:
        relax(instance, progress)
