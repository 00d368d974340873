"""What a child process must load before it can unpickle the functions that are sent to it."""

import os
import pickle
import sys
import tempfile
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from types import FunctionType

import cloudpickle

from bench.errors import InputError, explain
from bench.execution.sandbox.scratch import using_the_temporary_folder
from bench.limits import in_bytes
from bench.model.definitions import adopt
from bench.model.known import all_definitions
from bench.model.problem import Problem
from bench.model.registry import decorators, plugins
from bench.model.registry.fingerprints.objects import is_kernel

_MOST_BYTES = 20_000_000  # of the user's code, which is sent to Dask workers with every task


@dataclass(frozen=True)
class Environment:
    """The import path, plugins and problems that a child needs in order to run the same code as the main process."""

    run: str  # a random id, as the next run may have other code under the same names
    path: tuple[str, ...]  # for `sys.path`
    plugin_files: dict[str, Path]
    problems: dict[str, bytes]  # pickled: a notebook's by value, and the others by name
    trusted_modules: dict[str, str]  # for each problem that has a trusted checker, the module of its class
    uses_numba: bool  # whether some solver of these problems has compiled kernels
    home: Path  # the config's folder, or else the working folder
    shipped_files: dict[Path, bytes] | None = None  # the user's files, for a worker that does not share our disk

    @classmethod
    def here(
        cls, plugin_files: dict[str, Path], problems: Collection[type[Problem]], home: Path | None = None
    ) -> "Environment":
        """Return this process's environment, for children that share its disk."""
        path = tuple(os.path.abspath(folder) for folder in sys.path)
        pickled = {each.problem: ship(each, f"the problem {each.problem}") for each in problems}
        trusted = {each.problem: each.__module__ for each in problems if each.has_trusted_checker}
        return cls(os.urandom(8).hex(), path, plugin_files, pickled, trusted, _has_kernels(pickled), home or Path.cwd())

    def portable(self, modules: Iterable[Path], others: Iterable[Path]) -> "Environment":
        """Return a copy that contains the user's files, for workers that do not share this process's disk.

        These are the plugins and `modules`, the Python files and packages beside them, and `others`. Raises InputError
        if they are too large to send.
        """
        folders = list(dict.fromkeys(_import_root(file) for file in (*self.plugin_files.values(), *modules)))
        files = {*self.plugin_files.values(), *others}
        for folder in folders:
            packages = [init.parent for init in folder.glob("*/__init__.py") if init.parent.name != "bench"]
            files.update(folder.glob("*.py"), plugins.neighbours(folder, list(sys.modules)).values())
            files.update(file for package in packages for file in package.rglob("*.py"))
        if (size := sum(file.stat().st_size for file in files)) > _MOST_BYTES:
            raise InputError(
                f"the code to send to the workers is {in_bytes(size)}, and the limit is {in_bytes(_MOST_BYTES)}"
            )
        return replace(self, path=tuple(map(str, folders)), shipped_files={file: file.read_bytes() for file in files})

    @property
    def scratch_prefix(self) -> str:
        """The prefix of the names of this run's temporary folders."""
        return f"bench-{self.run}-"

    def trusted_problem(self, name: str) -> type[Problem] | None:
        """Return a problem's class if its checker may run in this process, outside a sandbox.

        A worker loads no plugin. So it may not know the class, or know only a built-in one that the class shadows.
        """
        module = self.trusted_modules.get(name)
        return next((each.problem for each in all_definitions(name)[::-1] if each.problem.__module__ == module), None)

    def enter(self) -> None:
        """Set up the current child process: unpack any shipped files, load the plugins, and define the problems."""
        if self.shipped_files is None:
            sys.path[:] = self.path
        else:
            with using_the_temporary_folder():
                plugins.relocate(Path(tempfile.mkdtemp()))
                for file, content in self.shipped_files.items():
                    plugins.local(file).parent.mkdir(parents=True, exist_ok=True)
                    plugins.local(file).write_bytes(content)
                    plugins.local(file).chmod(0o700)
                    os.utime(plugins.local(file), (0, 0))  # or the first call would seem to have written it
            sys.path += [str(plugins.local(Path(folder))) for folder in self.path]
        if files := {name: plugins.local(file) for name, file in self.plugin_files.items()}:
            with using_the_temporary_folder():
                plugins.make_importable(files, Path(tempfile.mkdtemp()))
        plugins.load_files(files)
        for name, pickled in self.problems.items():
            try:
                adopt(pickle.loads(pickled))
            except Exception as error:
                raise InputError(f"the problem {name} failed to load: {explain(error)}") from None


def ship(thing: object, what: str) -> bytes:
    """Pickle an object for a child process, or raise InputError, in whose message the object is called `what`.

    Code is pickled by name if it can be imported, and by value if it belongs to a script or a notebook.
    """
    try:
        return bytes(cloudpickle.dumps(thing))
    except Exception as error:
        raise InputError(
            f"{what} cannot be sent to another process ({type(error).__name__}: {error}). "
            "Move it into a plugin file, or create what it uses inside the function"
        ) from None


def _has_kernels(problems: Collection[str]) -> bool:
    """Return whether any solver of these problems has a numba kernel in its module, or in one that it imports from."""
    functions = [entry.function for entry in decorators.declared.values() if entry.problem in problems]
    imported = _globals_of(functions)
    return any(map(is_kernel, [*imported, *_globals_of(imported)]))


def _globals_of(things: Iterable[object]) -> list[object]:
    """Return the global variables of the modules that define the functions among `things`."""
    namespaces = {id(thing.__globals__): thing.__globals__ for thing in things if type(thing) is FunctionType}
    return [value for namespace in namespaces.values() for value in namespace.values()]


def _import_root(file: Path) -> Path:
    """Return the folder that must be on `sys.path` for a file to be imported, with its package if it has one."""
    return next(folder for folder in file.parents if not (folder / "__init__.py").exists() or folder == folder.parent)
