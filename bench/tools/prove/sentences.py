"""A proof in sentences, and as JSON."""

import math
import platform
from collections.abc import Iterator
from typing import Any

import numpy as np

from bench.formats.jsonfile import as_document
from bench.model.description import has_signed_values
from bench.report.document import words
from bench.tools.prove.cases import Case
from bench.tools.prove.logic.oracle import VERSION
from bench.tools.prove.logic.supremum import Bound
from bench.tools.prove.margins import ratio_of
from bench.tools.prove.question import Question
from bench.tools.prove.scope import Scope
from bench.tools.prove.search.solutions import uses_own_candidates
from bench.tools.prove.symbols.frames import place_of_function
from bench.tools.prove.verdict import Proof

_WHY_OPEN = {
    "timeout": "the time ran out",
    "memory": "the memory ran out",
    "interrupt": "it was interrupted",
    "undecided": "z3 left a question undecided",
}


def record(proof: Proof) -> dict[str, Any]:
    """What `--json` prints."""
    worst, case = proof.exact_worst, proof.shown
    return {
        "verdict": proof.verdict,
        "ratio": None if worst is None else _ratio(proof.question, worst.bound),
        "attained": None if worst is None else worst.is_attained,
        "instance": None if case is None else as_document(case.instance),
        "value": None if case is None else _in_units(case, case.result.value),
        "optimum": None if case is None else _in_units(case, case.result.optimum),
        "proved_size": proof.proved_size,
        "largest": proof.largest,
        "statement": sentences(proof)[0],
        "assumptions": assumptions(proof),
        "message": proof.message,
    }


def sentences(proof: Proof) -> list[str]:
    """The first is the statement."""
    if proof.verdict == "unsupported":
        return [f"Unsupported: nothing is proved of {proof.question.algorithm.label}.", proof.message]
    statement, *others = _findings(proof)
    if proof.question.scope.exact_arithmetic:
        statement = f"In exact arithmetic, {statement[0].lower()}{statement[1:]}"
    return [statement, *others]


def _findings(proof: Proof) -> list[str]:
    if proof.counter_example is not None:
        return [f"Refuted: {_refutation(proof.counter_example)}.", *_beside_a_refutation(proof)]
    if proof.is_complete:
        return [f"{proof.verdict.capitalize()}: {_theorem(proof)}.", *_tightness(proof), *_guarantee(proof)]
    done = f"What is proved: {_theorem(proof)}." if proof.done_size else "No size is done."
    known = [f"The worst instance known: {_result(proof.worst_case)}."] if proof.worst_case else []
    return [f"Open: {_WHY_OPEN[proof.why_open]} at size {proof.done_size + 1}. {done}", *known]


def _theorem(proof: Proof) -> str:
    """What holds up to the size that is done."""
    question, worst = proof.question, proof.worst
    if worst is not None and worst.bound == math.inf:
        among = f"among the instances {_scope(proof, proof.done_size)}"
        limit = "has no bound" if worst.is_exact else "may have no bound"
        return f"{among}, the ratio of {_solver(question)} {limit}{_limits(proof)}"
    holds = _claim(question) if worst is None else _within(question, _ratio(question, worst.bound))
    return f"on every instance {_scope(proof, proof.done_size)}, {_solver(question)} {holds}{_limits(proof)}"


def _limits(proof: Proof) -> str:
    """Name what input accepts and the theorem leaves out, such as ` (for numbers up to 10^9, and at least one job)`."""
    assert proof.theorem is not None
    scope, parts = proof.question.scope, []
    numbers = "numbers" if proof.theorem.covers_decimals or not scope.has_units else "whole numbers"
    if proof.largest is not None and not all(cell.is_choice for cell in scope.layout.field_cells):
        parts.append(f"{numbers} up to 10^{len(str(proof.largest)) - 1}")
    elif numbers != "numbers":
        parts.append(numbers)
    if axes := [
        axis
        for axis in scope.layout.free_axes
        if axis != scope.layout.edge_axis and scope.layout.lengths.get(axis) != 0
    ]:
        parts.append("at least " + words.listing([f"one {axis}" for axis in axes]))
    declared = scope.problem.declared_fields
    left_out = [name for name in scope.problem.field_names() if name not in scope.fields]
    if names := [name for name in left_out if name not in declared or not declared[name].length_of]:
        parts.append(f"no {words.listing(names, 'or')}")
    return f" (for {', '.join(parts[:-1])}{', and ' if parts[1:] else ''}{parts[-1]})" if parts else ""


def _tightness(proof: Proof) -> Iterator[str]:
    worst, case = proof.worst, proof.worst_case
    if worst is None or case is None or worst.bound == 0:
        return
    if not worst.is_exact:
        low, high = sorted(ratio_of(share, proof.question.maximise) for share in (worst.reached, worst.bound))
        between = f"between {low} and {high}, or {float(low):.7f} and {float(high):.7f}"
        yield f"The exact worst ratio lies {between}. It may be irrational. The worst known: {_result(case)}."
    elif worst.is_attained:
        yield f"That is exact: {_result(case)}."
    elif worst.bound == math.inf:
        yield f"For example, {_result(case)}."
    else:
        yield "That is exact: no instance reaches it, but some come closer and closer as their numbers grow."
        yield f"For example, {_result(case)}."


def _guarantee(proof: Proof) -> Iterator[str]:
    if proof.worst is not None and proof.question.has_claim:
        if not proof.findings.claimed:
            yield "Its guarantee covers none of these instances."
        else:
            covered = "" if proof.findings.claimed == proof.findings.solved else " that it covers"
            yield f"Its guarantee holds on all of these instances{covered}."


