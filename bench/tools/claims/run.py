"""Tests many claims on all cores, each in a sandbox."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from bench.errors import unknown
from bench.execution.containment.contained import Contained
from bench.execution.pool.workers import Workers
from bench.execution.sandbox.child import Session
from bench.execution.sandbox.children import Sandbox
from bench.execution.sandbox.environment import Environment, ship
from bench.formats.jsonfile import as_document
from bench.limits import Limits
from bench.model.registry.catalog import Catalog
from bench.model.registry.entries import Claim, Family
from bench.model.registry.parameters import REQUIRED
from bench.tools.claims.trials import ClaimResult, try_claim

_LIMITS = Limits(seconds=600)

Record = dict[str, Any]


class ClaimTask(NamedTuple):
    """One claim to test, pickled for a worker together with its problem's adversarial families."""

    id: str
    claim: bytes
    families: list[bytes]
    seed: int


def chosen_claims(catalog: Catalog, ids: Sequence[str]) -> list[Claim]:
    """Return the claims that `ids` names, or all if it is empty. A problem's name stands for all its claims."""
    claims = catalog.claims()
    for name in ids:
        if name not in catalog.problems and name not in (known := [claim.id for claim in claims]):
            raise unknown("claim", name, known)
    return [claim for claim in claims if not ids or claim.id in ids or claim.problem in ids]


def run_claims(
    catalog: Catalog, claims: Sequence[Claim], seed: int, jobs: int | None, on_progress: Callable[[str, int, int], None]
) -> list[Record]:
    """Test the claims, and return the records that `--json` prints."""
    tasks = [_task(claim, catalog, seed) for claim in claims]
    records: dict[str, Record] = {}

    def keep(results: list[Record]) -> None:
        records.update((record["id"], record) for record in results)
        on_progress("Testing claims", len(records), len(claims))

    with Workers(Environment.here(catalog.plugin_files, catalog.problems.values()), jobs) as workers:
        workers.complete(_test, lambda: [(task.id, task) for task in tasks if task.id not in records], keep)
    # A claim whose process was stopped has only an id and a message.
    return [record_of(claim, ClaimResult("error")) | records[claim.id] for claim in claims]


def _task(claim: Claim, catalog: Catalog, seed: int) -> ClaimTask:
    """Pickle a claim with its problem's adversarial families, leaving out those that lack a value for a parameter."""
    families = [
        ship(family, family.title)
        for family in catalog.all(Family, claim.problem)
        if family.adversarial and (family.trials or all(value is not REQUIRED for value in family.defaults.values()))
    ]
    return ClaimTask(claim.id, ship(claim, claim.title), families, seed)


def record_of(claim: Claim, result: ClaimResult) -> Record:
    """Return a claim's result as a JSON record.

    Instances are converted to their JSON form, because the process that receives the record may not know their problem.
    """
    nearest, witness = (None if i is None else as_document(i) for i in (result.closest_instance, result.witness))
    closest = {"measure": claim.room or "room", "room": result.closest, "instance": nearest}
    return {
        "id": claim.id,
        "source": claim.source,
        "statement": claim.summary,
        "verdict": result.verdict,
        "expected": "refuted" if claim.known_false else "holds",
        "trials": sum(result.trials.values()),
        "trials_by_origin": result.trials,
        "skipped": result.skipped,
        "closest": None if result.closest is None else closest,
        "witness": witness,
        "message": result.message,
    }


def _test(sandbox: Sandbox, task: ClaimTask) -> Record:
    reply = sandbox.request(_LIMITS, _test_inside, task)
    record: Record = {"id": task.id, "message": reply.message} if reply.status else reply.value
    return record


def _test_inside(session: Session, task: ClaimTask) -> Record:
    claim, families = session.load(task.claim), [session.load(family) for family in task.families]
    session.start()
    with Contained(task.seed):
        return record_of(claim, try_claim(claim, families, task.seed))
