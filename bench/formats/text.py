"""Bytes to text, however they were saved, and text to numbers."""

import codecs
import re
from decimal import Decimal, InvalidOperation
from pathlib import Path

from bench.errors import InputError, shorten, warn
from bench.limits import MAX_FILE_BYTES, in_bytes

Number = int | Decimal

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [*(f"cp{page}" for page in (874, 932, 949, *range(1250, 1258))), "gb18030", "big5hkscs"]
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,4})?", re.ASCII)


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    too_large = InputError(f"it is larger than the limit of {in_bytes(limit)} for such a file")
    try:
        if path.stat().st_size > limit:
            raise too_large
        with path.open("rb") as file:
            data = bytearray()
            while chunk := file.read(2**24):  # a pipe or a device announces no size
                data += chunk
                if len(data) > limit:
                    raise too_large
    except FileNotFoundError:
        raise InputError("no such file") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    return bytes(data)


def decode(data: bytes, source: object) -> str:
    """Text with plain line ends. Where the code page has to be guessed, a warning names the guess and `source`."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise InputError(f"it is not valid {encoding.removesuffix('-sig')} at byte {error.start}") from None
        text, remedy = _salvaged(data, error.start)
        if "\0" not in text:
            warn(f"{source}: not UTF-8, so {remedy}")
    if "\0" in text:
        raise InputError("it is not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    return decode(read_bytes(path, limit), path)


def _unmarked(data: bytes) -> str:
    """UTF-16 without a mark shows in the zero bytes of its digits and spaces."""
    even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > len(data[:4096]) // 8 and min(even, odd) * 4 < max(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _salvaged(data: bytes, first_fault: int) -> tuple[str, str]:
    """The text of what is not valid UTF-8, and how it was read."""
    text = data.decode(errors="replace")
    if 4 * text.count("\ufffd") < len(text) - len(text.encode("ascii", errors="ignore")):
        return text, f"stray bytes were replaced, the first being byte {first_fault}"
    page = _code_page(data[max(0, first_fault - 1000) : first_fault + 50_000])
    return data.decode(page, errors="replace"), f"read as {page}, which is a guess"


def _code_page(sample: bytes) -> str:
    """A few names among numbers give chardet little to go on, so it must be clearly surer of another than the usual."""
    import chardet

    # Cyrillic fills whole words with high bytes, while Western languages scatter them among ASCII letters.
    words = [word for word in re.findall(rb"[A-Za-z\xc0-\xff]{2,}", sample) if not word.isascii()]
    usual = "windows-1251" if 2 * sum(min(word) >= 0xC0 for word in words) > len(words) else "windows-1252"
    guesses = chardet.detect_all(sample, ignore_threshold=True, include_encodings=_CODE_PAGES)
    trust = {guess["encoding"].lower(): guess["confidence"] for guess in guesses if guess["encoding"]}
    trust[usual] = max(1.5 * trust.get(usual, 0), 0.03)
    return max(trust, key=trust.__getitem__)


def number(token: str, *, signed: bool = False) -> Number:
    """
    >>> number("12"), number("0.25")
    (12, Decimal('0.25'))
    """
    if len(token) <= 30 and token.isascii() and token.isdigit():
        return int(token)
    if len(token) > 400 or not _NUMBER.fullmatch(token):
        raise InputError(f"{shorten(token, 30)!r} is not a number")
    try:
        value = Decimal(token)
    except InvalidOperation:
        raise InputError(f"{shorten(token, 30)!r} is not a number") from None
    if value < 0 and not signed:
        raise InputError(f"{shorten(token, 30)} is negative")
    return int(token) if token[0] == "-" and token[1:].isdigit() else value
