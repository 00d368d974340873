"""Describes a hunt's conclusion in sentences and tables, for the terminal and for the page."""

import math
from collections.abc import Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from bench.execution.calls.outcome import FAILURES
from bench.experiment.confirmation import fault_in, fault_of_the_problem
from bench.model.problem import Problem
from bench.model.ratios import ratio
from bench.report.document import words
from bench.report.document.blocks import Cell, Table, Text
from bench.search.hunting import Hunt
from bench.search.settings import GROWTH, SHORT_BUDGET
from bench.tools.hunt.conclusion import Conclusion, fault_of_the_competitor, proven_values, seed_of
from bench.tools.hunt.family.patterns import Pattern
from bench.tools.hunt.family.polynomials import expression, for_reading
from bench.tools.hunt.settings import CONFIDENCE

_FAULTS = {
    "violated": "a broken guarantee",
    "crash": "a crash",
    "checker": "a fault of the checker",
    "baseline": "a fault of the baseline",
    "rival": "a failure of the competing solver",
}
_MOST_COLUMNS_PER_FIELD = 20
_NO_PROOF = "That is evidence, not a proof."


def describe_score(hunt: Hunt, score: float) -> str:
    """Write a score as its ratio or gap, such as `ratio 1.5000`."""
    measure = hunt.target.measure
    return f"{measure} {(words.ratio if measure == 'ratio' else words.amount)(hunt.target.figure(score))}"


def ratio_in_words(value: int, reference: int) -> str:
    """Format a ratio with enough digits that it is not mistaken for a round number that it only approaches.

    >>> ratio_in_words(7, 6), ratio_in_words(2, 1), ratio_in_words(1_999_999, 10**6), ratio_in_words(50_001, 10**5)
    ('1.1667', '2.0000', '1.999999', '0.50001')
    """
    usual = words.ratio(ratio(value, reference))
    if not reference or not usual.endswith("00") or "e" in usual:
        return usual
    exact, digits = 1 + Fraction(value - reference, abs(reference)), 4
    while exact != Fraction(usual) == round(exact, digits):
        digits += 1
    return f"{Decimal(round(exact * 10**digits)).scaleb(-digits):f}"


def headline(conclusion: Conclusion) -> list[Text]:
    """Return the sentences that summarise a hunt: the worst case, the guarantee, and any caveats."""
    hunt, shown = conclusion.hunt, conclusion.smallest or conclusion.worst
    size = f" of size up to {hunt.size}" if hunt.layout.problem.size_axis else ""
    scope = f"{words.count(hunt.evaluations, 'instance')}{size}{hunt.shape_in_words()}"
    cause = fault_of_the_problem(shown) or fault_of_the_problem(conclusion.worst)
    if not cause and shown.rows[0]["status"] not in FAILURES:
        cause = fault_of_the_competitor(hunt.target, shown)
    if cause:
        return [Text(f"The hunt ended after {scope}, through no fault of {shown.rows[0]['solver']}: {cause}", "bad")]
    return [*_worst(conclusion, scope), *_guarantee(conclusion), *_mean(conclusion), *_remarks(conclusion)]


def _worst(conclusion: Conclusion, scope: str) -> Iterator[Text]:
    """Yield the sentences on the worst ratio, gap or mean, or on the solver's failure."""
    hunt, record, seeds = conclusion.hunt, conclusion.record(), conclusion.seeds
    solver, measure, seed = record["solver"], hunt.target.measure, seed_of(conclusion.worst)
    against = f" against {hunt.target.against.label}" if hunt.target.against else ""
    if record["value"] is not None and record[measure] is None:
        yield Text(f"In {scope}, the optimum of the worst one was not proved, so its {measure} is a range.", "note")
    elif record[measure] is None:
        with_seed = "" if seed is None else f" with seed {seed}"
        yield Text(f"In {scope}, {solver} failed{with_seed}: {record['status']}, {record['message']}.", "bad")
    elif seeds is not None:
        interval = words.span(seeds.ci_lower, seeds.ci_upper).text
        yield Text(
            f"The worst mean ratio of {solver}{against} in {scope} is {words.ratio(seeds.mean_ratio)}, over "
            f"{seeds.runs:,} seeds that the search did not use ({CONFIDENCE:.0%} interval {interval})."
        )
        yield Text(
            f"The worst single run on that instance has the ratio {words.ratio(seeds.worst_ratio)}, with seed {seed}."
        )
    else:
        values = proven_values(hunt.target, conclusion.worst)
        figure = ratio_in_words(*values) if values and measure == "ratio" else record["gap"]
        repeats = " that repeats" if hunt.observed.uses_clock and not hunt.is_randomised else ""
        one_run = f" That is a single run, with seed {seed}." if hunt.is_randomised else ""
        yield Text(f"The worst {measure} of {solver}{against}{repeats} in {scope} is {figure}.{one_run}")
    if conclusion.worst.rows[0]["uses_clock"]:
        given = words.seconds(SHORT_BUDGET).text
        yield Text(f"The solver depends on the clock, and was given {given} for each instance.", "note")


