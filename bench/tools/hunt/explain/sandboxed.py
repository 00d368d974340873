"""Running the stages after the search in a sandbox. What is ready is noted after each, in case a later one is fatal."""

from bench.execution.sandbox.child import Session
from bench.execution.sandbox.children import Sandbox
from bench.execution.sandbox.environment import ship
from bench.search.climb import Peak
from bench.search.examiner import Examiner
from bench.search.state import Hunt
from bench.tools.hunt.explain.stages import Explanation
from bench.tools.hunt.explain.steady import explain_steady
from bench.tools.hunt.explain.varying import explain_varying


def explain(hunt: Hunt, sandbox: Sandbox) -> Explanation:
    """Simplify the hunt's worst draft, which it must have, and look for a family or measure a mean.

    After Ctrl-C, the hunt has what the finished stages found.
    """
    assert hunt.worst is not None
    shipped = ship(hunt, hunt.target.algorithm.entry.title)
    try:
        explanation: Explanation | None = sandbox.request(hunt.limits, _explain, shipped).value
    except KeyboardInterrupt:
        if isinstance(note := sandbox.logbook.note(), Explanation):
            hand_over(note, hunt)
        raise
    return explanation or Explanation(hunt.worst.draft, hunt.worst.draft)


def hand_over(explanation: Explanation, hunt: Hunt) -> None:
    """Give the hunt the faults that the stages have seen, and their worst draft."""
    for kind, fault in explanation.seen.faults.items():
        if hunt.layout.can_hold(fault.draft):  # a family's members may pass the hunt's own limits
            hunt.seen.add_fault(kind, fault)
    if explanation.score is not None:
        hunt.credit(Peak(explanation.score, explanation.worst))


def _explain(session: Session, shipped: bytes) -> Explanation:
    hunt = session.load(shipped)
    session.start()
    examiner = Examiner(hunt.target, lambda *_: session.lap())
    found = Explanation(hunt.worst.draft, hunt.worst.draft, seen=examiner.seen)
    stages = explain_varying if hunt.is_randomised or hunt.seen.uses_clock else explain_steady
    for _ in stages(hunt, examiner, found):
        session.logbook.write_note(found)
    return found
