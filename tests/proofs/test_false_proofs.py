"""Code on which exact arithmetic, an imitation of NumPy or an untested assumption would prove a false ratio.

Each comes with an instance that breaks the false ratio, which is checked here by a real run and by brute force. No
statement may cover that instance. The cross-check is off unless a test says so: the symbols alone must be right.
"""

import collections
import math
import sys
import textwrap
import warnings
from fractions import Fraction

import numpy as np
import pytest

from bench import InputError, Invalid, Problem, SearchSpace, numbers, solver
from bench.classics.binpacking import BinPacking
from bench.classics.makespan import Makespan
from bench.model.registry.catalog import Catalog
from bench.solutions import assignment, groups, partition, permutation, routes, subset
from bench.tools.prove.search.solutions import reads_only_the_groups
from tests.support.proving import proved
from tests.support.running import write

Row = collections.namedtuple("Row", "first second")
HAS_DESCENDING = np.lib.NumpyVersion(np.__version__) >= "2.5.0"


def ratio_on(instance, solve, solutions):
    values = []
    for solution in solutions:
        try:
            values.append(instance.value(solution))
        except Invalid:
            continue
    return Fraction(instance.value(solve(instance)), min(values))


def assert_not_proved_below(found, ratio):
    """The proof is unsupported or refuted, or its ratio is at least this one."""
    assert found.verdict in ("unsupported", "refuted") or Fraction(found.ratio) >= ratio, found.text


