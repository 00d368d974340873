"""Opening a folder's `results.sqlite`: checking that it is ours, and creating or migrating its tables."""

import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any, Self

from bench.errors import InputError
from bench.experiment.store.database import connected
from bench.experiment.store.lock import require_not_taken_over
from bench.experiment.store.migration import migrate
from bench.experiment.store.schema import APPLICATION_ID, FORMAT, SCHEMA

NAME = "results.sqlite"
_CACHE_KIB = 50_000  # for a reader, which looks up instances by their hashes, and so all over the file


class Connection:
    """An open store in the current format. Use it in a `with` block.

    A reader sees the store as it was on opening, and holds up a run's writes until it is closed. SQLite's errors are
    raised as InputError.
    """

    def __init__(self, folder: Path, *, write: bool = False) -> None:
        self.path = folder / NAME
        self._write = write
        if not write and not self.path.is_file():
            raise InputError(f"{folder} holds no results: there is no {NAME}")
        with self._reporting_errors(), ExitStack() as stack:
            self._db = stack.enter_context(connected(self.path, write=write))
            self._open(stack)
            self._closing = stack.pop_all()

    def _open(self, stack: ExitStack) -> None:
        """Check the file's origin and format, and create or migrate its tables as needed."""
        application, version, tables = (
            self._db.execute(query).fetchone()[0]
            for query in ("PRAGMA application_id", "PRAGMA user_version", "SELECT count(*) FROM sqlite_master")
        )
        if tables and application != APPLICATION_ID:
            raise InputError(f"{self.path} was not written by ratiobench")
        if version > FORMAT:
            raise InputError(
                f"{self.path} has format {version}, and this ratiobench reads up to format {FORMAT}: upgrade it"
            )
        if not self._write and not (tables and self._db.execute("SELECT 1 FROM meta").fetchone()):
            raise InputError(f"{self.path} holds no results yet")
        if self._write:
            self._db.execute("PRAGMA journal_mode = DELETE")  # an earlier release may have left it in write-ahead mode
        if not tables:
            self._db.executescript(f"BEGIN; {SCHEMA} COMMIT;")
        elif version < FORMAT:
            if not self._write:  # a reader leaves the file as it is, and migrates a temporary copy
                copy = stack.enter_context(closing(sqlite3.connect("", isolation_level=None)))
                self._db.backup(copy)
                self._db = copy
            with self._transaction() as db:
                migrate(db, version)
        if not self._write:
            self._db.execute(f"PRAGMA cache_size = -{_CACHE_KIB}")
            self._db.execute("BEGIN")  # so that all queries see the same rows

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.close()

    @contextmanager
    def _reporting_errors(self) -> Iterator[None]:
        """Turn SQLite's errors in the block into InputError."""
        try:
            yield
        except sqlite3.DatabaseError as error:
            raise InputError(f"{self.path}: {error}. What was stored before is kept") from None

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        """Run the block as one transaction, provided that this process still holds the folder's lock."""
        require_not_taken_over(self.path.parent)
        with self._reporting_errors(), self._db:
            self._db.execute("BEGIN")
            yield self._db

    def _select(self, query: str, *arguments: object) -> list[Any]:
        with self._reporting_errors():
            return self._db.execute(query, arguments).fetchall()

    def copy_to(self, folder: Path) -> None:
        """Copy this store into another folder. The copy appears there only once it is complete."""
        partial = folder / f"{NAME}.part"
        partial.write_bytes(b"")
        with self._reporting_errors(), connected(partial, write=True) as copy:
            self._db.backup(copy)
        partial.replace(folder / NAME)
