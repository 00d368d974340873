"""Small experiments, as Hypothesis draws them."""

from hypothesis import strategies as st

PROBLEMS = ["seesaw", "basket", "ticket", "crew", "ledger", "harvest"]
SOLVERS = ["exact", "poor", "poor-with-rng", "coin", "improving", "flaky", "moody", "picky", "greedy", "late", "nth"]
GROUPS = {
    "seesaw": ["child"],
    "basket": ["fruit", "tightness"],
    "ticket": ["rides"],
    "crew": ["hand", "needed"],
    "ledger": ["entry"],
    "harvest": ["field"],
}
_WITH_A_MODEL = ["seesaw", "basket", "ledger"]


def baselines_of(problem):
    if problem in _WITH_A_MODEL:
        return ["auto", "enumeration", "bound", "highs", "cbc", "none"]
    return ["auto", "none"]


def _one_or_several(values):
    return values | st.lists(values, min_size=2, max_size=2, unique=True)


_sizes, _tops = st.integers(1, 4), st.sampled_from([9, 2, 50])
_files = st.lists(st.tuples(st.integers(0, 9), _sizes), min_size=1, max_size=8)
_sources = st.one_of(
    st.fixed_dictionaries(
        {
            "family": st.just("drawn"),
            "params": st.fixed_dictionaries({"n": _one_or_several(_sizes), "top": _one_or_several(_tops)}),
            "count": st.sampled_from([3, 1, 8]),
        }
    ),
    # `running.py` writes a file for each pair of a seed and a size. Equal pairs are copies.
    # It also writes the table of published values, all of which are true.
    st.fixed_dictionaries({"files": _files}),
    st.fixed_dictionaries({"files": _files, "optima": st.just("published.csv")}),
    st.fixed_dictionaries(
        {"family": st.just("built"), "params": st.fixed_dictionaries({"k": _one_or_several(_sizes)})}
    ),
)
_sweeps = st.lists(st.integers(0, 5), min_size=2, max_size=3, unique=True).map(
    lambda places: {"name": "nth", "params": {"place": places}}
)


@st.composite
def _suites(draw, problem, name):
    solvers = draw(st.lists(st.sampled_from(SOLVERS), min_size=1, max_size=3, unique=True))
    if "nth" not in solvers and draw(st.booleans()):
        solvers.append(draw(_sweeps))
    if draw(st.booleans()):
        solvers.append(f"quoted-{name}")  # `running.py` writes its table of reported values
    settings = {
        "repeats": st.sampled_from([2, 3, 5]),
        "seed": st.just(1),
        "time_limit": st.sampled_from([20, {"per_size": 15}]),
        "baseline": st.sampled_from(baselines_of(problem)),
        "group_by": st.sampled_from([["size"], ["instance"], GROUPS[problem]]),
        "require": st.sampled_from(
            [{"failures": 0}, {"mean_percent_gap": 30}, {"worst_percent_gap": 60, "failures": 2}]
        ),
    }
    own_settings = draw(st.fixed_dictionaries({}, optional=settings))
    return {"problem": problem, "name": name, "solvers": solvers, **draw(_sources), **own_settings}


@st.composite
def experiments(draw, least_suites=1):
    """A list of suites with different names. Most are of one problem, so that they can get in each other's way."""
    problems = draw(st.permutations(PROBLEMS))
    choices = st.sampled_from([problems[0], problems[0], problems[0], problems[1]])
    return [draw(_suites(draw(choices), name)) for name in "abc"[: draw(st.integers(least_suites, 3))]]
