"""Chooses where a hunt is saved if its folder already holds one. The solver's worst known instance stays on top."""

import logging
import math
from pathlib import Path
from typing import NamedTuple

from bench.errors import InputError
from bench.execution.calls.judgement import VIOLATED
from bench.experiment.confirmation import Confirmer, fault_in
from bench.experiment.single import Solved
from bench.experiment.store.folder import files_of, numbered
from bench.experiment.store.saved import Description, description_in, move_to_earlier
from bench.formats.jsonfile import from_dict, loads
from bench.model.problem import Problem
from bench.search import Target
from bench.tools.hunt import sentences
from bench.tools.hunt.conclusion import Conclusion, proven_score, seed_of

log = logging.getLogger("bench")


class Severity(NamedTuple):
    """How bad a case is for the solver. The greater tuple is the worse case."""

    fails: bool  # it fails outright, for example by crashing
    breaks_guarantee: bool
    score: float


def describe(conclusion: Conclusion, code: list[str]) -> Description:
    """Return the description that is saved with a hunt, which a later hunt needs to compare itself with it."""
    hunt, worst = conclusion.hunt, conclusion.worst
    severity = _severity(hunt.target, worst)
    if conclusion.seeds is not None and hunt.target.measure == "ratio":
        severity = severity._replace(score=hunt.target.score_of_figure(conclusion.seeds.mean_ratio))
    elif hunt.is_randomised and hunt.worst is not None:  # the search's mean says more than a single run
        severity = severity._replace(score=hunt.worst.score)
    if conclusion.mean_is_broken or conclusion.smallest is not None:
        severity = severity._replace(breaks_guarantee=True)
    return {
        "solvers": [hunt.layout.problem.problem, *(algorithm.label for algorithm in hunt.target.algorithms)],
        "code": code,
        "shape": hunt.shape_in_words(),
        "seed": seed_of(worst) or 0,
        "answers": _answers(worst),
        "severity": list(severity),
        "result": conclusion.record(),
    }


def destination(
    folder: Path, conclusion: Conclusion, own: Description, confirmer: Confirmer, *, interrupted: bool
) -> Path:
    """Return the folder itself, or a new folder below `later/` if the folder's `worst.json` is the worse case.

    That earlier instance is solved again. If the code or its answers have changed, the earlier hunt's figures are out
    of date: the new figures are compared, and only the earlier instances stay on top. On a tie the new hunt goes on
    top, unless it was `interrupted`.
    """
    hunt, earlier = conclusion.hunt, description_in(folder, "hunt")
    instance = _earlier_worst(folder, hunt.layout.problem.problem)
    if instance is None or earlier.get("solvers", own["solvers"]) != own["solvers"]:
        return folder
    again = confirmer.with_seed(earlier.get("seed", 0)).solve(instance)
    is_current = earlier.get("code") == own["code"] and (
        hunt.observed.uses_clock or earlier["answers"] == _answers(again)
    )
    if is_current:
        fails, breaks_guarantee, score = earlier["severity"]
        severity = Severity(fails, breaks_guarantee, float(score))
    else:
        severity = _severity(hunt.target, again)
        if hunt.is_randomised:  # one run cannot be compared with a mean, so only a fault counts
            severity = severity._replace(score=-math.inf)
    found_now = Severity(*own["severity"])
    if severity < found_now or (severity == found_now and not (interrupted and is_current)):
        return folder
    if not is_current:
        move_to_earlier(folder, "hunt", [name for name in files_of(folder, "hunt") if not name.endswith(".json")])
    found = sentences.describe_score(hunt, severity.score) if severity.score > -math.inf else ""
    found = f"{'mean ' if hunt.is_randomised else ''}{found}" if found else "a broken guarantee"
    worse, later = "a worse" if severity > found_now else "as bad a", numbered(folder / "later")
    log.warning(
        f"{folder / 'worst.json'} stays, as an earlier hunt{earlier.get('shape', '')} found {worse} case"
        f"{'' if is_current else ', also for the code as it is now'}: {'a failure' if severity.fails else found}. "
        f"This hunt is saved in {later}. To replace the earlier one, use --fresh."
    )
    return later


def _earlier_worst(folder: Path, problem: str) -> Problem | None:
    """Return the instance in `worst.json`, or None if it is missing or not a valid instance of this problem."""
    try:
        instance = from_dict(loads((folder / "worst.json").read_text("utf-8")))
    except (InputError, OSError, UnicodeError):
        return None
    return instance if instance.problem == problem else None


def _answers(solved: Solved) -> list[object]:
    """Return the statuses and values of a solved instance, to detect later whether the solver has changed."""
    return [solved.rows[0]["status"], solved.rows[0]["guarantee"], *(outcome.value for outcome in solved.outcomes)]


def _severity(target: Target, solved: Solved) -> Severity:
    score, has_fault = proven_score(target, solved), bool(fault_in(solved))
    fails = has_fault and solved.judgements[0].fault != VIOLATED
    return Severity(fails, has_fault, -math.inf if score is None else score)
