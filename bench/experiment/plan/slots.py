"""Where a suite's instances come from: a family's draws, files, or the caller's own objects."""

import glob
import json
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bench.errors import InputError, located, warn
from bench.execution.isolated import Packed
from bench.experiment.plan.config import OptimaTable, Suite
from bench.experiment.plan.prepared import Prepared
from bench.formats import files
from bench.formats.optima.columns import Named
from bench.formats.optima.listing import read_optima
from bench.formats.optima.matching import Matcher
from bench.formats.reading import read_file
from bench.problems.amounts.published import Published
from bench.problems.description import has_signed_values
from bench.problems.known import problem_named
from bench.problems.problem import Problem
from bench.problems.subclasses import require_instance_of
from bench.problems.traits import traits_of
from bench.registry.entries import Family, Reader
from bench.registry.parameters import spell

_MOST_NAMED = 10  # instances without a published value


@dataclass(frozen=True)
class Draw:
    """An instance to be made by a family."""

    family: Prepared
    params: dict[str, Any]
    seed: int
    index: int
    key: str  # all that the instance depends on, as JSON


@dataclass(frozen=True)
class Slot:
    """An instance's place in a suite."""

    family: str
    kind: str  # random, adversarial or file
    params: str
    label: str
    origin: Draw | Packed
    published: Published | None = None
    account: dict[str, Any] | None = None  # of how its file was read


def drawn_slots(suite: Suite, family: Prepared, code: str, params: dict[str, Any], count: int) -> Iterator[Slot]:
    """The slots at one point of a family's grid, where its fingerprint is `code`."""
    assert isinstance(family.entry, Family)
    kind = "adversarial" if family.entry.adversarial else "random"
    spelled = json.dumps(params, sort_keys=True, default=str, ensure_ascii=False)
    label = f"{family.label}:{spell(params)}" if params else family.label
    for index in range(count):
        key = json.dumps([code, params, suite.seed, index], sort_keys=True, default=str)  # stores hold it
        draw = Draw(family, params, suite.seed, index, key)
        yield Slot(suite.name or family.label, kind, spelled, f"{label}#{index}", draw)


def given_slots(suite: Suite, instances: dict[str, Problem]) -> list[Slot]:
    """They count as files: no family drew them."""
    family, slots = suite.name or "instances", []
    for name, instance in instances.items():
        with located(f"instances: {name}"):
            require_instance_of(suite.problem, instance)
        slots.append(Slot(family, "file", "{}", f"{family}#{name}", Packed.of(instance)))
    return slots


@files.unpacking_once()
def file_slots(suite: Suite, folder: Path, readers: list[Reader]) -> list[Slot]:
    paths = _matching(suite.files or [], folder, _tables(suite, folder, []))
    tables = _tables(suite, folder, paths)  # again, as they may lie beside the instances that were just found
    matcher = _matcher(suite, tables, paths)
    slots = []
    for path in paths:
        reading = read_file(readers, path, suite.format, suite.problem)
        instances = reading.instances
        for block, instance in instances.items():
            if instance.problem != suite.problem:
                raise InputError(
                    f"{path} holds a {instance.problem} instance, and the suite's problem is {suite.problem}"
                )
            published = matcher.figures(path, block, is_only_block=len(instances) == 1) if tables else None
            published = published or reading.published.get(block)
            if published is not None and (decimals := traits_of(instance).decimals) is not None:
                published = published.rounded(decimals)
            label = f"{path.name}#{block}" if len(instances) > 1 else path.name
            family = suite.name or path.resolve().parent.name
            slots.append(Slot(family, "file", "{}", label, Packed.of(instance), published, reading.account(block)))
    if tables and (unlisted := [slot.label for slot in slots if slot.published is None]):
        some = ", ".join(unlisted[:_MOST_NAMED]) + (" and others" if len(unlisted) > _MOST_NAMED else "")
        source = tables[0] if len(tables) == 1 else _optima(suite).file
        warn(f"{source} has no optimum for {len(unlisted)} of {len(slots)} instances: {some}")
    return slots


def _optima(suite: Suite) -> OptimaTable:
    return suite.optima if isinstance(suite.optima, OptimaTable) else OptimaTable(file=suite.optima or "")


def _tables(suite: Suite, folder: Path, instance_files: list[Path]) -> list[Path]:
    """The files of published values. A pattern that matches none from the config is tried beside the instances."""
    if suite.optima is None:
        return []
    pattern = os.path.expanduser(_optima(suite).file)
    if (folder / pattern).exists() or glob.escape(pattern) == pattern:
        return [folder / pattern]
    homes = dict.fromkeys(file.parent for file in instance_files)
    found = files.globbed(pattern, folder) or [table for home in homes for table in files.globbed(pattern, home)]
    if instance_files and not found:
        raise InputError(f"optima: no file matches {folder / pattern}")
    return found


def _matcher(suite: Suite, tables: list[Path], paths: list[Path]) -> Matcher:
    problem, given = problem_named(suite.problem), _optima(suite)
    named, signed = Named(given.name, given.best, given.bound, given.proven), has_signed_values(problem)
    listed = {table: read_optima(table, named, maximise=problem.maximise, signed=signed) for table in tables}
    return Matcher(listed, paths)


def _matching(patterns: list[str], folder: Path, tables: list[Path]) -> list[Path]:
    """A wildcard, a folder or an archive passes over published values and the notes that lie beside instances."""
    paths: list[Path] = []
    if not patterns:
        raise InputError("files is an empty list")
    passed_over = set(map(files.real_path, tables))
    for pattern in map(os.path.expanduser, patterns):
        if files.is_file(folder / pattern):
            named = [folder / pattern]
            if files.expand_archive(folder / pattern) == named:
                paths += named
                continue
        else:
            wild = os.path.join(glob.escape(pattern), "*") if (folder / pattern).is_dir() else pattern
            named = files.without_notes(files.globbed(wild, folder))
        found = files.without_notes(file for path in named for file in files.expand_archive(path))
        found = [path for path in found if path.resolve() not in passed_over]
        if not found:
            raise InputError(f"files: no file matches {folder / pattern}")
        paths += found
    return list(dict.fromkeys(paths))
