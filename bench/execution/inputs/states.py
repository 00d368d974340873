"""Inputs and their states. A stored result can be reused while all its inputs have the states that it recorded."""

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


class InputKind(StrEnum):
    """The kinds of input. The comments say what the state of each kind covers."""

    FILE = "file"  # its content
    PATH = "path"  # whether it exists, its size, and where a link leads
    FOLDER = "folder"  # the names in it
    PROGRAM = "program"  # the content of the program with this name on the PATH
    PACKAGE = "package"  # its version and build
    VARIABLE = "variable"
    VARIABLES_OF = "variables of"  # the variables that a program's file mentions
    ENVIRONMENT = "environment"  # the variables whose names start with the input's name
    WORKING_FOLDER = "working folder"
    PROJECT = "project"  # the folders from which the user's code makes its paths


class Input(NamedTuple):
    """Something that a call has read, with the state that it had at the time."""

    kind: str
    name: str
    state: str  # a hash, wherever the value could be a secret


class ProjectPaths(NamedTuple):
    """Where the user's files lie, both on the machine that has the config and on this one."""

    home: Path  # the config's folder, on the machine that has the config
    plugin_folders: tuple[Path, ...]  # likewise
    root: Path = Path(os.sep)  # the folder below which this machine has them

    def local(self, path: Path) -> str:
        """Translate a path on the config's machine to the path of the same file on this machine."""
        return str(self.root / path.relative_to(path.anchor))

    def is_shipped_copy(self, path: str) -> bool:
        """Return whether a path is that of a copy which was sent to a worker without the config's disk."""
        return self.root != Path(os.sep) and Path(path).is_relative_to(self.root)

    def name_of(self, path: str) -> str:
        """Return the name under which a path is stored, which stays valid when the project is moved.

        >>> ProjectPaths(Path("/a/b"), ()).name_of("/a/b/c.json"), ProjectPaths(Path("/a/b"), ()).name_of("c.json")
        ('{home}/c.json', 'c.json')
        """
        if self.is_shipped_copy(path) or Path(path).is_relative_to(self.local(self.home)):
            return os.path.join(HOME, os.path.relpath(path, self.local(self.home)))
        return path

    def path_of(self, name: str) -> str:
        """Return the path on this machine for a stored name. This is the inverse of `name_of`."""
        return os.path.normpath(self.local(self.home) + name.removeprefix(HOME)) if name.startswith(HOME) else name


class States:
    """Reads the states of inputs on this machine. A file is hashed again only if it has been written since."""

    def __init__(self, import_path: Iterable[str]) -> None:
        self._import_path = [*import_path, *sys.path]
        self._contents: dict[tuple[str, Stamp | None], str] = {}
        self._words: dict[tuple[str, Stamp | None], set[str]] = {}
        self._packages: dict[str, str] = {}

    def of(self, kind: str, name: str, paths: ProjectPaths) -> str:
        """Return the present state of the input with this kind and name."""
        path = paths.path_of(name)
        match kind:
            case InputKind.FILE:
                return self._content(path)
            case InputKind.PATH:
                return _presence(path)
            case InputKind.FOLDER:
                return _listing(path)
            case InputKind.PROGRAM:
                return self._content(shutil.which(name) or "")
            case InputKind.PACKAGE:
                return self.release(name)
            case InputKind.VARIABLE:
                return _variables([name])
            case InputKind.VARIABLES_OF:
                words = self._words_in(path)
                return _variables(each for each in os.environ if each in words or _FOR_ANY_PROGRAM.fullmatch(each))
            case InputKind.ENVIRONMENT:
                return _variables(each for each in os.environ if each.startswith(name))
            case InputKind.WORKING_FOLDER:
                return _digest(paths.name_of(os.getcwd()))
            case InputKind.PROJECT:  # a copy is another project, as its code may still name the files of the original
                is_copy = name != str(paths.home) and os.path.isdir(name)
                return _digest(is_copy, sorted(os.path.relpath(each, paths.home) for each in paths.plugin_folders))
        raise ValueError(f"unknown kind of input: {kind}")

    def _words_in(self, path: str) -> set[str]:
        """Return the words in a program's file, from a cache unless the file has changed."""
        if (key := (path, stamp_of(path))) not in self._words:
            self._words[key] = words_in(Path(path))
        return self._words[key]

    def release(self, module: str) -> str:
        """Return the version of the packages that installed a module, with a hash that tells builds apart."""
        if module not in self._packages:
            owners = self._installed_files.get(module, {})
            versions = " ".join(sorted(package.version for package in owners))
            self._packages[module] = f"{versions} {_digest(sorted(owners.values()))}" if owners else MISSING
        return self._packages[module]

    @cached_property
    def _installed_files(self) -> dict[str, dict["Distribution", list[str]]]:
        """Map each top-level module to its packages, and those to their RECORD lines, which hold file hashes."""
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
    """Return whether an environment variable differs between terminals or jobs, and so never counts as an input."""
    return _VOLATILE.fullmatch(variable) is not None


def _presence(path: str) -> str:
    """Return a state that covers whether a path exists, its type and size, and the target if it is a link.

    The size of a Python file does not count, because a plugin looks at its own path just to find its folder.
    """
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