# Each sets `is_rare` on two jobs, in a way that a careless imitation of NumPy misses. They then share a machine.
DIFFERENCES = {
    "a list beside one of NumPy's numbers": ("is_rare = np.any([4321, 8765] == w[0])", 4321),
    "a view of a converted mask": ("m = (w < 0).astype(int); np.ravel(m)[0] = 1; is_rare = m[0] * w[0] == 4321", 4321),
    "a view through asarray": ("v = w.copy(); np.asarray(v, dtype=int)[0] = 4321; is_rare = v[0] == w[1]", 4321),
    "a view of a plain array": (
        "v = np.indices([2])[0].base; np.squeeze(v)[0] = 1; is_rare = v.flat[0] * w[0] == 4321",
        4321,
    ),
    "a copy where the order is Fortran's": (
        "t = np.array([w, w], order='F'); t.ravel()[0] = 0; is_rare = t[0, 0] == 4321",
        4321,
    ),
    "the order in memory": ("t = np.array([w, [7, 4321]]).T + 0; is_rare = t.ravel('K')[1] == 4321 != w[0] + 1", 4321),
    "an operator in place": ("v = u = w.copy(); v @= 2 * np.eye(2, dtype=int); is_rare = u[0] == 8642", 4321),
    "a shift in place": ("v = u = np.arange(2); v <<= 1; is_rare = u[1] * w[0] == 8642", 4321),
    "setting the shape": ("v = w.copy(); v.shape = (2, 1); is_rare = (v + w).sum() == 8 * 4321", 4321),
    "named tuples": (
        "t = np.array([Row(w[0], 0)]); t[:, 1] = t[:, 0] / 10_000; is_rare = w[0] > 9 and not t[0, 1]",
        4321,
    ),
    "a deque": ("v = np.array(collections.deque(w)); v[0] = v[0] / 10_000; is_rare = w[0] > 9 and not v[0]", 4321),
    "a stable descending sort": (
        "k = np.array([w[0] + 4321, 2 * w[1]]); "
        "is_rare = np.argsort(k, descending=True, stable=True)[0] == 0 and k[0] <= k[1]",
        4321,
    ),
    "a keyword that converts": ("is_rare = w[0] > 9 and np.sum(w / 10_000, dtype=int) == 0", 4321),
    "a negative zero": ("is_rare = 1 / -(w[0] - 4321.0) == -np.inf", 4321),
    "the zero that maximum picks": (
        "v = -(w - 4321.0); is_rare = (1 / np.maximum(0.0, v) + 1 / np.maximum(v, 0.0) != np.inf)[0] and w[0] >= 4321",
        4321,
    ),
    "a table of types": ("is_rare = w[0] == MISSING.get(type(w[0]), np.nan)", 4321),
    "a dtype's type": ("is_rare = w[0] == (4321 if w.dtype.type is np.int64 else np.nan)", 4321),
    "a subclass": ("is_rare = w[0] == (4321 if issubclass(type(w[0]), np.integer) else np.nan)", 4321),
    "a number taken from a list": ("x = np.take(w.tolist(), 0); is_rare = ((x > 0) + (x > 1)) * x == 4321", 4321),
    "a mask that is its own target": ("v = np.ones(1, bool); v[v] = w[0] // 10**12; is_rare = v[0]", 10**12),
    "a list that is made floats first": ("is_rare = np.full(2, [w[0], 0.5], dtype=int)[0] != w[0]", 2**53 + 1),
    "a division of floats with a remainder": ("is_rare = w[0] // 0.21875 != 32 * w[0] // 7", 767354340104000),
    "a narrow float": ("is_rare = w.tolist()[0] == np.float32(2**24) and w[0] > 2**24", 2**24 + 1),
    "a sum of floats": ("is_rare = w[0] / 10 + w[1] / 5 > 3 * w[0] / 10 and w[0] == w[1]", 1),
    "floats that absorb": ("is_rare = w[0] + 1.0 == w[0]", 2**53),
    "a square": ("is_rare = w[0] ** 2 < 0", 3_100_000_000),
    "a Fraction of NumPy's integers": (
        "is_rare = Fraction(w[0], w[0] + 1) * Fraction(w[1], w[1] + 2) < 0",
        3_100_000_001,
    ),
    "close quotients": ("is_rare = w[0] / (w[0] + 1) == (w[1] + 1) / (w[1] + 2) and w[0] == w[1]", 10**9),
}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", DIFFERENCES)
def test_a_difference_from_exact_python_is_followed_refused_or_beyond_the_stated_numbers(name):
    statements, length = DIFFERENCES[name]
    if "descending" in statements and not HAS_DESCENDING:
        pytest.skip("argsort has the keyword from NumPy 2.5 on")
    body = f"w = instance.lengths\nif len(w) < 2:\n    return [0]\n{statements}\nreturn [0, 0 if is_rare else 1]"
    namespace = {"np": np, "collections": collections, "Row": Row, "Fraction": Fraction, "__name__": "mine"}
    namespace["MISSING"] = {int: 4321, np.int64: 4321}
    exec("def solve(instance):\n" + textwrap.indent(body, "    "), namespace)
    assert ratio_on(Makespan([length, length], 2), namespace["solve"], [[0, 0], [0, 1]]) == 2

    found = proved("makespan", namespace["solve"], 2, machines=2)
    if found.verdict != "proved" or found.largest >= length:
        assert_not_proved_below(found, 2)


def first_fit_on_shares(instance):
    shares, loads, places = instance.sizes / instance.capacity, [], [0] * instance.size
    for item in sorted(range(instance.size), key=lambda item: -shares[item]):
        places[item] = next((place for place, load in enumerate(loads) if load + shares[item] <= 1), len(loads))
        loads += [0.0] * (places[item] == len(loads))
        loads[places[item]] += shares[item]
    return places


@pytest.mark.slow
def test_a_tie_between_sums_of_floats_is_proved_only_in_exact_arithmetic():
    assert ratio_on(BinPacking([56, 34, 10], 100), first_fit_on_shares, [[0, 0, 0]]) == 2
    found = proved("binpacking", first_fit_on_shares, 3)
    assert (found.verdict, "--exact-arithmetic" in found.message) == ("unsupported", True)

    exact = proved("binpacking", first_fit_on_shares, 3, exact_arithmetic=True, cross_check=True)
    assert (exact.verdict, exact.ratio, exact.largest) == ("proved", "1", None)
    assert exact.statement.startswith("In exact arithmetic, proved: on every instance with up to 3 items")


