"""A config with every name resolved and every file read. Building one is the validation that precedes any work."""

import copy
import itertools
import math
import os
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from bench.errors import InputError, located
from bench.execution.inputs.events import stamp_of
from bench.execution.inputs.project import ProjectFiles
from bench.execution.inputs.sources import sources_of
from bench.execution.sandbox.environment import Environment, ship
from bench.execution.sandbox.libraries import is_shared
from bench.experiment.plan.config import Source, Suite
from bench.experiment.plan.lineup import Lineup, grid_axes, lineup_of
from bench.experiment.plan.offered import catalog_of
from bench.experiment.plan.prepared import Prepared
from bench.experiment.plan.published import PublishedValues
from bench.experiment.plan.slots import Slot, drawn_slots, file_slots, given_slots
from bench.limits import MAX_INSTANCES, MAX_RUNS
from bench.model.amounts.published import Published
from bench.model.definitions import definitions
from bench.model.known import problem_named
from bench.model.problem import Problem
from bench.model.registry.entries import Algorithm, Command, Family, Reader, Solver
from bench.model.registry.fingerprints.fingerprint import fingerprint
from bench.model.registry.fingerprints.modules import is_library
from bench.model.registry.parameters import storable
from bench.secrets import digest_if_secret

_DEFAULT_COUNT = 10  # for a family that takes `rng`; one that does not is drawn once


@dataclass(frozen=True)
class PlannedSuite:
    place: str
    config: Suite
    baseline: Prepared | None
    solvers: list[Prepared]
    lineup: Lineup
    family: Prepared | None
    points: list[dict[str, Any]]
    count: int
    files: list[Slot]
    optima: PublishedValues | None = None  # beside a family; they can be checked only once its instances are drawn
    published: dict[str, Published | None] = field(default_factory=dict)  # from those, by the instances' labels

    def slots(self) -> Iterator[Slot]:
        yield from self.files
        if self.family is not None:
            for params in self.points:
                for slot in drawn_slots(self.config, self.family, params, self.count):
                    yield replace(slot, published=self.published[slot.label]) if self.published else slot

    def repeats(self, prepared: Prepared) -> int:
        if prepared.randomised:
            return self.config.repeats
        return min(self.config.repeats, 2) if prepared.is_on_trial else 1

    @property
    def instances(self) -> int:
        return len(self.files) + len(self.points) * self.count

    @property
    def runs(self) -> int:
        baselines = 0 if self.baseline is None else 1
        return self.instances * (baselines + sum(map(self.repeats, self.solvers)))


