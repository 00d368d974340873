"""What holds for every experiment. BENCH_LAWS=50 draws fifty times as many, and new ones each time."""

import math
import os
import re
from collections import Counter

import pandas as pd
import pytest
from hypothesis import HealthCheck, Phase, example, given, settings
from hypothesis import strategies as st

from tests.laws.experiments import PROBLEMS, SOLVERS, baselines_of, experiments
from tests.laws.running import run, runs_with_optima

EFFORT = int(os.environ.get("BENCH_LAWS", "1"))
KINDS = {"random families": "random", "files": "file", "adversarial families": "adversarial"}
FAILURES = {
    "returned an invalid solution": "invalid",
    "failed with an error": "error",
    "reached the time limit": "timeout",
    "found no solution": "gave-up",
}
SOME_FILES = [(seed, 3) for seed in range(8)]
TIMED = "seconds|integral|mean time|max time"


def drawing(count):
    """An experiment that breaks a law is shown as it was drawn: it is small, and shrinking it would take minutes."""
    return settings(
        max_examples=count * EFFORT,
        derandomize=EFFORT == 1,
        phases=[Phase.explicit, Phase.generate],
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
    )


def suite(problem, solvers, name="a", **keys):
    source = {} if "files" in keys else {"family": "drawn", "params": {"n": 4, "top": 50}, "count": 8}
    return {"problem": problem, "name": name, "solvers": solvers, **source, **keys}


def sweep(*places):
    return {"name": "nth", "params": {"place": list(places)}}


def plain(suite):
    """The suite without groups and reported values."""
    return {**suite, "solvers": [each for each in suite["solvers"] if "quoted" not in each], "group_by": []}


def number(text):
    return int(text.replace(",", ""))


def distinct_runs(runs):
    """Copies of an instance in one family share their runs."""
    return runs.drop_duplicates(["family", "instance_id", "solver", "role", "repeat"])


def blames_the_checker(runs):
    return runs["message"].astype(str).str.startswith("the checker of")


def check_the_sentences(report):
    runs, text = report.runs, "\n".join(report.sentences())
    instances = runs.drop_duplicates("instance_id")
    made = (runs["role"] != "reported").sum()
    assert re.search(rf"^{made:,} runs? on {len(instances):,} instances?,", text, re.MULTILINE)
    assert f"Optima are proven for {instances['proof'].count():,} of {len(instances):,} instance" in text
    failed = runs[(runs["value"].isna() | runs["status"].isin(["error", "invalid"])) & ~blames_the_checker(runs)]
    for words, status in FAILURES.items():
        said = re.findall(rf"^([\d,]+) runs? {words}", text, re.MULTILINE)
        assert sum(map(number, said)) == (failed["status"] == status).sum(), words
    assert sum(map(number, re.findall(r"is at fault in ([\d,]+) run", text))) == blames_the_checker(runs).sum()
    broken = re.findall(r"broke its guarantee of .*? on ([\d,]+) run", text)
    assert sum(map(number, broken)) == (runs["guarantee"] == "violated").sum()
    if "No run failed" in text:
        assert not failed["status"].isin(FAILURES.values()).any() and not blames_the_checker(runs).any()


def check_the_summary(report):
    groups = distinct_runs(report.runs).groupby(["family", "solver", "role"])
    assert len(report.summary) == len(groups)
    for row in report.summary.itertuples():
        own = groups.get_group((row.family, row.solver, row.role))
        answered = own.dropna(subset="value")
        assert (row.runs, row.left_out) == (len(own), len(own) - len(answered))
        assert (row.instances, row.answered) == (own["instance_id"].nunique(), answered["instance_id"].nunique())
        if row.role == "solver" and len(answered):
            mean = answered.groupby("instance_id")["ratio_lower"].mean().mean()
            assert row.mean_ratio_lower == pytest.approx(mean) and row.mean_ratio_lower <= row.mean_ratio_upper


def check_the_summary_tables(report):
    for problem, runs in distinct_runs(report.runs).groupby("problem"):
        for row in report.table(f"{problem}-summary"):
            own = runs[(runs["family"] == row["family"].split()[0]) & (runs["solver"] == row["solver"].split()[0])]
            if own.empty:  # a sweep, which has one setting's runs on each instance
                continue
            answered, instances = own.dropna(subset="value")["instance_id"].nunique(), own["instance_id"].nunique()
            assert row["n"] == (f"{answered}" if answered == instances else f"{answered} of {instances}")
            attempted = own[own["value"].notna() | ~own["status"].isin(["skipped", "infeasible"])]
            if attempted["value"].isna().any() and len(own) > instances:
                assert row["runs"] == f"{attempted['value'].count()} of {len(attempted)}"
            left_out = {status: number(n) for n, status in re.findall(r"([\d,]+) ([a-z-]+)", row["left out"])}
            assert left_out == Counter(own.loc[own["value"].isna(), "status"])


