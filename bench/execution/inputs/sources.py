"""Finding the scripts and programs that a command consists of, from the words in them. It errs towards too many."""

import os
import re
import shutil
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path

from bench.execution.inputs.project import ProjectFiles
from bench.model.registry.fingerprints.modules import is_system_file

_WORD = re.compile(r"[\w./+-]+")
_WORD_IN_A_FILE = re.compile(rb"[\w./+-]{2,200}")
_SCRIPTS = {".py", ".pl", ".pm", ".rb", ".js", ".mjs", ".ts", ".jl", ".r", ".m", ".lua", ".php", ".sh", ".class"}
_MOST_BYTES = 50_000_000  # that are read of one file


def sources_of(arguments: Sequence[str], project: ProjectFiles) -> list[Path]:
    """Return the scripts and programs that a command names, and those that they mention in turn.

    The command runs in the folder of `project`.
    """
    words, folder = words_of(arguments), project.folder
    waiting = [folder / word for word in (*arguments, *words) if is_code(folder / word)]
    waiting += (file for flag, name in pairwise(words) if flag == "-m" for file in _named(name, folder, {".py"}))
    waiting += (file for word in words for file in _named(word, folder, {".class"}))
    waiting += _on_the_path(words)
    waiting += filter(is_code, project.named_by(word for word in words if not os.path.isfile(folder / word)))
    found: set[Path] = set()
    while waiting:
        if (file := Path(os.path.normpath(waiting.pop()))) in found or not os.path.isfile(file):
            continue
        found.add(file)
        mentioned = words_in(file)
        is_script = file.suffix.lower() in _SCRIPTS or _start_of(file, 2) == b"#!"
        # A script imports modules of its own language (.pm is Perl's). A shell script may run any kind.
        kinds = {file.suffix, ".pm"} if file.suffix.lower() in _SCRIPTS - {".sh"} else _SCRIPTS
        waiting += filter(is_code, project.named_by(mentioned))
        own_paths = [word for word in mentioned if os.path.isabs(word) and not is_system_file(word + os.sep)]
        for place in map(Path, filter(os.path.isdir, own_paths)):  # folders of libraries, as in a program's RUNPATH
            waiting += (place / word for word in mentioned if ".so" in word)
        for place in {file.parent, folder}:
            waiting += (place / word for word in mentioned if is_code(place / word))
            if is_script:
                waiting += (path for word in mentioned for path in _named(word, place, kinds))
        if is_script:
            waiting += (program for program in _on_the_path(mentioned) if not is_system_file(str(program)))
    return sorted(found)


def words_of(arguments: Sequence[str]) -> list[str]:
    """Split a command's arguments into the words that could be names or paths."""
    return [word for argument in arguments for word in _WORD.findall(argument)]


def words_in(file: Path) -> set[str]:
    """Return the words in a script, or the strings in a compiled program. The system's programs are not searched."""
    if is_system_file(str(file)):
        return set()
    return {word.decode() for word in set(_WORD_IN_A_FILE.findall(_start_of(file, _MOST_BYTES)))}


def is_code(file: Path) -> bool:
    """Return whether a file is a script, a shared library or an executable."""
    has_code_suffix = file.suffix.lower() in _SCRIPTS or ".so" in file.suffixes
    return os.path.isfile(file) and (has_code_suffix or os.access(file, os.X_OK))


def _start_of(file: Path, count: int) -> bytes:
    """Return a file's first `count` bytes, or none if it cannot be read."""
    try:
        with file.open("rb") as content:
            return content.read(count)
    except OSError:
        return b""


def _on_the_path(words: Iterable[str]) -> Iterator[Path]:
    programs = (shutil.which(word) for word in words if os.sep not in word)
    return (Path(program).absolute() for program in programs if program)


def _named(word: str, folder: Path, kinds: set[str]) -> Iterator[Path]:
    """Yield the paths of the scripts, with suffixes among `kinds`, that a word may name as a module or a package."""
    if module := word if "/" in word else word.strip(".").replace(".", "/"):
        yield from (folder / f"{module}{kind}" for kind in kinds)
        if "/" not in word and os.path.isdir(folder / module):
            yield from (file for file in (folder / module).iterdir() if file.suffix in kinds)
