"""A hunt's conclusion in sentences and tables."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from bench.execution.calls.outcome import FAILURES
from bench.hunt.conclusion import Conclusion, fault_of_the_problem, fault_of_the_rival, seed_of
from bench.hunt.family.patterns import Pattern
from bench.hunt.family.polynomials import expression, for_reading
from bench.hunt.search.rounds import Hunt
from bench.hunt.search.seeds import CONFIDENCE
from bench.hunt.target import SHORT_BUDGET
from bench.problems.problem import Problem
from bench.report.document import words
from bench.report.document.blocks import Cell, Table, Text

_FAULTS = {
    "violated": "a broken guarantee",
    "crash": "a crash",
    "checker": "a fault of the checker",
    "baseline": "a fault of the baseline",
    "rival": "a failure of the rival",
}
_MOST_COLUMNS_A_FIELD = 12


def spelled(hunt: Hunt, score: float) -> str:
    measure = hunt.target.measure
    return f"{measure} {(words.ratio if measure == 'ratio' else words.amount)(hunt.target.figure(score))}"


def headline(conclusion: Conclusion) -> list[Text]:
    hunt, shown = conclusion.hunt, conclusion.smallest or conclusion.worst
    scope = f"{words.count(hunt.tried, 'instance')} of size up to {hunt.size}{hunt.shape_in_words()}"
    cause = fault_of_the_problem(shown) or fault_of_the_problem(conclusion.worst)
    if not cause and shown.rows[0]["status"] not in FAILURES:
        cause = fault_of_the_rival(hunt.target, shown)
    if cause:
        return [Text(f"The hunt ended after {scope}, through no fault of {shown.rows[0]['solver']}: {cause}", "bad")]
    return [*_worst(conclusion, scope), *_guarantee(conclusion), *_remarks(conclusion)]


def _worst(conclusion: Conclusion, scope: str) -> Iterator[Text]:
    hunt, record, seeds = conclusion.hunt, conclusion.record(), conclusion.seeds
    solver, measure, seed = record["solver"], hunt.target.measure, seed_of(conclusion.worst)
    against = f" against {hunt.target.against.label}" if hunt.target.against else ""
    if record["value"] is not None and record[measure] is None:
        yield Text(f"In {scope}, the worst one has no proven reference, so its {measure} is a range.", "note")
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
        figure = words.ratio(record["ratio"]) if measure == "ratio" else record["gap"]
        repeats = " that repeats" if hunt.uses_clock and not hunt.is_randomised else ""
        one_run = f" That is a single run, with seed {seed}." if hunt.is_randomised else ""
        yield Text(f"The worst {measure} of {solver}{against}{repeats} in {scope} is {figure}.{one_run}")
    if conclusion.worst.rows[0]["uses_clock"]:
        yield Text(f"It depends on the clock, and had {words.seconds(SHORT_BUDGET).text} for each instance.", "note")


def _guarantee(conclusion: Conclusion) -> Iterator[Text]:
    shown = conclusion.smallest or conclusion.worst
    row = shown.rows[0]
    if row["guarantee"] == "violated":
        known = ", which is known to be false" if row["known_false"] else ""
        with_seed = f", with seed {seed_of(shown)}" if conclusion.hunt.is_randomised else ""
        yield Text(f"It breaks its guarantee of {row['promise']}{known}{with_seed}.", "note" if known else "bad")
    elif row["guarantee"] == "holds" and "violated" not in conclusion.unconfirmed:
        yield Text(f"Nothing broke its guarantee of {row['promise']}. That is evidence, not a proof.", "good")
    if (expectation := shown.outcomes[0].expectation) is not None:
        stated = expectation.words(conclusion.hunt.target.maximise)
        yield Text(f"A hunt does not judge its guarantee of {stated} in expectation. A run with repeats does.", "note")


def _remarks(conclusion: Conclusion) -> Iterator[Text]:
    hunt = conclusion.hunt
    if seen := [_FAULTS.get(fault, f"a run with the status {fault}") for fault in conclusion.unconfirmed]:
        seen += [] if conclusion.unrepeated_score is None else [f"a {spelled(hunt, conclusion.unrepeated_score)}"]
        cause = "Does the solver keep state, watch the clock, or take randomness from elsewhere than rng?"
        sentence = f"The search saw {words.listing(seen)}, which a second call did not repeat. {cause}"
        yield Text(sentence, "bad" if conclusion.finding else "note")
    if hunt.was_lowered:
        yield Text(f"Above size {hunt.size} an optimum took too long, so no larger size was searched.", "note")
    if hunt.gave_up:
        yield Text(f"It found no solution on {words.count(hunt.gave_up, 'instance')} with one.", "note")
    if hunt.rival_gave_up and hunt.target.against is not None:
        instances = words.count(hunt.rival_gave_up, "instance")
        yield Text(f"{hunt.target.against.label} gave no answer on {instances}, which do not count.", "note")


def readable_case(conclusion: Conclusion) -> list[Table]:
    if conclusion.readable is None:
        return []
    instance, figures = conclusion.readable.instance, conclusion.figures(conclusion.readable)
    own, other = conclusion.readable.rows[0], conclusion.readable.rows[-1]
    with_seed = f" with seed {seed_of(conclusion.readable)}" if conclusion.hunt.is_randomised else ""
    reference = other["solver"] + " gets" if conclusion.hunt.target.against else "the optimum is"
    result = (
        f"{own['solver']}{with_seed} gets {own['value']}, and {reference} {other['value']}: "
        f"a ratio of {words.ratio(figures['ratio'])}"
    )
    return [fields_table("readable", "A readable worst case", instance, instance.to_dict(), result)]


def family(conclusion: Conclusion) -> list[Table | Text]:
    pattern = conclusion.pattern
    if pattern is None:
        why = conclusion.without_pattern
        return [Text(f"There is no family in k, as {why}.")] if why and conclusion.readable else []
    instance, checked = pattern.layout.built(pattern.family), pattern.checked
    table = fields_table(
        "family", f"A family in k ≥ {checked[0]}", instance, pattern.fields(), statement(conclusion, pattern)
    )
    against = "another solver" if conclusion.hunt.target.against else "the baseline"
    where = f"{len(checked)} values of k from {checked[0]} to {checked[-1]:,}"
    return [table, Text(f"This was checked against the solver and {against} at {where}. It is not proved.", "note")]


def statement(conclusion: Conclusion, pattern: Pattern) -> str:
    target = conclusion.hunt.target
    value, optimum = (for_reading(expression(number)) for number in (pattern.value, pattern.optimum))
    reference = f"{target.against.label} gets" if target.against else "the optimum is"
    trend = "grows without limit" if pattern.limit == float("inf") else f"tends to {pattern.limit}"
    return f"{target.algorithm.label} gets {value}, and {reference} {optimum}, so the ratio {trend}"


def fields_table(name: str, title: str, instance: Problem, fields: Mapping[str, Any], result: str) -> Table:
    """A row for each entry along the size axis. The other fields stand in the caption."""
    columns: dict[str, list[Any]] = {instance.size_axis or "row": list(range(instance.size))}
    others = []
    for field_name, given in fields.items():
        axes = declared.axes if (declared := instance.declared_fields.get(field_name)) else (instance.size_axis,)
        if instance.size_axis not in axes:
            others.append(f"{field_name} = {_entries(given)}")
            continue
        if declared is not None and instance.size and axes[0] != instance.size_axis:
            given = np.moveaxis(np.array(given, dtype=object), axes.index(instance.size_axis), 0).tolist()
        widths = {len(entry) if isinstance(entry, list) else 0 for entry in given}
        if declared is not None and len(widths) == 1 and 0 < (width := widths.pop()) <= _MOST_COLUMNS_A_FIELD:
            columns |= {f"{field_name} {place}": [entry[place] for entry in given] for place in range(width)}
        else:
            columns[field_name] = given
    rows = [[Cell(_entries(entry), place) for entry in row] for place, row in enumerate(zip(*columns.values()))]
    caption = f"{title}{', with ' if others else ''}{' and '.join(others)}: {result}."
    return Table(name, caption, list(columns), rows)


def _entries(given: Any) -> str:
    return f"({', '.join(map(_entries, given))})" if isinstance(given, list) else for_reading(str(given))
