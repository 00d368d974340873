"""Where a suite's instances come from: a family's draws, files, or the caller's own objects."""

import glob
import json
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bench.errors import InputError, located
from bench.execution.isolated import Packed
from bench.experiment.plan.config import Suite
from bench.experiment.plan.prepared import Prepared
from bench.experiment.plan.published import PublishedValues, optima_files
from bench.formats import files
from bench.formats.optima.checking import Subject
from bench.formats.reading import read_file
from bench.model.amounts.published import Published
from bench.model.problem import Problem
from bench.model.registry.entries import Family, Reader
from bench.model.registry.parameters import spell
from bench.model.subclasses import require_instance_of
from bench.secrets import digest_if_secret, masked, masked_within


@dataclass(frozen=True)
class Draw:
    """An instance to be made by a family."""

    family: Prepared
    params: dict[str, Any]
    seed: int
    index: int
    key: str  # all that the instance depends on but the family's inputs, as JSON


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


def drawn_slots(suite: Suite, family: Prepared, params: dict[str, Any], count: int) -> Iterator[Slot]:
    """The slots at one point of a family's grid."""
    assert isinstance(family.entry, Family)
    kind = "adversarial" if family.entry.adversarial else "random"
    spelled = json.dumps(masked_within(params), sort_keys=True, default=str, ensure_ascii=False)
    label = f"{family.label}:{spell(params)}" if params else family.label
    for index in range(count):
        key = json.dumps([family.fingerprint, params, suite.seed, index], sort_keys=True, default=str)  # stores hold it
        draw = Draw(family, params, suite.seed, index, masked(key) + digest_if_secret(key))
        yield Slot(suite.name or family.label, kind, spelled, f"{label}#{index}", draw)


def given_slots(suite: Suite, instances: dict[str, Problem], folder: Path) -> list[Slot]:
    """They count as files: no family drew them."""
    family, values, slots = suite.name or "instances", PublishedValues(suite, folder), []
    for name, instance in instances.items():
        with located(f"instances: {name}"):
            require_instance_of(suite.problem, instance)
        label = f"{family}#{name}"
        published = values.take(Subject(label, instance), values.matcher.row_named([label, name]))
        slots.append(Slot(family, "file", "{}", label, Packed.of(instance), published))
    values.conclude()
    return slots


@files.unpacking_once()
def file_slots(suite: Suite, folder: Path, readers: list[Reader]) -> list[Slot]:
    paths = _matching(suite.files or [], folder, optima_files(suite, folder))
    values, slots = PublishedValues(suite, folder, paths), []
    for path in paths:
        reading = read_file(readers, path, suite.format, suite.problem)
        has_several = len(reading.instances) > 1
        for block, instance in reading.instances.items():
            label = f"{path.name}#{block}" if has_several else path.name
            row = values.matcher.row_of_file(path, block, is_only_block=not has_several)
            published = values.take(Subject(label, instance, reading.reader), row, reading.published.get(block))
            account = reading.account(block)
            if row is not None and row.solution is not None:
                account["assumptions"] = [*account["assumptions"], "the published solution passes the checker"]
            family = suite.name or path.resolve().parent.name
            slots.append(Slot(family, "file", "{}", label, Packed.of(instance), published, account))
    values.conclude()
    return slots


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
