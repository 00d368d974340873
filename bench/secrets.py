"""Masking the values of environment variables whose names mark them as secret.

Each process masks the secrets that it has seen in its own environment, and those that its children have reported. Text
must be masked before it is shortened. `errors` does that for messages and tracebacks, and the sandbox for output.
"""

import hashlib
import json
import os
import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any
from urllib.parse import quote, quote_plus

CUT = "..."  # stands where text was left out

_CLEAR_NAME = re.compile(r"(PASSWORD|PASSWD|PASSPHRASE|SECRET|CREDENTIAL|API_?KEY)S?(?![A-Z])|(TOKEN|_PASS|_PWD)$")
_POSSIBLE_NAME = re.compile(r"((KEY|TOKEN)S?|(?<![A-Z])(PASS|PAT|AUTH|AUTHORIZATION|COOKIE|CREDS|DSN|JWT))(?![A-Z])")
_HARMLESS_NAME = re.compile(r"(SORT|PRIMARY|PARTITION|CACHE|PUBLIC|HOT|MON|DON|TUR)_?KEYS?$|_(FILE|PATH|DIR)$")
_NEVER_SECRET = re.compile(r".{,3}|[\d.]{,7}|true|false|none|null|auto", re.IGNORECASE)
_SETTING = re.compile(r"[a-z]{,10}|[A-Z][a-z]{,9}|\d{,10}|.{,7}")
_PASSWORD_IN_A_URL = re.compile(r"://[^/:@\s]*:([^/@\s]{6,})@")
_AFTER_A_SCHEME = re.compile(r"^\w+ +(\S+)$")  # as in "Bearer ..."
_QUOTED_VALUE = re.compile(r':\s*"([^"]+)"')  # in JSON
_SHORTEST_PART = 8  # characters. Anything shorter is masked only as a whole word
_SHORTEST_LINE = 16  # characters of one line of a longer secret, which is masked by itself too
_AT_A_CUT = re.compile(rf"(\n?{re.escape(CUT)}\n?)")

_names: dict[str, str] = {}  # by value. A secret stays one after its variable has been changed or removed
_last_environment: dict[Any, Any] = {}


def is_secret_name(name: str) -> bool:
    """Return whether a variable's name marks its value as secret.

    >>> [is_secret_name(name) for name in ("OPENAI_API_KEY", "PGPASSWORD", "KEYBOARD", "TOKENIZERS_PARALLELISM")]
    [True, True, False, False]
    """
    words = _words_of(name)
    return not _HARMLESS_NAME.search(words) and bool(_CLEAR_NAME.search(words) or _POSSIBLE_NAME.search(words))


def _words_of(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).upper()


def remember(name: str, value: str) -> bool:
    """Mask a variable's value from now on if it is a secret, and return whether that secret is new.

    Switches, small numbers and the paths of files are not secrets, and nor is a short word under a name that has other
    uses, as in ORDER_KEY=weight. The parts that code usually extracts from a secret are masked too, and so is the
    password in any URL.
    """
    value = value.strip()
    found = _PASSWORD_IN_A_URL.findall(value)
    if is_secret_name(name) and not _is_a_setting(name, value):
        parts = [*_AFTER_A_SCHEME.findall(value), *_QUOTED_VALUE.findall(value)]
        found += [value, *(part for part in parts if not _SETTING.fullmatch(part))]
    new = [secret for secret in found if secret not in _names]
    _names.update(dict.fromkeys(new, name))
    return bool(new)


def _is_a_setting(name: str, value: str) -> bool:
    if _NEVER_SECRET.fullmatch(value) or (os.path.isabs(value) and os.path.exists(value)):
        return True
    return bool(_SETTING.fullmatch(value)) and not _CLEAR_NAME.search(_words_of(name))


def on_each_new_secret(listener: Callable[[str, str], None]) -> None:
    """From now on, call `listener` with the name and the value whenever `os.environ` gets a new secret."""
    putenv = os.putenv

    def putenv_and_tell(name: Any, value: Any, /) -> None:
        putenv(name, value)
        if remember(os.fsdecode(name), os.fsdecode(value)):
            listener(os.fsdecode(name), os.fsdecode(value))

    os.putenv = putenv_and_tell


def masked(text: str) -> str:
    """Return the text with each secret replaced by its variable's name in angle brackets."""
    _read_environment()
    return _masker(tuple(_names.items()))(text) if _names else text