def check_the_duels(report):
    """Two solvers meet once on each instance that has a solution, and that both apply to."""
    runs = report.runs
    runs = runs[runs["role"] == "solver"]
    in_contest = runs[(runs["status"] != "skipped") & runs["opt_lower"].notna() & ~blames_the_checker(runs)]
    for problem, own in in_contest.groupby("problem"):
        for row in report.table(f"{problem}-pairs"):
            if "tuned" in row["first"] + row["second"]:
                continue
            of_kind = own[own["kind"] == KINDS[row["on"]]]
            first, second = (set(of_kind.loc[of_kind["solver"] == row[s], "instance_id"]) for s in ("first", "second"))
            assert number(row["wins"]) + number(row["ties"]) + number(row["losses"]) == len(first & second)


def check_the_best(report):
    """Whoever is called best has a significant lead over every other solver."""
    for sentence in report.sentences():
        if not (about := re.match(r"The (?:best|ranking) for (\w+)\.", sentence)):
            continue
        for kind, names in re.findall(rf"On ({'|'.join(KINDS)}) ([^.]*?) (?:is|are jointly) best", sentence):
            best = set(re.split(", | and ", names))
            duels = [row for row in report.table(f"{about[1]}-pairs") if row["on"] == kind]
            against_others = [row for row in duels if (row["first"] in best) != (row["second"] in best)]
            assert against_others, sentence
            for row in against_others:
                assert row["first"] in best and row["p"] != "–" and float(row["p"].lstrip("< ")) <= 0.05, sentence


def check_the_percent_gaps(report):
    answered = report.runs.dropna(subset=["value", "percent_gap"])
    lacking = report.runs[report.runs["value"].notna() & report.runs["percent_gap"].isna()]
    assert set(lacking["best_known_from"].dropna()) <= {"run"}
    for row in answered.itertuples():
        behind = row.best_known - row.value if row.maximise else row.value - row.best_known
        if row.best_known:
            assert row.percent_gap == pytest.approx(100 * behind / abs(row.best_known))
        else:
            assert row.percent_gap == (math.copysign(math.inf, behind) if behind else 0)
    beaten = answered[(answered["percent_gap"] < 0) & (answered["role"] != "reported")]
    assert beaten["published"].notna().all() and bool(report.improved) == (not beaten.empty)
    assert ("beats the published value" in "".join(report.sentences()[:2])) == (not beaten.empty)


def check_the_table_of_instances(report):
    solved = report.runs[report.runs["role"] != "baseline"]
    groups = solved.groupby(["problem", "family", "instance", "solver"])
    assert len(report.by_instance) == len(groups)
    for row in report.by_instance.itertuples():
        own = groups.get_group((row.problem, row.family, row.instance, row.solver))
        best = own["value"].max() if own["maximise"].iloc[0] else own["value"].min()
        expected = best, own["value"].mean(), own["percent_gap"].min(), own["best_known"].iloc[0]
        assert (row.best, row.mean, row.best_percent_gap, row.best_known) == pytest.approx(expected, nan_ok=True)
        assert not row.proven or own["opt_lower"].iloc[0] == row.best_known == own["opt_upper"].iloc[0]


def in_groups(runs, suite):
    """The runs of a suite's solvers, split as its `group_by` says, in the order of gaps.csv. None for a feature."""
    own = runs[(runs["family"] == suite["name"]) & (runs["role"] != "baseline")]
    keys = suite.get("group_by", [])
    if keys == ["instance"]:
        return [group for _, group in own.groupby("instance", sort=False)]
    if len(keys) > 1 or keys == ["rides"]:
        return None
    return [group for _, group in own.groupby("size")] if keys else [own][: len(own)]


def figures_by_hand(runs):
    """The columns of gaps.csv for one solver's runs."""
    same_run = ["instance_id", "repeat", *runs.columns.intersection(["conditions"])]
    by_instance = {}
    for each in runs.drop_duplicates([*same_run, "percent_gap"]).dropna(subset="percent_gap").itertuples():
        by_instance.setdefault(each.instance_id, []).append(each.percent_gap)
    gaps = list(by_instance.values())
    return {
        "instances": runs["instance_id"].nunique(),
        "runs": len(runs.drop_duplicates(same_run)),
        "answered": len(runs.dropna(subset="value").drop_duplicates(same_run)),
        "mean_percent_gap": sum(sum(own) / len(own) for own in gaps) / len(gaps) if gaps else math.nan,
        "best_percent_gap": sum(map(min, gaps)) / len(gaps) if gaps else math.nan,
        "hits": sum(min(own) <= 0 for own in gaps) if gaps else math.nan,
    }


