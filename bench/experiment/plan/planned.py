"""The plan of an experiment: its config with every name resolved and every file read.

Building the plan validates the config, so mistakes are reported before any work starts.
"""

import copy
import itertools
import math
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from bench.errors import InputError, located
from bench.execution.calls.solution_files import SolutionFiles
from bench.execution.inputs.events import stamp_of
from bench.execution.inputs.project import ProjectFiles
from bench.execution.inputs.sources import sources_of
from bench.execution.sandbox.environment import Environment, ship
from bench.execution.sandbox.libraries import is_shared
from bench.experiment.plan.attachments import Attacher, Attachments
from bench.experiment.plan.catalogs import catalog_of
from bench.experiment.plan.config import ConfigSource, Suite
from bench.experiment.plan.instances import SuiteInstance, drawn_instances, file_instances, given_instances
from bench.experiment.plan.prepared import PreparedEntry
from bench.experiment.plan.published import PublishedValues
from bench.experiment.plan.reported import ReportedValues
from bench.experiment.plan.selection import SolverSelection, grid_axes, select_solvers
from bench.experiment.plan.validation import features_to_group_by, require_known_axes, require_known_solvers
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
    """A suite with its solvers resolved, and its instances either read or described by a family's parameters."""

    place: str
    config: Suite
    baseline: PreparedEntry | None
    solvers: list[PreparedEntry]
    selection: SolverSelection
    files: Sequence[SuiteInstance] = ()  # the instances that no family generates
    family: PreparedEntry | None = None
    points: Sequence[dict[str, Any]] = ()  # the parameter settings in the family's grid
    count: int = 0  # of instances for each setting
    optima: PublishedValues | None = None  # for a family's instances, to be matched once those are generated
    published: dict[str, Published | None] = field(default_factory=dict)  # the matches, by instance label
    attachments: Attachments = field(default_factory=Attachments)
    features: Sequence[str] = ()  # the names in `group_by` that are no axis and no parameter

    def all_instances(self) -> Iterator[SuiteInstance]:
        """Yield all the suite's instances, in order."""
        yield from self.files
        if self.family is not None:
            for params in self.points:
                for listed in drawn_instances(self.config, self.place, self.family, params, self.count):
                    yield replace(listed, published=self.published[listed.label]) if self.published else listed

    def repeats(self, prepared: PreparedEntry) -> int:
        """Return how often a solver runs on each instance. A solver that may be randomised runs twice, to find out."""
        if prepared.randomised:
            return self.config.repeats
        return min(self.config.repeats, 2) if prepared.may_be_randomised else 1

    @property
    def instances(self) -> int:
        """The number of instances in the suite."""
        return len(self.files) + len(self.points) * self.count

    @property
    def runs(self) -> int:
        """The number of runs in the suite, including its baseline's."""
        baselines = 0 if self.baseline is None else 1
        return self.instances * (baselines + sum(map(self.repeats, self.solvers)))


