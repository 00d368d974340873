"""Turning a file's bytes into text, and a word of that text into a number."""

import re
from decimal import Decimal
from io import BytesIO
from pathlib import Path
from typing import IO

from bench.errors import InputError, shorten, warn
from bench.limits import MAX_FILE_BYTES, in_bytes

Number = int | Decimal

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,4})?", re.ASCII)
_DOS_END_OF_FILE = "\x1a"
_CHUNK_BYTES = 4096  # small, because `zipfile` unpacks all that it reads, which may be thousands of times as much


def read_capped(file: IO[bytes], limit: int) -> bytes | None:
    """Return the rest of an open file, or None if that is more than `limit` bytes."""
    with BytesIO() as content:
        while chunk := file.read(_CHUNK_BYTES):
            content.write(chunk)
            if content.tell() > limit:
                return None
        return content.getvalue()


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """Return a file's bytes. Raises InputError if it cannot be read, or has more than `limit` bytes."""
    try:
        with path.open("rb") as file:
            # A pipe or a device reports no size, so the read is capped as well.
            data = read_capped(file, limit) if path.stat().st_size <= limit else None
    except FileNotFoundError:
        raise InputError("no such file") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if data is None:
        raise InputError(f"it is larger than the limit of {in_bytes(limit)} for such a file")
    return data


def decode(data: bytes, source: object) -> str:
    """Decode bytes in the encoding that chardet detects, and end every line with a line feed.

    A code page can only be guessed, so a warning then names the guess and `source`.
    """
    import chardet

    content = data.rstrip(_DOS_END_OF_FILE.encode())
    encoding = chardet.detect(content, encoding_era=chardet.EncodingEra.MODERN_WEB, max_bytes=len(data) + 1)["encoding"]
    if encoding is None:
        raise InputError("it is not a text file")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        raise InputError(f"it is not valid {encoding} at byte {error.start}") from None
    if not text.isascii() and not encoding.lower().startswith("utf"):
        warn(f"{source}: not UTF-8, so read as {encoding.lower()}, which is a guess")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip(_DOS_END_OF_FILE)


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    """Return the text of a file that has at most `limit` bytes, in whichever encoding it was saved."""
    return decode(read_bytes(path, limit), path)


def number(word: str, *, signed: bool = False) -> Number:
    """Convert a word to an exact number: an int if it has only digits, and otherwise a Decimal.

    Raises InputError if the word is not a number, or is negative although `signed` is false.

    >>> number("12"), number("0.25")
    (12, Decimal('0.25'))
    """
    if len(word) <= 30 and word.isascii() and word.isdigit():
        return int(word)
    if len(word) > 400 or not _NUMBER.fullmatch(word):
        raise InputError(f"{shorten(word, 30)!r} is not a number")
    value = Decimal(word)
    if value < 0 and not signed:
        raise InputError(f"{shorten(word, 30)} is negative")
    return int(word) if word[0] == "-" and word[1:].isdigit() else value
