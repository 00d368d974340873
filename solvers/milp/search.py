"""Handing a formulation to a floating-point solver, and believing only what may be believed."""

import math
from collections.abc import Callable, Sequence
from typing import Literal, TypeVar

from bench.clock import clock
from bench.execution.calls.progress import Progress
from bench.model.registry.cbc_program import cbc_program

from .model import TRUSTED_OBJECTIVE, Formulation, Listener

Engine = Literal["cbc", "highs"]
Instance = TypeVar("Instance")


def search(
    formulate: Callable[[], Formulation], engine: Engine, progress: Progress, untrusted_share: float = 1.0
) -> None:
    """Spend the time that is left; or a share of it, if the numbers are so large that only solutions will count."""
    if not progress.out_of_time and not progress.exact_only and progress.keep_going():
        solve_formulation(formulate(), engine, progress, untrusted_share)


def solve_formulation(
    formulation: Formulation, engine: Engine, progress: Progress, untrusted_share: float, *, reserve: float = 0.0
) -> bool:
    """Says whether the engine ended within its time. It leaves `reserve` seconds unused."""
    if engine == "cbc" and cbc_program() is None:
        engine = "highs"  # and the bound's method says so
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

    share = 1.0 if trusted else untrusted_share
    in_time = solve(model, share * (progress.seconds_left() - reserve), Listener(solution, bound))
    if not in_time and share == 1:
        progress.out_of_time = True
    return in_time


def search_or_relax(
    formulate: Callable[[Instance], Formulation],
    engine: Engine,
    relax: Callable[[Instance, Progress], None],
    instance: Instance,
    progress: Progress,
) -> None:
    """A plain baseline. Where the engine's bound does not count, the relaxation gives one."""
    search(lambda: formulate(instance), engine, progress)
    if progress.remark and not progress.closed:
        relax(instance, progress)
