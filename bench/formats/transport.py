"""Fixed-charge transport files. Each is a supply instance with no minimum lots, as shipping extra never pays."""

from bench.formats.lines import Lines
from bench.limits import require_size
from bench.problems import Supply
from bench.problems.instance import Instance


def single_sink(text: str) -> dict[str, Instance]:
    """n; the demand; then a line each of n capacities, unit costs and fixed costs."""
    lines = Lines(text)
    (count,), demand = lines.counts("the number of suppliers"), lines.row(1, "the demand")
    maximum, unit_cost, fixed_cost = (
        lines.row(count, f"the {name}") for name in ("capacities", "unit costs", "fixed costs")
    )
    lines.end()
    return {"": Supply(demand, maximum, [0] * count, fixed_cost, unit_cost)}


def general(text: str) -> dict[str, Instance]:
    """m and n; m supplies; n demands; m lines of n unit costs; m lines of n fixed costs."""
    lines = Lines(text)
    sources, sinks = lines.counts("the number of sources", "the number of sinks")
    require_size(3 * sources * sinks, f"{sources:,} sources with {sinks:,} sinks")
    maximum, demands = lines.row(sources, "the supplies"), lines.row(sinks, "the demands")
    unit_cost, fixed_cost = (
        [lines.row(sinks, f"the {name} costs of source {source + 1}") for source in range(sources)]
        for name in ("unit", "fixed")
    )
    lines.end()
    return {"": Supply(demands, maximum, [[0] * sinks] * sources, fixed_cost, unit_cost)}
