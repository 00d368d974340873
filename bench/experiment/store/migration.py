"""Migrating a store of an earlier format to the current one."""

import json
import sqlite3

from bench.execution.calls.outcome import Blame
from bench.experiment.store.schema import FORMAT, INDEXES, RUN_KEY, TABLES
from bench.formats.files import without_suffix
from bench.model.description import description_of
from bench.model.known import all_definitions

# Formats 1 and 2 have no columns for a checker's fault or a doubtful bound. They say it in the message, in these words.
_CHECKER = "the checker of "
_NEGATIVE = "a negative value has no ratio"
_DISCARDED = "its bound is discarded: "
_WRONG_UNITS = "its value is in doubt: "
_RECOVERED = "went on after an error: "


def migrate(db: sqlite3.Connection, version: int) -> None:
    """Rewrite a store of the format `version` in the current format, within the caller's transaction."""
    if version < 4:
        _refer_to_results_by_id(db)
    for table in TABLES:
        _rebuild(db, table)
    for index in INDEXES:
        db.execute(index)
    _name_the_instances(db)
    if version < 2:
        _describe_built_in_problems(db)
    if version < 3:
        _read_messages_into_fields(db)
    db.execute("DROP TABLE IF EXISTS replays")
    db.execute(f"PRAGMA user_version = {FORMAT}")


def _refer_to_results_by_id(db: sqlite3.Connection) -> None:
    """Give each result an id, and make the tables `jobs` and `details` refer to results by it.

    Up to format 3, a job and its result shared a key. Before format 3, that key had no column `conditions`.
    """
    db.execute("ALTER TABLE results ADD COLUMN id INTEGER")
    db.execute("UPDATE results SET id = rowid")
    key = [column for column in RUN_KEY.split(", ") if column in _columns(db, "results")]
    for table, has_one in (("jobs", "done"), ("details", "1")):
        if _columns(db, table):
            is_same_run = " AND ".join(f"results.{column} = {table}.{column}" for column in key)
            db.execute(f"ALTER TABLE {table} ADD COLUMN result INTEGER")
            db.execute(f"UPDATE {table} SET result = (SELECT id FROM results WHERE {is_same_run}) WHERE {has_one}")


def _rebuild(db: sqlite3.Connection, table: str) -> None:
    """Give a table the current columns. Existing columns keep their values, and new ones get their defaults."""
    db.execute(f"CREATE TABLE rebuilt {TABLES[table]}")
    old, new = _columns(db, table), _columns(db, "rebuilt")
    if old == new:
        db.execute("DROP TABLE rebuilt")
        return
    if old:
        kept = ", ".join(column for column in new if column in old)
        db.execute(f"INSERT INTO rebuilt ({kept}) SELECT {kept} FROM {table}")
        db.execute(f"DROP TABLE {table}")
    db.execute(f"ALTER TABLE rebuilt RENAME TO {table}")


def _columns(db: sqlite3.Connection, table: str) -> list[str]:
    return [row[1] for row in db.execute(f"PRAGMA table_info({table})")]


def _name_the_instances(db: sqlite3.Connection) -> None:
    """Derive each instance's name from its label, as stores up to format 4 have no names."""
    db.execute("UPDATE slots SET name = label")
    for position, label in db.execute("SELECT position, label FROM slots WHERE kind = 'file'").fetchall():
        file, mark, block = label.partition("#")
        db.execute("UPDATE slots SET name = ? WHERE position = ?", (without_suffix(file) + mark + block, position))


def _describe_built_in_problems(db: sqlite3.Connection) -> None:
    """Fill the table `problems`, which format 1 lacks because it could hold only built-in problems."""
    for (name,) in db.execute("SELECT DISTINCT problem FROM instances").fetchall():
        built_in = all_definitions(name)[0].problem  # a user's problem of that name comes later
        db.execute("INSERT INTO problems VALUES (?, ?)", (name, json.dumps(description_of(built_in))))


def _read_messages_into_fields(db: sqlite3.Connection) -> None:
    """Fill the columns of `details` that formats 1 and 2 lack, from each result's message."""
    for result, status, message in db.execute("SELECT id, status, message FROM results").fetchall():
        if fields := _fields_in(status, message):
            db.execute("INSERT OR IGNORE INTO details (result) VALUES (?)", [result])
            changes = ", ".join(f"{name} = ?" for name in fields)
            db.execute(f"UPDATE details SET {changes} WHERE result = ?", (*fields.values(), result))


def _fields_in(status: str, message: str) -> dict[str, object]:
    """Return the values for the table `details` that a result's message implies.

    >>> _fields_in("ok", "went on after an error: HiGHS failed; its bound is discarded: it lacks a constraint")
    {'why_discarded': 'it lacks a constraint', 'library_error': 'HiGHS failed'}
    """
    if status == "error" and message.startswith(_CHECKER):
        return {"blame": Blame.CHECKER, "went_negative": _NEGATIVE in message}
    rest, _, wrong_units = message.partition(_WRONG_UNITS)
    rest, _, why_discarded = rest.removesuffix("; ").partition(_DISCARDED)
    library_error = rest.removeprefix(_RECOVERED).removesuffix("; ") if rest.startswith(_RECOVERED) else ""
    fields = {"wrong_units": wrong_units, "why_discarded": why_discarded, "library_error": library_error}
    return {name: text for name, text in fields.items() if text}
