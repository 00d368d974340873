"""Hooks inside a child that log what the user's Python code reads. They do little, as they run on the clock."""

import contextlib
import functools
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from importlib.machinery import SourceFileLoader
from types import CodeType, FrameType
from typing import Any
from urllib.parse import unquote, urlsplit

import psutil

from bench.clock import clock
from bench.execution.inputs.events import KERNEL_FOLDERS, Action, Event, append, stamp_of
from bench.execution.inputs.tracing import tracer
from bench.model.registry.fingerprints.modules import is_library, is_system_file

_getcwd = os.getcwd
_INTERMEDIATE_MODULES = (
    "os",
    "collections.abc",
    "_collections_abc",
    "posixpath",
    "genericpath",
    "pathlib",
    "pathlib._local",
)
# What these modules read is either covered in another way, or does not affect results.
_IGNORED_READERS = (
    *("importlib._bootstrap", "importlib.metadata", "_frozen_importlib", "zipimport", "linecache", "tokenize"),
    *("__editable__", "inspect", "psutil", "subprocess", "tempfile"),
    *("bench.execution", "bench.model.registry", "bench.secrets"),
)


class _Observer:
    """Logs the events of this process while `is_on` is set."""

    def __init__(self) -> None:
        self.is_on = False
        self.import_depth = 0
        self._descriptor: int | None = None
        self._noted: set[Event] = set()
        self._first_folder, self._process_id = "", 0
        self._action_of_an_import = Action.IMPORT
        self._copying: tuple[int, int] | None = None  # the frame and instruction that are copying the environment

    def install(self, descriptor: int) -> None:
        """Install the hooks for the life of the process. They write to the event log with this descriptor."""
        self._descriptor, self._first_folder = descriptor, _getcwd()
        sys.addaudithook(self._audit)
        for name in ("stat", "access", "readlink"):  # Python has no audit event for these
            self._wrap(os, name, lambda path=None, *_, **__: self._note_path(Action.LOOK, path))
        self._wrap(os, "getcwd", lambda: self._note_unless_ignored(Event(Action.WORKING_FOLDER, "")))
        self._wrap(type(os.environ), "__getitem__", self._note_variable)
        self._wrap(type(os.environ), "__iter__", self._note_all_variables)
        self._compile_from_source()

    def start(self) -> None:
        """Start logging events, until `is_on` is cleared."""
        self._noted.clear()
        self.is_on, self._process_id = self._descriptor is not None, os.getpid()

    def begin_call(self, *, runs_compiled_code: bool) -> None:
        """Start tracing now if the call may run compiled code. Otherwise tracing starts when it runs a program."""
        if self.is_on and self._descriptor is not None:
            tracer.begin_call(self._descriptor)
            if runs_compiled_code:
                tracer.start()

    def is_in_a_fork_of_the_call(self) -> bool:
        """Return whether this process was forked by the call that is being observed."""
        return self.is_on and self._process_id != os.getpid()

    def note(self, event: Event) -> None:
        """Log an event, unless logging is off or the event has been logged since `start`."""
        if self.is_on and event not in self._noted:
            assert self._descriptor is not None
            self._noted.add(event)
            append(self._descriptor, event)

    @contextlib.contextmanager
    def loading(self) -> Iterator[None]:
        """Wrap the loading of plugins or of a pickled function, whose source files are covered by fingerprints."""
        self._action_of_an_import = Action.SOURCE
        try:
            yield
        finally:
            self._action_of_an_import = Action.IMPORT

    @contextlib.contextmanager
    def importing(self, module: str) -> Iterator[None]:
        """Wrap an import, and then log the package or compiled module. Python files are logged as they are read."""
        self.import_depth += 1
        try:
            yield
        finally:
            self.import_depth -= 1
        file = getattr(sys.modules.get(module), "__file__", None)
        package = module.partition(".")[0]
        if not isinstance(file, str) or package == "bench" or package in sys.stdlib_module_names:
            return
        if is_library(file):
            self.note(Event(Action.PACKAGE, package, file))
        elif not file.endswith(".py"):
            self.note_shared_libraries()

    def note_shared_libraries(self) -> None:
        """Log the user's shared libraries that this process has loaded, directly or indirectly. This needs Linux."""
        if self.is_on and sys.platform == "linux":
            for path in {region.path for region in psutil.Process().memory_maps()}:
                if ".so" in os.path.basename(path) and not is_system_file(path):
                    self.note(Event(Action.LOAD, path, stamp_of(path)))

    def _wrap(self, namespace: object, name: str, note: Callable[..., None]) -> None:
        """Replace a function with a wrapper that first passes its arguments to `note`."""
        own = getattr(namespace, name)

        @functools.wraps(own)
        def wrapper(*arguments: Any, **options: Any) -> Any:
            if self.is_on:
                note(*arguments, **options)
            return own(*arguments, **options)

        setattr(namespace, name, wrapper)
        for functions in (os.supports_dir_fd, os.supports_fd, os.supports_follow_symlinks, os.supports_effective_ids):
            if own in functions:
                functions.add(wrapper)

    def _compile_from_source(self) -> None:
        """Load the user's modules from source, as cached bytecode would hide an edit made within one second."""
        own_get_code = SourceFileLoader.get_code

        def get_code(loader: SourceFileLoader, name: str) -> CodeType | None:
            if is_library(loader.path) or name.partition(".")[0] == "bench":
                return own_get_code(loader, name)
            self.note(Event(self._action_of_an_import, loader.path, stamp_of(loader.path)))
            return loader.source_to_code(loader.get_data(loader.path), loader.path)

        SourceFileLoader.get_code = get_code  # type: ignore[method-assign, assignment]

    def _audit(self, event: str, arguments: tuple[Any, ...]) -> None:
        if self.is_on and event in _AUDITED:
            _AUDITED[event](self, *arguments)

    def _note_opening(self, path: object, _: object, flags: int) -> None:
        if flags & os.O_ACCMODE != os.O_WRONLY and not flags & (os.O_TRUNC | os.O_EXCL):
            self._note_path(Action.READ, path)
        if flags & os.O_ACCMODE != os.O_RDONLY:
            self._note_path(Action.WRITE, path)

    def _note_library(self, name: object) -> None:
        if (path := self._path(name)) is not None and os.sep in str(name):
            self.note(Event(Action.LOAD, path, stamp_of(path)))

    def _note_program(self, arguments: Iterable[Any], folder: object = None) -> None:
        # A library may run a program on import, only to test its system.
        is_probe = self.import_depth and is_system_file(_caller("subprocess").f_code.co_filename)
        if not is_probe and (path := self._path(folder or os.curdir)) is not None:
            self.note(Event(Action.START, path, tuple(map(os.fsdecode, arguments))))
            if not self.is_in_a_fork_of_the_call():
                tracer.start()

    def _note_database(self, name: object) -> None:
        is_uri = isinstance(name, str) and name.startswith("file:")
        self._note_path(Action.READ, unquote(urlsplit(str(name)).path) if is_uri else name)

    def _note_path(self, action: Action, given: object) -> None:
        if (path := self._path(given)) is not None:
            self._note_unless_ignored(Event(action, path, None if action is Action.WRITE else stamp_of(path)))

    def _path(self, given: object) -> str | None:
        """Return the path to log for an argument, or None for a descriptor or a file that cannot be an input.

        A relative path stays relative unless the call has changed its working folder.
        """
        if not isinstance(given, str | bytes | os.PathLike):
            return None
        path, folder = os.fsdecode(given), os.sep
        with contextlib.suppress(OSError):  # the working folder has been removed
            folder = _getcwd()
        whole = os.path.join(folder, path)
        if whole.startswith(KERNEL_FOLDERS) or "__pycache__" in whole or (self.import_depth and is_system_file(whole)):
            return None
        return path if folder == self._first_folder else whole

    def _note_variable(self, _: object, name: object) -> None:
        reader = _caller()
        if (id(reader), reader.f_lasti) != self._copying and isinstance(name, str | bytes):
            self._note_unless_ignored(Event(Action.VARIABLE, os.fsdecode(name)))

    def _note_all_variables(self, _: object) -> None:
        """Log an iteration over the environment. A library is assumed to want the variables with its name as prefix."""
        reader = _caller()
        self._copying = id(reader), reader.f_lasti
        package = str(reader.f_globals.get("__name__")).partition(".")[0]
        is_a_library = is_library(reader.f_code.co_filename) or package in sys.stdlib_module_names
        self._note_unless_ignored(Event(Action.ENVIRONMENT, package.upper() if is_a_library else ""))

    def _note_unless_ignored(self, event: Event) -> None:
        """Log an event, unless it comes from numba's compiler or from a module whose reads are ignored."""
        is_compiling = not clock.is_running and not self.import_depth
        if not is_compiling and not str(_caller().f_globals.get("__name__")).startswith(_IGNORED_READERS):
            self.note(event)