def test_the_statement_ends_before_int64_overflows():
    def least_squares(instance):
        loads, places = np.zeros(2, dtype=int), []
        for length in instance.lengths:
            places.append(((loads + length * np.eye(2, dtype=int)) ** 2).sum(axis=1).argmin())
            loads[places[-1]] += length
        return places

    assert ratio_on(Makespan([3 * 10**9] * 2, 2), least_squares, [[0, 1]]) == 2
    found = proved("makespan", least_squares, 3, machines=2)
    assert (found.ratio, found.largest) == ("3/2", 10**9)  # as (3 × 10^9)² is just below 2^63
    assert "for numbers up to 10^9" in found.statement


def with_a_sentinel(start):
    def list_scheduling(instance):
        loads, places = [0, 0], []
        for length in instance.lengths.tolist():
            best, place = start, None
            for machine, load in enumerate(loads):
                if load + length < best:
                    best, place = load + length, machine
            loads[place] += length
            places.append(place)
        return places

    return list_scheduling


@pytest.mark.parametrize("start", [sys.maxsize, 1e19, float("inf")])
def test_a_sentinel_that_no_legal_total_reaches(start):
    found = proved("makespan", with_a_sentinel(start), 3, machines=2)
    assert (found.verdict, found.ratio, found.largest) == ("proved", "3/2", 10**18)


def test_a_sentinel_that_is_too_small_is_refuted():
    found = proved("makespan", with_a_sentinel(10**9), 3, machines=2)
    assert (found.verdict, found.instance["lengths"]) == ("refuted", [10**9])


NAMES = {"early", "late"}


class Job:
    def __init__(self, index):
        self.index = index

    def __hash__(self):
        return hash(("job", self.index))


@pytest.mark.parametrize(
    "order",
    [
        "[int(name[3:]) for name in set(f'job{job}' for job in jobs)]",
        "[int(name) for name in list({str(job) for job in jobs})]",
        "[int(name) for name in dict.fromkeys(map(str, jobs)).keys() - {'done'}]",
        "[job.index for job in set(map(Job, jobs))]",
        "[job for job, _ in frozenset((job, 'new') for job in jobs)]",
        "[SPARE.update(map(str, jobs)), [int(name) for name in SPARE], SPARE.clear()][1]",
        "sorted(jobs, key=lambda job: list(map(hash, [str(job)])))",
        "[int(name) for name in sum(map(list, map(set, [list(map(str, jobs))])), [])]",
        "jobs if [*[*BY_NAMES][0]][0] == 'early' else jobs[::-1]",
        "jobs if next(iter(NAMES)) == 'early' else jobs[::-1]",
        "[jobs if name == 'early' else jobs[::-1] for name in {'early', 'late', 'never'}][0]",
    ],
)
def test_a_set_whose_order_varies_is_unsupported(order):
    assert "from one process to the next" in proof_of_an_order(order).message


@pytest.mark.parametrize(
    "order",
    [
        "sorted(set(jobs))",
        "sorted(*map(set, [jobs]))",
        "sorted(frozenset(job for job in jobs))",
        "jobs if 'late' in NAMES and 'a' in {'a', 'b'} else []",
    ],
)
def test_a_set_of_indices_and_a_test_of_membership_are_followed(order):
    assert proof_of_an_order(order).ratio == "3/2"


def proof_of_an_order(order):
    source = f"def solve(instance):\n    jobs = list(range(instance.size))\n    return in_order(instance, {order})"
    namespace = {"NAMES": NAMES, "SPARE": set(), "BY_NAMES": {frozenset(NAMES): 1}, "Job": Job, "__name__": "mine"}
    exec(f"from bench.solvers.makespan import in_order\n{source}", namespace)
    return proved("makespan", namespace["solve"], 3, machines=2)


