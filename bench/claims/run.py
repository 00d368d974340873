"""Trying many claims on all cores, each in a sandbox."""

from collections.abc import Callable, Sequence
from typing import Any

from bench.claims.trials import Verdict, try_claim
from bench.errors import unknown
from bench.execution.child import Session
from bench.execution.containment import Contained
from bench.execution.environment import Environment
from bench.execution.isolated import ship
from bench.execution.sandbox import Sandbox
from bench.execution.workers import Workers
from bench.limits import Limits
from bench.problems import PROBLEMS
from bench.registry.catalog import Catalog
from bench.registry.entries import Claim, Family
from bench.registry.parameters import REQUIRED

_LIMITS = Limits(seconds=600)

Task = tuple[str, bytes, list[bytes], int]


def chosen_claims(catalog: Catalog, ids: Sequence[str]) -> list[Claim]:
    """A problem's name stands for all its claims."""
    claims = catalog.all(Claim)
    for name in ids:
        if name not in PROBLEMS and name not in (known := [claim.id for claim in claims]):
            raise unknown("claim", name, known)
    return [claim for claim in claims if not ids or claim.id in ids or claim.problem in ids]


def run_claims(
    catalog: Catalog, claims: Sequence[Claim], seed: int, jobs: int | None, on_progress: Callable[[str, int, int], None]
) -> list[dict[str, Any]]:
    """The records that `--json` prints."""
    usable = [
        f
        for f in catalog.all(Family)
        if f.adversarial and (f.trials or all(v is not REQUIRED for v in f.defaults.values()))
    ]
    tasks = [(claim.id, ship(claim), [ship(f) for f in usable if f.problem == claim.problem], seed) for claim in claims]
    verdicts: dict[str, Verdict] = {}

    def keep(results: list[tuple[str, Verdict]]) -> None:
        verdicts.update(results)
        on_progress("Testing claims", len(verdicts), len(claims))

    with Workers(Environment.here(catalog.plugin_files), jobs) as workers:
        workers.complete(_test, lambda: [(task[0], task) for task in tasks if task[0] not in verdicts], keep)
    return [_record(claim, verdicts[claim.id]) for claim in claims]


def _record(claim: Claim, verdict: Verdict) -> dict[str, Any]:
    closest = {"measure": claim.room or "room", "room": verdict.closest, "instance": verdict.closest_instance}
    return {
        "id": claim.id,
        "source": claim.source,
        "statement": claim.summary,
        "verdict": verdict.verdict,
        "expected": "refuted" if claim.known_false else "holds",
        "trials": sum(verdict.trials.values()),
        "trials_by_origin": verdict.trials,
        "closest": None if verdict.closest is None else closest,
        "witness": verdict.witness,
        "message": verdict.message,
    }


def _test(sandbox: Sandbox, task: Task) -> tuple[str, Verdict]:
    reply = sandbox.request(_LIMITS, _test_inside, *task[1:])
    return task[0], Verdict("error", message=reply.message) if reply.status else reply.value


def _test_inside(session: Session, claim: bytes, families: list[bytes], seed: int) -> Verdict:
    loaded = session.load(claim), [session.load(family) for family in families]
    session.start()
    with Contained(seed):
        return try_claim(*loaded, seed)
