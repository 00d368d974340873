"""All that one command or run can name: built-in entries, installed ones, the caller's own and those of plugins."""

from collections.abc import Iterable
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

from bench.errors import InputError, unknown
from bench.problems import problem_named
from bench.registry import plugins
from bench.registry.command import Command
from bench.registry.decorators import declared, is_built_in
from bench.registry.entries import Baseline, Choice, Entry, Family, Solver
from bench.registry.parameters import REQUIRED, split_label

Kind = TypeVar("Kind", bound=Entry)


class Catalog:
    def __init__(self, plugin_files: Iterable[Path | str] = ()) -> None:
        import_module("bench.solvers")
        import_module("bench.generators")
        plugins.load_entry_points()
        paths = [Path(file, "__init__.py" * Path(file).is_dir()).resolve() for file in plugin_files]
        self.plugin_files = {plugins.module_name(path): path for path in paths}
        self.from_plugins = plugins.load_files(self.plugin_files) if paths else []

        self._entries: dict[tuple[str, str, str], Entry] = {}
        reloaded = {entry.file for entry in self.from_plugins}
        for _, entry in sorted(declared.items(), key=lambda item: not is_built_in(item[0][0])):
            if entry.file not in reloaded:
                self.add(entry)
        # A plugin that another one imports as its neighbour runs twice.
        self.from_plugins = list({(e.file, e.line, e.kind, e.problem, e.name): e for e in self.from_plugins}.values())
        for entry in self.from_plugins:
            self.add(entry)

    def add(self, entry: Entry) -> None:
        # Solvers and baselines share the `solver` column of the results, so they share their names too.
        key = ("solver" if isinstance(entry, Baseline) else entry.kind, entry.problem, entry.name)
        if (holder := self._entries.setdefault(key, entry)) is not entry:
            place = f"{entry.file}, line {entry.line}: " if entry.line else ""
            held = f"{holder.file}, line {holder.line}" if holder.line else holder.file
            raise InputError(
                f"{place}the name {entry.name!r} is already taken by the {holder.problem} {holder.kind} in {held}"
            )

    def is_plugins_own(self, entry: Entry) -> bool:
        """Whether an entry is a command or stands in a named file or package, and not in one that those import."""
        if isinstance(entry.function, Command):
            return True
        for path in self.plugin_files.values():
            home = path.parent if path.name == "__init__.py" else path
            if Path(entry.file).resolve().is_relative_to(home):
                return True
        return False

    def all(self, kind: type[Kind], problem: str | None = None) -> list[Kind]:
        return [e for e in self._entries.values() if isinstance(e, kind) and problem in (None, e.problem)]

    def find(self, kind: type[Kind], problem: str, name: str) -> Kind:
        problem_named(problem)
        known = {entry.name: entry for entry in self.all(kind, problem)}
        if name not in known:
            raise unknown(f"{problem} {kind.kind}", name, known)
        return known[name]

    def family(self, problem: str, name: str, params: dict[str, Any]) -> tuple[Family, dict[str, Any]]:
        family = self.find(Family, problem, name)
        return family, family.bind(params)

    def solver(self, problem: str, label: str) -> Choice:
        name, params = split_label(label)
        if isinstance(self._entries.get(("solver", problem, name)), Baseline):
            raise InputError(f"{name!r} is a baseline, not a solver: name it as the baseline")
        solver = self.find(Solver, problem, name)
        return Choice(solver, label, solver.bind(params))

    def baseline(self, problem: str, name: str) -> Choice:
        return Choice(self.find(Baseline, problem, name), name)

    def runnable(self, problem: str) -> list[Choice]:
        """Every solver that needs no parameter to be given."""
        solvers = self.all(Solver, problem)
        return [Choice(s, s.name) for s in solvers if all(value is not REQUIRED for value in s.defaults.values())]
