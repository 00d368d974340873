"""The placeholders in a command's arguments and in the path of a solution file, such as {seed}."""

import os
import re
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise

from bench.errors import InputError, unknown

SEED, TIME_LIMIT, FILE, NAME = "{seed}", "{time_limit}", "{file}", "{name}"

# Doubled braces stand for single ones. Braces around anything but a word, as in JSON or a script, are plain text.
_PLACEHOLDER = re.compile(r"\{(?P<escaped>\{[A-Za-z_][\w-]*\})\}|(?P<dollar>\$?)(?P<word>\{[A-Za-z_][\w-]*\})")
_NEARLY_A_PLACEHOLDER = re.compile(r"(?<!\$)\{\s*(\w+)(?:[:!][^{}\s]*)?\s*\}")  # such as {time_limit:.0f}
_SHELLS = ("sh", "bash", "dash", "zsh", "ksh", "fish")
_PLAIN_IN_A_SHELL = re.compile(r"[\w@%+=:,./-][\w@%+=:,./#-]*|")


def placeholders_in(texts: Sequence[str], known: Collection[str]) -> set[str]:
    """Return the placeholders in some texts. Raise InputError on one that is not `known`, unless it is a ${VARIABLE}.

    >>> placeholders_in(["--seed={seed}", "${HOME}", "{{print}}"], [SEED, FILE])
    {'{seed}'}
    """
    for match in (match for text in texts for match in _NEARLY_A_PLACEHOLDER.finditer(text)):
        if match[0] != (meant := f"{{{match[1]}}}") and meant in known:
            raise InputError(f"{match[0]} is not a placeholder. Write {meant}, without spaces or a format")
    found = [match for text in texts for match in _PLACEHOLDER.finditer(text) if match["word"]]
    for match in found:
        if match["word"] not in known and not match["dollar"]:
            raise InputError(f"{unknown('placeholder', match[0], known)}. For the text itself, write {{{match[0]}}}")
    return {match["word"] for match in found if match["word"] in known}


def filled_in(text: str, values: Mapping[str, str]) -> str:
    """Replace each placeholder by its value. Braces within a value are left alone.

    >>> filled_in("{name}.{{name}}.{seed}", {NAME: "{seed}", SEED: "7"})
    '{seed}.{name}.7'
    """
    return _PLACEHOLDER.sub(
        lambda match: match["escaped"] or match["dollar"] + values.get(match["word"], match["word"]), text
    )


def require_no_name_in_a_script(arguments: Sequence[str], values: Mapping[str, str]) -> None:
    """Raise InputError if a command such as `sh -c` would get a name within its script that the shell interprets."""
    if not any(os.path.basename(argument) in _SHELLS for argument in arguments):
        return
    scripts = [script for flag, script in pairwise(arguments) if re.fullmatch(r"-[a-z]*c[a-z]*", flag)]
    for placeholder in (FILE, NAME):
        value = values.get(placeholder, "")
        if any(placeholder in script for script in scripts) and not _PLAIN_IN_A_SHELL.fullmatch(value):
            raise InputError(
                f"the shell would interpret the name {os.path.basename(value)!r}. Pass it as an argument, as in "
                f"""["sh", "-c", './program < "$0"', "{placeholder}"]"""
            )
