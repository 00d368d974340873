"""Shrinking a counter-example inside a sandbox. Each smaller draft is noted, in case a later one is fatal."""

from bench.execution.sandbox.child import Session
from bench.execution.sandbox.children import Sandbox
from bench.execution.sandbox.environment import ship
from bench.hunt.shrink.forks import succeeds_in_a_fork
from bench.hunt.shrink.passes import Fails, shrink, start_small, with_shorter_axes
from bench.hunt.space.drafts import Draft
from bench.hunt.space.layout import Layout
from bench.hunt.target import Assessment, Target
from bench.limits import Limits
from bench.problems.packed import pack, unpack
from bench.problems.problem import Problem

_FATAL = ("timeout", "crash", "memory")
_ONE_TRIAL = Limits(seconds=90)
_SLOW_CALL = 0.01  # seconds
_FEW_TRIALS = 1500  # where each is slow or fatal
STAGE_SECONDS = 5  # for each stage of shrinking, where optima are slow
_HANG_SECONDS = 0.05  # while shrinking, a call this long counts as a hang; the result is confirmed at the full limit
_MOST_HANGS = 100


def smallest_with_fault(sandbox: Sandbox, target: Target, layout: Layout, draft: Draft, fault: str) -> Problem:
    work = _shrink_fatal if fault in _FATAL else _shrink
    reply = sandbox.request(_ONE_TRIAL, work, ship((target, layout), target.algorithm.entry.title), draft, fault)
    return unpack(reply.value) if reply.value else layout.built(draft)


def _shrink(session: Session, shipped: bytes, draft: Draft, fault: str) -> bytes:
    target, layout = session.load(shipped)
    session.start()
    is_slow = min(target.attempt(layout.built(draft)).seconds or 0 for _ in range(2)) > _SLOW_CALL

    def assess(instance: Problem) -> Assessment:
        session.lap()
        assessment: Assessment = target.assess(instance)
        return assessment

    def fails_in_time() -> Fails:
        deadline = layout.deadline(STAGE_SECONDS)

        def fails(instance: Problem) -> bool:
            if failed := not deadline.has_passed() and assess(instance).fault == fault:
                session.logbook.write_note(pack(instance))
            return failed

        return fails

    draft = shrink(layout, draft, fails_in_time(), _FEW_TRIALS)
    if not is_slow:
        draft = shrink(
            layout, start_small(layout, draft, assess, fault, layout.deadline(STAGE_SECONDS)), fails_in_time()
        )
    return pack(with_shorter_axes(layout.built(draft), layout.fixed_axes, fails_in_time()))


def _shrink_fatal(session: Session, shipped: bytes, draft: Draft, fault: str) -> bytes:
    """Each trial runs in a fork. The first harmless one is made here too, so that later forks need not compile."""
    target, layout = session.load(shipped)
    hangs, is_warm = 0, False
    session.start()

    def calls_return(instance: Problem) -> bool:
        outcomes = [target.attempt(instance), *([target.attempt_of_rival(instance)] if target.against else [])]
        return all(outcome.status != "memory" for outcome in outcomes)

    def fails(instance: Problem) -> bool:
        nonlocal hangs, is_warm
        session.lap()
        if hangs >= _MOST_HANGS:
            return False
        patience = _HANG_SECONDS if is_warm else target.limits.seconds
        if not succeeds_in_a_fork(lambda: calls_return(instance), patience):
            hangs += 0 if fault == "crash" else 1
            session.logbook.write_note(pack(instance))
            return True
        if not is_warm:
            calls_return(instance)
            is_warm = True
        return False

    for size in (2, 1):
        instance = layout.build(layout.with_rows(draft, range(min(size, draft.size))))
        if not is_warm and instance is not None:
            fails(instance)
    is_warm = True  # if even those failed, there is nothing to wait for
    return pack(layout.built(shrink(layout, draft, fails, _FEW_TRIALS)))
