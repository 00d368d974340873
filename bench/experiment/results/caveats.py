"""What a reader of an experiment's figures must be warned of, in words."""

from collections.abc import Iterator

import pandas as pd

from bench.experiment.store.records import Replay


def notes_on_replay(solver: str, replay: Replay, is_called_again: bool) -> Iterator[str]:
    """`is_called_again` says that the suite calls the solver more than once on an instance."""
    if replay.differs and replay.keeps_state:
        yield (
            f"{solver} keeps state between calls, so its answers depend on the order of the runs and on --jobs, "
            "and they do not replay"
        )
    elif replay.differs:
        yield (
            f"the runs of {solver} do not replay, as a second call gave another answer. Take all randomness from rng, "
            "and keep no state between calls"
        )
    if replay.speeds_up and is_called_again:
        yield (
            f"{solver} keeps state between calls, such as a cache: a second call on an instance takes under a tenth "
            "of the time, so its times under min_time or repeats are too short"
        )


def notes_on_copies(runs: pd.DataFrame) -> Iterator[str]:
    """One for each family in which a suite holds the same instance more than once."""
    slots = runs.drop_duplicates(["suite", "family", "instance", "instance_id"])
    counts = slots.groupby(["suite", "family", "kind"], sort=False)["instance_id"].agg(["size", "nunique"])
    for _, family, kind, held, distinct in counts[counts["nunique"] < counts["size"]].reset_index().to_numpy():
        how_many = "are all the same" if distinct == 1 else f"include copies, and only {distinct:,} are distinct"
        hint = ". Does the family take all its randomness from rng?" if distinct == 1 and kind == "random" else ""
        yield f"the {held:,} instances of {family} {how_many}. Copies count once in every table and test{hint}"
