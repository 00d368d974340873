"""Loads the user's own instances, from which a hunt starts."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from bench.errors import InputError, located, warn
from bench.formats import files
from bench.formats.reading import read_file
from bench.model.problem import Problem
from bench.model.registry.catalog import Catalog
from bench.model.registry.entries import Reader
from bench.model.subclasses import require_instance_of
from bench.search.hunting import Hunt

Start = str | os.PathLike[str] | Problem


def start_from(hunt: Hunt, given: Iterable[Start], catalog: Catalog, *, may_raise_largest: bool) -> None:
    """Add instances to a hunt's starts, and widen its layout to hold them where the user has not fixed it."""
    for name, instance in _instances(given, hunt.layout.problem.problem, catalog):
        with located(name):
            require_instance_of(hunt.layout.problem.problem, instance)
            _widen(hunt, instance)
            layout, encoded = hunt.layout, hunt.layout.encode(instance)
            if may_raise_largest:
                layout = hunt.layout = replace(layout, largest=max(layout.largest, encoded.largest))
            if encoded.largest > layout.largest:
                raise InputError(f"it has the number {encoded.largest:,}, which is above --largest")
            if not encoded.size or (built := layout.decode_if_valid(encoded)) is None:
                raise InputError("a hunt cannot hold this instance, as it is empty or its numbers are too large")
        has_optional = any(
            own.optional and instance.fields()[key] is not None for key, own in instance.declared_fields.items()
        )
        if has_optional and built.trusted(built.fields(), instance.units) != instance:
            warn(f"{name}: a hunt leaves out optional fields, and holds distances as a metric table, so it may differ")
        hunt.starts.append(encoded)


def _instances(given: Iterable[Start], problem: str, catalog: Catalog) -> Iterator[tuple[str, Problem]]:
    """Yield each given instance, after the name that messages use for it."""
    for number, start in enumerate(given, 1):
        if isinstance(start, Problem):
            yield f"instance {number}", start
            continue
        for file in _files(Path(start)):
            instances = read_file(catalog.all(Reader), file, problem=problem).instances
            yield from ((str(file), instance) for instance in instances.values())


def _files(start: Path) -> list[Path]:
    """Return the files to read. A folder, or an archive of several files, stands for the JSON files in it."""
    if start.is_dir():
        found = sorted(start.glob("*.json"))
    elif len(inside := files.without_notes(files.expand_archive(start))) > 1:
        found = [file for file in inside if file.suffix == ".json"]
    else:
        return [start]
    if not found:
        raise InputError(f"the folder {start} has no JSON file to start from")
    return found


def _widen(hunt: Hunt, instance: Problem) -> None:
    """Enlarge the hunt's size and layout to hold an instance, or raise `InputError` if an option forbids that.

    An axis that a search cannot change takes its length from the first instance.
    """
    layout, own = hunt.layout, hunt.layout.widened_for(instance)
    if instance.size > hunt.size and not hunt.may_grow:
        raise InputError(f"its size, {instance.size}, is above --size {hunt.size}")
    for name, value in layout.fixed.items():
        if instance.fields()[name] != value:
            raise InputError(f"it has {name}={instance.fields()[name]}, and the hunt has {name}={value}")
    lengths = dict(own.lengths)
    for axis, length in layout.lengths.items():
        if axis in layout.free_axes:
            lengths[axis] = max(lengths[axis], length)
        elif lengths[axis] != length and (axis in layout.fixed_axes or hunt.starts):
            key = layout.space.axis_options.get(axis, axis)
            raise InputError(f"it has {key}={lengths[axis]}, and the hunt has {key}={length}")
    hunt.layout, hunt.size = replace(own, lengths=lengths), max(hunt.size, instance.size)
