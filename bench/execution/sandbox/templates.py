"""Template processes, which do a solver's imports and compilation once if it needs a new child for every call."""

from dataclasses import dataclass, field

from bench.execution.containment.compilations import Compilation
from bench.execution.inputs.states import Input
from bench.execution.sandbox.child import Leftovers
from bench.execution.sandbox.process import ChildProcess


@dataclass
class Template:
    """What one solver's calls have imported and compiled, and a process that has done both without making a call."""

    modules: dict[str, None] = field(default_factory=dict)  # in the order of their import
    compilations: set[Compilation] = field(default_factory=set)
    may_trace: bool = True
    traced_inputs: frozenset[Input] = frozenset()  # what its calls were seen to read before tracing was given up
    process: ChildProcess | None = None

    def learn(self, leftovers: Leftovers) -> bool:
        """Add what a call has imported and compiled, and return whether any of it is new.

        If so, the template's process is outdated, and is ended.
        """
        before = len(self.modules), len(self.compilations)
        self.modules.update(dict.fromkeys(leftovers.loadable_ahead))
        self.compilations.update(leftovers.compilations)
        if (len(self.modules), len(self.compilations)) == before:
            return False
        self.stop()
        return True

    def stop(self) -> None:
        """End the template's process, if it has one."""
        if self.process is not None:
            self.process.stop()
        self.process = None
