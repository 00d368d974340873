"""The files that a command is made of, as far as its words tell. It errs towards too many."""

import os
import re
import shutil
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

_WORD = re.compile(r"[\w./-]+")
_SCRIPTS = {".py", ".pl", ".pm", ".rb", ".js", ".mjs", ".ts", ".jl", ".r", ".m", ".lua", ".php", ".sh"}


def sources_of(arguments: Sequence[str], folder: Path) -> list[Path]:
    """The program, the files that are its arguments, and the scripts and programs that those mention in turn.

    Any other file may be one that each call writes, which would make every run look edited.
    """
    words = [word for argument in arguments for word in _WORD.findall(argument)]
    waiting = [folder / argument for argument in arguments if not argument.endswith(".log")]
    waiting += (folder / word for word in words if Path(word).suffix.lower() in _SCRIPTS or shutil.which(folder / word))
    waiting += (file for flag, name in pairwise(words) if flag == "-m" for file in _named(name, folder, {".py"}))
    if os.sep not in arguments[0] and (program := shutil.which(arguments[0])):
        waiting.append(Path(program).absolute())
    found: set[Path] = set()
    while waiting:
        if (file := Path(os.path.normpath(waiting.pop()))) in found or not os.path.isfile(file):
            continue
        found.add(file)
        if (kind := file.suffix.lower()) in _SCRIPTS:
            kinds = _SCRIPTS if kind == ".sh" else {file.suffix, ".pm"}
            for word in set(_WORD.findall(file.read_text(errors="replace"))):
                waiting += (path for place in {file.parent, folder} for path in _named(word, place, kinds))
    return sorted(found)


def _named(word: str, folder: Path, kinds: set[str]) -> Iterator[Path]:
    """The scripts that a word may stand for: by their path, or as a module or package."""
    if Path(word).suffix in kinds:
        yield folder / word
    if module := word if "/" in word else word.strip(".").replace(".", "/"):
        yield from (folder / f"{module}{kind}" for kind in kinds)
        if "/" not in word and os.path.isdir(folder / module):
            yield from (file for file in (folder / module).iterdir() if file.suffix in kinds)
