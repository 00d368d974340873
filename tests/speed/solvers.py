"""Times the compiled solvers, compared with each other and with sorting as many floats."""

from tests.speed.timing import at_least, at_most, draw, peak, ratio, solving, sorting

LARGE = {
    "mkp": lambda n: draw("mkp", "pisinger", n=n, m=n // 100),
    "supply": lambda n: draw("supply", "uniform", suppliers=n, range=1000),
    "banknote": lambda n: draw("banknote", "uniform", notes=n, range=10**6),
}
SORTS = [
    ("mkp", "max-gi", 6),
    ("mkp", "max-tgi", 8),
    ("mkp", "whole-or-split", 8),
    ("supply", "greedy", 20),
    ("banknote", "bisection", 20),
]


def again(seconds):
    """Time the second of two calls, since a small instance after a large one would find the CPU's caches cold."""
    return lambda: (seconds(), seconds())[1]


def rows():
    for problem, name, target in SORTS:
        large, small = (solving(LARGE[problem](n), name) for n in (10**6, 10**5))
        yield at_most(f"`{name}`, 10^6", ratio(large, sorting(10**6)), target, "sorts")
        yield at_most(f"`{name}`, time at 10^6 over 10^5", ratio(again(large), again(small)), 15)
        yield at_most(f"`{name}`, memory at 10^6 over 10^5", peak(large) / peak(small), 12)
    suppliers, notes = draw("supply", "uniform", suppliers=200, range=1000), LARGE["banknote"](10**5)
    yield at_least(
        "`fptas-printed` over `fptas`, 200 suppliers",
        ratio(solving(suppliers, "fptas-printed"), solving(suppliers, "fptas")),
        15,
    )
    yield at_least(
        "`lp-round` over `bisection`, 10^5", ratio(solving(notes, "lp-round"), solving(notes, "bisection"), 3), 20
    )
    for name in ("sweep", "primal-dual"):
        pair = (again(solving(draw("banknote", "all-cross", notes=count), name)) for count in (1000, 500))
        yield at_most(f"`{name}`, `all-cross` at 1,000 over 500", ratio(*pair), 6)
