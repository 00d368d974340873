"""Put a proof into sentences, and into the record that `--json` prints."""

import math
import platform
from collections.abc import Iterator
from typing import Any

import numpy as np

from bench.formats.jsonfile import as_document
from bench.model.description import has_signed_values
from bench.report.document import words
from bench.tools.prove.examples import SolvedExample
from bench.tools.prove.logic.oracle import VERSION
from bench.tools.prove.logic.supremum import Bound
from bench.tools.prove.losses import ratio_of
from bench.tools.prove.question import ProofQuestion
from bench.tools.prove.scope import Scope
from bench.tools.prove.search.solutions import uses_own_candidates
from bench.tools.prove.symbols.frames import place_of_function
from bench.tools.prove.verdict import Proof

_WHY_OPEN = {
    "timeout": "the time ran out",
    "memory": "the memory ran out",
    "interrupt": "it was interrupted",
    "undecided": "z3 could not decide a query",
}


def record(proof: Proof) -> dict[str, Any]:
    """Return the record that `--json` prints."""
    worst, example = proof.exact_worst, proof.shown
    return {
        "verdict": proof.verdict,
        "ratio": None if worst is None else _ratio(proof.question, worst.bound),
        "attained": None if worst is None else worst.is_attained,
        "instance": None if example is None else as_document(example.instance),
        "value": None if example is None else _in_units(example, example.result.value),
        "optimum": None if example is None else _in_units(example, example.result.optimum),
        "proved_size": proof.proved_size,
        "largest": proof.largest,
        "statement": sentences(proof)[0],
        "assumptions": assumptions(proof),
        "message": proof.message,
    }


def sentences(proof: Proof) -> list[str]:
    """Return the sentences that report a proof. The first sentence is the statement."""
    if proof.verdict == "unsupported":
        return [f"Unsupported: nothing is proved about {proof.question.algorithm.label}.", proof.message]
    statement, *others = _findings(proof)
    if proof.question.scope.exact_arithmetic:
        statement = f"In exact arithmetic, {statement[0].lower()}{statement[1:]}"
    return [statement, *others]


def _findings(proof: Proof) -> list[str]:
    if proof.counter_example is not None:
        return [f"Refuted: {_refutation(proof.counter_example)}.", *_still_proved(proof)]
    if proof.is_complete:
        return [f"{proof.verdict.capitalize()}: {_theorem(proof)}.", *_tightness(proof), *_guarantee(proof)]
    done = f"What is proved: {_theorem(proof)}." if proof.done_size else "No size was completed."
    known = [f"The worst instance known: {_result(proof.worst_example)}."] if proof.worst_example else []
    return [f"Open: {_WHY_OPEN[proof.why_open]} at size {proof.done_size + 1}. {done}", *known]


def _theorem(proof: Proof) -> str:
    """Return the clause that says what is proved, up to the last completed size."""
    question, worst = proof.question, proof.worst
    if worst is not None and worst.bound == math.inf:
        among = f"among the instances {_scope(proof, proof.done_size)}"
        limit = "has no bound" if worst.is_exact else "may have no bound"
        return f"{among}, the ratio of {_solver(question)} {limit}{_limits(proof)}"
    holds = _claim(question) if worst is None else _within(question, _ratio(question, worst.bound))
    return f"on every instance {_scope(proof, proof.done_size)}, {_solver(question)} {holds}{_limits(proof)}"


def _limits(proof: Proof) -> str:
    """Return the restrictions on the theorem, such as ` (for numbers up to 10^9, and at least one job)`."""
    assert proof.theorem is not None
    scope, parts = proof.question.scope, []
    numbers = "numbers" if proof.theorem.covers_decimals or not scope.has_units else "whole numbers"
    if proof.largest is not None and not all(cell.is_choice for cell in scope.layout.field_cells):
        parts.append(f"{numbers} up to 10^{len(str(proof.largest)) - 1}")
    elif numbers != "numbers":
        parts.append(numbers)
    may_be_empty = {scope.layout.edge_axis, *(axis for axis, length in scope.layout.lengths.items() if not length)}
    if axes := [axis for axis in scope.layout.free_axes if axis not in may_be_empty]:
        parts.append("at least " + words.listing([f"one {axis}" for axis in axes]))
    declared = scope.problem.declared_fields
    left_out = [name for name in scope.problem.field_names() if name not in scope.fields]
    if names := [name for name in left_out if name not in declared or not declared[name].length_of]:
        parts.append(f"no {words.listing(names, 'or')}")
    return f" (for {', '.join(parts[:-1])}{', and ' if parts[1:] else ''}{parts[-1]})" if parts else ""


def _tightness(proof: Proof) -> Iterator[str]:
    """Yield the sentences that say whether the bound is tight, and on which instance."""
    worst, example = proof.worst, proof.worst_example
    if worst is None or example is None or worst.bound == 0:
        return
    if not worst.is_exact:
        low, high = sorted(ratio_of(error, proof.question.maximise) for error in (worst.reached, worst.bound))
        between = f"between {low} and {high}, or {float(low):.7f} and {float(high):.7f}"
        yield f"The exact worst ratio lies {between}. It may be irrational."
        yield f"The worst instance known: {_result(example)}."
    elif worst.is_attained:
        yield f"This bound is tight: {_result(example)}."
    elif worst.bound == math.inf:
        yield f"For example, {_result(example)}."
    else:
        yield "This bound is tight: no instance reaches it, but instances with larger numbers come arbitrarily close."
        yield f"For example, {_result(example)}."


