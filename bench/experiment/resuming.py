"""Resuming a run: finding the stored results that are outdated, saying why, and rechecking unused solutions."""

import logging
from collections.abc import Iterator
from functools import lru_cache, partial

from bench.errors import warn
from bench.execution.inputs.states import HOME, Input, InputKind
from bench.execution.pool.scheduler import Pool
from bench.experiment import tasks
from bench.experiment.store.writer import StoreWriter
from bench.model.problem import Problem
from bench.model.registry.fingerprints.fingerprint import fingerprint_of_checker

Changes = dict[int, Input]  # maps the id of each outdated list of inputs to an input in it that has changed

_REASONS = {  # the words for the reasons that `StoreWriter.outdated` gives, other than a changed input
    "code": "its code has changed, or a library or ratiobench has",
    "origin": "the name or the file that it is given has changed",
    "error": "an error is always tried again",
    "unknown inputs": "the store does not say which files it read",
    "limits": "its limits or seed have changed",
}

log = logging.getLogger("bench")


def changed_inputs(store: StoreWriter, workers: Pool) -> Changes:
    """Compare the stored inputs with their present states, and return what has changed.

    A worker reads the states, because its files and variables may differ from this process's.
    """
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
    """Log how many stored runs are reused, and why any others are computed again."""
    done, total = store.counts()
    if done:
        log.info(f"Reusing {done:,} of {total:,} runs.")
    for solver, reason, inputs, count in store.outdated():
        why = f"{_in_words(changes[inputs])} has changed" if reason == "inputs" else _REASONS[reason]
        log.info(f"Rerunning {solver} on {count:,} stored {'run' if count == 1 else 'runs'}: {why}.")


def warn_of_changes_during_the_run(store: StoreWriter, workers: Pool) -> None:
    """Warn about each solver that read an input which has changed since."""
    changes = changed_inputs(store, workers)
    changed = {solver: changes[number] for number, solver in store.inputs_of_jobs() if number in changes}
    for solver, change in changed.items():
        warn(
            f"{_in_words(change)} changed during the run, and {solver} reads it. Run again to bring its rows up to date"
        )


def recheck_earlier_solutions(problem: type[Problem], store: StoreWriter, workers: Pool) -> None:
    """Run the current checker on the stored solutions that no job uses, so that valid ones count as best known."""
    code, content = fingerprint_of_checker(problem), lru_cache(maxsize=1)(store.content)
    store.forget_outdated_rechecks(problem.problem, code)

    def pending() -> Iterator[tuple[object, tuple[int, bytes, str | bytes]]]:
        for result, instance_id, solution in store.without_recheck(problem.problem):
            yield len(content(instance_id)).bit_length(), (result, content(instance_id), solution)

    workers.complete(tasks.recheck, pending, partial(store.add_rechecks, code))


def _in_words(changed: Input) -> str:
    """Describe an input for a message, as in "the file data.csv"."""
    name = changed.name.removeprefix(f"{HOME}/")
    return {
        InputKind.VARIABLES_OF: f"a variable that {name} may read",
        InputKind.ENVIRONMENT: "the environment",
        InputKind.WORKING_FOLDER: "the working folder",
        InputKind.PROJECT: "the folder of the code",
    }.get(InputKind(changed.kind), f"the {changed.kind} {name}")