_AUDITED: dict[str, Callable[..., None]] = {
    "open": _Observer._note_opening,
    "os.listdir": lambda observer, path: observer._note_path(Action.LIST, path or "."),
    "os.scandir": lambda observer, path: observer._note_path(Action.LIST, path or "."),
    "os.mkdir": lambda observer, path, *_: observer._note_path(Action.WRITE, path),
    "os.rename": lambda observer, _, target, *__: observer._note_path(Action.WRITE, target),
    "sqlite3.connect": _Observer._note_database,
    "ctypes.dlopen": _Observer._note_library,
    "subprocess.Popen": lambda observer, program, words, folder, _: observer._note_program(
        [program, *words[1:]], folder
    ),
    "os.system": lambda observer, line: observer._note_program(["sh", "-c", line]),
    "os.exec": lambda observer, program, words, _: observer._note_program([program, *words[1:]]),
    "os.posix_spawn": lambda observer, program, words, _: observer._note_program([program, *words[1:]]),
}

observer = _Observer()


def _caller(*also_skipped: str) -> FrameType:
    """Return the stack frame that caused the current event, skipping modules that only pass a request on."""
    skipped = (__name__, *_INTERMEDIATE_MODULES, *also_skipped)
    frame = sys._getframe()
    while frame.f_back is not None and frame.f_globals.get("__name__") in skipped:
        frame = frame.f_back
    return frame
