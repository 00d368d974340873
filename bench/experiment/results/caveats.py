"""Word the warnings that a reader of an experiment's results needs."""

from collections.abc import Iterator

import pandas as pd

from bench.experiment.results.evidence import InstanceEvidence


def note_on_earlier_best(instance: InstanceEvidence) -> str:
    """Return a note on where an instance's best value comes from, or "" if a row of the experiment shows that value."""
    best = instance.optimum.best
    solvers = [solver for solver, value in instance.earlier.items() if value == best]
    if not solvers or any(run.outcome.value == best for run in instance.finished.values()):
        return ""
    return f"the best solution is one that {solvers[0]} found in an earlier run into this folder"


def notes_on_copies(runs: pd.DataFrame) -> Iterator[str]:
    """Yield a warning for each family in which a suite holds the same instance more than once."""
    slots = runs[["suite", "family", "kind", "instance", "instance_id"]].drop_duplicates()
    counts = slots.groupby(["suite", "family", "kind"], sort=False)["instance_id"].agg(["size", "nunique"])
    for _, family, kind, held, distinct in counts[counts["nunique"] < counts["size"]].reset_index().to_numpy():
        how_many = "are all the same" if distinct == 1 else f"include copies, and only {distinct:,} are distinct"
        hint = ". Does the family take all its randomness from rng?" if distinct == 1 and kind == "random" else ""
        yield f"the {held:,} instances of {family} {how_many}. Copies count once in every table and test{hint}"
