"""The sentences on a whole experiment: violated guarantees, failed runs, proven optima and caveats."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from bench.execution.calls.outcome import FAULTS
from bench.experiment.analysis.comparisons import contest
from bench.experiment.analysis.comparisons.sweeps import FOLDS, losses_of_settings, sweeps_of
from bench.experiment.analysis.coverage import coverage_by
from bench.experiment.analysis.expectations import LEVEL
from bench.experiment.analysis.summary import measured, unbounded
from bench.experiment.results.caveats import notes_on_copies
from bench.experiment.results.loaded import StoredResults
from bench.report.document import words
from bench.report.document.blocks import Text
from bench.report.improved import improved_verdicts
from bench.report.parts.methods import SOFTWARE
from bench.report.parts.requirements import requirements
from bench.report.parts.worst import worst_of

_FAILURES = {
    "invalid": "returned an invalid solution",
    "error": "failed with an error",
    "timeout": "reached the time limit",
    "memory": "reached the memory limit",
    "gave-up": "found no solution",
}
_MOST_NAMED = 5


def alerts(results: StoredResults) -> list[Text]:
    """Return the sentences that say whether anything went wrong or a record fell, with the most serious first."""
    runs, missing = results.working.runs, results.working.missing_runs
    if runs.empty:
        return [Text("No run has finished yet.", "note"), *requirements(results)]
    others = [
        *_missing_runs(len(runs), missing),
        *requirements(results),
        *(text for text in _guarantees(runs) if text.tone),
        *_failures(runs, is_complete=not missing),
        *_caveats(runs),
        *_doubted_baselines(runs),
        *_impossible_reports(runs),
    ]
    others.sort(key=lambda text: ("bad", "note", "good").index(text.tone))
    return [*_contradictions(runs), *improved_verdicts(runs), *others]


def notes(runs: pd.DataFrame) -> list[Text]:
    """Return the sentences on undecided guarantees, on how the optima were proven, and on what gaps refer to."""
    if runs.empty:
        return []
    return [*(text for text in _guarantees(runs) if not text.tone), *_optima(runs), *_references(runs)]


def findings(results: StoredResults) -> list[str]:
    """Return a sentence for each finding: a result that makes a command exit with 1."""
    faulty = results.working.runs[results.working.runs["is_finding"]]
    texts = [
        *_contradictions(faulty),
        *requirements(results),
        *_guarantees(faulty),
        *_failures(faulty, is_complete=False),
    ]
    return [text.text for text in texts if text.tone == "bad"]


def sweep_verdicts(runs: pd.DataFrame, meta: Mapping[str, Any]) -> Iterator[Text]:
    """Yield a paragraph for each parameter sweep, which says how it was evaluated and which setting is best."""
    for sweep in sweeps_of(meta):
        own = sweep.sample(runs)
        if (losses := losses_of_settings(own)).empty:
            continue
        opening = f"{sweep.name} stands for a sweep of {words.count(len(sweep.points), 'setting')} on {sweep.problem}."
        if len(losses) == 1:
            too_few = "One instance is too few for cross-validation, so the first setting is shown."
            yield Text(f"{opening} {too_few}", "note")
            continue
        scope = " of its suite" if len(sweep.suites) > 1 else ""
        by_suite = own.groupby("suite")["instance_id"].nunique()
        single = " A suite of one instance gets the first setting." if (by_suite == 1).any() else ""
        yield Text(
            f"{opening} Its results and its rank come from {FOLDS}-fold cross-validation: each instance gets the "
            f"setting that is best on the other folds{scope}.{single} {_best_setting(losses, own)}"
        )


def _best_setting(losses: pd.DataFrame, runs: pd.DataFrame) -> str:
    """Return sentences that name the setting with the least mean loss, and say if its lead is not significant."""
    first, *others = losses.mean().sort_values(kind="stable").index
    tied = [first, *(other for other in others if losses[other].equals(losses[first]))]
    coverage = coverage_by(measured(runs), "solver")
    names = [setting + words.partial_runs(coverage[setting]) for setting in tied]
    if len(tied) > 1:
        lead = ", and lead the others" if len(tied) < len(losses.columns) else ""
        return f"On all instances {words.listing(names)} are tied{lead}."
    sentence = f"The {'first-ranked' if coverage[first].is_partial else 'best'} setting on all instances is {names[0]}."
    top_two = losses[[first, *others[:1]]]
    pairs = contest.head_to_head(top_two)
    pairs["p"] *= len(losses.columns) * len(others) / 2  # Bonferroni's correction, as any pair might have led
    standing = contest.standing(top_two, pairs)
    if others and not (standing.is_significant and standing.leaders == [first]):
        p = f" (Bonferroni-adjusted {words.p_value(min(pairs['p'].iloc[0], 1))})" if standing.leaders == [first] else ""
        sentence += f" Its lead over {others[0]} is not significant{p}."
    return sentence


def _contradictions(runs: pd.DataFrame) -> Iterator[Text]:
    """Yield sentences on published values that a checked solution or a bound contradicts."""
    instances = runs[runs["contradiction"] != ""].drop_duplicates("instance_id")
    for label, contradiction in instances[["instance", "contradiction"]].head(_MOST_NAMED).to_numpy():
        yield Text(f"On {label}, {contradiction}.", "bad")
    if len(instances):
        yield Text(
            f"The published values of {words.count(len(instances), 'instance')} are therefore not used. Either they "
            "are wrong, or they are for a variant of the problem, such as one with other rounding or constraints.",
            "bad",
        )


def _impossible_reports(runs: pd.DataFrame) -> Iterator[Text]:
    """Yield a sentence for each source of reported values that are better than any solution can be."""
    for (problem, solver), own in runs[runs["is_impossible"]].groupby(["problem", "solver"], sort=False):
        first = own.iloc[0]
        bound = first["opt_upper" if first["maximise"] else "opt_lower"]
        against = "there is no solution" if pd.isna(bound) else f"none is better than {words.number(bound).text}"
        yield Text(
            f"{solver} ({problem}) reports a value that no solution can have on {words.count(len(own), 'instance')}. "
            f"On {first['name']} it reports {words.number(first['value']).text}, and {against}.",
            "note",
        )


def _references(runs: pd.DataFrame) -> Iterator[Text]:
    """Yield sentences on instances whose gaps refer to the experiment's best solution, or that have no gaps."""
    is_to_best_found = (runs["role"] == "solver") & (runs["best_known_from"] == "run") & runs["value"].notna()
    rows = runs.loc[is_to_best_found, ["percent_gap", "instance_id"]]
    if count := rows.loc[rows["percent_gap"].notna(), "instance_id"].nunique():
        yield Text(
            f"On {words.count(count, 'instance')} with no proven optimum or published value, a percent gap is the gap "
            "to the best found in this experiment. The true gap may be larger.",
            "note",
        )
    if count := rows.loc[rows["percent_gap"].isna(), "instance_id"].nunique():
        yield Text(
            f"On {words.count(count, 'instance')} there is no proven optimum or published value to measure against, "
            "so the percent gap is empty, and is not part of the mean gaps.",
            "note",
        )


