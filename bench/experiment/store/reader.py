"""Queries that read a store: its instances, the runs that the config last asked for, and their outcomes."""

import json
from typing import Any

from bench.execution.calls.outcome import Outcome
from bench.experiment.store.connection import NAME, Connection
from bench.experiment.store.encoding import Details, decoded_solution
from bench.experiment.store.records import Finished, InstanceSummary, RunKey, SuiteInstanceRow, SuiteSolver
from bench.experiment.store.schema import RUN_KEY
from bench.model.amounts.numbers import IntArray
from bench.model.description import Description, described
from bench.model.packed import problem_name_in, unpack
from bench.model.problem import Problem
from bench.model.registry.guarantee import parse_guarantee
from bench.secrets import masked

__all__ = ["NAME", "Store"]

_RESULT_OF_A_RUN = f"(SELECT result FROM jobs WHERE ({RUN_KEY}) = (?, ?, ?, ?))"
_FINISHED_RUNS = """jobs j JOIN results r ON r.id = j.result LEFT JOIN details d ON d.result = r.id"""
_DETAILS = f"SELECT {', '.join(Details._fields)} FROM details WHERE result = ?"
_EARLIER_SOLUTIONS = "results r JOIN rechecks c ON c.result = r.id AND c.value IS NOT NULL"


