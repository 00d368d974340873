"""Which problem a table is for, where nothing names it."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from bench.errors import Ambiguous, InputError
from bench.formats.remarks import Noted, collected
from bench.formats.tables import fields, papers
from bench.formats.tables.options import require_known
from bench.formats.tables.sheet import Source
from bench.model.known import known_problems, problem_named
from bench.model.problem import Problem

_PAPERS = "one of the papers' problems"


def instance_in(sources: Sequence[Source], problem: str | None, options: Mapping[str, Any]) -> Problem | None:
    """None if there is no table."""
    name = _likeliest(sources, options) if problem is None else problem
    if name in (_PAPERS, *papers.PROBLEMS):
        return papers.instance_in(sources, options)
    return fields.instance_in(problem_named(name), sources, options)


def _likeliest(sources: Sequence[Source], options: Mapping[str, Any]) -> str:
    """The problem of which the table gives the most fields. If it is whole for several such, it is refused.

    A classic's headings, such as size and capacity, may as well be a knapsack's. So only an option can point to one.
    """
    others = [problem for name, problem in known_problems().items() if name not in papers.PROBLEMS]
    suits_the_papers = options.keys() <= papers.OPTIONS
    judges: dict[str, Callable[..., tuple[float, bool]]] = {_PAPERS: papers.fit} if suits_the_papers else {}
    for problem in others:
        if options.keys() <= fields.options_of(problem) and not (
            suits_the_papers and problem.__module__.startswith("bench.classics")
        ):
            judges[problem.problem] = partial(fields.fit, problem)
    if not judges:
        require_known(options, papers.OPTIONS.union(*map(fields.options_of, others)))
        raise InputError(f"no problem has all of {', '.join(options)}: name it, as in table:problem=mkp")
    if len(judges) == 1:
        return next(iter(judges))
    tops = [source.top() for source in sources]
    fits = {name: _tried(judge, tops, options) for name, judge in judges.items()}
    best, *equal = (name for name, fit in fits.items() if fit == max(fits.values()))
    _, is_whole = fits[best]
    if equal and is_whole:
        names = [papers.problem_of(tops, options) if name == _PAPERS else name for name in (best, *equal)]
        choices = " or ".join(f"--problem {name}" for name in names)
        raise Ambiguous(f"its columns fit {' and '.join(names)}: give {choices}, or table:problem={names[-1]}")
    return best


def _tried(
    judge: Callable[..., tuple[float, bool]], tops: Sequence[Source], options: Mapping[str, Any]
) -> tuple[float, bool]:
    """How well the table fits one problem. Assumptions and errors are dropped, as it may not be the one taken."""
    with collected(Noted()):
        try:
            return judge(tops, options)
        except InputError:
            return 0, False
