"""`results.sqlite`: the instances, every outcome, and what the current config asks for."""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any, Self

from bench.errors import InputError
from bench.execution.calls.outcome import Outcome
from bench.execution.isolated import Packed
from bench.experiment.store.database import connected, end_journal, start_journal
from bench.experiment.store.lock import require_not_taken_over
from bench.experiment.store.migration import migrate
from bench.experiment.store.records import (
    Answer,
    BaselineBounds,
    Finished,
    FirstRuns,
    Job,
    Replay,
    RunKey,
    Shape,
    SlotRow,
    SuiteSolver,
)
from bench.experiment.store.schema import APPLICATION_ID, FORMAT, RUN_KEY, SCHEMA
from bench.experiment.store.stored import Details, StoredOutcome, decoded_solution
from bench.problems.amounts.numbers import IntArray
from bench.problems.description import Description, described, description_of
from bench.problems.packed import problem_name_in, unpack
from bench.problems.problem import Problem
from bench.registry.guarantee import parse_guarantee

NAME = "results.sqlite"
_PAGE = 500
_COMPUTED = ("results", "details", "features", "replays")  # the tables that a fresh run empties
_ONE_RUN = f"({RUN_KEY}) = (?, ?, ?, ?)"
_FINISHED_RUNS = f"jobs JOIN results r USING ({RUN_KEY}) LEFT JOIN details USING ({RUN_KEY})"
# Those that `FirstRuns` describes, for a problem, a solver and its fingerprint.
_FIRST_RUNS = f"""{_FINISHED_RUNS} JOIN instances ON id = instance_id
    WHERE problem = ? AND solver = ? AND r.code = ? AND done AND repeat = 0
    AND status IN ('ok', 'gave-up', 'invalid', 'error') AND NOT coalesce(uses_clock, 0)"""