class Store(Connection):
    """A folder's store, opened for reading."""

    def counts(self) -> tuple[int, int]:
        """Return the number of finished jobs, and the number of all jobs."""
        done, total = self._select("SELECT count(result), count(*) FROM jobs")[0]
        return done, total

    def features(self) -> dict[str, dict[str, float]]:
        """Return the features of each instance, keyed by the instance's id."""
        return {i: json.loads(text) for i, text in self._select("SELECT instance_id, features FROM features")}

    def meta(self) -> dict[str, Any]:
        """Return what the last run recorded about itself, such as its config, versions and machine."""
        return {key: json.loads(value) for key, value in self._select("SELECT key, value FROM meta")}

    def problems(self) -> dict[str, Description]:
        """Return the description of each problem, keyed by the problem's name."""
        return {name: json.loads(text) for name, text in self._select("SELECT name, description FROM problems")}

    def suite_instances(self) -> list[tuple[SuiteInstanceRow, InstanceSummary]]:
        """Return the instances of all suites, in the order of the config."""
        columns = ", ".join((*SuiteInstanceRow._fields, *InstanceSummary._fields))
        rows = self._select(f"SELECT {columns} FROM slots JOIN instances ON id = instance_id ORDER BY position")
        split = len(SuiteInstanceRow._fields)
        return [(SuiteInstanceRow._make(row[:split]), InstanceSummary._make(row[split:])) for row in rows]

    def suite_solvers(self) -> list[SuiteSolver]:
        """Return the solvers and baselines of all suites, in the order of the config."""
        return [SuiteSolver._make(row) for row in self._select("SELECT * FROM entrants ORDER BY suite, position")]

    def with_negative_values(self) -> set[str]:
        """Return the names of the problems whose checker has returned a negative value in a finished job."""
        query = f"""SELECT DISTINCT problem FROM {_FINISHED_RUNS} JOIN instances i ON i.id = j.instance_id
            WHERE value < 0 OR went_negative"""
        return {problem for (problem,) in self._select(query)}

    def refuted_bounds(self) -> dict[tuple[str, str, str], set[str]]:
        """Return the ids of the instances on which a baseline's bound is wrong, by problem, baseline and kind of bound.

        A bound is wrong if a valid solution is better, or if the baseline has discarded it. The kind is "exact_bound"
        or "solver_bound". Those come from different code, so each is judged separately.
        """
        query = f"""SELECT problem, j.solver, i.id, exact_bound, solver_bound, why_discarded, least, greatest
            FROM {_FINISHED_RUNS} JOIN instances i ON i.id = j.instance_id JOIN (
                SELECT instance_id, min(value) AS least, max(value) AS greatest FROM (
                    SELECT instance_id, value FROM results WHERE id IN (SELECT result FROM jobs)
                    UNION ALL SELECT instance_id, c.value FROM {_EARLIER_SOLUTIONS}
                ) GROUP BY instance_id
            ) AS ranges ON ranges.instance_id = i.id WHERE baseline"""
        problems, refuted = self.problems(), dict[tuple[str, str, str], set[str]]()
        for problem, baseline, instance_id, exact, inexact, why_discarded, least, greatest in self._select(query):
            maximise = problems[problem]["maximise"]
            best = greatest if maximise else least
            for kind, bound in (("exact_bound", exact), ("solver_bound", inexact)):
                is_beaten = bound is not None and best is not None and (best > bound if maximise else best < bound)
                if is_beaten or (kind == "solver_bound" and why_discarded):
                    refuted.setdefault((problem, baseline, kind), set()).add(instance_id)
        return refuted

    def idle(self) -> set[tuple[int, str]]:
        """Return the pairs (suite, solver) in which a default solver applied to none of the suite's instances."""
        query = """SELECT suite, solver FROM entrants e WHERE NOT named AND NOT EXISTS (
            SELECT 1 FROM slots s JOIN jobs j ON (j.instance_id, j.solver) = (s.instance_id, e.solver)
            JOIN results r ON r.id = j.result WHERE s.suite = e.suite AND status != 'skipped')"""
        return set(self._select(query))

    def earlier_values(self, maximise: bool) -> dict[str, dict[str, int]]:
        """Return the best values of the valid solutions that no current job uses, by instance id and then by solver."""
        query = f"""SELECT instance_id, solver, {"max" if maximise else "min"}(c.value) FROM {_EARLIER_SOLUTIONS}
            GROUP BY instance_id, solver"""
        values: dict[str, dict[str, int]] = {}
        for instance_id, solver, value in self._select(query):
            values.setdefault(instance_id, {})[solver] = value
        return values

    def outcomes(self, instance_id: str) -> dict[RunKey, Finished]:
        """Return the finished jobs on an instance. Their outcomes come without solutions.

        Each has its job's time limit, unless it used the clock. It then has the limit that it ran under, which can
        differ in a store of format 2.
        """
        query = f"""SELECT j.instance_id, j.solver, j.repeat, conditions, r.seed,
            CASE WHEN uses_clock THEN r.time_limit ELSE j.time_limit END, status, message, seconds, value, guarantee,
            exact_bound, solver_bound, method, machine, d.result
            FROM {_FINISHED_RUNS} WHERE j.instance_id = ?"""
        finished = {}
        for row in self._select(query, instance_id):
            key, (seed, time_limit, status, message, seconds, value, stated) = row[:4], row[4:11]
            bounds_method_and_machine, details = row[11:15], row[15]
            guarantee = None if stated is None else parse_guarantee(stated)
            outcome = Outcome(status, message, seconds, None, value, guarantee, *bounds_method_and_machine)
            if details is not None:
                Details._make(self._select(_DETAILS, details)[0]).fill_in(outcome)
            finished[RunKey._make(key)] = Finished(seed, time_limit, outcome)
        return finished

    def traceback_and_output(self, run: RunKey) -> tuple[str, str]:
        """Return a run's traceback and the end of what it printed. Both are empty unless the run failed."""
        rows = self._select(f"SELECT traceback, output FROM details WHERE result = {_RESULT_OF_A_RUN}", *run)
        traceback, output = next(iter(rows), ("", ""))
        return masked(traceback), masked(output)  # an older store may hold secrets

    def size(self, instance_id: str) -> int:
        """Return an instance's size."""
        return int(self._select("SELECT size FROM instances WHERE id = ?", instance_id)[0][0])

    def content(self, instance_id: str) -> bytes:
        """Return an instance in its packed form."""
        return bytes(self._select("SELECT content FROM instances WHERE id = ?", instance_id)[0][0])

    def instance(self, instance_id: str) -> Problem:
        """Return an instance. If its problem's plugin is not loaded, it has its fields but no checker."""
        content = self.content(instance_id)
        return unpack(content, described(self.problems()[problem_name_in(content)]))

    def solution(self, run: RunKey) -> IntArray | None:
        """Return a finished run's solution, or None if it has none."""
        stored = self._select(f"SELECT solution FROM results WHERE id = {_RESULT_OF_A_RUN}", *run)[0][0]
        return None if stored is None else decoded_solution(stored)