def _beside_a_refutation(proof: Proof) -> Iterator[str]:
    assert proof.counter_example is not None
    if proof.worst is not None and proof.is_complete:
        yield f"What is proved: {_theorem(proof)}."
        yield from _tightness(proof)
    if proof.proved_size and proof.question.has_claim:
        claim = _claim(proof.question) + _limits(proof)
        yield f"On every instance {_scope(proof, proof.proved_size)}, {_solver(proof.question)} {claim}."


def _refutation(case: Case) -> str:
    question, failure, claim = case.question, case.result.failure, case.result.claim
    if failure:
        return f"on {_instance(case)}, {question.algorithm.label} {failure}"
    assert claim is not None
    known = ", which is known to be false" if question.solver.known_false else ""
    guarantee = f"its guarantee of {claim.words(question.maximise)}{known}"
    broken = guarantee if question.ratio is None else f"the ratio {question.ratio}"
    return f"{question.algorithm.label} breaks {broken}: {_result(case)}"


def _claim(question: Question) -> str:
    if question.ratio is not None:
        return _within(question, str(question.ratio))
    fixed = question.solver.fixed_guarantee
    return "keeps its guarantee" + (f" of {fixed.words(question.maximise)}" if fixed else ", where that applies")


def _within(question: Question, ratio: str) -> str:
    if ratio == "1":
        return "is optimal"
    return f"gets at least {ratio} of the optimum" if question.maximise else f"is within {ratio} of the optimum"


def _ratio(question: Question, share: Bound) -> str:
    return str(ratio_of(share, question.maximise))


def _solver(question: Question) -> str:
    return question.algorithm.label + ("" if question.solver.readable is None else ", in its readable form,")


def _result(case: Case) -> str:
    value, optimum = _in_units(case, case.result.value), _in_units(case, case.result.optimum)
    return f"on {_instance(case)} it gets {value}, and the optimum is {optimum}"


def _in_units(case: Case, value: int | None) -> object:
    return None if value is None else case.instance.units.value(value)


def _instance(case: Case) -> str:
    """The fields that the scope leaves free. If there is only one, it needs no name."""

    def entries(given: Any) -> str:
        return f"({', '.join(map(entries, given))})" if isinstance(given, list) else str(given)

    fixed = case.question.scope.layout.fixed
    free = {name: entries(given) for name, given in case.instance.to_dict().items() if name not in fixed}
    if len(free) == 1:
        return free.popitem()[1]
    return words.listing([f"{name} = {text}" for name, text in free.items()]) if free else "its one instance"


def _scope(proof: Proof, size: int) -> str:
    """Such as `with 2 machines and up to 5 jobs`."""
    scope = proof.question.scope
    parts = list(_shape(scope))
    if scope.problem.size_axis:
        parts.append(f"up to {words.count(size, scope.problem.size_axis)}")
    conditions = [f"{name} are metric" for name, field in scope.fields.items() if field.metric]
    conditions += [f"{scope.sorted_field} are sorted from the largest"] if scope.sorted_field else []
    text = f"with {' and '.join(filter(None, (', '.join(parts[:-1]), parts[-1])))}" if parts else "of the problem"
    text += f" whose {' and whose '.join(conditions)}" if conditions else ""
    return text + (", but for those that it skips" if proof.findings.skipped else "")


def _shape(scope: Scope) -> Iterator[str]:
    layout = scope.layout
    for axis, length in layout.lengths.items():
        if axis in layout.free_axes and length:
            yield f"up to {words.count(scope.lengths_of(axis)[-1], axis)}"
        elif length or any(axis in field.axes for field in scope.fields.values()):
            yield words.count(length, axis)
    for cell in layout.field_cells:
        if cell.field in layout.fixed:
            is_plural = cell.is_count and cell.field.endswith("s") and cell.low != 1
            yield f"{cell.low} {cell.field}" if is_plural else f"{cell.field} = {cell.low}"
        elif cell.is_count:
            yield f"{cell.field} from {cell.low} to {cell.high}"


def assumptions(proof: Proof) -> list[str]:
    """All that the statement rests on. A refutation rests on its instance alone."""
    if proof.theorem is None or not proof.done_size:
        return []
    question, scope, check = proof.question, proof.question.scope, proof.cross_check
    found = sorted(proof.findings.assumptions)
    if scope.exact_arithmetic:
        found.insert(0, "Arithmetic is exact: no integer overflows, and no float is rounded. The real code may differ.")
    elif scope.has_units and proof.theorem.covers_decimals:
        found.insert(0, "Numbers count as the solver sees them, with decimals scaled to integers.")
    if has_signed_values(scope.problem):
        found.append("The ratio is 1 + (value − optimum) / |optimum|, as values may be negative.")
    if uses_own_candidates(scope.problem):
        found.append("An optimal solution is among the problem's candidates.")
    if scope.problem.quantity_axes:
        found.append("Some optimal solution has only quantities from 0 to the instance's largest number.")
    if (readable := question.solver.readable) is not None:
        place = place_of_function(readable) or "no source file"
        found.append(f"The solver gets the same value as its readable form ({place}), which the proof follows.")
    known = "" if check.with_optimum == check.tested else f", of which {check.with_optimum:,} have a proven optimum"
    return [
        *found,
        "The solver's answer rests on the instance alone, and the symbols do what the real code does. "
        f"That was tested on one instance of each path, and on {check.tested:,} more{known}.",
        f"The solver and its problem have the source with the hash {proof.source_hash[:16]}, "
        f"and run on Python {platform.python_version()} and NumPy {np.__version__}.",
        f"z3 {VERSION} is right wherever it finds that no instance exists.",
    ]