class Store:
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
            start_journal(self._db, self.path)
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
        if self._write:
            end_journal(self._db)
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

    def add_instances(self, instances: Iterable[tuple[str | None, Packed]]) -> None:
        """Each with the key of the draw that made it, if one did."""
        with self._transaction() as db:
            for key, packed in instances:
                row = (packed.id, packed.problem, packed.size, packed.units.value_places, packed.content)
                db.execute("INSERT OR IGNORE INTO instances VALUES (?, ?, ?, ?, ?)", row)
                # The content is the same after an edit to a problem's size axis.
                db.execute("UPDATE instances SET size = ?1 WHERE id = ?2 AND size != ?1", (packed.size, packed.id))
                if key is not None:
                    db.execute("REPLACE INTO drawn VALUES (?, ?, ?)", (key, packed.id, packed.units.rounding))

    def drawn(self, key: str) -> tuple[str, int] | None:
        return next(iter(self._select("SELECT instance_id, rounding FROM drawn WHERE key = ?", key)), None)

    def forget_draws(self) -> None:
        with self._transaction() as db:
            db.execute("DELETE FROM drawn")

    def set_plan(
        self,
        problems: Iterable[type[Problem]],
        slots: Iterable[SlotRow],
        suite_solvers: Iterable[SuiteSolver],
        jobs: Iterable[Job],
        meta: dict[str, Any],
        *,
        fresh: bool,
    ) -> None:
        """Replace what is asked for, and mark the jobs whose stored results still stand."""
        with self._transaction() as db:
            for table in ("slots", "entrants", "jobs", *(_COMPUTED if fresh else ())):
                db.execute(f"DELETE FROM {table}")
            descriptions = [(problem.problem, json.dumps(description_of(problem))) for problem in problems]
            db.executemany("REPLACE INTO problems VALUES (?, ?)", descriptions)
            db.executemany(
                "REPLACE INTO meta VALUES (?, ?)", ((k, json.dumps(v, default=str)) for k, v in meta.items())
            )
            db.executemany("INSERT INTO slots VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", slots)
            db.executemany("INSERT INTO entrants VALUES (?, ?, ?, ?, ?, ?)", suite_solvers)
            db.executemany(  # two jobs with one key differ only if they are a baseline's, which gets the higher limits
                f"""INSERT INTO jobs VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, 0)
                ON CONFLICT ({RUN_KEY}) DO UPDATE SET
                time_limit = max(time_limit, excluded.time_limit), min_time = max(min_time, excluded.min_time),
                memory_limit = max(memory_limit, excluded.memory_limit), seed = min(seed, excluded.seed)""",
                jobs,
            )
            db.execute(
                f"""UPDATE jobs SET done = 1 WHERE EXISTS (SELECT 1 FROM results r LEFT JOIN details USING ({RUN_KEY})
                WHERE ({RUN_KEY}) = (jobs.instance_id, jobs.solver, jobs.repeat, jobs.conditions)
                AND r.code = jobs.code AND (r.seed IS NULL OR r.seed = jobs.seed) AND NOT coalesce(went_negative, 0)
                AND coalesce(wrong_units, '') = ''
                AND NOT (jobs.time_limit > r.time_limit AND (r.open OR r.status = 'timeout'))
                AND NOT (jobs.memory_limit > r.memory_limit AND (r.open OR r.status IN ('memory', 'skipped')))
                AND (jobs.time_limit = r.time_limit OR NOT coalesce(uses_clock, 0))
                AND (jobs.baseline OR r.min_time = jobs.min_time)
                AND (jobs.baseline OR jobs.time_limit >= r.time_limit OR r.status = 'timeout'
                    OR coalesce(r.seconds, 0) <= jobs.time_limit)
                AND (jobs.baseline OR jobs.memory_limit >= r.memory_limit OR r.status IN ('memory', 'skipped')))"""
            )
            if fresh:
                db.execute("DELETE FROM instances WHERE id NOT IN (SELECT instance_id FROM slots)")

    def counts(self) -> tuple[int, int]:
        """How many jobs are done, and how many there are."""
        done, total = self._select("SELECT total(done), count(*) FROM jobs")[0]
        return int(done), total

    def seeded_solvers(self) -> set[tuple[str, str]]:
        """The label and the fingerprint of each solver that has a result which rests on a seed."""
        return set(self._select("SELECT DISTINCT solver, code FROM results WHERE seed IS NOT NULL"))

    def outdated(self) -> list[tuple[str, bool, int]]:
        """For stored results that are to be redone: the solver, whether its code changed, and how many they are."""
        return self._select(
            f"""SELECT solver, jobs.code != results.code AS edited, count(*)
            FROM jobs JOIN results USING ({RUN_KEY}) WHERE NOT done GROUP BY solver, edited"""
        )

    def pending(self) -> Iterator[tuple[Job, str, int]]:
        """The jobs to do, each with its instance's problem and size, a page at a time."""
        query = f"""SELECT jobs.rowid, {", ".join(Job._fields)}, problem, size
            FROM jobs JOIN instances ON id = instance_id
            WHERE jobs.rowid > ? AND NOT done ORDER BY jobs.rowid LIMIT {_PAGE}"""
        last = 0
        while page := self._select(query, last):
            last = page[-1][0]
            yield from ((Job._make(row[1:-2]), row[-2], row[-1]) for row in page)

    def add_results(self, results: Sequence[tuple[Job, StoredOutcome]]) -> None:
        keys = [job.key for job, _ in results]
        rows = [job[:-1] + outcome[:-1] for job, outcome in results]  # all but `baseline` and `details`
        details = [job.key + outcome.details for job, outcome in results if outcome.details is not None]
        with self._transaction() as db:
            db.executemany(f"REPLACE INTO results VALUES ({'?, ' * 19}?)", rows)
            db.executemany(f"UPDATE jobs SET done = 1 WHERE {_ONE_RUN}", keys)
            db.executemany(f"DELETE FROM details WHERE {_ONE_RUN}", keys)
            db.executemany(f"REPLACE INTO details VALUES ({'?, ' * 15}?)", details)

    def first_runs(self, problem: str, solver: str, code: str) -> FirstRuns:
        query = f"SELECT count(*), total(seconds), group_concat(DISTINCT suspicion) FROM {_FIRST_RUNS}"
        runs, seconds, suspicions = self._select(query, problem, solver, code)[0]
        return FirstRuns(runs, seconds, set((suspicions or "").split(",")) - {""})

    def some_first_runs(self, problem: str, solver: str, code: str, count: int) -> list[tuple[Job, Answer]]:
        """Those with a suspicion come first, and otherwise the order is that of the instances' hashes."""
        columns = ", ".join(f"jobs.{name}" for name in Job._fields)
        query = f"""SELECT {columns}, status, value, solution FROM {_FIRST_RUNS}
            ORDER BY coalesce(suspicion, '') = '', instance_id LIMIT ?"""
        split = len(Job._fields)
        rows = self._select(query, problem, solver, code, count)
        return [(Job._make(row[:split]), Answer._make(row[split:])) for row in rows]

    def replay(self, problem: str, solver: str, code: str) -> tuple[Replay, int] | None:
        """What came of the last replay of this code, and how many first runs there were then."""
        query = "SELECT differs, speeds_up, keeps_state, runs FROM replays WHERE (problem, solver, code) = (?, ?, ?)"
        for *flags, runs in self._select(query, problem, solver, code):
            return Replay._make(map(bool, flags)), runs
        return None

    def add_replay(self, problem: str, solver: str, code: str, runs: int, replay: Replay) -> None:
        """If the answers differed, the solver's results get their jobs' seeds, to show that they rest on chance."""
        with self._transaction() as db:
            db.execute("REPLACE INTO replays VALUES (?, ?, ?, ?, ?, ?, ?)", (problem, solver, code, runs, *replay))
            if replay.differs:
                db.execute(
                    f"""UPDATE results SET seed = (SELECT seed FROM jobs WHERE done AND ({RUN_KEY})
                    = (results.instance_id, results.solver, results.repeat, results.conditions))
                    WHERE solver = ? AND code = ? AND seed IS NULL""",
                    (solver, code),
                )

    def without_features(self, problem: str, code: str) -> Iterator[tuple[str, bytes]]:
        """The id and content of each of a problem's planned instances whose features this code has not given."""
        query = f"""SELECT rowid, id FROM instances WHERE rowid > ? AND problem = ?
            AND EXISTS (SELECT 1 FROM jobs WHERE instance_id = id)
            AND NOT EXISTS (SELECT 1 FROM features WHERE instance_id = id AND code = ?) ORDER BY rowid LIMIT {_PAGE}"""
        last = 0
        while page := self._select(query, last, problem, code):
            last = page[-1][0]
            yield from ((instance_id, self.content(instance_id)) for _, instance_id in page)

    def add_features(self, code: str, features: Iterable[tuple[str, dict[str, float]]]) -> None:
        with self._transaction() as db:
            db.executemany("REPLACE INTO features VALUES (?, ?, ?)", ((i, code, json.dumps(f)) for i, f in features))

    def features(self) -> dict[str, dict[str, float]]:
        return {i: json.loads(text) for i, text in self._select("SELECT instance_id, features FROM features")}

    def meta(self) -> dict[str, Any]:
        return {key: json.loads(value) for key, value in self._select("SELECT key, value FROM meta")}

    def problems(self) -> dict[str, Description]:
        return {name: json.loads(text) for name, text in self._select("SELECT name, description FROM problems")}

    def slots(self) -> list[tuple[SlotRow, Shape]]:
        columns = ", ".join((*SlotRow._fields, *Shape._fields))
        rows = self._select(f"SELECT {columns} FROM slots JOIN instances ON id = instance_id ORDER BY position")
        split = len(SlotRow._fields)
        return [(SlotRow._make(row[:split]), Shape._make(row[split:])) for row in rows]

    def suite_solvers(self) -> list[SuiteSolver]:
        return [SuiteSolver._make(row) for row in self._select("SELECT * FROM entrants ORDER BY suite, position")]

    def is_repeated(self, suite: int, solver: str) -> bool:
        return bool(self._select("SELECT 1 FROM entrants WHERE (suite, solver, repeat) = (?, ?, 1)", suite, solver))

    def with_negative_values(self) -> set[str]:
        """The problems whose checker has given a negative value in one of the finished jobs."""
        query = f"""SELECT DISTINCT problem FROM {_FINISHED_RUNS} JOIN instances ON id = instance_id
            WHERE done AND (value < 0 OR went_negative)"""
        return {problem for (problem,) in self._select(query)}

    def baseline_bounds(self) -> list[BaselineBounds]:
        query = f"""SELECT problem, solver, instance_id, exact_bound, solver_bound, why_discarded, least, greatest
            FROM {_FINISHED_RUNS} JOIN instances ON id = instance_id JOIN (
                SELECT instance_id, min(value) AS least, max(value) AS greatest
                FROM jobs JOIN results USING ({RUN_KEY}) WHERE done GROUP BY instance_id
            ) USING (instance_id) WHERE done AND baseline"""
        return list(map(BaselineBounds._make, self._select(query)))

    def idle(self) -> set[tuple[int, str]]:
        """Pairs of a suite and a solver that was not named in it, and applies to none of its instances."""
        query = """SELECT suite, solver FROM entrants e WHERE NOT named AND NOT EXISTS (
            SELECT 1 FROM slots s JOIN results r ON (r.instance_id, r.solver) = (s.instance_id, e.solver)
            WHERE s.suite = e.suite AND status != 'skipped')"""
        return set(self._select(query))

    def outcomes(self, instance_id: str) -> dict[RunKey, Finished]:
        """Each finished job on an instance. It comes without its solution."""
        query = f"""SELECT {RUN_KEY}, r.seed, r.time_limit, status, message, seconds, value, guarantee,
            exact_bound, solver_bound, method, machine, {", ".join(Details._fields)}
            FROM {_FINISHED_RUNS} WHERE instance_id = ? AND done"""
        finished = {}
        for row in self._select(query, instance_id):
            key, (seed, time_limit, status, message, seconds, value, stated) = row[:4], row[4:11]
            bounds_method_and_machine, details = row[11:15], row[15:]
            guarantee = None if stated is None else parse_guarantee(stated)
            outcome = Outcome(status, message, seconds, None, value, guarantee, *bounds_method_and_machine)
            if details[0] is not None:
                Details._make(details).fill_in(outcome)
            finished[RunKey._make(key)] = Finished(seed, time_limit, outcome)
        return finished

    def traceback_and_output(self, run: RunKey) -> tuple[str, str]:
        rows = self._select(f"SELECT traceback, output FROM details WHERE {_ONE_RUN}", *run)
        return next(iter(rows), ("", ""))

    def size(self, instance_id: str) -> int:
        return int(self._select("SELECT size FROM instances WHERE id = ?", instance_id)[0][0])

    def content(self, instance_id: str) -> bytes:
        return bytes(self._select("SELECT content FROM instances WHERE id = ?", instance_id)[0][0])

    def instance(self, instance_id: str) -> Problem:
        """If its problem's plugin is not loaded, it has its fields but no checker."""
        content = self.content(instance_id)
        return unpack(content, described(self.problems()[problem_name_in(content)]))

    def solution(self, run: RunKey) -> IntArray | None:
        stored = self._select(f"SELECT solution FROM results WHERE {_ONE_RUN}", *run)[0][0]
        return None if stored is None else decoded_solution(stored)
