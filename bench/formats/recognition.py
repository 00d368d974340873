"""Telling a file's format by its content. No format comes before another: a file that fits two is refused."""

import shlex
from collections.abc import Collection, Sequence
from typing import NamedTuple

from bench.errors import LINE_BREAK, Ambiguous, InputError, NeedsProblem
from bench.formats import jsonfile
from bench.formats.attempts import JSON, Reading, attempt, serves_any_problem
from bench.formats.misfits import Misfit, fits_no_format
from bench.formats.remarks import Noted
from bench.model.known import known_problems
from bench.model.registry.entries import Reader
from bench.model.registry.parameters import REQUIRED


class _Match(NamedTuple):
    """A format whose layout the file has."""

    format: str
    problem: str
    result: Reading | Ambiguous


def recognise(
    readers: Sequence[Reader], text: str, path: str, problem: str | None, possible: Collection[str] = ()
) -> Reading:
    """Read a text in the only format that fits. The other arguments are those of `read_file`."""
    offered = [reader for reader in readers if problem in (None, reader.problem) or serves_any_problem(reader)]
    announced = [reader for reader in offered if reader.recognises and reader.recognises(text)]
    tried = [*announced, *_unknown_layouts(offered, text, problem)] if announced else offered
    matches, misfits = _attempt_all(tried, text, problem)
    if matches:
        return _only_reading([match for match in matches if match.problem in possible] or matches, path)
    unsure = {misfit.reader.problem for misfit in misfits if isinstance(misfit.error, NeedsProblem)}
    if len(meant := unsure.intersection(possible)) == 1:
        return recognise(readers, text, path, meant.pop())
    if announced and all(reader.built_in for reader in tried):
        raise misfits[0].error
    raise fits_no_format(problem, misfits)


def _unknown_layouts(readers: Sequence[Reader], text: str, problem: str | None) -> list[Reader]:
    """The readers that may fit even a text that announces another format: a plugin's, and a table of its problem."""
    if jsonfile.names_its_problem(text):
        return []
    found = [reader for reader in readers if not reader.built_in]
    has_own_problems = problem is None and not all(
        each.__module__.startswith("bench.") for each in known_problems().values()
    )
    if has_own_problems and not jsonfile.announces_itself(text):
        found += [reader for reader in readers if serves_any_problem(reader) and reader is not JSON]
    return found


def _attempt_all(readers: Sequence[Reader], text: str, problem: str | None) -> tuple[list[_Match], list[Misfit]]:
    matches, misfits = [], []
    once = {(reader.function, "" if serves_any_problem(reader) else reader.problem): reader for reader in readers}
    for (_, own_problem), reader in once.items():
        noted = Noted(is_named=problem is not None)
        try:
            if required := [option for option, default in reader.defaults.items() if default is REQUIRED]:
                raise InputError(f"it needs an option, as in {reader.name}:{required[0]}=...")
            reading = attempt(reader, text, {}, problem, noted)
        except Ambiguous as error:
            matches.append(_Match(reader.name, own_problem or problem or "", error))
        except InputError as error:
            misfits.append(Misfit(reader, error, max((fit.points for fit in noted.fits), default=0)))
        else:
            matches.append(_Match(reader.name, reading.problem, reading))
    return matches, misfits


def _only_reading(matches: list[_Match], path: str) -> Reading:
    """The reading on which all the formats agree. Otherwise the refusal shows how to choose one."""
    first, *others = (match.result for match in matches)
    if isinstance(first, Ambiguous) and not others:
        raise first
    if isinstance(first, Reading) and all(
        isinstance(other, Reading) and list(other.instances.values()) == list(first.instances.values())
        for other in others
    ):
        return first
    problems = [match.problem for match in matches]
    by_problem = all(problems) and len(set(problems)) == len(problems)
    key = "problem" if by_problem else "format"
    names = " and as ".join(f"{match.format} (for {match.problem or 'any problem'})" for match in matches)
    commands = f"{LINE_BREAK}or ".join(
        f"bench solve {shlex.quote(path)} --{key} {match.problem if by_problem else match.format}" for match in matches
    )
    raise InputError(
        f"it can be read as {names}. Name the {key} in the suite or in bench.read, or run{LINE_BREAK}{commands}"
    )