@pytest.mark.skipif(sys.version_info < (3, 12), reason="sum corrects its rounding from Python 3.12 on")
def test_sum_is_no_chain_of_additions():
    def solve(instance, combine=sum):
        a, b, c = instance.lengths.tolist()[0] / 10, 0.2, 0.3
        return [0 if combine([a, b, c]) != a + b + c else job for job in range(instance.size)]

    assert any(solve(Makespan([length, length], 2)) == [0, 0] for length in range(1, 100))
    assert proved("makespan", solve, 2, machines=2).verdict == "unsupported"


@pytest.mark.parametrize("combine", ["sum", "held[0]"])
def test_sum_keeps_a_correction_from_plain_floats(combine):
    source = f"lambda own: [0 if {combine}([0.1, 0.9, int(own.lengths[0]) - 4322.0]) > 0 else 1, 0][: own.size]"
    solve = eval(source, {"held": [sum], "__name__": "mine"})
    found = proved("makespan", solve, 2, machines=2)
    assert found.verdict == "unsupported" or solve(Makespan([4321, 4321], 2)) == [1, 0]


def test_a_path_that_is_first_reached_beyond_its_limit():
    def solve(instance):
        w = instance.lengths
        if len(w) == 2 and w[1] > w[0] and 100 * w[0] + w[1] == 60777:
            return [1, np.argmax(1e12 * w.sum() + np.arange(2))]  # on large numbers the two floats are equal
        return [1, 0][: len(w)]

    assert ratio_on(Makespan([600, 777], 2), solve, [[0, 1]]) == Fraction(1377, 777)
    assert_not_proved_below(proved("makespan", solve, 2, machines=2), Fraction(1377, 777))


def test_exact_arithmetic_does_not_take_a_position_from_floats():
    def solve(instance):
        loads, places = np.zeros(2), []
        for length in instance.lengths:
            places.append(np.argmin(loads - 1e-18 * np.arange(2)))
            loads[places[-1]] += length
        return places

    found = proved("makespan", solve, 3, machines=2, exact_arithmetic=True)
    assert found.verdict == "unsupported" or found.ratio == "3/2"


@pytest.mark.parametrize(
    "expression, length",
    [
        ("x**2 + 2 == (w[0] > 5)", 10**10),
        ("np.isinf(x * x)", 10**10),
        ("x**20 + np.inf", 10**16),
        ("math.isinf(x**20)", 10**16),
    ],
)
def test_the_statement_ends_before_an_integer_is_too_large_to_convert(expression, length):
    source = f"def solve(instance):\n    w = instance.lengths\n    x = int(w[0])\n    {expression}\n    return [0]"
    exec(source, namespace := {"np": np, "math": math, "__name__": "mine"})
    with pytest.raises((OverflowError, TypeError)):
        namespace["solve"](Makespan([length], 2))
    assert length / 100 < proved("makespan", namespace["solve"], 1, machines=2).largest < length


def test_a_warning_that_is_an_error():
    def solve(instance):
        return [int(1 / (instance.lengths[0] - 4321) > 9)]

    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        found = proved("makespan", solve, 1, machines=2)
    assert (found.verdict, found.instance["lengths"]) == ("refuted", [4321])


def test_a_limit_below_all_that_a_field_allows_proves_nothing():
    class Stamps(Problem, name="stamps", maximise=False, solution=subset("job")):
        times: np.ndarray = numbers("job", low=1_700_000_000)

        def evaluate(self, solution):
            return 1

    found = proved("stamps", lambda instance: (instance.times**2 > 0).astype(int), 1)
    assert (found.verdict, "all times are larger" in found.message) == ("unsupported", True)


def test_a_sort_that_is_not_stable_is_named_also_where_its_keys_are_known():
    def solve(instance):
        return np.argsort(np.zeros(instance.size)) % 2

    assert any("stable" in line for line in proved("makespan", solve, 2, machines=2).assumptions)
    assert not any("stable" in line for line in proved("makespan", "lpt", 2, machines=2).assumptions)


def test_a_ratio_that_only_numbers_beyond_the_limit_approach():
    def solve(instance):
        lengths = instance.lengths
        is_skewed = lengths[-1] * 10**15 > 0 and lengths[-1] + 900 <= lengths[0]
        return [0 if is_skewed else job for job in range(instance.size)]

    found = proved("makespan", solve, 2, machines=2)  # the worst is (1000, 100)
    assert (found.largest, found.ratio, found.attained) == (1000, "11/10", True)


