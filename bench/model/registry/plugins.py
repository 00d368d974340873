"""Importing the user's code: plugin files, and the entry points of installed packages."""

import hashlib
import importlib.util
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from functools import cache
from importlib.machinery import SourceFileLoader
from pathlib import Path
from typing import Any

from bench.errors import InputError, explain
from bench.model.definitions import forget_modules
from bench.model.registry import decorators
from bench.model.registry.entries import Entry
from bench.model.registry.fingerprints.modules import is_library

ENTRY_POINTS = "ratiobench.plugins"
_PREFIX = "bench_plugin_"  # of a plugin's module

_added_modules: set[str] = set()
_added_folders: list[str] = []
_root: list[Path] = []


def module_name(path: Path) -> str:
    """Return a unique module name for a plugin file, which may itself be called anything, even `random.py`."""
    return _PREFIX + hashlib.sha256(bytes(path)).hexdigest()[:12]


def relocate(root: Path) -> None:
    """Record that this process has copies of the user's files under `root`, as a worker on another machine does."""
    _root[:] = [root]


def local(path: Path) -> Path:
    """Return where one of the user's files or folders is on this machine."""
    return _root[0] / path.relative_to(path.anchor) if _root else path


def load_files(files: dict[str, Path]) -> None:
    """Unload the earlier plugins, and run each of these files as the module of the given name."""
    forget()
    for name, path in files.items():
        if not path.is_file():
            raise InputError(f"plugin {path}: no such file")
        _put_on_path(str(path.parent))
        before = set(sys.modules)
        try:
            with decorators.loading_plugins(), _importing(f"plugin {path}"):
                _execute(name, path)
        finally:
            _added_modules.update(neighbours(path.parent, set(sys.modules) - before), [name])


def make_importable(files: dict[str, Path], folder: Path) -> None:
    """Write a stub for each plugin into `folder`, so that a spawned interpreter can import it by its module name."""
    paths = {name: str(file) for name, file in files.items()}
    for name in files:
        lines = (
            "from pathlib import Path",
            f"from {__name__} import load_files",
            f"load_files({{name: Path(path) for name, path in {paths!a}.items()}})",
        )
        (folder / f"{name}.py").write_text("\n".join(lines))
    sys.path.append(str(folder))


def run_file(path: Path) -> tuple[dict[str, Any], list[Entry]]:
    """Run one more file beside the plugins, and return the names and the entries that it defines.

    Any exception from the file is passed on unchanged.
    """
    _put_on_path(str(path.parent))
    name, earlier = module_name(path), len(decorators.from_plugins)
    with decorators.loading_plugins():
        _execute(name, path)
    entries = [entry for entry in decorators.from_plugins[earlier:] if entry.file == str(path)]
    return vars(sys.modules[name]), entries


def unload_users_modules(*, load_plugins_again: bool) -> None:
    """Make the next import of each of the user's modules read its file anew."""
    files = {name: str(getattr(module, "__dict__", {}).get("__file__")) for name, module in sys.modules.items()}
    own = {name: Path(file) for name, file in files.items() if file.endswith(".py") and not is_library(file)}
    loaded = {name: file for name, file in own.items() if name.startswith(_PREFIX)}
    for name in own.keys() - loaded.keys():
        if name.partition(".")[0] not in ("bench", "__main__", "__mp_main__"):
            del sys.modules[name]
    if load_plugins_again:
        load_files(loaded)


def neighbours(folder: Path, names: Iterable[str]) -> dict[str, Path]:
    """Return the files of those loaded modules among `names` that were imported from `folder`."""
    found = {}
    for name in names:
        file = getattr(sys.modules.get(name), "__dict__", {}).get("__file__")
        top = name.partition(".")[0]
        if file and top != "bench" and any(Path(file).is_relative_to(folder / own) for own in (top, f"{top}.py")):
            found[name] = Path(file)
    return found


@cache
def load_entry_points() -> None:
    """Import the plugins that installed packages declare in the entry point group `ratiobench.plugins`."""
    from importlib.metadata import entry_points

    for point in entry_points(group=ENTRY_POINTS):
        with _importing(f"plugin {point.name} ({point.value})"):
            point.load()


def _execute(name: str, path: Path) -> None:
    loader = SourceFileLoader(name, str(path))
    spec = importlib.util.spec_from_loader(name, loader)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    exec(loader.source_to_code(path.read_bytes(), str(path)), module.__dict__)


@contextmanager
def _importing(what: str) -> Iterator[None]:
    # Cached bytecode would hide an edit made within the same second.
    writes_none, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        with redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        hint = ". Name its package's folder as the plugin" if "no known parent package" in str(error) else ""
        raise InputError(f"{what} failed to import: {explain(error)}{hint}") from None
    finally:
        sys.dont_write_bytecode = writes_none


def _put_on_path(folder: str) -> None:
    """Make a plugin's folder importable: after the standard library, and before installed packages."""
    if folder not in sys.path:
        installed = sysconfig.get_path("purelib")
        sys.path.insert(sys.path.index(installed) if installed in sys.path else len(sys.path), folder)
        _added_folders.append(folder)
    importlib.invalidate_caches()


def forget() -> None:
    """Unload the plugin files, with the problems and the entries that they declared."""
    forget_modules(_added_modules)
    decorators.from_plugins.clear()
    decorators.note_change()
    while _added_modules:
        sys.modules.pop(_added_modules.pop(), None)
    sys.path[:] = [folder for folder in sys.path if folder not in _added_folders]
    _added_folders.clear()
