"""An instance's optimum, from the baseline `auto` in this process."""

from bench.errors import Skip
from bench.execution.calls.progress import Progress
from bench.problems.problem import Problem
from bench.registry.catalog import Catalog
from bench.registry.entries import Algorithm, DerivedBaseline

_lasting_baselines: dict[str, Algorithm] = {}  # by problem; a user's own is not among them, as it may be defined again


def integer_optimum(instance: Problem, seconds: float = 60) -> int | None:
    """The optimum in the instance's integers, or None if there is no solution. Raises Skip unless it is proved."""
    progress = search_optimum(instance, seconds)
    if progress.closed:
        return None if progress.solution is None else int(progress.value)
    if not progress.keep_going():
        raise Skip(f"the optimum was not proved within {seconds:g} s")
    raise Skip(f"the optimum was not proved: {progress.outcome().message or 'no exact method closes its interval'}")


def search_optimum(instance: Problem, seconds: float, *, in_a_hurry: bool = False) -> Progress:
    """What `auto` finds in so many seconds."""
    progress = Progress(instance, seconds, exact_only=True, in_a_hurry=in_a_hurry)
    progress.run(_auto(instance.problem), 0)
    return progress


def _auto(problem: str) -> Algorithm:
    if problem in _lasting_baselines:
        return _lasting_baselines[problem]
    auto = Catalog().baseline(problem, "auto")
    if auto.entry.is_pure and not isinstance(auto.entry, DerivedBaseline):
        _lasting_baselines[problem] = auto
    return auto
