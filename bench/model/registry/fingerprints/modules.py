"""Finding a module's file and version, and whether it belongs to a library, without importing it."""

import contextlib
import functools
import importlib.util
import re
import sys
import sysconfig
from collections.abc import Mapping
from pathlib import Path

from bench.model.definitions import BUNDLED_PACKAGES

_LIBRARY_FOLDERS = tuple({sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")})
_SYSTEM_FOLDERS = ("/bin/", "/etc/", "/lib/", "/lib64/", "/sbin/", "/usr/bin/", "/usr/lib", "/usr/sbin/", "/usr/share/")
_PYTHON_FOLDERS = tuple(f"{prefix}/{folder}/" for prefix in (sys.prefix, sys.base_prefix) for folder in ("bin", "lib"))


def is_system_file(file: str) -> bool:
    """Return whether a file belongs to the operating system, to Python or to an installed package."""
    return file.startswith((*_SYSTEM_FOLDERS, *_PYTHON_FOLDERS)) or is_library(file)


def is_library(file: str) -> bool:
    """Return whether a file belongs to the standard library or to an installed package."""
    return file.startswith(_LIBRARY_FOLDERS) or bool({"site-packages", "dist-packages"} & set(Path(file).parts))


def counts_by_source(module: str) -> bool:
    """Return whether a fingerprint covers a module's code. The framework and libraries count by their versions."""
    package = module.partition(".")[0]
    if package == "bench":
        return module.startswith(BUNDLED_PACKAGES)
    return package == "__main__" or not (package in sys.stdlib_module_names or is_library(str(file_of(package) or "")))


def file_of(name: str) -> Path | None:
    """Return the file of the module with this name, or None if it has none."""
    parent, _, last = name.rpartition(".")
    if file := getattr(sys.modules.get(name), "__file__", None):
        return Path(file) if Path(file).is_file() else None
    if parent:
        above = file_of(parent)
        folders = [above.parent] if above and above.name == "__init__.py" else _namespace_folders(parent)
        candidates = (folder / own for folder in folders for own in (f"{last}.py", f"{last}/__init__.py"))
        return next((file for file in candidates if file.is_file()), None)
    try:
        spec = importlib.util.find_spec(name)
    except (ImportError, ValueError):
        return None
    return Path(spec.origin) if spec and spec.origin and spec.has_location else None


def _namespace_folders(name: str) -> list[Path]:
    return [Path(folder, *name.split(".")) for folder in sys.path]


@functools.cache
def version_of(top: str) -> str:
    """Return the version of the package that installed a top-level module, or the module's name if none did."""
    from importlib import metadata

    if top in sys.stdlib_module_names:
        return top
    with contextlib.suppress(metadata.PackageNotFoundError, ValueError):
        namesake = metadata.distribution("ratiobench" if top == "bench" else top)
        # A package of that name may only depend on the real one, as sklearn does on scikit-learn.
        if top == "bench" or re.search(rf"^{re.escape(top)}[./]", namesake.read_text("RECORD") or f"{top}/", re.M):
            return namesake.version
    packages = sorted(set(_packages_by_module().get(top, ())))
    return " ".join(map(metadata.version, packages)) or top


@functools.cache
def _packages_by_module() -> Mapping[str, list[str]]:
    """Map top-level modules to their packages. This reads every installed package's file list, so it is slow."""
    from importlib import metadata

    return metadata.packages_distributions()
