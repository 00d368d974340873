"""Write a proof's statement, instance and certificate to a folder, where the strongest proof keeps the top level."""

import logging
import math
from fractions import Fraction
from pathlib import Path

from bench.experiment.store.folder import files_of, numbered
from bench.experiment.store.saved import Description, description_in, saving
from bench.formats.jsonfile import dumps
from bench.tools.prove import sentences
from bench.tools.prove.search.sizes import ProofSearch
from bench.tools.prove.verdict import Proof

log = logging.getLogger("bench")

FILES = ["instance.json", "statement.txt", "proof.smt2"]


def save(proof: Proof, search: ProofSearch, folder: Path, *, fresh: bool) -> Path:
    """Write the proof into the folder and return where it went.

    If the proof that is already there should stay, the new proof goes below `later/`. With `fresh`, the earlier proof
    is discarded.
    """
    statements, assumptions = sentences.sentences(proof), sentences.assumptions(proof)
    lines = [*statements, *(["", "It assumes:"] if assumptions else []), *(f"- {line}" for line in assumptions)]
    relative_error = None if proof.worst is None or proof.worst.bound == math.inf else Fraction(proof.worst.bound)
    size = proof.proved_size if relative_error is None else proof.done_size
    description, earlier = _describe(proof), description_in(folder, "proof")
    if not fresh and "statement.txt" in files_of(folder, "proof") and _stays(earlier, description):
        kept, folder = folder / "statement.txt", numbered(folder / "later")
        notice = f'{kept} stays. It says: "{earlier["result"]["statement"]}"'
        log.warning(f"{notice} This proof is saved in {folder}. To replace the earlier one, use --fresh.")
    with saving(folder, "proof", description, fresh=fresh) as stage:
        (stage / "statement.txt").write_text("\n".join(lines) + "\n", "utf-8")
        if proof.shown is not None:
            (stage / "instance.json").write_text(dumps(proof.shown.instance) + "\n", "utf-8")
        if size and search.certificate is not None and (relative_error is not None or proof.question.has_claim):
            statement, with_claim = "\n".join(statements), size == proof.proved_size
            text = search.certificate.text(proof.question, search.leaves, statement, size, relative_error, with_claim)
            (stage / "proof.smt2").write_text(text, "utf-8")
    return folder


def _describe(proof: Proof) -> Description:
    """Return what a later proof needs to know to compare itself with this proof."""
    question, scope = proof.question, proof.question.scope
    is_finished = proof.verdict == "refuted" or proof.is_complete
    refutes_the_solver = proof.verdict == "refuted" and question.ratio is None
    reach = [proof.done_size, not scope.sorted_field, proof.worst is not None]
    return {
        "solver": [scope.problem.problem, question.algorithm.label],
        "code": [proof.source_hash],
        "shape": scope.layout.in_words(),
        "finished": is_finished,
        "strength": [is_finished, not scope.exact_arithmetic, refutes_the_solver, *reach],
        "result": sentences.record(proof),
    }


def _stays(earlier: Description, new: Description) -> bool:
    """Return whether the earlier proof keeps its place at the top level of the folder."""
    if "largest" not in earlier.get("result", {}):
        return False  # it assumed exact arithmetic without saying so
    if earlier["solver"] == new["solver"] and earlier["code"] != new["code"]:
        return False  # its statement names this solver, and may no longer be true of it
    if (earlier["solver"], earlier["shape"]) == (new["solver"], new["shape"]):
        return bool(earlier["strength"] > new["strength"])
    return earlier["finished"] and not new["finished"]