def _guarantee(proof: Proof) -> Iterator[str]:
    """Yield the sentence on the solver's declared guarantee, if the proof has tested one."""
    if proof.worst is not None and proof.question.has_claim:
        if not proof.findings.claimed:
            yield "Its guarantee covers none of these instances."
        else:
            covered = "" if proof.findings.claimed == proof.findings.solved else " that it covers"
            yield f"Its guarantee holds on all of these instances{covered}."


def _still_proved(proof: Proof) -> Iterator[str]:
    """Yield the sentences on what is still proved although the claim is refuted."""
    assert proof.counter_example is not None
    if proof.worst is not None and proof.is_complete:
        yield f"What is proved: {_theorem(proof)}."
        yield from _tightness(proof)
    if proof.proved_size and proof.question.has_claim:
        claim = _claim(proof.question) + _limits(proof)
        yield f"On every instance {_scope(proof, proof.proved_size)}, {_solver(proof.question)} {claim}."


def _refutation(example: SolvedExample) -> str:
    question, failure, claim = example.question, example.result.failure, example.result.claim
    if failure:
        return f"on {_instance(example)}, {question.algorithm.label} {failure}"
    assert claim is not None
    known = ", which is known to be false" if question.solver.known_false else ""
    guarantee = f"its guarantee of {claim.words(question.maximise)}{known}"
    broken = guarantee if question.ratio is None else f"the ratio {question.ratio}"
    return f"{question.algorithm.label} breaks {broken}: {_result(example)}"


def _claim(question: ProofQuestion) -> str:
    if question.ratio is not None:
        return _within(question, str(question.ratio))
    fixed = question.solver.fixed_guarantee
    return "meets its guarantee" + (f" of {fixed.words(question.maximise)}" if fixed else ", where that applies")


def _within(question: ProofQuestion, ratio: str) -> str:
    if ratio == "1":
        return "is optimal"
    return f"gets at least {ratio} of the optimum" if question.maximise else f"is within {ratio} of the optimum"


def _ratio(question: ProofQuestion, relative_error: Bound) -> str:
    return str(ratio_of(relative_error, question.maximise))


def _solver(question: ProofQuestion) -> str:
    return question.algorithm.label + ("" if question.solver.readable is None else ", in its readable form,")


def _result(example: SolvedExample) -> str:
    value, optimum = _in_units(example, example.result.value), _in_units(example, example.result.optimum)
    return f"on {_instance(example)} it gets {value}, and the optimum is {optimum}"


def _in_units(example: SolvedExample, value: int | None) -> object:
    return None if value is None else example.instance.units.value(value)


def _instance(example: SolvedExample) -> str:
    """Return an instance's fields as text, without the fixed ones. A single field is shown without its name."""

    def entries(given: Any) -> str:
        return f"({', '.join(map(entries, given))})" if isinstance(given, list) else str(given)

    fixed = example.question.scope.layout.fixed
    free = {name: entries(given) for name, given in example.instance.to_dict().items() if name not in fixed}
    if len(free) == 1:
        return free.popitem()[1]
    return words.listing([f"{name} = {text}" for name, text in free.items()]) if free else "its one instance"


def _scope(proof: Proof, size: int) -> str:
    """Return the words for the covered instances, such as `with 2 machines and up to 5 jobs`."""
    scope = proof.question.scope
    parts = list(_shape(scope))
    if scope.problem.size_axis:
        parts.append(f"up to {words.count(size, scope.problem.size_axis)}")
    conditions = [f"{name} are metric" for name, field in scope.fields.items() if field.metric]
    conditions += [f"{scope.sorted_field} are in non-increasing order"] if scope.sorted_field else []
    text = f"with {' and '.join(filter(None, (', '.join(parts[:-1]), parts[-1])))}" if parts else "of the problem"
    text += f" whose {' and whose '.join(conditions)}" if conditions else ""
    return text + (", except those that it skips" if proof.findings.skipped else "")


def _shape(scope: Scope) -> Iterator[str]:
    """Yield the words for each axis other than the size axis, and for each fixed field or count."""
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
    """Return everything that the statement assumes. The list is empty if no size was completed."""
    if proof.theorem is None or not proof.done_size:
        return []
    question, scope, check = proof.question, proof.question.scope, proof.cross_check
    found = sorted(proof.findings.assumptions)
    if scope.exact_arithmetic:
        found.insert(0, "Arithmetic is exact: no integer overflows, and no float is rounded. The real code may differ.")
    elif scope.has_units and proof.theorem.covers_decimals:
        found.insert(0, "The limit on numbers applies as the solver sees them, after decimals are scaled to integers.")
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
        "The solver's answer depends only on the instance, and symbolic execution matches the real code. "
        f"This was tested on one instance of each path, and on {check.tested:,} more{known}.",
        f"The source of the solver and its problem has the hash {proof.source_hash[:16]}, "
        f"and runs on Python {platform.python_version()} and NumPy {np.__version__}.",
        f"z3 {VERSION} is correct whenever it reports that no instance satisfies a query.",
    ]