def _missing_runs(finished: int, missing: int) -> Iterator[Text]:
    if missing:
        yield Text(
            f"The experiment is incomplete: {missing:,} of {finished + missing:,} runs are missing, so all results "
            "cover only a part of it. Run it again to resume.",
            "bad",
        )


def _caveats(runs: pd.DataFrame) -> Iterator[Text]:
    """Yield sentences on copies of instances, and on runs that were shared with a suite that has a higher limit."""
    for note in notes_on_copies(runs):
        yield Text(f"Note that {note}{'' if note.endswith('?') else '.'}", "note")
    if len(shared := runs[runs["had_more_time"]]):
        yield Text(
            f"{words.count(len(shared), 'run')} of {words.listing(list(shared['solver'].unique()))} had a higher time "
            "limit than their suite's, as another suite has the same instances and solvers. Run the experiment again "
            "to give each suite its own runs.",
            "bad",
        )


def _guarantees(runs: pd.DataFrame) -> Iterator[Text]:
    """Yield a sentence for each solver that violated its guarantee, and one on the remaining guarantees."""
    violated = runs[runs["guarantee"] == "violated"].sort_values("known_false", kind="stable")
    for (problem, solver), group in violated.groupby(["problem", "solver"], sort=False):
        worst = worst_of(group)
        measure = worst["measure"]
        how = "it found no solution" if pd.isna(worst["value"]) else f"its {measure} is {words.measure(worst, measure)}"
        if worst["mean_is_broken"]:
            how = f"its mean is significantly worse, at the {LEVEL:.1%} level, for example"
        known = " That guarantee is known to be false." if worst["known_false"] else ""
        yield Text(
            f"{solver} ({problem}) broke its guarantee of {worst['promise']} on {words.count(len(group), 'run')}: "
            f"{how} on {worst['instance']}.{known}",
            "note" if known else "bad",
        )
    counts = runs.loc[(runs["guarantee"] != "") & ~runs["known_false"], "guarantee"].value_counts()
    if counts.empty or "violated" in counts:
        return
    none = "No other guarantee" if len(violated) else "No guarantee"
    if "holds" in counts:
        held = words.count(counts["holds"], "run")
        undecided = f", and {counts['undecided']:,} could not be decided" if "undecided" in counts else ""
        yield Text(f"{none} was broken: the guarantees hold on {held}{undecided}.", "" if undecided else "good")
    else:
        yield Text(f"{none} is shown to be broken or to hold: {words.count(counts.sum(), 'run')} could not be decided.")