class Plan:
    def __init__(self, source: Source, extra_plugins: Iterable[str | os.PathLike[str]] = ()) -> None:
        self.source = source
        self._prepared: dict[tuple[str, str, str], Prepared] = {}
        self._algorithms: list[Algorithm] = []
        self._calls_by_label: dict[tuple[str, str], str] = {}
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

    def without_solvers(self) -> "Plan":
        """The same instances, with only their baselines."""
        plan = copy.copy(self)
        plan.suites = [replace(suite, solvers=[], lineup=Lineup()) for suite in self.suites]
        return plan

    def mark_randomised(self, seeded: set[tuple[str, str]], *, ends_trials: bool = False) -> bool:
        """Take the solvers with these labels and fingerprints for randomised. Says whether that changes any repeats.

        With `ends_trials`, the others are taken for deterministic.
        """
        before = self._repeats()
        for prepared in self._prepared.values():
            prepared.randomised = prepared.randomised or (prepared.label, prepared.fingerprint) in seeded
            prepared.is_on_trial = prepared.is_on_trial and not ends_trials
        return self._repeats() != before

    def _repeats(self) -> list[int]:
        return [suite.repeats(prepared) for suite in self.suites for prepared in suite.solvers]

    def parameters(self) -> dict[str, dict[str, dict[str, Any]]]:
        """For each problem and label, the values of all the solver's parameters."""
        found: dict[str, dict[str, dict[str, Any]]] = {}
        for algorithm in self._algorithms:
            values = {**storable(algorithm.entry.defaults), **algorithm.params}
            found.setdefault(algorithm.entry.problem, {})[algorithm.label] = values
        return found

    @property
    def runs(self) -> int:
        return sum(suite.runs for suite in self.suites)

    def synonyms(self) -> dict[str, dict[str, str]]:
        """For each problem, the labels that spell the same call as an earlier label, each with that one."""
        found: dict[str, dict[str, str]] = {}
        swept = {label for suite in self.suites for sweep in suite.lineup.sweeps for label in sweep["points"]}
        alone = {label for suite in self.suites for label in suite.lineup.alone}
        rivals = [a for a in self._algorithms if a.label in alone or a.label not in swept]
        shown = [  # a call has several names in the results if suites label it differently
            (label, algorithm)
            for algorithm in rivals
            for (problem, label), usual in self._calls_by_label.items()
            if (problem, usual) == (algorithm.entry.problem, algorithm.label)
        ]
        for index, (label, algorithm) in enumerate(shown):
            if twin := next((name for name, earlier in shown[:index] if earlier.same_as(algorithm)), None):
                found.setdefault(algorithm.entry.problem, {})[label] = twin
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
        return Environment.here(self.catalog.plugin_files, self.problems, self.source.folder)

    def portable_environment(self) -> Environment:
        """The environment with the user's files inside it, for workers that do not share our disk."""
        entries = [prepared.entry for prepared in self._prepared.values()]
        defined = [(entry.module, entry.file) for entry in entries]
        defined += [(problem.__module__, definitions[problem.problem][-1].file) for problem in self.problems]
        lacking = [file for module, file in defined if not is_shared(module) and not is_library(file)]
        modules = [Path(file).absolute() for file in lacking if os.path.isfile(file) and file.endswith(".py")]
        folders = {file.parent for file in modules}
        sources = {file for prepared in self._prepared.values() for file in prepared.sources}
        files_below = cache(ProjectFiles)
        for command in (entry.function for entry in entries if isinstance(entry.function, Command)):
            folders.add(command.folder)
            sources.update(sources_of(command.arguments, files_below(command.folder)))
            sources.update(filter(os.path.isfile, map(command.folder.joinpath, command.arguments)))
        reached = [
            file
            for file in sources
            if any(map(file.is_relative_to, folders))
            and not (is_library(str(file)) or file.parent == Path(sys.executable).parent)  # a worker has its own
        ]
        return self.local_environment().portable(modules, reached)

    def _suite(self, place: str, suite: Suite) -> PlannedSuite:
        problem = problem_named(suite.problem).problem
        baseline = self.catalog.baseline_or_none(problem, suite.baseline)
        lineup = lineup_of(suite, self.catalog)
        if baseline is None and not lineup.algorithms:
            raise InputError("there is nothing to run: it has no solver, and no baseline")
        self._require_distinct_labels(problem, lineup, baseline)
        planned = partial(
            PlannedSuite,
            place,
            suite,
            None if baseline is None else self._prepare(baseline),
            list(map(self._prepare, lineup.algorithms.values())),
            lineup,
        )
        if suite.instances is not None:
            return planned(None, [], 0, given_slots(suite, suite.instances, self.source.folder))
        if suite.family is None:
            return planned(None, [], 0, file_slots(suite, self.source.folder, self.catalog.all(Reader)))

        family = self.catalog.find(Family, problem, suite.family)
        count = suite.count or (_DEFAULT_COUNT if family.randomised else 1)
        axes = grid_axes(suite.params)
        total = sum(s.instances for s in self.suites) + count * math.prod(map(len, axes.values()))
        if total > MAX_INSTANCES:
            raise InputError(f"the grid brings the config to {total:,} instances, and the limit is {MAX_INSTANCES:,}")
        first = {name: values[0] for name, values in axes.items()}
        family.bind(first)
        axes = grid_axes({key: [family.bind({**first, key: v})[key] for v in values] for key, values in axes.items()})
        points = [dict(zip(axes, point)) for point in itertools.product(*axes.values())]
        optima = None if suite.optima is None else PublishedValues(suite, self.source.folder)
        return planned(self._prepare(family), points, count, [], optima)

    def _require_distinct_labels(self, problem: str, lineup: Lineup, baseline: Algorithm | None) -> None:
        """A name in the results must stand for one call."""
        labels = list(lineup.algorithms) if baseline is None else [*lineup.algorithms, baseline.label]
        for usual in labels:
            shown = lineup.own_labels.get(usual, usual)
            if (other := self._calls_by_label.setdefault((problem, shown), usual)) != usual:
                raise InputError(f"the label {shown!r} stands for both {other} and {usual}")

    def _prepare(self, thing: Algorithm | Family) -> Prepared:
        entry, label = (thing.entry, thing.label) if isinstance(thing, Algorithm) else (thing, thing.name)
        key = ("solver" if isinstance(thing, Algorithm) else "family", entry.problem, label)
        if key not in self._prepared:
            if isinstance(thing, Algorithm):
                self._algorithms.append(thing)
            digest, files = fingerprint(entry, self.catalog.all(Solver))
            if isinstance(thing, Algorithm):  # its label shows only the name of a secret among its parameters
                digest += digest_if_secret(repr(thing.params))
            sources = {file: stamp_of(file) for file in files}
            self._prepared[key] = Prepared(
                entry, label, ship(thing, entry.title), digest, sources, entry.randomised, not entry.is_pure
            )
        return self._prepared[key]
