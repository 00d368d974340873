"""An input, and the state that it has now. A stored result is current while all its inputs keep their states."""

import hashlib
import os
import re
import shutil
import sys
from collections import defaultdict
from collections.abc import Iterable
from enum import StrEnum
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from bench.execution.inputs.events import Stamp, stamp_of
from bench.execution.inputs.sources import words_in

if TYPE_CHECKING:
    from importlib.metadata import Distribution

HOME = "{home}"  # in a stored path, the folder of the config
MISSING = "missing"

# These differ from one terminal or job to the next, and say nothing of what is computed.
_VOLATILE = re.compile(r"_|(OLD)?PWD|SHLVL|TE?MP(DIR)?|TERM|COLUMNS|LINES|PATH|(SSH|TMUX|XDG_SESSION)\w*")
# These reach a program through the loader or its language's runtime, though it does not mention them.
_FOR_ANY_PROGRAM = re.compile(r"(LD_|DYLD_|OMP_|PYTHON|JAVA_|JULIA_|NODE_)\w*|CLASSPATH")


class Kind(StrEnum):
    FILE = "file"  # its content
    PATH = "path"  # whether it exists, its size, and where a link leads
    FOLDER = "folder"  # the names in it
    PROGRAM = "program"  # the content of the one that has this name on the PATH
    PACKAGE = "package"
    VARIABLE = "variable"
    VARIABLES_OF = "variables of"  # those that a program's file mentions
    ENVIRONMENT = "environment"  # the variables whose names start with this one
    WORKING_FOLDER = "working folder"
    PROJECT = "project"  # the folders from which the user's code makes its paths


class Input(NamedTuple):
    kind: str
    name: str
    state: str  # a hash, wherever the value could be a secret


class Places(NamedTuple):
    """Where the user's files lie."""

    home: Path  # the config's folder, on the machine that has the config
    plugin_folders: tuple[Path, ...]  # likewise
    root: Path = Path(os.sep)  # under which this machine has them

    def local(self, path: Path) -> str:
        return str(self.root / path.relative_to(path.anchor))

    def is_carried(self, path: str) -> bool:
        """Whether a path is that of a copy, on a worker that does not share the config's disk."""
        return self.root != Path(os.sep) and Path(path).is_relative_to(self.root)

    def name_of(self, path: str) -> str:
        """A path as it is stored, so that it is still right after the project has moved.

        >>> Places(Path("/a/b"), ()).name_of("/a/b/c.json"), Places(Path("/a/b"), ()).name_of("c.json")
        ('{home}/c.json', 'c.json')
        """
        if self.is_carried(path) or Path(path).is_relative_to(self.local(self.home)):
            return os.path.join(HOME, os.path.relpath(path, self.local(self.home)))
        return path

    def path_of(self, name: str) -> str:
        return os.path.normpath(self.local(self.home) + name.removeprefix(HOME)) if name.startswith(HOME) else name


class States:
    """Reads the states of inputs on this machine. It hashes a file again only when that has been written."""

    def __init__(self, import_path: Iterable[str]) -> None:
        self._import_path = [*import_path, *sys.path]
        self._contents: dict[tuple[str, Stamp | None], str] = {}
        self._words: dict[tuple[str, Stamp | None], set[str]] = {}
        self._packages: dict[str, str] = {}

    def of(self, kind: str, name: str, places: Places) -> str:
        path = places.path_of(name)
        match kind:
            case Kind.FILE:
                return self._content(path)
            case Kind.PATH:
                return _presence(path)
            case Kind.FOLDER:
                return _listing(path)
            case Kind.PROGRAM:
                return self._content(shutil.which(name) or "")
            case Kind.PACKAGE:
                return self.release(name)
            case Kind.VARIABLE:
                return _variables([name])
            case Kind.VARIABLES_OF:
                words = self.words_in(path)
                return _variables(each for each in os.environ if each in words or _FOR_ANY_PROGRAM.fullmatch(each))
            case Kind.ENVIRONMENT:
                return _variables(each for each in os.environ if each.startswith(name))
            case Kind.WORKING_FOLDER:
                return _digest(places.name_of(os.getcwd()))
            case Kind.PROJECT:  # a copy is another project, as its code may still name the files of the original
                is_copy = name != str(places.home) and os.path.isdir(name)
                return _digest(is_copy, sorted(os.path.relpath(each, places.home) for each in places.plugin_folders))
        raise ValueError(f"unknown kind of input: {kind}")

    def words_in(self, path: str) -> set[str]:
        if (key := (path, stamp_of(path))) not in self._words:
            self._words[key] = words_in(Path(path))
        return self._words[key]

    def release(self, module: str) -> str:
        """The version of the packages that installed a module, with a hash that tells two builds of it apart."""
        if module not in self._packages:
            owners = self._installed_files.get(module, {})
            versions = " ".join(sorted(package.version for package in owners))
            self._packages[module] = f"{versions} {_digest(sorted(owners.values()))}" if owners else MISSING
        return self._packages[module]

    @cached_property
    def _installed_files(self) -> dict[str, dict["Distribution", list[str]]]:
        """For each top-level module, its packages with the lines of their RECORD files, which hold hashes."""
        from importlib.metadata import distributions

        found: dict[str, dict[Distribution, list[str]]] = defaultdict(lambda: defaultdict(list))
        for package in distributions(path=list(dict.fromkeys(self._import_path))):
            for line in (package.read_text("RECORD") or "").splitlines():
                if "__pycache__" not in line:
                    found[line.partition("/")[0].partition(".")[0]][package].append(line)
        return found

    def _content(self, path: str) -> str:
        if not os.path.isfile(path):
            return _presence(path)
        if (key := (path, stamp_of(path))) not in self._contents:
            try:
                with open(path, "rb") as content:
                    self._contents[key] = hashlib.file_digest(content, "sha256").hexdigest()[:16]
            except OSError:
                return "unreadable"
        return self._contents[key]


def is_volatile(variable: str) -> bool:
    return _VOLATILE.fullmatch(variable) is not None


def _presence(path: str) -> str:
    """A plugin finds its folder by resolving its own path, so the size of Python code does not count."""
    if not os.path.exists(path):
        return MISSING
    size = os.path.getsize(path) if os.path.isfile(path) and not path.endswith(".py") else None
    return _digest(os.path.isdir(path), size, os.path.islink(path) and os.readlink(path))


def _listing(path: str) -> str:
    try:
        return _digest(sorted(set(os.listdir(path)) - {"__pycache__"}))
    except OSError:
        return MISSING


def _variables(names: Iterable[str]) -> str:
    values = sorted((name, os.environ[name]) for name in names if name in os.environ and not is_volatile(name))
    return _digest(values) if values else MISSING


def _digest(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:16]
