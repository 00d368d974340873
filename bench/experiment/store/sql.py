"""Reading `results.sqlite`: the instances, what the config last asked for, and the outcomes that answer it."""

import json
from typing import Any

from bench.execution.calls.outcome import Outcome
from bench.experiment.store.connection import NAME, Connection
from bench.experiment.store.records import BaselineBounds, Finished, RunKey, Shape, SlotRow, SuiteSolver
from bench.experiment.store.schema import RUN_KEY
from bench.experiment.store.stored import Details, decoded_solution
from bench.model.amounts.numbers import IntArray
from bench.model.description import Description, described
from bench.model.packed import problem_name_in, unpack
from bench.model.problem import Problem
from bench.model.registry.guarantee import parse_guarantee
from bench.secrets import masked

__all__ = ["NAME", "Store"]

_RESULT_OF_A_RUN = f"(SELECT result FROM jobs WHERE ({RUN_KEY}) = (?, ?, ?, ?))"
_FINISHED_RUNS = """jobs j JOIN results r ON r.id = j.result LEFT JOIN details d ON d.result = r.id"""
_EARLIER_SOLUTIONS = "results r JOIN rechecks c ON c.result = r.id AND c.value IS NOT NULL"


class Store(Connection):
    def counts(self) -> tuple[int, int]:
        """How many jobs are done, and how many there are."""
        done, total = self._select("SELECT count(result), count(*) FROM jobs")[0]
        return done, total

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

    def with_negative_values(self) -> set[str]:
        """The problems whose checker has given a negative value in one of the finished jobs."""
        query = f"""SELECT DISTINCT problem FROM {_FINISHED_RUNS} JOIN instances i ON i.id = j.instance_id
            WHERE value < 0 OR went_negative"""
        return {problem for (problem,) in self._select(query)}

    def baseline_bounds(self) -> list[BaselineBounds]:
        query = f"""SELECT problem, j.solver, i.id, exact_bound, solver_bound, why_discarded, least, greatest
            FROM {_FINISHED_RUNS} JOIN instances i ON i.id = j.instance_id JOIN (
                SELECT instance_id, min(value) AS least, max(value) AS greatest FROM (
                    SELECT j.instance_id, value FROM {_FINISHED_RUNS}
                    UNION ALL SELECT instance_id, c.value FROM {_EARLIER_SOLUTIONS}
                ) GROUP BY instance_id
            ) AS ranges ON ranges.instance_id = i.id WHERE baseline"""
        return list(map(BaselineBounds._make, self._select(query)))

    def idle(self) -> set[tuple[int, str]]:
        """Pairs of a suite and a solver that was not named in it, and applies to none of its instances."""
        query = """SELECT suite, solver FROM entrants e WHERE NOT named AND NOT EXISTS (
            SELECT 1 FROM slots s JOIN jobs j ON (j.instance_id, j.solver) = (s.instance_id, e.solver)
            JOIN results r ON r.id = j.result WHERE s.suite = e.suite AND status != 'skipped')"""
        return set(self._select(query))

    def earlier_values(self, maximise: bool) -> dict[str, dict[str, int]]:
        """For each instance and solver, the best value of the stored solutions that no job uses, and that are valid."""
        query = f"""SELECT instance_id, solver, {"max" if maximise else "min"}(c.value) FROM {_EARLIER_SOLUTIONS}
            GROUP BY instance_id, solver"""
        values: dict[str, dict[str, int]] = {}
        for instance_id, solver, value in self._select(query):
            values.setdefault(instance_id, {})[solver] = value
        return values

    def outcomes(self, instance_id: str) -> dict[RunKey, Finished]:
        """Each finished job on an instance, under the job's time limit. It comes without its solution.

        In a store of format 2, a result that rests on the clock may have had another limit, which it keeps.
        """
        query = f"""SELECT j.instance_id, j.solver, j.repeat, conditions, r.seed,
            CASE WHEN uses_clock THEN r.time_limit ELSE j.time_limit END, status, message, seconds, value, guarantee,
            exact_bound, solver_bound, method, machine, {", ".join(Details._fields)}
            FROM {_FINISHED_RUNS} WHERE j.instance_id = ?"""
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
        rows = self._select(f"SELECT traceback, output FROM details WHERE result = {_RESULT_OF_A_RUN}", *run)
        traceback, output = next(iter(rows), ("", ""))
        return masked(traceback), masked(output)  # an older store may hold secrets

    def size(self, instance_id: str) -> int:
        return int(self._select("SELECT size FROM instances WHERE id = ?", instance_id)[0][0])

    def content(self, instance_id: str) -> bytes:
        return bytes(self._select("SELECT content FROM instances WHERE id = ?", instance_id)[0][0])

    def instance(self, instance_id: str) -> Problem:
        """If its problem's plugin is not loaded, it has its fields but no checker."""
        content = self.content(instance_id)
        return unpack(content, described(self.problems()[problem_name_in(content)]))

    def solution(self, run: RunKey) -> IntArray | None:
        stored = self._select(f"SELECT solution FROM results WHERE id = {_RESULT_OF_A_RUN}", *run)[0][0]
        return None if stored is None else decoded_solution(stored)