def check_the_gaps(report, suites):
    for suite in suites:
        rows = report.gaps[report.gaps["family"] == suite["name"]]
        own = report.runs[(report.runs["family"] == suite["name"]) & (report.runs["role"] != "baseline")]
        for solver, runs in own.groupby("solver"):  # the groups divide the instances
            assert rows.loc[rows["solver"] == solver, "instances"].sum() >= runs["instance_id"].nunique()
        if (groups := in_groups(report.runs, suite)) is None:
            assert suite["group_by"] != ["rides"] or rows["group"].str.fullmatch(r"rides=\d").all()
            continue
        for (_, stated), runs in zip(rows.groupby("group", sort=False), groups, strict=True):
            assert set(stated["solver"]) == set(runs["solver"])
            for row in stated.to_dict("records"):
                expected = figures_by_hand(runs[runs["solver"] == row["solver"]])
                assert {key: row[key] for key in expected} == pytest.approx(expected, nan_ok=True)
                assert (row["role"] == "reported") == row["solver"].startswith("quoted") == math.isnan(
                    row["mean_seconds"]
                ) or not row["answered"]


def check_the_tables_of_gaps(report):
    """A mean that lacks a run says so and is not bold, and reported values are marked."""
    for problem, gaps in report.gaps.groupby("problem"):
        rows = [row for row in report.table(f"{problem}-gaps") if "Average" not in next(iter(row.values()))]
        assert len(rows) == (gaps.groupby(["family", "group"]).ngroups if gaps["mean_percent_gap"].count() else 0)
        for row, (_, stated) in zip(rows, gaps.groupby(["family", "group"], sort=False)):
            for own in stated[
                ~stated["solver"].str.startswith("nth:") & stated["mean_percent_gap"].notna()
            ].itertuples():
                figure, _, remark = row[f"{own.solver}{'†' * (own.role == 'reported')} gap %"].partition(" ")
                assert float(figure.replace(",", "").replace("∞", "inf")) == pytest.approx(
                    own.mean_percent_gap, abs=0.0051
                )
                assert remark or own.with_gap == stated["with_gap"].max()
                assert not remark or own.answered < own.runs
    assert not re.search(r'class="[^"]*bold[^"]*">[^<]* of ', report.page)


def check_the_findings(report, suites):
    runs = report.runs
    is_faulty = runs["status"].isin(["error", "invalid"]) | (runs["guarantee"] == "violated")
    assert is_faulty.any() == any("misses the required" not in finding for finding in report.findings)
    assert set(report.findings) <= set(report.sentences())
    for suite in suites:
        own = runs[(runs["family"] == suite["name"]) & (runs["role"] == "solver")]
        for solver, group in own.groupby("solver") if "require" in suite else ():
            limits, group = suite["require"], distinct_runs(group)
            failures = (group["value"].isna() & ~group["status"].isin(["skipped", "infeasible"])).sum()
            is_kept = failures <= limits.get("failures", 0) and (group["status"] != "skipped").any()
            if limits.keys() != {"failures"}:
                is_kept &= (group["status"] != "skipped").all() and 0 < group["percent_gap"].count() == group[
                    "value"
                ].count()
                is_kept &= (group["published"].notna() | (group["best_known_from"] != "run")).all()
                is_kept &= group["percent_gap"].max() <= limits.get("worst_percent_gap", math.inf)
                is_kept &= figures_by_hand(group)["mean_percent_gap"] <= limits.get("mean_percent_gap", math.inf) + 1e-9
            missed = [
                text
                for text in report.findings
                if re.match(rf"{re.escape(solver)} .* misses .* on {suite['name']}[:,]", text)
            ]
            assert is_kept == (not missed), (solver, missed)


def check_the_page(report, suites):
    check_the_gaps(report, suites)
    check_the_tables_of_gaps(report)
    check_the_findings(report, suites)
    assert not re.search(r"<td[^>]*>[^<]*(–∞|∞–)", report.page)
    for check in (check_the_sentences, check_the_summary, check_the_summary_tables, check_the_duels, check_the_best):
        check(report)
    check_the_percent_gaps(report)
    check_the_table_of_instances(report)
    assert not re.search(r"\b(nan|None|inf)\b", "\n".join(re.findall(r"<(?:p|td)\b[^>]*>(.*?)<", report.page)))
    assert not [warning for warning in report.warnings if re.search("encountered in|layout|deprecat", warning)]


