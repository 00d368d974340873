"""Use a folder of solution files as a solver, so that another author's solutions pass the same checker as ours."""

from dataclasses import dataclass
from pathlib import Path

from bench.errors import InputError, Invalid, Skip
from bench.execution.calls.budget import current_budget
from bench.formats.solutions import SolutionFormat
from bench.formats.text import decode
from bench.model.problem import Problem


@dataclass(frozen=True)
class SolutionFiles:
    """A solver function that returns the solution in the file which comes with the call."""

    path: str  # with the placeholder {name}
    folder: Path  # to which the path is relative
    format: SolutionFormat

    def __call__(self, instance: Problem) -> object:
        """Return the file's solution. Raise Skip if there is no file, and Invalid if its stated value is false."""
        budget = current_budget()
        assert budget is not None
        name, content = budget.origin.file_name, budget.origin.content
        if content is None:
            raise Skip(f"there is no file {name}" if name else "the instance has no name, so it has no solution file")
        try:
            stated = self.format.from_file(decode(content, name), name, instance)
            if stated.values and stated.solution is not None:
                stated.require_stated_value(instance, instance.value(stated.solution))
        except (Invalid, InputError) as error:
            raise Invalid(f"{name}: {error}") from None
        return stated.solution
