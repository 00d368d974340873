"""Runs the stages that follow the search in a sandbox.

The child process writes down its result after each stage, so the result survives if a later stage kills the child.
"""

from bench.execution.sandbox.child import Session
from bench.execution.sandbox.children import Sandbox
from bench.execution.sandbox.environment import ship
from bench.search import ScoredInstance, SolverEvaluator
from bench.search.hunting import Hunt
from bench.tools.hunt.explain.deterministic import explain_deterministic
from bench.tools.hunt.explain.nondeterministic import explain_nondeterministic
from bench.tools.hunt.explain.stages import Explanation


def explain(hunt: Hunt, sandbox: Sandbox) -> Explanation:
    """Simplify the hunt's worst instance, and then fit a family to it or measure its mean.

    The hunt must have a worst instance. After Ctrl-C, the results of the finished stages are merged into the hunt.
    """
    assert hunt.worst is not None
    shipped = ship(hunt, hunt.target.algorithm.entry.title)
    try:
        explanation: Explanation | None = sandbox.request(hunt.limits, _explain, shipped).value
    except KeyboardInterrupt:
        if isinstance(note := sandbox.logbook.note(), Explanation):
            merge_into_hunt(note, hunt)
        raise
    return explanation or Explanation(hunt.worst.encoded, hunt.worst.encoded)


def merge_into_hunt(explanation: Explanation, hunt: Hunt) -> None:
    """Add the faults that the stages have seen, and their worst instance, to the hunt."""
    for kind, fault in explanation.observed.faults.items():
        if hunt.layout.can_hold(fault.encoded):  # a family's members may exceed the hunt's bounds
            hunt.observed.add_fault(kind, fault)
    if explanation.score is not None:
        hunt.record(ScoredInstance(explanation.score, explanation.worst))


def _explain(session: Session, shipped: bytes) -> Explanation:
    hunt = session.load(shipped)
    session.start()
    evaluator = SolverEvaluator(hunt.target, lambda *_: session.lap())
    found = Explanation(hunt.worst.encoded, hunt.worst.encoded, observed=evaluator.observed)
    stages = explain_nondeterministic if hunt.is_randomised or hunt.observed.uses_clock else explain_deterministic
    for _ in stages(hunt, evaluator, found):
        session.logbook.write_note(found)
    return found
