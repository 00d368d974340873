"""Running one reader on a file's content, and collecting its instances, assumptions and warnings."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bench.errors import InputError, explain, located
from bench.formats import jsonfile
from bench.formats.remarks import ReaderRemarks, collected
from bench.formats.tables import records
from bench.formats.tables.reader import from_records
from bench.formats.tables.reader import parse as read_table
from bench.model.amounts.published import Published
from bench.model.problem import Problem
from bench.model.registry.entries import Reader
from bench.model.subclasses import require_instance_of


def _read_json(text: str, problem: str | None = None) -> dict[str, Problem]:
    """Read JSON that has an instance's fields as its keys, or else read its records as the rows of a table."""
    try:
        return jsonfile.parse(text, problem)
    except InputError:
        if not (tables := records.tables_in(jsonfile.loads(text))):
            raise
    return from_records(tables, problem, {})


JSON = Reader("", "json", _read_json, jsonfile.__file__, 0, jsonfile.announces_itself)


def serves_any_problem(reader: Reader) -> bool:
    """Return whether this is the reader of JSON or of tables, whose files may hold any problem."""
    return reader.function in (_read_json, read_table)


@dataclass(frozen=True)
class Reading:
    """A file's instances, and how they were read."""

    reader: Reader
    instances: dict[str, Problem]  # by the name of their block
    assumptions: list[str]
    warnings: list[str]
    published: dict[str, Published]  # what the file itself says of each block's optimum
    file: Path | None = None
    is_one_of_several: bool = False  # whether one block was selected from a file that holds others too

    @property
    def problem(self) -> str:
        """The name of the instances' problem."""
        return next(iter(self.instances.values())).problem

    def only(self, path: object) -> Problem:
        """Return the file's only instance. Raises InputError if it has several."""
        if len(self.instances) != 1:
            first = next(iter(self.instances))
            raise InputError(f"{path} holds {len(self.instances)} instances; name one, as in {path}#{first}")
        return next(iter(self.instances.values()))

    def account(self, block: str) -> dict[str, Any]:
        """Describe how one instance was read, as a dict that can be written as JSON."""
        counts = self.instances[block].axis_lengths()
        return {
            "format": self.reader.name,
            "counts": counts,
            "assumptions": self.assumptions,
            "warnings": self.warnings,
        }


def attempt(
    reader: Reader, content: object, options: dict[str, Any], problem: str | None, *, is_named: bool
) -> Reading:
    """Read a file's content with one reader. Whatever the reader raises becomes an InputError.

    `is_named` says whether the user has named the problem or the format. The reader's warnings are returned and not
    shown, because they matter only if this format is chosen in the end.
    """
    if serves_any_problem(reader):
        options = {"problem": problem, **options}
    remarks = ReaderRemarks(reader.problem, is_named)
    with warnings.catch_warnings(record=True, action="always") as caught, collected(remarks):
        try:
            found = reader.function(content, **options)
        except (InputError, MemoryError):
            raise
        except (Exception, SystemExit) as error:
            raise InputError(f"the reader {reader.name} raised {explain(error)}") from None
    messages = list(dict.fromkeys(str(warning.message) for warning in caught))
    assumptions = list(dict.fromkeys(remarks.assumptions))
    return Reading(reader, _by_block(reader, found), assumptions, messages, remarks.published)


def _by_block(reader: Reader, found: Any) -> dict[str, Problem]:
    """Key what a reader returned by the name of each instance's block in the file.

    The instances in a list are numbered from 1, and a lone instance has the empty name.
    """
    if isinstance(found, dict):
        instances = {str(block): instance for block, instance in found.items()}
    elif isinstance(found, list | tuple):
        instances = {str(number): instance for number, instance in enumerate(found, 1)}
    else:
        instances = {"": found}
    with located(f"the reader {reader.name}"):
        if not instances:
            raise InputError("it found no instance")
        if not serves_any_problem(reader):
            for instance in instances.values():
                require_instance_of(reader.problem, instance)
    return instances
