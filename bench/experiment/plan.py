"""A config with every name resolved and every file read. Building one is the validation that precedes any work."""

import glob
import itertools
import json
import math
import os
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bench.errors import InputError, located, warn
from bench.execution.environment import Environment, ship
from bench.execution.isolated import Packed
from bench.experiment.config import Source, Suite
from bench.experiment.offered import catalog_of
from bench.formats.optima import read_optima
from bench.formats.reading import read_file
from bench.limits import MAX_INSTANCES, MAX_RUNS
from bench.problems.known import definitions, problem_named
from bench.problems.problem import Problem
from bench.problems.published import Published
from bench.registry.command import Command
from bench.registry.entries import Algorithm, Entry, Family, Reader, Solver
from bench.registry.fingerprint import fingerprint
from bench.registry.modules import is_library
from bench.registry.parameters import spell

_DEFAULT_COUNT = 10  # for a family that takes `rng`; one that does not is drawn once


@dataclass
class Prepared:
    """A solver, baseline or family, ready to be sent to a worker."""

    entry: Entry
    label: str
    shipped: bytes
    fingerprint: str
    stamps: dict[Path, int | None]  # its files, each with when it was last written
    randomised: bool  # it takes `rng`, or has been seen to use the global generators

    def edited(self) -> Path | None:
        """A file of its that has been written since. A process that starts now would load other code."""
        return next((file for file, stamp in self.stamps.items() if _stamp(file) != stamp), None)


def _stamp(file: Path) -> int | None:
    try:
        return file.stat().st_mtime_ns
    except OSError:
        return None


@dataclass(frozen=True)
class Draw:
    """An instance to be made by a family."""

    family: Prepared
    params: dict[str, Any]
    seed: int
    index: int

    @property
    def key(self) -> str:
        """All that the instance depends on."""
        return json.dumps([self.family.fingerprint, self.params, self.seed, self.index], sort_keys=True, default=str)

    @property
    def label(self) -> str:
        return f"{self.family.label}{':' if self.params else ''}{spell(self.params)}#{self.index}"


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


@dataclass(frozen=True)
class PlannedSuite:
    place: str
    config: Suite
    baseline: Prepared
    solvers: list[Prepared]
    family: Prepared | None
    points: list[dict[str, Any]]
    count: int
    files: list[Slot]

    def slots(self) -> Iterator[Slot]:
        yield from self.files
        if self.family is not None:
            assert isinstance(self.family.entry, Family)
            kind = "adversarial" if self.family.entry.adversarial else "random"
            for params in self.points:
                spelled = json.dumps(params, sort_keys=True, default=str, ensure_ascii=False)
                for index in range(self.count):
                    draw = Draw(self.family, params, self.config.seed, index)
                    yield Slot(self.config.name or self.family.label, kind, spelled, draw.label, draw)

    def repeats(self, prepared: Prepared) -> int:
        return self.config.repeats if prepared.randomised else 1

    @property
    def instances(self) -> int:
        return len(self.files) + len(self.points) * self.count


