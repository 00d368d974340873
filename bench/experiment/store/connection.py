"""An open `results.sqlite`, in the present format."""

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


class Connection:
    def __init__(self, folder: Path, *, write: bool = False) -> None:
        self.path = folder / NAME
        self._write = write
        if not write and not self.path.is_file():
            raise InputError(f"{folder} holds no results: there is no {NAME}")
        with self._guarded(), ExitStack() as stack:
            self._db = stack.enter_context(connected(self.path, write=write))
            self._open(stack)
            self._closing = stack.pop_all()

    def _open(self, stack: ExitStack) -> None:
        owner, version, tables = (
            self._db.execute(query).fetchone()[0]
            for query in ("PRAGMA application_id", "PRAGMA user_version", "SELECT count(*) FROM sqlite_master")
        )
        if tables and owner != APPLICATION_ID:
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
            self._db.execute("BEGIN")  # one view, even while a run adds rows

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.close()

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.DatabaseError as error:
            raise InputError(f"{self.path}: {error}. What was stored before is kept") from None

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        require_not_taken_over(self.path.parent)
        with self._guarded(), self._db:
            self._db.execute("BEGIN")
            yield self._db

    def _select(self, query: str, *arguments: object) -> list[Any]:
        with self._guarded():
            return self._db.execute(query, arguments).fetchall()

    def copy_to(self, folder: Path) -> None:
        """Give another folder a copy of this store, whole or not at all."""
        draft = folder / f"{NAME}.part"
        draft.write_bytes(b"")
        with self._guarded(), connected(draft, write=True) as copy:
            self._db.backup(copy)
        draft.replace(folder / NAME)
