"""Writing to a store, and deciding which stored results can be reused.

A result is never replaced. Each job refers to a stored result that a new call would reproduce, if there is one.
"""

import json
import math
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from bench.execution.calls.randomness import answers_differ
from bench.execution.inputs.states import Input
from bench.execution.isolated import Packed
from bench.experiment.store.encoding import Details, StoredOutcome, encoded_inputs
from bench.experiment.store.reader import Store
from bench.experiment.store.records import Job, SuiteInstanceRow, SuiteSolver
from bench.experiment.store.schema import RUN_KEY
from bench.model.description import description_of
from bench.model.problem import Problem

Features = tuple[str, dict[str, float], frozenset[Input]]  # an instance's id, its features, and what was read for them
Recheck = tuple[int, int | None, frozenset[Input]]  # a result's id, the value of its solution, and what was read

_PAGE = 500
_COMPUTED = ("results", "details", "features", "rechecks")  # the tables that a fresh run empties
_CALL_COLUMNS = ("instance_id", "solver", "repeat", "code", "seed", "time_limit", "memory_limit", "min_time", "origin")
_RESULT_COLUMNS = (*_CALL_COLUMNS, *StoredOutcome._fields[:-1])
_CURRENT = "(SELECT id FROM inputs WHERE current)"
_SAME_CALL = "(r.instance_id, r.solver, r.repeat) = (jobs.instance_id, jobs.solver, jobs.repeat)"
_SAME_LIMITS = "(r.time_limit, r.memory_limit) = (jobs.time_limit, jobs.memory_limit)"
# A result is reused under other limits only if it reached neither of its own limits, and would not reach the job's.
_FITS_THE_LIMITS = """
    (r.time_limit = jobs.time_limit OR NOT (
        r.open OR r.status = 'timeout' OR coalesce(uses_clock, 0) OR coalesce(r.seconds, 0) > jobs.time_limit))
    AND (r.memory_limit = jobs.memory_limit OR NOT (
        r.open OR r.status IN ('memory', 'skipped') OR r.memory_limit > jobs.memory_limit))"""
_SAME_SEED_AND_TIMING = "(r.seed IS NULL OR r.seed = jobs.seed) AND (jobs.baseline OR r.min_time = jobs.min_time)"
# Its code and inputs are unchanged, and it is neither an error nor from a checker whose units are wrong.
_IS_CURRENT = f"""r.code = jobs.code AND (r.inputs IN {_CURRENT} OR NOT jobs.observed)
    AND r.status != 'error' AND coalesce(wrong_units, '') = '' """