def masked_within(value: Any) -> Any:
    """Copy nested lists and dicts, replacing each value that contains a secret by its masked text."""
    if isinstance(value, dict):
        return {key: masked_within(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [masked_within(item) for item in value]
    text = str(value)
    return value if (shown := masked(text)) == text else shown


def digest_if_secret(text: str) -> str:
    """Return a hash that distinguishes texts which are equal once masked, or "" if the text has no secret."""
    return "" if masked(text) == text else hashlib.sha256(ascii(text).encode()).hexdigest()[:16]


def _read_environment() -> None:
    """Look for new secrets in the environment.

    It reads the dictionary behind `os.environ`. That is quick to compare, and reading it is not recorded as an input of
    the user's code.
    """
    global _last_environment
    variables = os.environ._data  # type: ignore[attr-defined]
    if variables != _last_environment:
        variables = variables.copy()
        for name in sorted(variables):
            remember(os.fsdecode(name), os.fsdecode(variables[name]))
        _last_environment = variables


@lru_cache(maxsize=1)
def _masker(secrets: tuple[tuple[str, str], ...]) -> Callable[[str], str]:
    """Build the function that masks these secrets, which are pairs of a value and its variable's name."""
    masks = {spelling: f"<{name}>" for value, name in secrets for spelling in _spellings(value)}
    long_ones = {spelling: mask for spelling, mask in masks.items() if len(spelling) > _SHORTEST_PART}
    masks |= {mask: mask for mask in masks.values()}  # so that masking twice changes nothing
    longest_first = sorted(masks, key=len, reverse=True)

    def pattern_of(spelling: str) -> str:
        is_short = len(spelling) < _SHORTEST_PART
        return rf"(?:(?<![^\W_])|(?<=\\[nrt])){re.escape(spelling)}(?![^\W_])" if is_short else re.escape(spelling)

    def mask(text: str) -> str:
        if present := [spelling for spelling in longest_first if spelling in text]:
            text = re.sub("|".join(map(pattern_of, present)), lambda found: masks[found[0]], text)
        return _masked_at_cuts(text, long_ones) if CUT in text else text

    return mask


def _spellings(value: str) -> set[str]:
    """Return the forms in which a value may appear: plain, line by line, escaped up to three times, and URL-encoded."""
    found = {value, *(line.strip() for line in value.splitlines() if len(line.strip()) >= _SHORTEST_LINE)}
    others = {" ".join(value.split()), quote(os.fsencode(value)), quote_plus(os.fsencode(value))}
    others.add(quote(os.fsencode(value), safe=""))
    for _ in range(3):
        found |= {escaped for text in found for escaped in _escapes(text)}
    return found | others


def _escapes(text: str) -> list[str]:
    """Return a text as `repr`, `ascii` and JSON escape it. A single quote is given both escaped and unescaped."""
    literals = [repr(text)[1:-1], ascii(text)[1:-1], repr(os.fsencode(text))[2:-1]]
    literals += [repr(text + '"')[1:-2], ascii(text + '"')[1:-2], repr(os.fsencode(text) + b'"')[2:-2]]
    return [*literals, json.dumps(text)[1:-1], json.dumps(text, ensure_ascii=False)[1:-1]]


def _masked_at_cuts(text: str, masks: dict[str, str]) -> str:
    """Mask the start of a secret before "...", and its end after one.

    Libraries shorten values in that way, and so does a process that does not know the secret, such as a Dask worker.
    """
    parts = _AT_A_CUT.split(text)  # the cuts have the odd places
    for spelling, mask in masks.items():
        if spelling[:_SHORTEST_PART] not in text and spelling[-_SHORTEST_PART:] not in text:
            continue
        for cut in range(1, len(parts), 2):
            before, after = parts[cut - 1], parts[cut + 1]
            if length := _overlap(before, spelling):
                parts[cut - 1] = before[:-length] + mask
            if length := _overlap(spelling, after):
                parts[cut + 1] = mask + after[length:]
    return "".join(parts)


def _overlap(first: str, second: str) -> int:
    """Return the length of the longest suffix of `first` that is a prefix of `second`, or 0 if it is too short."""
    lengths = range(min(len(first), len(second)), _SHORTEST_PART - 1, -1)
    return next((length for length in lengths if first.endswith(second[:length])), 0)


_read_environment()