@pytest.mark.slow
@drawing(8)
@given(experiments())
@example([suite("ticket", ["poor"], files=[(0, 2)])])
@example([suite("harvest", ["exact", "coin"], files=SOME_FILES, optima="published.csv", baseline="none", repeats=2)])
@example(
    [suite("seesaw", ["flaky", "moody", "quoted-a"], params={"n": [3, 4], "top": 9}, group_by=["child"], repeats=3)]
)
@example([suite("basket", ["poor", "picky", "quoted-a"], files=SOME_FILES, require={"mean_percent_gap": 30})])
def test_the_page_is_made_and_its_counts_agree_with_the_runs(suites):
    check_the_page(run(suites), suites)


@pytest.mark.slow
@drawing(10)
@given(experiments())
@example([suite("seesaw", ["improving"], params={"n": 2, "top": 1})])
def test_every_figure_can_be_drawn(suites):
    check_the_page(run(suites, figures=True), suites)


@drawing(4)
@given(experiments(), st.sampled_from(SOLVERS))
@example([suite("seesaw", ["poor-with-rng"], repeats=3)], "poor")
def test_a_copy_of_a_solver_only_ties_with_it(suites, name):
    twins = {name, f"{name}-copy"} | ({"poor-with-rng"} if name == "poor" else set())
    others = [[s for s in each["solvers"] if isinstance(s, str) and s not in twins] for each in suites]
    report = run([{**each, "solvers": [*own, *sorted(twins)]} for each, own in zip(suites, others)])
    check_the_best(report)
    for problem in {each["problem"] for each in suites}:
        for row in report.table(f"{problem}-pairs"):
            if {row["first"], row["second"]} <= twins:
                assert (row["wins"], row["losses"]) == ("0", "0")
        for row in report.table(f"{problem}-best"):
            assert len(twins & set(row.get("best", "").split(", "))) in (0, len(twins))


def without_number(solver):
    """Different sweeps of one solver are numbered in the order of the suites."""
    return re.sub(r"\(tuned \d+\)", "(tuned)", solver)


def figures_of(report, own):
    """All that is said of one suite's solvers, apart from times. The page shows percent gaps only at need."""
    of_suite = (report.summary["family"] == own["name"]) & (report.summary["role"] == "solver")
    in_file = report.summary[of_suite].set_index("solver").sort_index()
    on_page = {
        without_number(row["solver"]): {
            column: text for column, text in row.items() if not re.search(f"{TIMED}|solver|gap %", column)
        }
        for row in report.table(f"{own['problem']}-summary")
        if row["family"].split()[0] == own["name"] and "baseline" not in row["solver"]
    }
    return in_file.drop(columns=in_file.filter(regex=TIMED).columns), on_page


def optima_of(report, own):
    runs = report.runs[report.runs["family"] == own["name"]]
    return set(runs[["instance_id", "opt_lower", "opt_upper", "best_known"]].fillna(-1).itertuples(index=False))


def assert_the_same_figures(first, second, own):
    """For the solvers that both reports have, unless one of them knows an optimum better."""
    if optima_of(first, own) != optima_of(second, own):
        return
    (first_file, first_page), (second_file, second_page) = figures_of(first, own), figures_of(second, own)
    shared = first_file.index.intersection(second_file.index)
    pd.testing.assert_frame_equal(first_file.loc[shared], second_file.loc[shared], check_dtype=False, rtol=1e-12)
    for solver in first_page.keys() & second_page.keys():
        # The column "runs" is there only if some solver's repeats have failed, and the ratios only if some are bounded.
        both = first_page[solver].keys() & second_page[solver].keys()
        alone = first_page[solver].keys() ^ second_page[solver].keys()
        assert all((first_page[solver] | second_page[solver])[column] in ("–", "0%") for column in alone - {"runs"})
        assert all(first_page[solver][column] == second_page[solver][column] for column in both)


@pytest.mark.slow
@drawing(2)
@given(experiments(least_suites=2))
@example([suite("seesaw", [sweep(0, 5)]), suite("seesaw", [sweep(1, 5)], "b", seed=1)])
@example([suite("seesaw", ["coin"], files=[(0, 4)], seed=1), suite("seesaw", ["coin"], "b", files=[(0, 4)])])
def test_another_suite_changes_no_figure_of_a_suite(suites):
    together, alone = run(suites), run(suites[:1])
    assert_the_same_figures(together, alone, suites[0])
    assert figures_of(together, suites[0])[1].keys() == figures_of(alone, suites[0])[1].keys()