def _guarantee(conclusion: Conclusion) -> Iterator[Text]:
    """Yield a sentence on whether the solver's guarantee was broken, if it has one."""
    shown = conclusion.smallest or conclusion.worst
    row, guarantee, target = shown.rows[0], shown.outcomes[0].guarantee, conclusion.hunt.target
    was_broken_once = any(fault.kind == "violated" for fault in conclusion.unconfirmed)
    if row["guarantee"] == "violated" and guarantee is not None:
        known = ", which is known to be false" if row["known_false"] else ""
        with_seed = f", with seed {seed_of(shown)}" if conclusion.hunt.is_randomised else ""
        promise = guarantee.words(target.maximise)
        yield Text(f"It breaks its guarantee of {promise}{known}{with_seed}.", "note" if known else "bad")
    elif was_broken_once or row["status"] in FAILURES or target.promises_a_mean:
        return
    elif len(conclusion.hunt.observed.guarantees) > 1 and (row["guarantee"] == "holds" or guarantee is None):
        here = f"on the worst one it is {guarantee.words(target.maximise)}" if guarantee else "the worst one has none"
        yield Text(f"Nothing broke its guarantee, which differs by instance: {here}. {_NO_PROOF}", "good")
    elif row["guarantee"] == "holds" and guarantee is not None:
        yield Text(f"Nothing broke its guarantee of {guarantee.words(target.maximise)}. {_NO_PROOF}", "good")


def _mean(conclusion: Conclusion) -> Iterator[Text]:
    """Yield the sentences on the solver's guarantee in expectation, if it has one."""
    hunt, expectation = conclusion.hunt, conclusion.worst.outcomes[0].expectation
    if expectation is None or (hunt.is_randomised and conclusion.seeds is None):
        return
    promise = f"its guarantee of {expectation.words(hunt.target.maximise)} in expectation"
    if conclusion.mean_is_broken:
        test = ", by a test at the level of 0.1%" if hunt.is_randomised else ""
        yield Text(f"That breaks {promise}{test}.", "note" if conclusion.worst.rows[0]["known_false"] else "bad")
    else:
        yield Text(f"That is not shown to break {promise}. {_NO_PROOF}", "good")
    if hunt.target.promises_a_mean and callable(getattr(hunt.target.algorithm.entry, "expected_ratio", None)):
        yield Text("Only the instances that this guarantee covers were counted.", "note")


def _limits(conclusion: Conclusion) -> Iterator[Text]:
    """Yield a sentence for each thing that may have kept the search from finding a worse instance."""
    hunt, layout = conclusion.hunt, conclusion.hunt.layout
    values = proven_values(hunt.target, conclusion.worst)
    if hunt.refused >= max(hunt.evaluations, 1):
        yield Text(
            f"{layout.problem.__name__}.validate refused {hunt.refused:,} of {hunt.refused + hunt.evaluations:,} "
            "instances, so the search could hardly move, and the true ratio may be far worse. Give valid instances "
            "with --from, or declare fields that need no validate.",
            "bad",
        )
    if hunt.has_slow_optima_beyond:
        yield Text(f"Above size {hunt.size} an optimum took too long, so no larger shape was searched.", "note")
    if values is None or fault_in(conclusion.worst) or not layout.free_axes:
        return
    guarantee = conclusion.worst.outcomes[0].guarantee
    is_tight = guarantee is not None and not guarantee.slack(*values, hunt.target.maximise, hunt.target.places)
    filled = hunt.filled_by(layout.encode((conclusion.readable or conclusion.worst).instance))
    advice = f"Try more seconds, or --size {hunt.size + GROWTH}"
    if is_tight and len(hunt.observed.guarantees) == 1:
        return
    if hunt.target.score(*values) <= 0 and conclusion.seeds is None:
        yield Text(f"A larger instance may still be worse. {advice}.", "note")
    elif filled:
        names = ["size" if name == layout.axes[0] else name for name in filled]
        options = " or ".join("--size" if name == "size" else f"{name}=" for name in names)
        limit = f"The worst instance is at the limit on {words.listing(names)}"
        yield Text(f"{limit}, so a larger one may be worse. Raise that with {options}.", "note")


def _remarks(conclusion: Conclusion) -> Iterator[Text]:
    """Yield the caveats: faults that did not recur, limits of the search, and instances without an answer."""
    hunt = conclusion.hunt
    if seen := [_FAULTS.get(fault.kind, f"a run with the status {fault.kind}") for fault in conclusion.unconfirmed]:
        if conclusion.unrepeated_score is not None:
            seen.append(f"a {describe_score(hunt, conclusion.unrepeated_score)}")
        cause = "Does the solver keep state, watch the clock, or use a random generator other than rng?"
        sentence = f"The search saw {words.listing(seen)}, which a second call did not repeat. {cause}"
        yield Text(sentence, "bad" if conclusion.finding else "note")
    yield from _limits(conclusion)
    if hunt.observed.gave_up:
        instances = words.count(hunt.observed.gave_up, "instance")
        yield Text(f"It found no solution on {instances} where one exists.", "note")
    if hunt.observed.unproved:
        instances = words.count(hunt.observed.unproved, "instance")
        yield Text(f"The baseline auto did not prove the optimum of {instances}, which do not count.", "note")
    if hunt.observed.competitor_gave_up and hunt.target.against is not None:
        instances = words.count(hunt.observed.competitor_gave_up, "instance")
        yield Text(f"{hunt.target.against.label} gave no answer on {instances}, which do not count.", "note")


