"""What passes between a reader and the framework, apart from the text and the instances."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from bench.errors import NeedsProblem
from bench.model.amounts.published import Published


@dataclass
class ReaderRemarks:
    """The remarks of one reader on one file."""

    problem: str = ""  # the one for which the reader is registered
    is_named: bool = True  # whether the user has named the problem or the format
    assumptions: list[str] = field(default_factory=list)
    published: dict[str, Published] = field(default_factory=dict)  # by the name of the instance's block


_current: ContextVar[ReaderRemarks] = ContextVar("remarks")


def assume(statement: str) -> None:
    """Record an assumption that the reader makes because the file's content cannot settle the matter.

    `bench solve` and a run's report show it to the user, so write it as a clause, such as "vertices count from 1".
    """
    _current.get(ReaderRemarks()).assumptions.append(statement)


def no_mark(text: str) -> bool:
    """Return False. Pass this as a reader's `recognises` if its format has no mark, as with rows of bare numbers.

    The reader is then not tried on a file that bears the mark of another format, which it might misread.
    """
    return False


def is_named() -> bool:
    """Return whether the user has named the problem or the format of the file that is being read.

    If not, the readers of all problems are tried on the file, so a reader should accept only what is clearly its own.
    """
    return _current.get(ReaderRemarks()).is_named


def require_named(doubt: str) -> None:
    """Refuse the file unless the user has named the problem or the format.

    Call it where files of other problems may look the same. The message states the `doubt`, and says that
    `--problem` settles it.
    """
    if not is_named():
        problem = _current.get().problem
        raise NeedsProblem(f"{doubt}: to read it for {problem}, give --problem {problem}")


def note_published(block: str, value: object, *, proven: bool, bound: object = None) -> None:
    """Record the best known value that the file states for one of its instances, and perhaps a bound.

    `block` is the instance's key in the dict that the reader returns, or "" for a lone instance. `proven` says that
    the value is the optimum. A value or a bound of 0 is ignored, because files use it for an unknown one.
    """
    if value:
        _current.get(ReaderRemarks()).published[block] = Published(str(value), proven, str(bound) if bound else None)


@contextmanager
def collected(remarks: ReaderRemarks) -> Iterator[None]:
    """Collect in `remarks` the remarks that readers make within the block."""
    token = _current.set(remarks)
    try:
        yield
    finally:
        _current.reset(token)