def _failures(runs: pd.DataFrame, *, is_complete: bool) -> Iterator[Text]:
    """Yield a sentence for each status of failure. Only a complete experiment can say that no run failed."""
    failed = runs[runs["status"].isin(list(_FAILURES)) & (runs["value"].isna() | runs["status"].isin(FAULTS))]
    for problem, group in failed[failed["checker_failed"]].groupby("problem", sort=False):
        yield Text(
            f"The checker of {problem} is at fault in {words.count(len(group), 'run')}, which count against no solver. "
            f"On {group['instance'].iloc[0]}, {group['message'].iloc[0]}.",
            "bad",
        )
    for status, what in _FAILURES.items():
        group = failed[(failed["status"] == status) & ~failed["checker_failed"]]
        if len(group):
            counts = Counter(zip(group["solver"], group["problem"]))
            named = [f"{n:,} of {solver} ({problem})" for (solver, problem), n in counts.items()][:_MOST_NAMED]
            others = " and others" if len(counts) > _MOST_NAMED else ""
            example = f" The first message: {group['message'].iloc[0]}" if status in FAULTS else ""
            yield Text(
                f"{words.count(len(group), 'run')} {what}: {', '.join(named)}{others}.{example}",
                "bad" if example else "note",
            )
    recovered = runs[(runs["library_error"] != "") & (runs["status"] != "error")]
    if len(recovered):
        first = recovered.iloc[0]
        yield Text(
            f"{words.count(len(recovered), 'run')} continued after an error in a library. "
            f"The first, of {first['solver']} on {first['instance']}: {first['library_error']}.",
            "note",
        )
    elif failed.empty and is_complete:
        yield Text("No run failed.", "good")


def _optima(runs: pd.DataFrame) -> Iterator[Text]:
    """Yield sentences on how many optima are proven and by what means, and on bounds that are missing or in doubt."""
    instances = runs.drop_duplicates("instance_id")
    proofs = instances["proof"].value_counts()
    by_method = instances.loc[instances["proof"] == "solver", "method"].value_counts()
    sources = {
        "proved in exact arithmetic": proofs.get("exact"),
        **{f"proved by {SOFTWARE.get(str(name), name)}, in floating point": n for name, n in by_method.items()},
        "taken from published optima": proofs.get("published"),
    }
    parts = "; ".join(f"{count:,} {source}" for source, count in sources.items() if count)
    proven, infeasible = len(instances) - proofs.get("", 0), int(instances["opt_lower"].isna().sum())
    sentence = f"Optima are proven for {proven:,} of {words.count(len(instances), 'instance')}"
    sentence += f" ({words.percentage(proven / len(instances))}): {parts}." if proven else "."
    if infeasible:
        sentence += f" These include {infeasible:,} with no solution."
    if proven < len(instances):
        sentence += " Where the optimum is not proven, ratios are ranges."
    yield Text(sentence, "good" if proven == len(instances) else "note")
    for problem, group in instances[unbounded(instances)].groupby("problem", sort=False):
        yield Text(
            f"Nothing limits how good the optimum may be on {words.count(len(group), 'instance')} of {problem}. There, "
            "only the gap to the best known value is shown, as the ratio to the optimum has no limit.",
            "note",
        )
    if len(noted := instances[instances["instance_note"] != ""]):
        first = noted.iloc[0]
        example = f"On {first['instance']}: {first['instance_note']}."
        yield Text(f"There is a note on {words.count(len(noted), 'instance')}. {example}", "note")


def _doubted_baselines(runs: pd.DataFrame) -> Iterator[Text]:
    for problem, group in runs[runs["baseline_in_doubt"]].drop_duplicates("instance_id").groupby("problem", sort=False):
        yield Text(
            f"The baseline of {problem} is in doubt on {words.count(len(group), 'instance')}, so the bounds from "
            "that method are not used on any instance. For a plugin, bench check looks for a small counterexample.",
            "bad",
        )
