"""What a run does with the results of earlier ones: it finds those that are outdated, and checks their solutions."""

import logging
from collections.abc import Iterator
from functools import lru_cache, partial

from bench.errors import warn
from bench.execution.inputs.states import HOME, Input, Kind
from bench.execution.pool.scheduler import Pool
from bench.experiment import tasks
from bench.experiment.store.records import Outdated
from bench.experiment.store.writer import StoreWriter
from bench.model.problem import Problem
from bench.model.registry.fingerprints.fingerprint import fingerprint_of_checker

Changes = dict[int, Input]  # for the id of each list of inputs that is outdated, one of them that has changed

log = logging.getLogger("bench")


def changed_inputs(store: StoreWriter, workers: Pool) -> Changes:
    """Compare the stored inputs with the present. A worker does that, as its files and variables may not be ours."""
    lists, states = store.inputs(), dict[tuple[str, str], str]()
    names = sorted({(each.kind, each.name) for inputs in lists.values() for each in inputs})
    workers.complete(
        tasks.states, lambda: [("states", names)] if names and not states else [], lambda got: states.update(*got)
    )
    changed = {
        number: [each for each in inputs if states[each.kind, each.name] != each.state]
        for number, inputs in lists.items()
    }
    return {number: inputs[0] for number, inputs in changed.items() if inputs}


def mention_reuse(store: StoreWriter, changes: Changes) -> None:
    done, total = store.counts()
    if done:
        log.info(f"Reusing {done:,} of {total:,} runs.")
    for each in store.outdated():
        runs = f"{each.runs:,} stored {'run' if each.runs == 1 else 'runs'}"
        log.info(f"Rerunning {each.solver} on {runs}: {_cause(each, changes)}.")


def warn_of_changes_during_the_run(store: StoreWriter, workers: Pool) -> None:
    changes = changed_inputs(store, workers)
    changed = {solver: changes[number] for number, solver in store.inputs_of_jobs() if number in changes}
    for solver, change in changed.items():
        warn(
            f"{_in_words(change)} changed during the run, and {solver} reads it. Run again to bring its rows up to date"
        )


def recheck_earlier_solutions(problem: type[Problem], store: StoreWriter, workers: Pool) -> None:
    """Have today's checker judge the stored solutions that no job uses, so that the valid ones count."""
    code, content = fingerprint_of_checker(problem), lru_cache(maxsize=1)(store.content)
    store.forget_outdated_rechecks(problem.problem, code)

    def pending() -> Iterator[tuple[object, tuple[int, bytes, str | bytes]]]:
        for result, instance_id, solution in store.without_recheck(problem.problem):
            yield len(content(instance_id)).bit_length(), (result, content(instance_id), solution)

    workers.complete(tasks.recheck, pending, partial(store.add_rechecks, code))


def _cause(outdated: Outdated, changes: Changes) -> str:
    if outdated.has_new_code:
        return "its code has changed"
    if outdated.was_an_error:
        return "an error is always tried again"
    if outdated.lacks_inputs:
        return "the store does not say which files it read"
    if outdated.outdated_inputs in changes:
        return f"{_in_words(changes[outdated.outdated_inputs])} has changed"
    return "its limits or seed have changed"


def _in_words(changed: Input) -> str:
    name = changed.name.removeprefix(f"{HOME}/")
    return {
        Kind.VARIABLES_OF: f"a variable that {name} may read",
        Kind.ENVIRONMENT: "the environment",
        Kind.WORKING_FOLDER: "the working folder",
        Kind.PROJECT: "the folder of the code",
    }.get(Kind(changed.kind), f"the {changed.kind} {name}")
