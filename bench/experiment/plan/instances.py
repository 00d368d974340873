"""Listing a suite's instances, which come from a family, from files, or from the caller's own objects."""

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
from bench.experiment.plan.prepared import PreparedEntry
from bench.experiment.plan.published import PublishedValues, optima_files
from bench.experiment.tasks import Draw
from bench.formats import files
from bench.formats.optima.checking import LabelledInstance
from bench.formats.reading import read_file
from bench.model.amounts.published import Published
from bench.model.problem import Problem
from bench.model.registry.entries import Family, Reader
from bench.model.registry.parameters import spell
from bench.model.subclasses import require_instance_of
from bench.secrets import digest_if_secret, masked, masked_within


@dataclass(frozen=True)
class SuiteInstance:
    """An instance as a suite lists it, with its label and its published values."""

    family: str
    kind: str  # random, adversarial or file
    params: str  # the family's parameters, as JSON
    label: str
    name: str  # the label without a file's suffix
    source: Draw | Packed
    published: Published | None = None
    account: dict[str, Any] | None = None  # how its file was read: the format, and any assumptions
    file: Path | None = None
    block: str = ""  # its name within the file
    shares_its_file: bool = False

    @property
    def own_file(self) -> Path | None:
        """The file that holds this instance and no other, if there is one."""
        return None if self.shares_its_file else self.file

    @property
    def identity(self) -> str:
        """A text that is equal for equal instances, even before they have been generated."""
        return self.source.id if isinstance(self.source, Packed) else self.source.key


def drawn_instances(
    suite: Suite, place: str, family: PreparedEntry, params: dict[str, Any], count: int
) -> Iterator[SuiteInstance]:
    """Yield `count` instances of a family with these parameters, each as a request that a worker will generate.

    `place` names the suite in messages.
    """
    assert isinstance(family.entry, Family)
    kind = "adversarial" if family.entry.adversarial else "random"
    spelled = json.dumps(masked_within(params), sort_keys=True, default=str, ensure_ascii=False)
    label = f"{family.label}:{spell(params)}" if params else family.label
    limits, observed = suite.limits(), family.entry.needs_watching
    for index in range(count):
        key = json.dumps([family.fingerprint, params, suite.seed, index], sort_keys=True, default=str)
        key, where = masked(key) + digest_if_secret(key), f"{place}: family {label}#{index}"
        draw = Draw(key, where, family.shipped, params, suite.seed, index, limits, observed)
        yield SuiteInstance(suite.name or family.label, kind, spelled, f"{label}#{index}", f"{label}#{index}", draw)


def given_instances(suite: Suite, instances: dict[str, Problem], folder: Path) -> list[SuiteInstance]:
    """List the instances that the caller passed as objects. Their kind is "file", because no family generated them."""
    family, values, listed = suite.name or "instances", PublishedValues(suite, folder), []
    for name, instance in instances.items():
        with located(f"instances: {name}"):
            require_instance_of(suite.problem, instance)
        label = f"{family}#{name}"
        published = values.take(LabelledInstance(label, instance), values.matcher.row_named([label, name]))
        listed.append(SuiteInstance(family, "file", "{}", label, name, Packed.of(instance), published))
    values.conclude()
    return listed


@files.unpacking_once()
def file_instances(suite: Suite, folder: Path, readers: list[Reader]) -> list[SuiteInstance]:
    """Read the instances in a suite's files, and match them with their published values."""
    paths = _matching(suite.files or [], folder, optima_files(suite, folder))
    values, listed = PublishedValues(suite, folder, paths), []
    for path in paths:
        reading = read_file(readers, path, suite.format, suite.problem)
        has_several = len(reading.instances) > 1
        for block, instance in reading.instances.items():
            label = f"{path.name}#{block}" if has_several else path.name
            row = values.matcher.row_of_file(path, block, is_only_block=not has_several)
            published = values.take(
                LabelledInstance(label, instance, reading.reader), row, reading.published.get(block)
            )
            account = reading.account(block)
            if row is not None and row.solution is not None:
                account["assumptions"] = [*account["assumptions"], "the published solution passes the checker"]
            family = suite.name or path.resolve().parent.name
            name, packed = files.instance_name(path, block if has_several else None), Packed.of(instance)
            listed.append(
                SuiteInstance(family, "file", "{}", label, name, packed, published, account, path, block, has_several)
            )
    values.conclude()
    return listed


def _matching(patterns: list[str], folder: Path, tables: list[Path]) -> list[Path]:
    """Return the instance files that the patterns name, relative to `folder`.

    Wildcards, folders and archives skip the `tables` of published values, and notes such as a README.
    """
    paths: list[Path] = []
    if not patterns:
        raise InputError("files is an empty list")
    skipped = set(map(files.real_path, tables))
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
        found = [path for path in found if path.resolve() not in skipped]
        if not found:
            raise InputError(f"files: no file matches {folder / pattern}")
        paths += found
    return list(dict.fromkeys(paths))