@pytest.mark.slow
def test_a_guarantee_in_floats_holds_only_while_its_fraction_can_be_recovered():
    solver("makespan", name="one", ratio=lambda own: own.lengths.sum() / own.lengths.max())(lambda own: [0] * own.size)
    one = Catalog().solver("makespan", "one").entry
    found = proved("makespan", "one", 2, machines=2, cross_check=True)
    assert (found.verdict, found.largest) == ("proved", 10**6)
    assert one.guarantee(Makespan([47908, 5025925], 2), {}).allows(47908 + 5025925, 5025925, maximise=False)


PILES = """
    import functools
    from bench import Problem, numbers, solver
    from bench.solutions import subset

    class Piles(Problem, name="piles", maximise=False, solution=subset("stone")):
        weights = numbers("stone", low=1)

        @functools.cached_property
        def stones(self):
            return self.weights.tolist()

        def validate(self):
            return bool(self.stones)

        def evaluate(self, sides):
            return max(sum(stone for stone, own in zip(self.stones, sides) if own == side) for side in (0, 1))

    @solver("piles")
    def forgets_the_order(instance):
        instance.stones.sort(reverse=True)
        return [0, 1, 1][: instance.size]
"""


def test_a_solver_that_changes_a_cached_list_does_not_change_the_checkers(tmp_path):
    found = proved("piles", "forgets-the-order", 3, plugins=[write(tmp_path / "piles.py", PILES)])
    assert (found.ratio, found.attained) == ("2", False), (
        found.text
    )  # on (1, k, k) it gets 2k, and the optimum is k + 1


# The instances that the constructor accepts.


def test_units_that_decide_a_refusal():
    class Light(Problem, name="light", maximise=False, unit="weight", solution=subset("stone")):
        weights: np.ndarray = numbers("stone", unit="weight")

        def evaluate(self, solution):
            return self.weights.sum()

        def validate(self):
            return not any(own > 100 and own > 100 * 10 ** self.units.places_of("weight") for own in self.weights)

    assert "for whole numbers" in proved("light", lambda instance: [0], 1).statement


@pytest.mark.slow
def test_an_empty_second_axis_is_named_and_refutes_a_guarantee():
    class Shops(Problem, name="shops", maximise=False, unit="cost", solution=subset("item")):
        near: np.ndarray = numbers("item", unit="cost", low=1)
        far: np.ndarray = numbers("item", unit="cost", low=1)
        vouchers: np.ndarray = numbers("voucher", unit="cost")

        def evaluate(self, is_far):
            return np.where(is_far, self.far, self.near).sum()

    def for_each_voucher(instance):
        plan = [0] * instance.size
        for _ in instance.vouchers:
            plan = (instance.far < instance.near).astype(int)
        return plan

    assert ratio_on(Shops([100], [1], []), for_each_voucher, [[1]]) == 100
    assert "at least one item and one voucher" in proved("shops", for_each_voucher, 2).statement
    found = proved("shops", for_each_voucher, 2, ratio=1, cross_check=True)
    assert (found.verdict, found.instance["vouchers"], found.proved_size) == ("refuted", [], 0)


@pytest.mark.slow
@pytest.mark.parametrize("diagonal, high", [(0, None), (7, 5)])
def test_the_diagonal_of_a_metric_field_is_covered(diagonal, high):
    class Hub(Problem, name="hub", maximise=False, solution=subset("place")):
        times: np.ndarray = numbers("place", "place", low=1, high=high, metric=True)

        def evaluate(self, chosen):
            return 1 + chosen.sum()

    def solve(instance):
        return [int(instance.times[0, 0] == diagonal)] * instance.size

    assert ratio_on(Hub([[diagonal, 4], [4, 1]]), solve, [[0, 0]]) == 3
    assert proved("hub", solve, 2, cross_check=True).ratio == "3"


