"""`bench claims --prove`: proves each guarantee up to some size, and adds the result to its record."""

from collections.abc import Callable, Sequence

from bench.errors import InputError, NoTemporarySpace
from bench.formats.jsonfile import as_document
from bench.model.registry.catalog import Catalog
from bench.model.registry.entries import Claim, Solver
from bench.tools.claims.run import Record, record_of
from bench.tools.claims.trials import ClaimResult
from bench.tools.prove import sentences
from bench.tools.prove.run import ProofOptions, prove

_LARGEST_SIZE = 20  # the time runs out long before this size, unless the solver has very few paths


def with_proofs(
    records: list[Record],
    catalog: Catalog,
    claims: Sequence[Claim],
    ids: Sequence[str],
    seconds: float,
    jobs: int | None,
    on_progress: Callable[[str, int, int], None],
) -> list[Record]:
    """Return the records with `proved_size` and `proof` added, plus one for each guarantee that no claim states."""
    unstated = _unstated_guarantees(catalog, ids)
    records = [*records, *(record_of(claim, ClaimResult("holds")) for claim in unstated)]
    marked: list[Record] = []
    for claim, record in zip([*claims, *unstated], records):
        on_progress("Proving guarantees", len(marked), len(records))
        marks = _marks(claim, catalog, seconds, jobs) if claim.solver else {}
        marked.append(record | {"proved_size": None, "proof": None} | marks)
    return marked


def _unstated_guarantees(catalog: Catalog, ids: Sequence[str]) -> list[Claim]:
    """Return a claim for each solver whose declared guarantee no claim states.

    This covers the problems that `ids` names. Without `ids`, it covers the plugins' solvers and all problems that have
    claims.
    """
    stated = {(claim.problem, claim.solver) for claim in catalog.claims()}
    problems = set(ids) or {problem for problem, _ in stated}
    return [
        _claim_of(solver)
        for solver in catalog.all(Solver)
        if (solver.ratio is not None or solver.additive is not None)
        and (solver.problem in problems or (not ids and solver in catalog.from_plugins))
        and (solver.problem, solver.name) not in stated
    ]


def _claim_of(solver: Solver) -> Claim:
    def statement() -> None: ...

    statement.__doc__ = f"{solver.name} keeps the guarantee that it declares."
    name = f"guarantee-of-{solver.name}"
    return Claim(solver.problem, name, statement, solver.file, solver.line, "its declaration", solver=solver.name)


def _marks(claim: Claim, catalog: Catalog, seconds: float, jobs: int | None) -> Record:
    """Try to prove a claim's guarantee, and return the keys to add to its record."""
    options = ProofOptions(_LARGEST_SIZE, seconds=seconds, jobs=jobs, only_the_guarantee=True)
    try:
        proof = prove(claim.problem, claim.solver, catalog, options)
    except NoTemporarySpace:
        raise
    except InputError as error:  # for example, the solver needs a parameter
        return {"proved_size": 0, "proof": f"Not tried: {error}"}
    if proof.why_open == "interrupt":
        raise KeyboardInterrupt
    marks: Record = {"proved_size": proof.proved_size, "proof": " ".join(sentences.sentences(proof))}
    if proof.counter_example is not None:
        marks |= {"verdict": "refuted", "witness": as_document(proof.counter_example.instance)}
        marks |= {} if proof.is_a_finding else {"expected": "refuted"}
    return marks
