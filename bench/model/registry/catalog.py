"""The catalog of everything that a command can refer to by name."""

import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from importlib import import_module
from itertools import product
from pathlib import Path
from typing import Any, TypeVar

from bench.errors import InputError, unknown, warn
from bench.model.definitions import BUNDLED_PACKAGES, definitions, is_built_in, listing_order
from bench.model.known import known_problems, problem_named
from bench.model.registry import decorators, plugins
from bench.model.registry.cbc_program import cbc_program
from bench.model.registry.entries import Algorithm, Baseline, Claim, Command, DerivedBaseline, Entry, Family, Solver
from bench.model.registry.parameters import REQUIRED, split_label

Kind = TypeVar("Kind", bound=Entry)


class Catalog:
    """The problems and entries that are known now: built-in ones, installed ones, the caller's and those of plugins."""

    def __init__(self, plugin_files: Iterable[Path | str] | None = None) -> None:
        """Collect the entries. `plugin_files` replace the plugins that are loaded; without them, those stay loaded."""
        for module in BUNDLED_PACKAGES:
            import_module(module)
        plugins.load_entry_points()
        paths = [Path(file, "__init__.py") if Path(file).is_dir() else Path(file) for file in plugin_files or ()]
        self.plugin_files = {plugins.module_name(path.resolve()): path.resolve() for path in paths}
        if plugin_files is not None:
            plugins.load_files(self.plugin_files)
        self.problems = known_problems()
        self._shadowed = _shadowed_problems()
        self._has_warned_of_cbc = False
        self.configs: list[Path] = []  # the files that its commands are declared in

        # A plugin that another one imports as its neighbour runs twice.
        once = {(e.file, e.line, e.kind, e.problem, e.name): e for e in decorators.from_plugins}
        self.from_plugins = list(once.values())
        self._entries: dict[tuple[str, str, str], Entry] = {}
        self._replaced: dict[tuple[str, str, str], Entry] = {}  # built-in entries that a user's entry shadows
        for entry in (*self._declared_entries(), *self.from_plugins):
            self.add(entry)
        for problem, baselines_of in product(self.problems.values(), decorators.derivations):
            for derived in baselines_of(problem):
                holder = self._entries.setdefault(_key_of(derived), derived)
                if not isinstance(holder, Baseline):  # a problem's own baseline is meant to take the place
                    _warn_of_replacing(holder)

    def _declared_entries(self) -> Iterator[Entry]:
        """Yield the entries that do not come from plugin files, starting with the built-in ones.

        A shadowed problem's built-in entries are left out, as are the built-in claims, which `claims` adds. So is what
        an imported file declared, if that file has been run again as a plugin.
        """
        reloaded = {Path(file).resolve() for file in {entry.file for entry in self.from_plugins}}
        for (module, *_), entry in sorted(decorators.declared.items(), key=lambda item: listing_order(item[0][0])):
            if is_built_in(module):
                if entry.problem not in self._shadowed and not isinstance(entry, Claim):
                    yield entry
            elif entry.problem in self.problems and Path(entry.file).resolve() not in reloaded:
                yield entry

    def add(self, entry: Entry) -> None:
        """Add an entry. A user's entry shadows a built-in one with a warning, and any other clash is an InputError."""
        key = _key_of(entry)
        if (holder := self._entries.setdefault(key, entry)) is entry:
            return
        if holder.built_in:
            _warn_of_replacing(entry)
            self._entries[key], self._replaced[key] = entry, holder
            return
        held = f"{holder.file}, line {holder.line}" if holder.line else holder.file
        raise InputError(
            f"{_place(entry)}the name {entry.name!r} is already taken by the {holder.problem} {holder.kind} in {held}"
        )

    def is_plugins_own(self, entry: Entry) -> bool:
        """Return whether an entry is a command, or is defined in a plugin itself and not in what that imports."""
        return isinstance(entry.function, Command) or self.is_plugin_file(entry.file)

    def is_plugin_file(self, file: str) -> bool:
        """Return whether a file is one of the named plugins, or lies in a package that is named as a plugin."""
        for path in self.plugin_files.values():
            home = path.parent if path.name == "__init__.py" else path
            if Path(file).resolve().is_relative_to(home):
                return True
        return False

    def all(self, kind: type[Kind], problem: str | None = None) -> list[Kind]:
        """Return the entries of one kind, for one problem or for all."""
        return [e for e in self._entries.values() if isinstance(e, kind) and problem in (None, e.problem)]

    def problems_with(self, labels: Iterable[str]) -> list[str]:
        """Return the problems that have a solver for each of these labels."""
        names = [split_label(label)[0] for label in labels]
        return [
            problem for problem in self.problems if all(("solver", problem, name) in self._entries for name in names)
        ]

    def claims(self) -> list[Claim]:
        """Return the built-in claims, which are imported only now, followed by the user's own."""
        import_module("bench.solvers.claims")
        claims = {}
        for (module, *_), claim in decorators.declared.items():
            if isinstance(claim, Claim) and is_built_in(module) and claim.problem not in self._shadowed:
                solver = self._entries.get(("solver", claim.problem, claim.solver))
                # A proof about the user's solver of that name would say nothing about the claim.
                claims[claim.id] = replace(claim, solver="") if solver and not solver.built_in else claim
        for claim in self.all(Claim):
            if claim.id in claims:
                _warn_of_replacing(claim)
            claims[claim.id] = claim
        return list(claims.values())

    def find(self, kind: type[Kind], problem: str, name: str) -> Kind:
        """Return the entry with this name. Raises InputError, listing the names that exist, if there is none."""
        problem_named(problem)
        known = {entry.name: entry for entry in self.all(kind, problem)}
        if name not in known:
            self._require_decorator(kind, problem, name)
            raise unknown(f"{problem} {kind.kind}", name, known)
        return known[name]

    def _require_decorator(self, kind: type[Entry], problem: str, name: str) -> None:
        """Raise InputError if a plugin or the caller's script has a function of this name that is not registered."""
        for module in filter(None, map(sys.modules.get, (*self.plugin_files, "__main__"))):
            function = vars(module).get(name.replace("-", "_"))
            if not callable(function) or getattr(function, "__module__", None) != module.__name__:
                continue
            if not any(entry.function is function for entry in self._entries.values()):
                place = f" in {Path(file).name}" if (file := vars(module).get("__file__")) else ""
                raise InputError(
                    f"the function {name.replace('-', '_')}{place} lacks its decorator: "
                    f'put @{kind.kind}("{problem}") above it'
                )

    def family(self, problem: str, name: str, params: dict[str, Any]) -> tuple[Family, dict[str, Any]]:
        """Return a family and its validated parameters."""
        family = self.find(Family, problem, name)
        return family, family.bind(params)

    def solver(self, problem: str, label: str) -> Algorithm:
        """Return the solver that a label such as `fptas:epsilon=0.1` refers to, with its parameters."""
        return self.solver_with(problem, *split_label(label), label)

    def solver_with(self, problem: str, name: str, params: dict[str, Any], label: str) -> Algorithm:
        """Return a solver by its name and parameters, under the given label."""
        if self.has_baseline(problem, name):
            raise InputError(f"{name!r} is a baseline, not a solver: name it as the baseline")
        solver = self.find(Solver, problem, name)
        return Algorithm(solver, label, solver.bind(params))

    def baseline(self, problem: str, label: str) -> Algorithm:
        """Return the baseline that a label refers to, with its parameters."""
        name, params = split_label(label)
        baseline = self.baseline_named(problem, name)
        return Algorithm(baseline, label.replace(name, baseline.name, 1), baseline.bind(params))

    def baseline_or_none(self, problem: str, label: str) -> Algorithm | None:
        """Return the baseline for a label, or None for the label `none` unless a plugin has a baseline of that name."""
        if label == "none" and not self.has_baseline(problem, label):
            return None
        return self.baseline(problem, label)

    def baseline_named(self, problem: str, name: str) -> Baseline:
        """Return the baseline with this name.

        Where no CBC starts, `highs` takes the place of `cbc` with a warning, unless the user's own baseline shadows
        `cbc`.
        """
        needs = DerivedBaseline.SOURCES.get(name)
        if needs and not self.has_baseline(problem, name) and not problem_named(problem).defines(needs):
            raise InputError(f"the baseline {name} needs the method {needs}, which {problem} does not define")
        baseline = self.find(Baseline, problem, name)
        if name == "cbc" and baseline.built_in and cbc_program() is None:
            if not self._has_warned_of_cbc:
                warn("no CBC starts on this machine, so highs is the baseline instead. For CBC, put cbc on the PATH")
            self._has_warned_of_cbc = True
            return self.find(Baseline, problem, "highs")
        return baseline

    def reference_baseline(self, problem: str) -> Baseline:
        """Return the baseline `auto` that comes with a problem, even if a user's baseline of that name shadows it."""
        replaced = self._replaced.get(("solver", problem, "auto"))
        return replaced if isinstance(replaced, Baseline) else self.find(Baseline, problem, "auto")

    def has_baseline(self, problem: str, name: str) -> bool:
        """Return whether the name belongs to a baseline of the problem."""
        return isinstance(self._entries.get(("solver", problem, name)), Baseline)

    def can_bound(self, problem: str) -> bool:
        """Return whether the baseline `auto` can bound the optimum. The derived one needs a model or candidates."""
        own = self.problems[problem]
        is_derived = isinstance(self.find(Baseline, problem, "auto"), DerivedBaseline)
        return not is_derived or own.defines("candidates") or own.defines("model")

    def runnable(self, problem: str) -> list[Algorithm]:
        """Return the solvers that run by default and have no required parameter."""
        solvers = [solver for solver in self.all(Solver, problem) if solver.by_default]
        return [Algorithm(s, s.name) for s in solvers if all(value is not REQUIRED for value in s.defaults.values())]


def _key_of(entry: Entry) -> tuple[str, str, str]:
    """Return what must be unique. Solvers and baselines share their names, as they share a column of the results."""
    return "solver" if isinstance(entry, Baseline) else entry.kind, entry.problem, entry.name


def _place(entry: Entry) -> str:
    return f"{entry.file}, line {entry.line}: " if entry.line else ""


def _shadowed_problems() -> set[str]:
    """Return the names of the built-in problems that a user's problem shadows, and warn of each."""
    shadowed = set()
    for name, (first, *later) in definitions.items():
        if later and is_built_in(first.problem.__module__) and later[-1].problem is not first.problem:
            place = f"{later[-1].file}, line {later[-1].line}: " if later[-1].line else ""
            warn(f"{place}the problem {name} is used in place of the built-in one of that name")
            shadowed.add(name)
    return shadowed


def _warn_of_replacing(entry: Entry) -> None:
    warn(f"{_place(entry)}{entry.title} is used in place of the built-in one of that name")
