"""From a search's worst drafts to what a reader can use: a readable case, a family in k, and a mean over seeds.

All of it runs in a sandbox. What is ready is noted after each stage, in case a later one is fatal.
"""

from bench.execution.sandbox.child import Session
from bench.execution.sandbox.children import Sandbox
from bench.execution.sandbox.environment import ship
from bench.hunt.explain.stages import (
    Explanation,
    Findings,
)
from bench.hunt.explain.steady import SteadyStages
from bench.hunt.explain.varying import VaryingStages
from bench.hunt.search.rounds import Hunt
from bench.hunt.target import OPTIMUM_SECONDS
from bench.limits import Limits

_LEADERS = 8


def explain(hunt: Hunt, sandbox: Sandbox, *, is_unsteady: bool = False) -> Explanation:
    """The hunt must have a worst draft. `is_unsteady` says that a second call did not repeat its result."""
    assert hunt.worst is not None
    leaders = list({repr(peak.draft): peak for peak in (hunt.worst, *hunt.leaders)}.values())[:_LEADERS]
    uses_clock = hunt.uses_clock or is_unsteady
    findings = Findings(leaders, hunt.tried, hunt.wall_seconds, hunt.is_randomised, uses_clock, hunt.is_timed)
    shipped = ship((hunt.target, hunt.layout), hunt.target.algorithm.entry.title)
    limits = Limits(hunt.target.limits.seconds + OPTIMUM_SECONDS + 1, hunt.target.limits.memory)
    explanation: Explanation | None = sandbox.request(limits, _explain, shipped, findings).value
    return explanation or Explanation(hunt.worst.draft, hunt.worst.draft)


def _explain(session: Session, shipped: bytes, findings: Findings) -> Explanation:
    target, layout = session.load(shipped)
    session.start()
    varies = findings.is_randomised or findings.uses_clock
    stages = (VaryingStages if varies else SteadyStages)(session, target, layout, findings)
    stages.run()
    return stages.found
