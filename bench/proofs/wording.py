"""A proof in sentences, and as JSON."""

import math
from collections.abc import Iterator
from typing import Any

from bench.formats.jsonfile import as_document
from bench.problems.amounts.numbers import LARGEST
from bench.problems.amounts.units import COUNT
from bench.problems.description import has_signed_values
from bench.problems.solutions.kinds import Assignment, Partition, Permutation
from bench.proofs.cases import Case
from bench.proofs.logic.oracle import VERSION
from bench.proofs.logic.supremum import Bound
from bench.proofs.question import Question
from bench.proofs.scope import Scope
from bench.proofs.search.attempts import papers_form_of
from bench.proofs.search.margins import ratio_of
from bench.proofs.search.rivals import kind_of, uses_own_candidates
from bench.proofs.verdict import Proof
from bench.report.document import words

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
        "value": None if case is None else _in_units(case, case.value),
        "optimum": None if case is None else _in_units(case, case.optimum),
        "proved_size": proof.proved_size,
        "statement": sentences(proof)[0],
        "assumptions": assumptions(proof),
        "message": proof.message,
    }


def sentences(proof: Proof) -> list[str]:
    """The first is the statement."""
    if proof.verdict == "unsupported":
        return [f"Unsupported: nothing is proved of {proof.question.algorithm.label}.", proof.message]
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
        return f"{among}, the ratio of {_solver(question)} {limit}"
    holds = _claim(question) if worst is None else _within(question, _ratio(question, worst.bound))
    return f"on every instance {_scope(proof, proof.done_size)}, {_solver(question)} {holds}"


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
        yield "That is exact: no instance reaches it, but some come as close as you like."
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
        claim = _claim(proof.question)
        yield f"On every instance {_scope(proof, proof.proved_size)}, {_solver(proof.question)} {claim}."


def _refutation(case: Case) -> str:
    question = case.question
    if case.failure:
        return f"on {_instance(case)}, {question.algorithm.label} {case.failure}"
    assert case.claim is not None
    known = ", which is known to be false" if question.solver.known_false else ""
    guarantee = f"its guarantee of {case.claim.words(question.maximise)}{known}"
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
    return question.algorithm.label + (", in its paper's form," if papers_form_of(question) else "")


def _result(case: Case) -> str:
    value, optimum = _in_units(case, case.value), _in_units(case, case.optimum)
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
        if axis in layout.free_axes:
            yield f"up to {words.count(scope.lengths_of(axis)[-1], axis)}"
        elif length:
            yield words.count(length, axis)
    for cell in layout.field_cells:
        if cell.field in layout.fixed:
            is_plural = cell.is_count and cell.field.endswith("s") and cell.low != 1
            yield f"{cell.low} {cell.field}" if is_plural else f"{cell.field} = {cell.low}"
        elif cell.is_count:
            yield f"{cell.field} from {cell.low} to {cell.high}"


def assumptions(proof: Proof) -> list[str]:
    """All that the statement rests on. A refutation rests on its instance alone."""
    if not proof.done_size:
        return []
    question = proof.question
    found = [
        "Arithmetic is exact: no integer overflows, and no float is rounded.",
        *sorted(proof.findings.assumptions),
        *_on_the_instances(question.scope),
        *_on_the_rivals(question.scope),
        "The solver's answer rests on the instance alone. On each path it did the same on one real instance.",
        f"z3 {VERSION} is right wherever it finds that no instance exists.",
    ]
    if papers_form_of(question):
        found.append(
            "The solver that runs equals its paper's form. On each path they got one value on one real instance."
        )
    return found


def _on_the_instances(scope: Scope) -> Iterator[str]:
    with_units = {name: field for name, field in scope.fields.items() if field.unit not in (None, COUNT)}
    has_limits = any(field.high is not None or -LARGEST < field.low < 0 for field in with_units.values())
    if has_limits or with_units.keys() & scope.layout.fixed.keys():
        yield "The numbers are whole. Decimals are not covered, as they are scaled, and a field's limits with them."
    elif not with_units:
        yield "The numbers are whole."
    else:
        yield "The numbers are whole, as a solver sees them. So decimals, which are scaled first, are covered."
    if scope.problem.size_axis:
        yield f"An instance has at least one {scope.problem.size_axis}."
    declared = scope.problem.declared_fields
    if left_out := [name for name in scope.problem.field_names() if name not in scope.fields]:
        names = [name for name in left_out if name not in declared or not declared[name].length_of]
        yield from [f"An instance has no {words.listing(names, 'or')}."] if names else []
    if has_signed_values(scope.problem):
        yield "The ratio is 1 + (value − optimum) / |optimum|, as values may be negative."


def _on_the_rivals(scope: Scope) -> Iterator[str]:
    kind = kind_of(scope.problem)
    if uses_own_candidates(scope.problem):
        yield "An optimal solution is among the problem's candidates."
    elif isinstance(kind, Partition) or (isinstance(kind, Assignment) and kind.alike):
        yield "The groups of a solution are interchangeable, as the problem declares."
    elif isinstance(kind, Permutation) and kind.cyclic:
        yield "Rotations of a solution have one value, as the problem declares."