class Plan:
    """Everything that a config asks for. Creating a plan loads its plugins, and raises InputError on any mistake."""

    def __init__(self, source: ConfigSource, extra_plugins: Iterable[str | os.PathLike[str]] = ()) -> None:
        self.source = source
        self._prepared: dict[tuple[str, str, str], PreparedEntry] = {}
        self._algorithms: list[Algorithm] = []
        self._calls_by_label: dict[tuple[str, str], str] = {}
        self._attacher = Attacher()
        self.suites: list[PlannedSuite] = []
        self.catalog = catalog_of(extra_plugins, source)
        for number, suite in enumerate(source.config.suites(), 1):
            place = f"{source.place}: suite {number}"
            with located(place):
                self.suites.append(self._suite(place, suite))
                if self.runs > MAX_RUNS:
                    raise InputError(f"the config asks for {self.runs:,} runs, and the limit is {MAX_RUNS:,}")

    def solver(self, problem: str, label: str) -> PreparedEntry:
        """Return the solver or baseline of a problem that has this label."""
        return self._prepared["solver", problem, label]

    def without_solvers(self) -> "Plan":
        """Return a plan that has the same instances, and runs only their baselines."""
        plan = copy.copy(self)
        plan.suites = [
            replace(suite, solvers=[], selection=SolverSelection(), attachments=Attachments()) for suite in self.suites
        ]
        return plan

    def mark_randomised(self, seeded: set[tuple[str, str]], *, is_final: bool = False) -> bool:
        """Mark the solvers with these labels and fingerprints as randomised, and return whether any repeats change.

        With `is_final`, all other solvers are marked as deterministic.
        """
        before = self._repeats()
        for prepared in self._prepared.values():
            prepared.randomised = prepared.randomised or (prepared.label, prepared.fingerprint) in seeded
            prepared.may_be_randomised = prepared.may_be_randomised and not is_final
        return self._repeats() != before

    def _repeats(self) -> list[int]:
        return [suite.repeats(prepared) for suite in self.suites for prepared in suite.solvers]

    def parameters(self) -> dict[str, dict[str, dict[str, Any]]]:
        """Return the values of all the solvers' parameters, including defaults, by problem and then by label."""
        found: dict[str, dict[str, dict[str, Any]]] = {}
        for algorithm in self._algorithms:
            values = {**storable(algorithm.entry.defaults), **algorithm.params}
            found.setdefault(algorithm.entry.problem, {})[algorithm.label] = values
        return found

    @property
    def runs(self) -> int:
        """The number of runs in all suites."""
        return sum(suite.runs for suite in self.suites)

    def synonyms(self) -> dict[str, dict[str, str]]:
        """Return, for each problem, a mapping from labels to earlier labels that stand for the same call."""
        found: dict[str, dict[str, str]] = {}
        swept = {label for suite in self.suites for sweep in suite.selection.sweeps for label in sweep["points"]}
        alone = {label for suite in self.suites for label in suite.selection.alone}
        compared = [a for a in self._algorithms if a.label in alone or a.label not in swept]
        shown = [  # a call has several names in the results if suites label it differently
            (label, algorithm)
            for algorithm in compared
            for (problem, label), default_label in self._calls_by_label.items()
            if (problem, default_label) == (algorithm.entry.problem, algorithm.label)
        ]
        for index, (label, algorithm) in enumerate(shown):
            if same := next((name for name, earlier in shown[:index] if earlier.same_as(algorithm)), None):
                found.setdefault(algorithm.entry.problem, {})[label] = same
        return found

    def edited(self, solver: str) -> Path | None:
        """Return a source file of a solver with this label that has changed since the plan was made, or else None."""
        same_label = (each for (kind, _, label), each in self._prepared.items() if kind == "solver" and label == solver)
        return next(filter(None, (prepared.edited() for prepared in same_label)), None)

    @property
    def problems(self) -> list[type[Problem]]:
        """The distinct problems of the suites, in their order."""
        return [self.catalog.problems[name] for name in dict.fromkeys(suite.config.problem for suite in self.suites)]

    def local_environment(self) -> Environment:
        """Return the environment for workers that share this process's disk."""
        return Environment.here(self.catalog.plugin_files, self.problems, self.source.folder)

    def portable_environment(self) -> Environment:
        """Return an environment that contains the user's code, for workers that do not share this process's disk.

        Workers are assumed to have ratiobench and the installed libraries.
        """
        entries = [prepared.entry for prepared in self._prepared.values()]
        defined = [(entry.module, entry.file) for entry in entries]
        defined += [(problem.__module__, definitions[problem.problem][-1].file) for problem in self.problems]
        lacking = [file for module, file in defined if not is_shared(module) and not is_library(file)]
        modules = [Path(file).absolute() for file in lacking if os.path.isfile(file) and file.endswith(".py")]
        folders = {file.parent for file in modules}
        sources = {file for prepared in self._prepared.values() for file in prepared.sources}
        files_below = cache(ProjectFiles)
        functions: list[object] = [entry.function for entry in entries]
        for command in (function for function in functions if isinstance(function, Command)):
            folders.add(command.folder)
            sources.update(sources_of(command.arguments, files_below(command.folder)))
            sources.update(file for file in map(command.folder.joinpath, command.arguments) if os.path.isfile(file))
        reached = [
            file
            for file in sources
            if any(map(file.is_relative_to, folders))
            and not (is_library(str(file)) or file.parent == Path(sys.executable).parent)  # a worker has its own
        ]
        return self.local_environment().portable(modules, reached)

    def _suite(self, place: str, suite: Suite) -> PlannedSuite:
        """Resolve a suite's baseline, solvers and instances, and check the names in its other keys."""
        problem = problem_named(suite.problem)
        require_known_axes(suite, problem)
        planned = self._with_instances(self._with_solvers(place, suite))
        features = features_to_group_by(suite, problem, planned.family.entry.defaults if planned.family else ())
        attachments = self._attacher.attachments(planned.selection.algorithms, planned.all_instances())
        return replace(planned, attachments=attachments, features=features)

    def _with_solvers(self, place: str, suite: Suite) -> PlannedSuite:
        """Return a suite with its baseline and its solvers resolved, and as yet no instances."""
        problem = suite.problem
        baseline = self.catalog.baseline_or_none(problem, suite.baseline)
        selection = select_solvers(suite, self.catalog)
        if baseline is None and not selection.algorithms:
            raise InputError("there is nothing to run: it has no solver, and no baseline")
        self._require_distinct_labels(problem, selection, baseline)
        prepared_baseline = None if baseline is None else self._prepare(baseline)
        run = [each for each in selection.algorithms.values() if not isinstance(each.entry.function, ReportedValues)]
        shown = {label: selection.own_labels.get(label, label) for label in selection.algorithms}
        require_known_solvers(suite, [shown.pop(each.label) for each in run], reported=shown.values())
        return PlannedSuite(place, suite, prepared_baseline, list(map(self._prepare, run)), selection)

    def _with_instances(self, planned: PlannedSuite) -> PlannedSuite:
        """Return a suite with its instances read, or with its family and the grid of its parameters."""
        suite, problem = planned.config, planned.config.problem
        if suite.instances is not None:
            return replace(planned, files=given_instances(suite, suite.instances, self.source.folder))
        if suite.family is None:
            return replace(planned, files=file_instances(suite, self.source.folder, self.catalog.all(Reader)))

        family = self.catalog.find(Family, problem, suite.family)
        count = suite.count or (_DEFAULT_COUNT if family.randomised else 1)
        axes = grid_axes(suite.params)
        total = sum(s.instances for s in self.suites) + count * math.prod(map(len, axes.values()))
        if total > MAX_INSTANCES:
            raise InputError(f"the grid brings the config to {total:,} instances, and the limit is {MAX_INSTANCES:,}")
        # Binding checks each value and converts it to its annotated type, after which two values may be equal.
        first = {name: values[0] for name, values in axes.items()}
        family.bind(first)
        axes = grid_axes({key: [family.bind({**first, key: v})[key] for v in values] for key, values in axes.items()})
        points = [dict(zip(axes, point)) for point in itertools.product(*axes.values())]
        optima = None if suite.optima is None else PublishedValues(suite, self.source.folder)
        return replace(planned, family=self._prepare(family), points=points, count=count, optima=optima)

    def _require_distinct_labels(self, problem: str, selection: SolverSelection, baseline: Algorithm | None) -> None:
        """Raise InputError if one label would stand for two different calls in the results."""
        labels = list(selection.algorithms) if baseline is None else [*selection.algorithms, baseline.label]
        for default_label in labels:
            shown = selection.own_labels.get(default_label, default_label)
            if (other := self._calls_by_label.setdefault((problem, shown), default_label)) != default_label:
                raise InputError(f"the label {shown!r} stands for both {other} and {default_label}")

    def _prepare(self, thing: Algorithm | Family) -> PreparedEntry:
        """Fingerprint and pickle an algorithm or a family, unless that has been done for an earlier suite."""
        entry, label = (thing.entry, thing.label) if isinstance(thing, Algorithm) else (thing, thing.name)
        key = ("solver" if isinstance(thing, Algorithm) else "family", entry.problem, label)
        if key not in self._prepared:
            if isinstance(thing, Algorithm):
                self._algorithms.append(thing)
            digest, files = fingerprint(entry, self.catalog.all(Solver))
            if isinstance(thing, Algorithm):  # its label shows only the name of a secret among its parameters
                digest += digest_if_secret(repr(thing.params))
            sources = {file: stamp_of(file) for file in files}
            may_vary = not entry.is_pure and not isinstance(entry.function, SolutionFiles)
            self._prepared[key] = PreparedEntry(
                entry, label, ship(thing, entry.title), digest, sources, entry.randomised, may_vary
            )
        return self._prepared[key]