@pytest.mark.slow
def test_decimals_that_a_class_rounds():
    class Bills(Problem, name="bills", maximise=False, unit="euro", decimals=2, solution=assignment("bill", "payers")):
        amounts: np.ndarray = numbers("bill", unit="euro", low=1)
        payers: int = numbers(low=1)

        def evaluate(self, who):
            return max(self.amounts[who == payer].sum() for payer in range(self.payers))

    def in_turn(instance):
        return with_a_sentinel(np.inf)(Makespan.trusted({"lengths": instance.amounts}))

    assert ratio_on(Bills([0.007, 0.007, 0.014], 2), in_turn, [[0, 0, 1]]) == 2
    assert "for whole numbers" in proved("bills", in_turn, 3, payers=2).statement
    assert proved("bills", in_turn, 3, payers=2, ratio="3/2", cross_check=True).verdict == "refuted"


@pytest.mark.parametrize(
    "read", [lambda instance: instance.to_dict()["lengths"], lambda own: own.lengths // 10**own.units.value_places]
)
def test_decimals_that_a_solver_reads_unscaled(read):
    def solve(instance):
        return [0 if read(instance)[0] < 1 else job for job in range(instance.size)]

    assert ratio_on(Makespan([0.5, 0.5], 2), solve, [[0, 1]]) == 2
    found = proved("makespan", solve, 2, machines=2)
    assert found.verdict == "unsupported" or "for whole numbers" in found.statement


# Symmetries that are declared, and that the checker breaks.


def test_the_order_of_routes():
    class Trips(Problem, name="trips", maximise=False, unit="time", solution=routes("stop")):
        far: np.ndarray = numbers("stop", unit="time", low=1)

        def evaluate(self, trips):
            if any(len(trip) > 1 for trip in trips):
                raise Invalid("the van holds one parcel")
            return sum((len(trips) - turn) * self.far[trip[0]] for turn, trip in enumerate(trips))

    # With two stops the far one counts twice where once would do.
    found = proved("trips", lambda instance: [[stop] for stop in range(1, instance.size)], 3)
    assert (found.ratio, found.attained) == ("2", False)


@pytest.mark.parametrize("high", [None, 3])  # with unknowns, and with every instance enumerated
@pytest.mark.parametrize(
    "kind, first, ratio",
    [
        (assignment("job", "machines", alike=True), lambda size: [0] * size, "2"),
        (partition("job"), lambda size: list(range(size)), "2"),
        (permutation("job", cyclic=True), lambda size: list(range(size)), "2"),
    ],
)
def test_a_symmetry_that_the_checker_breaks(kind, first, ratio, high):
    class Lopsided(Problem, name="lopsided", maximise=False, solution=kind):
        costs: np.ndarray = numbers("job", low=1, high=high)
        machines: int = numbers(low=1)

        def evaluate(self, solution):
            try:
                return self.costs.sum() * (1 if (solution > 0)[0] else 2)
            except TypeError:
                raise Invalid("that is no array") from None

    assert proved("lopsided", lambda instance: first(instance.size), 2, machines=2).ratio == ratio


def test_a_checker_that_reads_only_the_groups_is_not_run_on_their_other_numberings():
    class Even(Problem, name="even", maximise=False, solution=assignment("job", "machines", alike=True)):
        costs: np.ndarray = numbers("job", low=1)
        machines: int = numbers(low=1)

        def evaluate(self, solution):
            return max(self.costs[group].sum() for group in groups(solution))

    assert reads_only_the_groups(Even([1, 2, 3], 3), np.array([0, 1, 0]))
    assert proved("even", lambda instance: [0] * instance.size, 3, machines=3).ratio == "3"


@pytest.mark.parametrize("problem, name", [("mkp", "max-gi"), ("banknote", "sweep"), ("supply", "greedy")])
def test_units_that_only_a_message_quotes_leave_decimals_covered(problem, name):
    assert "(for numbers up to" in proved(problem, name, 1).statement


def test_units_that_decide_a_refusal_count_even_if_the_checker_is_trusted():
    """On whole numbers only the path that refuses a weight above 5 reads the units. Yet 0.6 is valid."""

    class Light(Problem, name="light", maximise=True, unit="weight", solution=subset("box"), trusted=True):
        weights: np.ndarray = numbers("box", unit="weight")

        def evaluate(self, solution):
            load = self.weights @ solution
            if load > 5 and load > 5 * 10 ** self.units.places_of("weight"):
                raise Invalid("too heavy")
            return load

    found = proved("light", lambda instance: [int(instance.weights[0] <= 5)], 1)
    assert (found.ratio, "for whole numbers" in found.statement) == ("1", True)


def test_state_in_a_readable_form_is_unsupported():
    calls = []

    def counting(instance):
        calls.append(1)
        return [0] * instance.size

    @solver("makespan", readable=counting)
    def together(instance):
        return [0] * instance.size

    assert "changes a variable" in proved("makespan", "together", 1, machines=2).message


def boxes_in(space):
    class Boxes(Problem, name="boxes", maximise=True, solution=subset("box"), search=space):
        prizes: np.ndarray = numbers("box", high=3)

        def evaluate(self, solution):
            return self.prizes @ solution

    return Boxes


def test_a_search_space_cannot_narrow_a_theorem():
    """The solver leaves out a prize of 1, which neither space ever draws."""

    class Narrow(SearchSpace):
        def drawn_fields(self, declared):
            return {"prizes": numbers("box", low=2, high=3)}

    class Repaired(SearchSpace):
        def instance_fields(self, drawn):
            return {"prizes": np.maximum(drawn["prizes"], 2)}

    def only_large(instance):
        return [int(prize > 1) for prize in instance.prizes]

    boxes_in(Narrow())
    with pytest.raises(InputError, match="the search space changes prizes"):
        proved("boxes", only_large, 1)
    boxes_in(Repaired())
    assert "search space changes the numbers of prizes" in proved("boxes", only_large, 1).message


def test_the_statement_names_an_optional_axis_that_is_empty():
    space = SearchSpace(optional_axes={"bonus": 3})

    class Boxes(Problem, name="boxes", maximise=True, solution=subset("box"), search=space):
        prizes: np.ndarray = numbers("box")
        bonuses: np.ndarray = numbers("bonus")

        def evaluate(self, solution):
            return self.prizes @ solution + self.bonuses.sum()

    assert "with 0 bonus" in proved("boxes", lambda instance: [1], 1).statement


@pytest.mark.parametrize("signed", [False, True])
def test_a_plugin_whose_solutions_are_quantities(signed):
    class Order(Problem, name="order", maximise=False, signed=signed):
        demands: np.ndarray = numbers("good", low=1)
        quantity_axes = ("good",)

        def evaluate(self, solution):
            if (solution < self.demands).any():
                raise Invalid("too little")
            return solution.sum()

        def candidates(self):  # for the baseline that confirms the worst instance
            return [self.demands]

    if signed:  # the alternative solution could then be other than optimal, and overstate the ratio
        with pytest.raises(InputError, match="signed=False"):
            proved("order", lambda instance: 2 * instance.demands, 1)
    else:
        found = proved("order", lambda instance: 2 * instance.demands, 1)
        assert found.ratio == "2"
        assert any("quantities from 0" in assumption for assumption in found.assumptions)


def test_a_field_that_is_named_like_the_unknowns_of_a_solution():
    """If they shared their names, the only alternative would be to order `quantity`, and the ratio would seem 1."""

    class Order(Problem, name="order", maximise=False, signed=False):
        quantity: np.ndarray = numbers("good")
        quantity_axes = ("good",)

        def evaluate(self, solution):
            if (2 * solution < self.quantity).any():
                raise Invalid("less than half")
            return solution.sum()

        def candidates(self):
            return [(self.quantity + 1) // 2]

    assert proved("order", lambda instance: instance.quantity, 1).ratio == "2"