class Plan:
    def __init__(self, source: Source, extra_plugins: Iterable[str | os.PathLike[str]] = ()) -> None:
        self.source = source
        self._prepared: dict[tuple[str, str, str], Prepared] = {}
        self._algorithms: list[Algorithm] = []
        self.suites: list[PlannedSuite] = []
        self.catalog = catalog_of(extra_plugins, source)
        for number, suite in enumerate(source.config.suites(), 1):
            place = f"{source.place}: suite {number}"
            with located(place):
                self.suites.append(self._suite(place, suite))
                if self.runs > MAX_RUNS:
                    raise InputError(f"the config asks for {self.runs:,} runs, and the limit is {MAX_RUNS:,}")

    def solver(self, problem: str, label: str) -> Prepared:
        return self._prepared["solver", problem, label]

    def mark_randomised(self, seeded: set[tuple[str, str]]) -> bool:
        """Take the solvers with these labels and fingerprints for randomised. Says whether that adds any repeats."""
        before = self.runs
        for prepared in self._prepared.values():
            prepared.randomised = prepared.randomised or (prepared.label, prepared.fingerprint) in seeded
        return self.runs > before

    @property
    def runs(self) -> int:
        return sum(suite.instances * (1 + sum(map(suite.repeats, suite.solvers))) for suite in self.suites)

    def synonyms(self) -> dict[str, dict[str, str]]:
        """For each problem, the labels that spell the same call as an earlier label, each with that one."""
        found: dict[str, dict[str, str]] = {}
        for index, algorithm in enumerate(self._algorithms):
            if twin := next((earlier for earlier in self._algorithms[:index] if earlier.same_as(algorithm)), None):
                found.setdefault(algorithm.entry.problem, {})[algorithm.label] = twin.label
        return found

    def edited(self, solver: str) -> Path | None:
        """A file that has been written since the plan was made, of any problem's solver with this label."""
        same_label = (
            prepared for (kind, _, label), prepared in self._prepared.items() if (kind, label) == ("solver", solver)
        )
        return next(filter(None, (prepared.edited() for prepared in same_label)), None)

    @property
    def problems(self) -> list[type[Problem]]:
        return [self.catalog.problems[name] for name in dict.fromkeys(suite.config.problem for suite in self.suites)]

    def local_environment(self) -> Environment:
        return Environment.here(self.catalog.plugin_files, self.problems)

    def portable_environment(self) -> Environment:
        """For workers that have none of the user's files."""
        entries = [prepared.entry for prepared in self._prepared.values()]
        files = [entry.file for entry in entries if not entry.built_in]
        files += (definitions[problem.problem][-1].file for problem in self.problems if not problem.built_in)
        own = [file for file in files if not is_library(file)]
        modules = [Path(file).absolute() for file in own if os.path.isfile(file) and file.endswith(".py")]
        folders = [e.function.folder for e in entries if isinstance(e.function, Command)]
        folders += (file.parent for file in modules)
        reached = [
            file
            for file in {file for prepared in self._prepared.values() for file in prepared.stamps}
            if any(map(file.is_relative_to, folders))
            and not (is_library(str(file)) or file.parent == Path(sys.executable).parent)  # a worker has its own
        ]
        return Environment.portable(self.catalog.plugin_files, self.problems, modules, reached)

    def _suite(self, place: str, suite: Suite) -> PlannedSuite:
        problem = problem_named(suite.problem).problem
        baseline = self.catalog.baseline(problem, suite.baseline)
        if suite.solvers is None:
            algorithms = [
                c for c in self.catalog.runnable(problem) if isinstance(c.entry, Solver) and not c.entry.exact
            ]
        else:
            algorithms = [self.catalog.solver(problem, label) for label in dict.fromkeys(suite.solvers)]
        solvers = [self._prepare(algorithm) for algorithm in algorithms]
        if suite.family is None:
            files = _file_slots(suite, self.source.folder, self.catalog.all(Reader))
            return PlannedSuite(place, suite, self._prepare(baseline), solvers, None, [], 0, files)

        family = self.catalog.find(Family, problem, suite.family)
        count = suite.count or (_DEFAULT_COUNT if family.randomised else 1)
        axes = {name: values if isinstance(values, list) else [values] for name, values in suite.params.items()}
        total = sum(s.instances for s in self.suites) + count * math.prod(map(len, axes.values()))
        if total > MAX_INSTANCES:
            raise InputError(f"the grid brings the config to {total:,} instances, and the limit is {MAX_INSTANCES:,}")
        for name, values in axes.items():
            if not values:
                raise InputError(f"params: {name} is an empty list")
        first = {name: values[0] for name, values in axes.items()}
        family.bind(first)
        axes = {name: [family.bind({**first, name: value})[name] for value in values] for name, values in axes.items()}
        axes = {name: list({repr(value): value for value in values}.values()) for name, values in axes.items()}
        points = [dict(zip(axes, point)) for point in itertools.product(*axes.values())]
        return PlannedSuite(place, suite, self._prepare(baseline), solvers, self._prepare(family), points, count, [])

    def _prepare(self, thing: Algorithm | Family) -> Prepared:
        entry, label = (thing.entry, thing.label) if isinstance(thing, Algorithm) else (thing, thing.name)
        key = ("solver" if isinstance(thing, Algorithm) else "family", entry.problem, label)
        if key not in self._prepared:
            if isinstance(thing, Algorithm):
                self._algorithms.append(thing)
            digest, files = fingerprint(entry, self.catalog.all(Solver))
            stamps = {file: _stamp(file) for file in files}
            self._prepared[key] = Prepared(entry, label, ship(thing, entry.title), digest, stamps, entry.randomised)
        return self._prepared[key]


def _file_slots(suite: Suite, folder: Path, readers: list[Reader]) -> list[Slot]:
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
