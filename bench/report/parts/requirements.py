"""The sentences on the limits that suites require of their solvers."""

from collections.abc import Iterator

from bench.experiment.analysis.requirements import JudgedLimit, judged_limits
from bench.experiment.results.loaded import StoredResults
from bench.report.document import words
from bench.report.document.blocks import Text


def requirements(results: StoredResults) -> Iterator[Text]:
    """Yield a sentence for each required limit that is missed, or else one that says that all are kept."""
    limits = judged_limits(results.working.runs, results.meta["suites"], is_complete=not results.working.missing_runs)
    missed = [limit for limit in limits if limit.is_missed]
    yield from (Text(_miss(limit), "bad") for limit in missed)
    if limits and not missed:
        yield Text("Every required limit is kept.", "good")


def _miss(limit: JudgedLimit) -> str:
    opening = f"{limit.solver} ({limit.problem}) misses the required {limit.key} = {limit.limit:g} on {limit.suite}"
    if limit.measured is None:
        return f"{opening}, which cannot be judged: {limit.obstacle}."
    if limit.key == "failures":
        return f"{opening}: {words.count(int(limit.measured), 'run')} failed."
    spellings = (f"{limit.measured:.{places}f}" for places in range(2, 16))
    figure = next((text for text in spellings if float(text) > limit.limit), str(limit.measured))
    return f"{opening}: it has {figure.replace('inf', '∞')}%."
