"""An entry as it was when the plan was made."""

from dataclasses import dataclass
from pathlib import Path

from bench.execution.inputs.events import Stamp, stamp_of
from bench.model.registry.entries import Entry


@dataclass
class Prepared:
    """A solver, baseline or family, ready to be sent to a worker."""

    entry: Entry
    label: str
    shipped: bytes
    fingerprint: str
    sources: dict[Path, Stamp | None]  # the files of its code, as they were when the plan was made
    randomised: bool  # it takes `rng`, or has been seen to rest on chance
    is_on_trial: bool  # it is a user's, and a second repeat is still to show whether its answers vary

    def edited(self) -> Path | None:
        """A file of its that has been written since. A process that starts now would load other code."""
        return next((file for file, stamp in self.sources.items() if stamp_of(file) != stamp), None)
