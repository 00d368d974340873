"""What a problem tells the tools about the instances that they draw for it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from bench.model.fields import Field


@dataclass(frozen=True, eq=False)
class SearchSpace:
    """The instances that hunts, proofs, claims and checks draw for a problem.

    The default follows from the problem's fields. A problem gives another with the class keyword `search`. One whose
    instances are not simply a choice of a number for each entry of each field also overrides the methods.

    Attributes:
        largest_number: The default keeps a checker's products within int64, and a model's coefficients within the
            range in which floating-point solvers are trusted.
        usual_lengths: The lengths that are drawn for each axis other than the size axis. The first is the default.
        axis_options: The option by which a user fixes the length of an axis, where that is not the axis's name.
        optional_axes: The greatest length of each axis that is empty unless the user asks for it.
        may_be_empty: The axes that solvers must expect to have the length 0.
        keeps_its_shape: Whether a search changes only the length of the size axis.
        has_quick_optima: Whether small instances are solved exactly in about a millisecond. Claims and checks then try
            larger ones. They fix their trials beforehand, so they cannot measure this as a hunt does.
    """

    largest_number: int = 10**6
    usual_lengths: Sequence[int] = (4, 3, 2, 1)
    axis_options: Mapping[str, str] = field(default_factory=dict)
    optional_axes: Mapping[str, int] = field(default_factory=dict)
    may_be_empty: tuple[str, ...] = ()
    keeps_its_shape: bool = False
    has_quick_optima: bool = False

    def for_variants(self) -> "SearchSpace":
        """Return the part that a variant of the problem inherits. The rest may not hold under the variant's rules."""
        return SearchSpace(usual_lengths=self.usual_lengths, axis_options=self.axis_options)

    def drawn_fields(self, declared: Mapping[str, Field]) -> dict[str, Field]:
        """Return the fields for which numbers are drawn: all declared ones but lengths and optional fields."""
        return {name: own for name, own in declared.items() if not own.length_of and not own.optional}

    def instance_fields(self, drawn: dict[str, Any]) -> dict[str, Any]:
        """Turn the values of the drawn fields into the fields of an instance."""
        return drawn

    def drawn_values(self, instance: Any) -> dict[str, Any]:
        """Return the values of the drawn fields that give this instance. It is the inverse of `instance_fields`."""
        return dict(instance.fields())

    def axis_lengths(self, instance: Any) -> dict[str, int]:
        """Return the length that each axis of the drawn fields has in an instance."""
        return dict(instance.axis_lengths())

    def tiny_instances(self, problem: Any) -> Iterator[Any] | None:
        """Return the tiny instances on which a claim is tried first, or None to have them derived from the fields.

        A problem's own list can leave out instances that differ only in the order of their entries, and so reach
        larger sizes.
        """
        return None
