"""The exceptions and warnings that ratiobench raises, and the functions that word their messages."""

import difflib
import signal
import sysconfig
import tempfile
import traceback
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from bench.secrets import CUT, masked

LINE_BREAK = "\n  "  # before each entry of a list within a message

_LONGEST_TRACEBACK = 50_000  # characters
_FRAMEWORK = str(Path(__file__).parent) + "/"
_NOT_THE_USERS = (_FRAMEWORK, sysconfig.get_path("stdlib"), sysconfig.get_path("purelib"), "<f")


class InputError(ValueError):
    """Bad input or usage. The message names the file, the place and the cause."""

    def __str__(self) -> str:
        return masked(super().__str__())


class NoTemporarySpace(InputError):
    """The temporary folder is full, or cannot be written. No solver is to blame for what failed."""

    @classmethod
    def because(cls, cause: str) -> "NoTemporarySpace":
        """Build the error for this process's temporary folder, quoting the operating system's message."""
        folder = f"the temporary folder {tempfile.tempdir}" if tempfile.tempdir else "a temporary folder"
        return cls(f"cannot write to {folder}: {cause}. Free some space there, or name another folder in TMPDIR")


class OverLimit(InputError):
    """An instance would have more numbers than the limit allows."""


class Ambiguous(InputError):
    """A file has the layout of a format, but can be read in two ways, so the user must say which is meant.

    When a file's format is being detected, this counts as a match. The file is therefore not taken for another format.
    """


class NeedsProblem(InputError):
    """A file may have the layout of a format, but is too plain to be recognised unless its problem is named."""


class Invalid(ValueError):
    """Raised by a checker to refuse a solution. The message gives the reason."""


class CheckerError(Exception):
    """A problem's checker crashed, or returned something that is not a value. No solver is to blame."""

    OVERFLOW = "NumPy's integers wrapped round in it. Use smaller numbers, in a hunt with --largest"

    def __init__(self, problem: str, cause: str) -> None:
        super().__init__(f"the checker of {problem} failed: {cause}")


class Skip(Exception):
    """Raised by a solver that does not apply to an instance, with the reason."""


class TooLarge(Skip):
    """Raised where a table would pass the memory limit."""


class BenchWarning(UserWarning):
    """A warning that something was rounded, assumed or discarded, after which the work goes on."""


def warn(message: str) -> None:
    """Issue a `BenchWarning`, with any secrets in the message masked."""
    warnings.warn(masked(message), BenchWarning, stacklevel=3)


@contextmanager
def located(place: object) -> Iterator[None]:
    """Prefix the message of any InputError from the block with `place`, such as a file's name."""
    try:
        yield
    except NoTemporarySpace:
        raise
    except InputError as error:
        kind = type(error) if type(error) in (OverLimit, Ambiguous, NeedsProblem) else InputError
        raise kind(f"{place}: {error}") from None


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """Build the error for a name that is not among `known`. It suggests the nearest name and lists all of them."""
    choices = sorted(known)
    nearest = difflib.get_close_matches(str(name).lower(), choices, n=1, cutoff=0.5)
    hint = f"did you mean {nearest[0]!r}? " if nearest else ""
    listing = f"Choose from: {', '.join(choices)}" if choices else "There are none"
    return InputError(f"unknown {kind} {shorten(repr(name))}{'; ' if hint else '. '}{hint}{listing}")


def explain(error: BaseException) -> str:
    """Describe an exception in one line, with the last place in the user's own code that it passed through."""
    if isinstance(error, CheckerError):  # it has its place already
        return shorten(str(error), 700)
    if type(error).__name__ == "BdbQuit":
        return "it stopped at a breakpoint, which needs a terminal: use bench solve --debug"
    if isinstance(error, SyntaxError):
        return f"SyntaxError: {masked(str(error.msg))} ({Path(error.filename or '').name}, line {error.lineno})"
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if not frame.filename.startswith(_NOT_THE_USERS)]
    shown = own if own or isinstance(error, InputError) else frames
    place = _place(shown[-1]) if shown else ""
    cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}".removesuffix(": ")
    return shorten(" ".join(masked(cause).split()), 500) + place


def whole_traceback(error: BaseException) -> str:
    """Format a traceback as Python does, without the leading frames of the framework and of the import system."""
    first, ours = error.__traceback__, (_FRAMEWORK, "<frozen importlib")
    while first is not None and first.tb_frame.f_code.co_filename.startswith(ours):
        if first.tb_next is None and not isinstance(error, SyntaxError):  # which names its own place
            break
        first = first.tb_next
    text = masked("".join(traceback.format_exception(type(error), error, first))).rstrip()
    if len(text) > _LONGEST_TRACEBACK:
        text = f"{text[: _LONGEST_TRACEBACK // 2]}\n...\n{text[-_LONGEST_TRACEBACK // 2 :]}"
    return text.encode(errors="backslashreplace").decode()


def _place(frame: traceback.FrameSummary) -> str:
    """Format a frame's file and line. A function that was pickled by value has no file, so its name is shown."""
    where = f"in {frame.name}" if frame.filename.startswith("<") else Path(frame.filename).name
    return f" ({where}, line {frame.lineno})"


def ending(code: int) -> str:
    """Describe how a process ended, given its return code."""
    names = {-int(number): number.name for number in signal.Signals}
    return f"was ended by {names.get(code, f'signal {-code}')}" if code < 0 else f"exited with code {code}"


def shorten(text: str, width: int = 60) -> str:
    """Cut a text to `width` characters, mask its secrets, and escape whatever cannot be written as UTF-8."""
    text = masked(text)[: width + 1].encode(errors="backslashreplace").decode()
    return text if len(text) <= width else text[: width - len(CUT)] + CUT


def end_of(output: bytes, width: int) -> str:
    """Return the last `width` characters of a process's output, with secrets masked."""
    text = masked(output.decode(errors="replace")).replace("\r\n", "\n").rstrip()
    return text if len(text) <= width else CUT + text[len(CUT) - width :]