class StoreWriter(Store):
    """A folder's store, opened for writing, and created if need be. The caller must hold the folder's lock."""

    def __init__(self, folder: Path) -> None:
        super().__init__(folder, write=True)
        self._first_new_result: float = math.inf  # results from this id on are this run's, and are always reused

    # Inputs.

    def inputs(self) -> dict[int, list[Input]]:
        """Return every stored list of inputs, keyed by its id."""
        rows = self._select("SELECT id, list FROM inputs")
        return {number: list(map(Input._make, json.loads(text))) for number, text in rows}

    def inputs_of_jobs(self) -> list[tuple[int, str]]:
        """Return the distinct pairs (id of a list of inputs, solver) among the finished jobs that may read files."""
        query = "SELECT DISTINCT inputs, r.solver FROM jobs JOIN results r ON r.id = result WHERE observed"
        return self._select(query)

    def set_outdated_inputs(self, ids: Iterable[int]) -> None:
        """Mark the lists of inputs with these ids as outdated, and all others as current."""
        with self._transaction() as db:
            db.execute("UPDATE inputs SET current = 1")
            db.executemany("UPDATE inputs SET current = 0 WHERE id = ?", ([number] for number in ids))

    # Instances.

    def add_instances(self, instances: Iterable[tuple[str | None, Packed]]) -> None:
        """Store instances. Each comes after the key of the draw that generated it, or after None if it was given."""
        with self._transaction() as db:
            ids = _IdsOfInputs(db)
            for key, packed in instances:
                row = (packed.id, packed.problem, packed.size, packed.units.value_places, packed.content)
                db.execute("INSERT OR IGNORE INTO instances VALUES (?, ?, ?, ?, ?)", row)
                # The content is the same after an edit to a problem's size axis.
                db.execute("UPDATE instances SET size = ?1 WHERE id = ?2 AND size != ?1", (packed.size, packed.id))
                if key is not None:
                    draw = key, packed.id, packed.units.rounding, ids[encoded_inputs(packed.inputs)]
                    db.execute("INSERT INTO drawn VALUES (?, ?, ?, ?)", draw)

    def drawn(self, key: str, *, observed: bool) -> tuple[str, int] | None:
        """Return the id and the rounding of the instance that is stored for a draw, or None if there is none.

        If the family is `observed`, which means that it may read files, its inputs must be unchanged too.
        """
        query = """SELECT instance_id, rounding FROM drawn LEFT JOIN inputs ON id = inputs
            WHERE key = ? AND (current OR NOT ?) ORDER BY drawn.rowid DESC"""
        return next(iter(self._select(query, key, observed)), None)

    def forget_draws(self) -> None:
        """Forget which instance each draw generated, so that all are generated again."""
        self._change("DELETE FROM drawn")

    def without_features(self, problem: str, code: str) -> Iterator[tuple[str, bytes]]:
        """Yield the id and content of each planned instance of a problem whose features are missing or outdated.

        `code` is the fingerprint of the problem's `features` method.
        """
        query = f"""SELECT rowid, id FROM instances i WHERE rowid > ? AND problem = ?
            AND EXISTS (SELECT 1 FROM jobs WHERE instance_id = i.id)
            AND NOT EXISTS (SELECT 1 FROM features WHERE instance_id = i.id AND code = ? AND inputs IN {_CURRENT})
            ORDER BY rowid LIMIT {_PAGE}"""
        for _, instance_id in self._in_pages(query, problem, code):
            yield instance_id, self.content(instance_id)

    def add_features(self, code: str, features: Iterable[Features]) -> None:
        """Store features that were computed by the method with the fingerprint `code`."""
        with self._transaction() as db:
            ids = _IdsOfInputs(db)
            rows = [(i, code, json.dumps(found), ids[encoded_inputs(inputs)]) for i, found, inputs in features]
            db.executemany("REPLACE INTO features VALUES (?, ?, ?, ?)", rows)

    def forget_features(self, problem: str) -> None:
        """Delete the stored features of a problem's instances."""
        self._change("DELETE FROM features WHERE instance_id IN (SELECT id FROM instances WHERE problem = ?)", problem)

    # Jobs and results.

    def set_plan(
        self,
        problems: Iterable[type[Problem]],
        slots: Iterable[SuiteInstanceRow],
        suite_solvers: Iterable[SuiteSolver],
        jobs: Iterable[Job],
        meta: dict[str, Any],
        *,
        fresh: bool,
    ) -> None:
        """Replace the stored plan, and link each job to the latest result that it can reuse.

        A result with the job's own limits is preferred. With `fresh`, all results are deleted first.
        """
        with self._transaction() as db:
            for table in ("slots", "entrants", "jobs", *(_COMPUTED if fresh else ())):
                db.execute(f"DELETE FROM {table}")
            descriptions = [(problem.problem, json.dumps(description_of(problem))) for problem in problems]
            db.executemany("REPLACE INTO problems VALUES (?, ?)", descriptions)
            meta_rows = [(key, json.dumps(value, default=str)) for key, value in meta.items()]
            db.executemany("REPLACE INTO meta VALUES (?, ?)", meta_rows)
            db.executemany(_insertion("slots", SuiteInstanceRow._fields), slots)
            db.executemany("INSERT INTO entrants VALUES (?, ?, ?, ?, ?, ?)", suite_solvers)
            db.executemany(  # if suites share a baseline's job, it gets the highest of their limits
                f"""{_insertion("jobs", Job._fields)} ON CONFLICT ({RUN_KEY}) DO UPDATE SET
                time_limit = max(time_limit, excluded.time_limit), min_time = max(min_time, excluded.min_time),
                memory_limit = max(memory_limit, excluded.memory_limit), seed = min(seed, excluded.seed)""",
                jobs,
            )
            for limits in (_SAME_LIMITS, _FITS_THE_LIMITS):
                db.execute(
                    f"""UPDATE jobs SET result = (SELECT max(id) FROM results r LEFT JOIN details ON details.result = id
                    WHERE {_SAME_CALL} AND r.origin = jobs.origin AND {_SAME_SEED_AND_TIMING} AND {limits}
                    AND (id >= ? OR {_IS_CURRENT}))
                    WHERE result IS NULL""",
                    [self._first_new_result],
                )
            db.execute("DELETE FROM rechecks WHERE result IN (SELECT result FROM jobs)")
            if fresh:
                db.execute("DELETE FROM instances WHERE id NOT IN (SELECT instance_id FROM slots)")

    def outdated(self) -> list[tuple[str, str, int, int]]:
        """Count the unfinished jobs that have a stored result, for each solver and reason why it cannot be reused.

        Each row has the solver, the reason, the id of a list of inputs that those results read, and the count.
        """
        query = f"""SELECT jobs.solver, CASE
                WHEN jobs.code != latest.code THEN 'code'
                WHEN jobs.origin != latest.origin THEN 'origin'
                WHEN status = 'error' THEN 'error'
                WHEN observed AND inputs IS NULL THEN 'unknown inputs'
                WHEN inputs IS NOT NULL AND inputs NOT IN {_CURRENT} THEN 'inputs'
                ELSE 'limits' END AS reason, max(inputs), count(*)
            FROM jobs JOIN results latest ON latest.id = (SELECT max(id) FROM results r WHERE {_SAME_CALL})
            WHERE result IS NULL GROUP BY jobs.solver, reason"""
        return self._select(query)

    def pending(self) -> Iterator[tuple[Job, str, int]]:
        """Yield the unfinished jobs in their order, each with its instance's problem and size."""
        query = f"""SELECT jobs.rowid, {", ".join(Job._fields)}, problem, size
            FROM jobs JOIN instances ON id = instance_id
            WHERE jobs.rowid > ? AND result IS NULL ORDER BY jobs.rowid LIMIT {_PAGE}"""
        return ((Job._make(row[1:-2]), row[-2], row[-1]) for row in self._in_pages(query))

    def add_results(self, results: Sequence[tuple[Job, StoredOutcome]]) -> None:
        """Store the outcomes of these jobs in one transaction, and mark the jobs as finished."""
        add_result = _insertion("results", _RESULT_COLUMNS)
        add_details = _insertion("details", ("result", *Details._fields))
        with self._transaction() as db:
            ids = _IdsOfInputs(db)
            for job, unmasked in results:
                outcome = unmasked.without_secrets()
                call = [getattr(job, column) for column in _CALL_COLUMNS]
                result = db.execute(add_result, (*call, ids[outcome.inputs], *outcome[1:-1])).lastrowid
                db.execute(f"UPDATE jobs SET result = ? WHERE ({RUN_KEY}) = (?, ?, ?, ?)", (result, *job.key))
                self._first_new_result = min(self._first_new_result, result or math.inf)
                if outcome.details is not None:
                    db.execute(add_details, (result, *outcome.details))

    def seeded_solvers(self) -> set[tuple[str, str]]:
        """Return the label and the fingerprint of each solver that has a finished job which depends on chance."""
        query = "SELECT DISTINCT r.solver, jobs.code FROM jobs JOIN results r ON r.id = result WHERE r.seed IS NOT NULL"
        return set(self._select(query))

    def seed_the_solvers_that_vary(self) -> None:
        """Find the solvers whose first two repeats differ on some instance, and record a seed with all their results.

        A recorded seed is what marks a result as depending on chance.
        """
        query = """SELECT first.solver, first.code, a.status, a.value, a.solution, b.status, b.value, b.solution
            FROM jobs second JOIN jobs first ON (first.instance_id, first.solver, first.repeat, first.conditions)
                = (second.instance_id, second.solver, 0, second.conditions)
            JOIN results a ON a.id = first.result JOIN results b ON b.id = second.result
            WHERE second.repeat = 1 AND a.seed IS NULL AND b.seed IS NULL"""
        with self._transaction() as db:
            for solver in {row[:2] for row in db.execute(query) if answers_differ(row[2:5], row[5:])}:
                seeds = db.execute("SELECT seed, result FROM jobs WHERE (solver, code) = (?, ?)", solver).fetchall()
                db.executemany("UPDATE results SET seed = ? WHERE id = ?", seeds)

    # Rechecks: the current checker's verdicts on stored solutions that no job uses.

    def forget_outdated_rechecks(self, problem: str, code: str) -> None:
        """Delete a problem's rechecks whose inputs have changed, or whose checker's fingerprint is not `code`."""
        statement = f"""DELETE FROM rechecks WHERE (code != ? OR inputs NOT IN {_CURRENT}) AND ? = (
            SELECT problem FROM results r JOIN instances i ON i.id = instance_id WHERE r.id = rechecks.result)"""
        self._change(statement, code, problem)

    def without_recheck(self, problem: str) -> Iterator[tuple[int, str, str | bytes]]:
        """Yield the result id, the instance id and the solution of each unused result that has not been rechecked.

        Only the planned instances of the given problem are considered.
        """
        query = f"""SELECT r.id, instance_id, solution FROM results r JOIN instances i ON i.id = instance_id
            WHERE r.id > ? AND problem = ? AND solution IS NOT NULL
            AND EXISTS (SELECT 1 FROM jobs WHERE jobs.instance_id = r.instance_id)
            AND NOT EXISTS (SELECT 1 FROM jobs WHERE {_SAME_CALL} AND result = r.id)
            AND NOT EXISTS (SELECT 1 FROM rechecks WHERE result = r.id) ORDER BY r.id LIMIT {_PAGE}"""
        return self._in_pages(query, problem)

    def add_rechecks(self, code: str, rechecks: Iterable[Recheck]) -> None:
        """Store the verdicts of the checker with the fingerprint `code`."""
        with self._transaction() as db:
            ids = _IdsOfInputs(db)
            rows = [(result, code, value, ids[encoded_inputs(inputs)]) for result, value, inputs in rechecks]
            db.executemany("REPLACE INTO rechecks VALUES (?, ?, ?, ?)", rows)

    def _change(self, statement: str, *arguments: object) -> None:
        """Run one statement as a transaction of its own."""
        with self._transaction() as db:
            db.execute(statement, arguments)

    def _in_pages(self, query: str, *arguments: object) -> Iterator[Any]:
        """Yield a query's rows page by page, so that the caller can write between them.

        The query's first parameter receives the first column of the last row so far.
        """
        last = 0
        while page := self._select(query, last, *arguments):
            last = page[-1][0]
            yield from page


class _IdsOfInputs(dict[str, int]):
    """Maps the JSON of a list of inputs that has just been observed to its id, and stores the list as current."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db

    def __missing__(self, text: str) -> int:
        self._db.execute("INSERT INTO inputs (list) VALUES (?) ON CONFLICT (list) DO UPDATE SET current = 1", [text])
        self[text] = self._db.execute("SELECT id FROM inputs WHERE list = ?", [text]).fetchone()[0]
        return self[text]


def _insertion(table: str, columns: Sequence[str]) -> str:
    return f"INSERT INTO {table} ({', '.join(columns)}) VALUES ({', '.join('?' * len(columns))})"
