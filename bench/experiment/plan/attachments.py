"""Attaching to a suite's instances what its solvers need for each: names, files and reported values."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from bench.errors import InputError, warn
from bench.execution.calls.origin import Origin
from bench.execution.calls.solution_files import SolutionFiles
from bench.experiment.plan.instances import SuiteInstance
from bench.experiment.plan.origins import origin_for, uses_file, uses_name
from bench.experiment.plan.published import some_of
from bench.experiment.plan.reported import ReportedValues
from bench.formats import files
from bench.model.registry.entries import Algorithm


@dataclass
class Attachments:
    """For each solver that needs them, by its label, a list with an entry for each of a suite's instances."""

    origins: dict[str, list[Origin]] = field(default_factory=dict)
    reported: dict[str, list[str | None]] = field(default_factory=dict)

    def origin(self, solver: str, position: int) -> Origin:
        """Return what a solver gets with the instance at this position in the suite."""
        return self.origins[solver][position] if solver in self.origins else Origin()

    def reported_at(self, position: int) -> dict[str, str]:
        """Return the values that are reported for the instance at this position, by the solver's label."""
        return {solver: value for solver, values in self.reported.items() if (value := values[position]) is not None}


class Attacher:
    """Finds the attachments of each suite of a config, and refuses a file or a value that would serve two instances."""

    def __init__(self) -> None:
        self._users: dict[tuple[object, ...], SuiteInstance] = {}

    @files.unpacking_once()
    def attachments(self, algorithms: Mapping[str, Algorithm], listed: Iterable[SuiteInstance]) -> Attachments:
        """Read the files that a suite's solvers need, and match its instances with reported values."""
        entries = {label: algorithm.entry for label, algorithm in algorithms.items()}
        tables = {label: e.function for label, e in entries.items() if isinstance(e.function, ReportedValues)}
        askers = {label: entry for label, entry in entries.items() if uses_name(entry) or uses_file(entry)}
        found, instances = Attachments(), list(listed) if tables or askers else []
        for label, table in tables.items():
            rows = table.rows_of(instances)
            found.reported[label] = [row and row.figures.best for row in rows]
            sources = [row and f"the row {row.name} {row.block}".strip() + f" of {table.file}" for row in rows]
            self._require_one_instance_each(label, sources, instances)
            if lacking := [each.label for each, row in zip(instances, rows) if row is None]:
                count = f"{len(lacking)} of {len(instances)}"
                warn(f"{table.file} has no value of {label} for {count} instances: {some_of(lacking)}")
        for label, entry in askers.items():
            origins = found.origins[label] = [origin_for(entry, each.name, each.own_file) for each in instances]
            if isinstance(entry.function, SolutionFiles):
                sources = [None if origin.content is None else origin.file_name for origin in origins]
                self._require_one_instance_each(label, sources, instances)
                if not any(sources):
                    warn(f"{label} has no solution file for any instance. The first would be {origins[0].file_name}")
            elif uses_file(entry) and (shared := [each for each in instances if each.file and not each.own_file]):
                warn(f"{shared[0].file} holds several instances, so {label} gets each of them as a JSON file")
        return found

    def _require_one_instance_each(
        self, solver: str, sources: Sequence[str | None], instances: Sequence[SuiteInstance]
    ) -> None:
        """Raise InputError if a solver's file or row belongs, by name, to two different instances of the config."""
        for source, instance in zip(sources, instances):
            if source is not None:
                other = self._users.setdefault((solver, source), instance)
                if other.identity != instance.identity:
                    both = " and ".join(str(each.file or each.label) for each in (other, instance))
                    raise InputError(f"{solver} has {source} for two different instances, {both}: rename one of them")
