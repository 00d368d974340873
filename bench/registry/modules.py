"""Where a module lies, and whether it is a library's, found without running it."""

import functools
import importlib.util
import sys
import sysconfig
from pathlib import Path

_LIBRARY_FOLDERS = tuple({sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")})


def is_library(file: str) -> bool:
    return file.startswith(_LIBRARY_FOLDERS) or bool({"site-packages", "dist-packages"} & set(Path(file).parts))


def file_of(name: str) -> Path | None:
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
    from importlib import metadata

    if top in sys.stdlib_module_names:
        return top
    try:
        return metadata.version("ratiobench" if top == "bench" else top)
    except (metadata.PackageNotFoundError, ValueError):
        return top
