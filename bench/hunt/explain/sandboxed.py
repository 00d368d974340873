"""Running the stages after the search in a sandbox. What is ready is noted after each, in case a later one is fatal."""

from bench.execution.sandbox.child import Session
from bench.execution.sandbox.children import Sandbox
from bench.execution.sandbox.environment import ship
from bench.hunt.explain.stages import Explanation
from bench.hunt.explain.steady import explain_steady
from bench.hunt.explain.varying import explain_varying
from bench.hunt.search.examiner import Examiner
from bench.hunt.search.state import Hunt


def explain(hunt: Hunt, sandbox: Sandbox) -> Explanation:
    """The hunt must have a worst draft."""
    assert hunt.worst is not None
    shipped = ship(hunt, hunt.target.algorithm.entry.title)
    explanation: Explanation | None = sandbox.request(hunt.limits, _explain, shipped).value
    return explanation or Explanation(hunt.worst.draft, hunt.worst.draft)


def _explain(session: Session, shipped: bytes) -> Explanation:
    hunt = session.load(shipped)
    session.start()
    examiner = Examiner(hunt.target, lambda *_: session.lap())
    found = Explanation(hunt.worst.draft, hunt.worst.draft, seen=examiner.seen)
    stages = explain_varying if hunt.is_randomised or hunt.seen.uses_clock else explain_steady
    for _ in stages(hunt, examiner, found):
        session.logbook.write_note(found)
    return found
