"""A proof's folder: its statement, its instance and its certificate. The strongest proof stays on top."""

import logging
import math
from fractions import Fraction
from pathlib import Path

from bench.experiment.store.folder import files_of, numbered
from bench.experiment.store.saved import Description, description_in, saving
from bench.formats.jsonfile import dumps
from bench.tools.prove import sentences
from bench.tools.prove.search.sizes import Search
from bench.tools.prove.verdict import Proof

log = logging.getLogger("bench")

FILES = ["instance.json", "statement.txt", "proof.smt2"]


def save(proof: Proof, search: Search, folder: Path, *, fresh: bool) -> Path:
    """Write the proof into the folder, or below `later/` if the one that is there stays. Return where it went."""
    statements, assumptions = sentences.sentences(proof), sentences.assumptions(proof)
    lines = [*statements, *(["", "It assumes:"] if assumptions else []), *(f"- {line}" for line in assumptions)]
    share = None if proof.worst is None or proof.worst.bound == math.inf else Fraction(proof.worst.bound)
    size = proof.proved_size if share is None else proof.done_size
    own, earlier = _describe(proof), description_in(folder, "proof")
    if not fresh and "statement.txt" in files_of(folder, "proof") and _stays(earlier, own):
        held, folder = folder / "statement.txt", numbered(folder / "later")
        said = f'{held} stays. It says: "{earlier["result"]["statement"]}"'
        log.warning(f"{said} This proof is saved in {folder}. To replace the earlier one, use --fresh.")
    with saving(folder, "proof", own, fresh=fresh) as stage:
        (stage / "statement.txt").write_text("\n".join(lines) + "\n", "utf-8")
        if proof.shown is not None:
            (stage / "instance.json").write_text(dumps(proof.shown.instance) + "\n", "utf-8")
        if size and search.certificate is not None and (share is not None or proof.question.has_claim):
            statement, with_claim = "\n".join(statements), size == proof.proved_size
            text = search.certificate.text(proof.question, search.leaves, statement, size, share, with_claim)
            (stage / "proof.smt2").write_text(text, "utf-8")
    return folder


def _describe(proof: Proof) -> Description:
    """What a later proof needs in order to compare itself with this one."""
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


def _stays(earlier: Description, own: Description) -> bool:
    """Whether the earlier proof stays on top. One that states no largest number took arithmetic to be exact."""
    if "largest" not in earlier.get("result", {}):
        return False
    if earlier["solver"] == own["solver"] and earlier["code"] != own["code"]:
        return False  # its statement names this solver, and may no longer be true of it
    if (earlier["solver"], earlier["shape"]) == (own["solver"], own["shape"]):
        return bool(earlier["strength"] > own["strength"])
    return earlier["finished"] and not own["finished"]