@drawing(2)
@given(experiments(), st.sampled_from(SOLVERS))
def test_another_solver_changes_no_figure_of_the_others(suites, name):
    before = run(suites)
    after = run([{**each, "solvers": [f"{name}-copy", *each["solvers"]]} for each in suites])
    for each in suites:
        assert_the_same_figures(before, after, each)


@pytest.mark.slow
@drawing(4)
@given(experiments())
@example([suite("crew", ["poor"], files=SOME_FILES, optima="published.csv", baseline="none")])
def test_reported_values_and_groups_change_no_other_figure(suites):
    quoted = [{**each, "solvers": [*plain(each)["solvers"], f"quoted-{each['name']}"]} for each in suites]
    before, after = run(list(map(plain, suites))), run(quoted)
    checked = after.runs[after.runs["role"] != "reported"].reset_index(drop=True)
    untimed = [column for column in before.runs if not re.search(TIMED, column)]
    pd.testing.assert_frame_equal(before.runs[untimed], checked[untimed], check_dtype=False)
    assert (before.improved, before.findings) == (after.improved, after.findings)
    assert all(duels_of(before, each["problem"]) == duels_of(after, each["problem"]) for each in suites)


def duels_of(report, problem):
    """In an order, and from a side, that do not depend on the config."""
    duels = []
    for row in report.table(f"{problem}-pairs"):
        sides = [(without_number(row["first"]), row["wins"]), (without_number(row["second"]), row["losses"])]
        duels.append((row["on"], sorted(sides), row["ties"], row["p"]))
    return sorted(duels)


@pytest.mark.slow
@drawing(3)
@given(experiments())
def test_the_order_of_suites_and_solvers_changes_no_figure(suites):
    forwards, backwards = run(suites), run([{**each, "solvers": each["solvers"][::-1]} for each in suites[::-1]])
    for each in suites:
        assert_the_same_figures(forwards, backwards, each)
        if all(optima_of(forwards, other) == optima_of(backwards, other) for other in suites):
            assert duels_of(forwards, each["problem"]) == duels_of(backwards, each["problem"])


@drawing(2)
@given(experiments(), st.lists(st.tuples(st.integers(0, 30), st.integers(2, 4)), min_size=1, max_size=9, unique=True))
@example([suite("seesaw", ["exact", "poor"])], [(0, 4), (1, 4)])
def test_a_copy_of_an_instance_changes_no_interval_and_no_p_value(suites, files):
    own = {key: value for key, value in suites[0].items() if key not in ("family", "params", "count")}
    once = run([{**own, "files": files}, *suites[1:]])
    often = run([{**own, "files": files + files[:1] * 7}, *suites[1:]])
    assert_the_same_figures(once, often, own)
    assert duels_of(once, own["problem"]) == duels_of(often, own["problem"])
    assert any("Copies count once" in warning for warning in often.warnings)


@pytest.mark.slow
@drawing(2)
@given(experiments(), experiments())
def test_earlier_results_in_the_folder_change_no_figure(suites, earlier):
    of_this_problem = [{**plain(each), "problem": suites[0]["problem"], "baseline": "auto"} for each in earlier]
    fresh, resumed = run(suites), run(suites, after=[*of_this_problem, {**plain(suites[0]), "name": "d", "seed": 2}])
    for each in suites:
        assert_the_same_figures(fresh, resumed, each)


@pytest.mark.slow
@drawing(2)
@given(st.integers(0, 1000), st.integers(1, 4), st.sampled_from([2, 9, 10**6]), st.sampled_from(SOLVERS))
@pytest.mark.parametrize("problem", PROBLEMS)
def test_under_every_baseline_the_interval_holds_the_optimum(problem, seed, n, top, solver):
    for baseline in baselines_of(problem):
        own = suite(problem, [solver], params={"n": n, "top": top}, count=6, seed=seed, baseline=baseline)
        files = [(seed + offset, n) for offset in range(3)]
        published = suite(problem, [solver], "b", files=files, optima="published.csv", baseline=baseline)
        for row, optimum in runs_with_optima([own, published]):
            if optimum is None:
                assert math.isnan(row.value) and not row.opt_upper < math.inf
            else:
                assert row.opt_lower <= optimum <= row.opt_upper, (baseline, row.instance)
            if row.role == "solver" and optimum and not math.isnan(row.value):
                assert row.ratio_lower - 1e-9 <= 1 + (row.value - optimum) / abs(optimum) <= row.ratio_upper + 1e-9
