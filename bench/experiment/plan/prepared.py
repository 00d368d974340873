"""A solver, baseline or family, frozen at the time when the plan was made."""

from dataclasses import dataclass
from pathlib import Path

from bench.execution.inputs.events import Stamp, stamp_of
from bench.model.registry.entries import Entry


@dataclass
class PreparedEntry:
    """A solver, baseline or family that has been fingerprinted and pickled, ready to be sent to a worker."""

    entry: Entry
    label: str
    shipped: bytes  # pickled
    fingerprint: str
    sources: dict[Path, Stamp | None]  # the files of its code, as they were when the plan was made
    randomised: bool  # it takes `rng`, or a run has shown that it depends on chance
    may_be_randomised: bool  # it is not declared pure, and a second repeat has yet to show whether its answers vary

    def edited(self) -> Path | None:
        """Return a source file that has changed since the plan was made, or None if there is none."""
        return next((file for file, stamp in self.sources.items() if stamp_of(file) != stamp), None)
