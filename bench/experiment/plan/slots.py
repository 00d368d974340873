"""Where a suite's instances come from: a family's draws, files, or the caller's own objects."""

import glob
import itertools
import json
import os
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bench.errors import InputError, located, warn
from bench.execution.isolated import Packed
from bench.experiment.plan.config import Suite
from bench.experiment.plan.prepared import Prepared
from bench.formats.optima import read_optima
from bench.formats.reading import read_file
from bench.problems.amounts.published import Published
from bench.problems.problem import Problem
from bench.problems.subclasses import require_instance_of
from bench.registry.entries import Family, Reader
from bench.registry.parameters import spell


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


def file_slots(suite: Suite, folder: Path, readers: list[Reader]) -> list[Slot]:
    table = None if suite.optima is None else folder / os.path.expanduser(suite.optima)
    optima = {} if table is None else read_optima(table)
    slots = []
    paths = _matching(suite.files or [], folder, table)
    namesakes = Counter(path.name for path in paths)
    for path in paths:
        reading = read_file(readers, path, suite.format, suite.problem)
        instances = reading.instances
        for block, instance in instances.items():
            if instance.problem != suite.problem:
                raise InputError(
                    f"{path} holds a {instance.problem} instance, and the suite's problem is {suite.problem}"
                )
            # A bare name in the table stands for a file elsewhere only if no other file has that name.
            names = [os.path.relpath(path, table.parent)] if table else []
            names += [path.name] if table and namesakes[path.name] == 1 else []
            keys = itertools.product(names, [block, ""] if len(instances) == 1 else [block])
            published = next((optima[key] for key in keys if key in optima), None)
            label = f"{path.name}#{block}" if len(instances) > 1 else path.name
            family = suite.name or path.resolve().parent.name
            slots.append(Slot(family, "file", "{}", label, Packed.of(instance), published, reading.account(block)))
    if table and (unlisted := [slot.label for slot in slots if slot.published is None]):
        message = f"{table} has no optimum for {len(unlisted)} of {len(slots)} instances, such as {unlisted[0]}"
        warn(message)
    return slots


def _matching(patterns: list[str], folder: Path, optima: Path | None) -> list[Path]:
    """A wildcard passes over the table of optima and the notes that lie beside instances."""
    paths: list[Path] = []
    if not patterns:
        raise InputError("files is an empty list")
    for pattern in map(os.path.expanduser, patterns):
        if (folder / pattern).is_file():
            paths.append(folder / pattern)
            continue
        wild = os.path.join(glob.escape(pattern), "*") if (folder / pattern).is_dir() else pattern
        found = [folder / name for name in sorted(glob.glob(wild, root_dir=folder, recursive=True))]
        found = [p for p in found if p.is_file() and p != optima and p.name != "optima.csv" and p.suffix != ".md"]
        if not found:
            raise InputError(f"files: no file matches {folder / pattern}")
        paths += found
    return list(dict.fromkeys(paths))