def readable_case(conclusion: Conclusion) -> list[Table | Text]:
    """Return the table that shows the readable worst case, or nothing if there is none."""
    if conclusion.readable is None:
        return []
    instance, values = conclusion.readable.instance, proven_values(conclusion.hunt.target, conclusion.readable)
    assert values is not None
    hunted, other = conclusion.readable.rows[0], conclusion.readable.rows[-1]
    with_seed = f" with seed {seed_of(conclusion.readable)}" if conclusion.hunt.is_randomised else ""
    reference = other["solver"] + " gets" if conclusion.hunt.target.against else "the optimum is"
    result = (
        f"{hunted['solver']}{with_seed} gets {hunted['value']}, and {reference} {other['value']}: "
        f"a ratio of {ratio_in_words(*values)}"
    )
    return [fields_table("readable", "A readable worst case", instance, instance.to_dict(), result)]


def family(conclusion: Conclusion) -> list[Table | Text]:
    """Return the table and the notes on the family in k, or a sentence on why there is none."""
    pattern = conclusion.pattern
    if pattern is None:
        why = conclusion.without_pattern
        return [Text(f"There is no family in k, as {why}.")] if why and conclusion.readable else []
    target, checked, letter = conclusion.hunt.target, pattern.checked, letter_of(conclusion.hunt)
    title, instance = f"A family in {letter} ≥ {checked[0]}", pattern.layout.decode(pattern.family)
    table = fields_table("family", title, instance, pattern.fields(), statement(conclusion, pattern, letter), letter)
    against = "another solver" if target.against else "the baseline"
    where = f"{len(checked)} values of {letter} from {checked[0]} to {checked[-1]:,}"
    notes = [f"This was checked against the solver and {against} at {where}. It is not proved."]
    values = proven_values(target, conclusion.worst)
    if values and target.score(*values) > pattern.limit_score(target) * (1 + 1e-12):
        notes.append(f"Its limit falls short of the worst ratio found, {ratio_in_words(*values)}.")
    if letter != "k":
        notes.append(f"In --json and in family.py, {letter} is called k.")
    return [table, Text(" ".join(notes), "note")]


def letter_of(hunt: Hunt) -> str:
    """Return the letter for a family's parameter: k, unless a field or a solver's parameter has that name."""
    algorithms = hunt.target.algorithms
    taken = {*hunt.layout.problem.declared_fields, *(name for each in algorithms for name in each.entry.defaults)}
    return next((letter for letter in "ktxyz" if letter not in taken), "K")


def statement(conclusion: Conclusion, pattern: Pattern, letter: str) -> str:
    """Say what the solver and the reference get on a family, and what the ratio tends to."""
    target = conclusion.hunt.target
    value, optimum = (for_reading(expression(number), letter) for number in (pattern.value, pattern.optimum))
    reference = f"{target.against.label} gets" if target.against else "the optimum is"
    trend = "grows without limit" if pattern.limit == math.inf else f"tends to {pattern.limit}"
    return f"{target.algorithm.label} gets {value}, and {reference} {optimum}, so the ratio {trend}"


def fields_table(
    name: str, title: str, instance: Problem, fields: Mapping[str, Any], result: str, letter: str = "k"
) -> Table | Text:
    """Return a table of an instance's fields, with a row for each entry along the size axis.

    The other fields go into the caption. If no field runs along the size axis, only the caption is returned.
    """

    def entries(given: Any) -> str:
        return f"({', '.join(map(entries, given))})" if isinstance(given, list) else for_reading(str(given), letter)

    columns: dict[str, list[Any]] = {instance.size_axis or "row": list(range(instance.size))}
    others = []
    for field_name, given in fields.items():
        axes = declared.axes if (declared := instance.declared_fields.get(field_name)) else (instance.size_axis,)
        if instance.size_axis not in axes:
            others.append(f"{field_name} = {entries(given)}")
            continue
        if declared is not None and instance.size and axes[0] != instance.size_axis:
            given = np.moveaxis(np.array(given, dtype=object), axes.index(instance.size_axis), 0).tolist()
        widths = {len(entry) if isinstance(entry, list) else 0 for entry in given}
        if declared is not None and len(widths) == 1 and 0 < (width := widths.pop()) <= _MOST_COLUMNS_PER_FIELD:
            columns |= {f"{field_name} {place}": [entry[place] for entry in given] for place in range(width)}
        else:
            columns[field_name] = given
    rows = [[Cell(entries(entry), place) for entry in row] for place, row in enumerate(zip(*columns.values()))]
    caption = f"{title}{', with ' if others else ''}{' and '.join(others)}: {result}."
    return Table(name, caption, list(columns), rows) if len(columns) > 1 else Text(caption)
