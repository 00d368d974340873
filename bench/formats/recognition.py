"""Recognising a file's format by trying the readers on it. No format takes precedence: a file that fits two is refused.

A reader may declare `recognises`, which tells whether a text bears the mark of its format, such as a banner. A mark
rules out the formats that declare `recognises` and whose own mark is absent. Other readers are always tried.
"""

import re
import shlex
from collections.abc import Collection, Sequence
from typing import NamedTuple

from bench.errors import LINE_BREAK, Ambiguous, InputError, NeedsProblem
from bench.formats import jsonfile
from bench.formats.attempts import JSON, Reading, attempt, serves_any_problem
from bench.model.registry.entries import Reader
from bench.model.registry.parameters import REQUIRED

_MORE_THAN_NUMBERS = re.compile(r"[^\d\s.+-]")


class _Match(NamedTuple):
    """A format whose layout the file has."""

    format: str
    problem: str
    result: Reading | Ambiguous


class _Mismatch(NamedTuple):
    """A format whose layout the file does not have, and why."""

    reader: Reader
    error: InputError


def recognise(
    readers: Sequence[Reader], text: str, path: str, problem: str | None, possible: Collection[str] = ()
) -> Reading:
    """Read a text in the only format that fits it. The other arguments are those of `read_file`."""
    offered = [reader for reader in readers if problem in (None, reader.problem) or serves_any_problem(reader)]
    marked = [reader for reader in offered if reader.recognises and reader.recognises(text)]
    tried = [*marked, *_despite_a_mark(offered, text, problem)] if marked else offered
    matches, mismatches = _attempt_all(tried, text, problem)
    if matches:
        return _only_reading([match for match in matches if match.problem in possible] or matches, path)
    unsure = {reader.problem for reader, error in mismatches if isinstance(error, NeedsProblem)}
    if len(meant := unsure.intersection(possible)) == 1:
        return recognise(readers, text, path, meant.pop())
    if marked and all(reader.recognises for reader in tried):
        raise mismatches[0].error
    raise _fits_no_format(text, problem, mismatches, marked)


def _despite_a_mark(readers: Sequence[Reader], text: str, problem: str | None) -> list[Reader]:
    """Return the readers that are tried even on a text that bears the mark of another format.

    These are the readers without `recognises`. If no problem is named, the reader of tables is among them, because any
    headings may be the fields of some problem. JSON that names its problem is left to its own reader.
    """
    if jsonfile.names_its_problem(text):
        return []
    may_be_a_table = problem is None and not jsonfile.announces_itself(text)
    return [
        reader
        for reader in readers
        if reader.recognises is None or (may_be_a_table and serves_any_problem(reader) and reader is not JSON)
    ]


def _attempt_all(readers: Sequence[Reader], text: str, problem: str | None) -> tuple[list[_Match], list[_Mismatch]]:
    """Try each reader once, and return the formats that fit the text and those that do not."""
    matches, mismatches = [], []
    once = {(reader.function, "" if serves_any_problem(reader) else reader.problem): reader for reader in readers}
    for (_, own_problem), reader in once.items():
        try:
            if required := [option for option, default in reader.defaults.items() if default is REQUIRED]:
                raise InputError(f"it needs an option, as in {reader.name}:{required[0]}=...")
            reading = attempt(reader, text, {}, problem, is_named=problem is not None)
        except Ambiguous as error:
            matches.append(_Match(reader.name, own_problem or problem or "", error))
        except InputError as error:
            mismatches.append(_Mismatch(reader, error))
        else:
            matches.append(_Match(reader.name, reading.problem, reading))
    return matches, mismatches


def _only_reading(matches: list[_Match], path: str) -> Reading:
    """Return the reading on which all the formats agree, or else raise an error that shows how to choose a format."""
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


def _fits_no_format(text: str, problem: str | None, mismatches: list[_Mismatch], marked: list[Reader]) -> InputError:
    """Return the error for a file that no reader accepts. It gives the reasons of the formats that may be meant."""
    reasons, others = [], []
    for reader, error in mismatches:
        if reader in marked or isinstance(error, NeedsProblem) or _may_be_meant(reader, text, problem):
            reasons.append(f"As {reader.name}: {error}.")
        else:
            others.append(reader.name)
    if problem is not None:
        return InputError(LINE_BREAK.join([f"it fits no format of {problem}.", *reasons]))
    is_unsure = any(isinstance(error, NeedsProblem) for _, error in mismatches)
    summary = "its content does not tell its problem." if is_unsure else "it fits no format."
    advice = [f"Name its problem or its format (--problem, --format) to see why it is none of: {', '.join(others)}."]
    return InputError(LINE_BREAK.join([summary, *reasons, *(advice if others else [])]))


def _may_be_meant(reader: Reader, text: str, problem: str | None) -> bool:
    """Return whether the user is likely to want a reader's reason, although the text lacks that reader's mark."""
    if serves_any_problem(reader):
        return reader is not JSON and (problem is not None or bool(_MORE_THAN_NUMBERS.search(text, 0, 4096)))
    return problem is not None or reader.recognises is None
