"""Proofs of known worst ratios, and how far harder ones get. BENCH_PROOF_ROWS may hold a pattern for their names."""

import os
import re
import tempfile
import time
from pathlib import Path

from bench.model.registry.catalog import Catalog
from bench.tools.prove import run, sentences
from tests.support.proof_cases import KNOWN, Known
from tests.support.running import write
from tests.support.textbook import TEXTBOOK

WANTED_SECONDS, PATIENT_SECONDS, CORES = 60, 120, 2
HARDER = [
    Known("makespan", "lpt", {"machines": 4, "size": 9, "sorted": "lengths"}, "5/4"),
    Known("binpacking", "first-fit", {"size": 6}, "3/2"),
    Known("mkp", "max-gi", {"knapsacks": 1, "size": 4}, "1/2", attained=False),
    Known("supply", "greedy", {"size": 2, "ratio": 2}, "2"),
    Known("supply", "greedy", {"size": 3, "ratio": 2}, "2"),
]


def measured(known, catalog, limit):
    """Run one proof. Return its result in words, and whether it found the known ratio in time."""
    shape, started = dict(known.options), time.monotonic()
    size, ratio, sorted_field = shape.pop("size"), shape.pop("ratio", None), shape.pop("sorted", None)
    options = run.ProofOptions(size, shape, ratio, sorted_field, limit, jobs=CORES)
    proof = run.prove(known.problem, known.solver, catalog, options)
    record, seconds = sentences.record(proof), time.monotonic() - started
    result = record["ratio"] or f"{record['verdict']}, done up to size {proof.done_size}"
    result += f" up to {proof.largest:.0e}" if proof.largest else ""
    is_known = (record["ratio"], record["attained"]) == (known.ratio, known.attained)
    return f"{result}; {proof.findings.paths:,} paths in {seconds:.1f} s", is_known and seconds <= limit


def rows():
    with tempfile.TemporaryDirectory() as folder:
        catalog = Catalog([write(Path(folder, "textbook.py"), TEXTBOOK)])
        for known in (*KNOWN, *HARDER):
            if re.search(os.environ.get("BENCH_PROOF_ROWS", ""), known.name):
                limit = WANTED_SECONDS if known in KNOWN else PATIENT_SECONDS
                words, is_met = measured(known, catalog, limit)
                yield known.name, words, f"{known.ratio} within {limit} s", is_met if known in KNOWN else None
