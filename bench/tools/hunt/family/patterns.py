"""A family in k that a hunt has found and checked, and the plugin that it is saved as."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from bench.model.problem import Problem
from bench.search.space.encoding import EncodedInstance
from bench.search.space.layout import Layout
from bench.tools.hunt.family.polynomials import K, at, expression, limit_of_ratio

# Small values of k, odd and even ones, and large ones. A family must hold from one of the first on.
CHECKED = (*range(1, 13), 16, 25, 50, 99, 100, 101, 997, 1000, K, 12_345, 10**5, 10**6, 10**6 + 3)
_LATEST_START = 101
_FEWEST_LARGE = 3  # values of k beyond that start

Values = Callable[[Problem], tuple[int, int] | None]  # the solver's and the reference's, if both are sure


@dataclass(frozen=True)
class Pattern:
    """Numbers are polynomials, each held as its value at k = K."""

    layout: Layout
    family: EncodedInstance
    value: int
    optimum: int
    checked: list[int]

    @property
    def limit(self) -> Fraction | float:
        return limit_of_ratio(self.value, self.optimum)

    @property
    def depends_on_k(self) -> bool:
        """Whether its ratio does. Otherwise one member says as much as the family."""
        first, *others = ((at(self.value, k), at(self.optimum, k)) for k in self.checked)
        return any(value * first[1] != first[0] * optimum for value, optimum in others)

    def first_k(self, is_bad_enough: Callable[[int, int], bool]) -> int:
        """The least k whose value and optimum are bad enough, or the largest checked k if there is none.

        It is found by bisection, which assumes that the ratio gets worse as k grows. It need not be a checked k.
        """

        def is_bad_enough_at(k: int) -> bool:
            return is_bad_enough(at(self.value, k), at(self.optimum, k))

        values_of_k = range(self.checked[0], self.checked[-1])
        return values_of_k.start + bisect_left(values_of_k, True, key=is_bad_enough_at)

    def draft_at(self, k: int) -> EncodedInstance:
        return draft_at(self.family, k)

    def fields(self) -> dict[str, Any]:
        """As in an instance's JSON, with a Python expression for each number."""
        return {name: _expressions(field) for name, field in self.layout.built(self.family).to_dict().items()}

    def record(self) -> dict[str, Any]:
        return {
            "instance": {"problem": self.layout.problem.problem, **self.fields()},
            "value": expression(self.value),
            "optimum": expression(self.optimum),
            "limit": str(self.limit),
            "checked": self.checked,
        }

    def plugin(self, statement: str) -> str:
        """The text of `family.py`."""
        problem, least = self.layout.problem, self.checked[0]
        fields = "".join(f'        "{name}": {_code(field)},\n' for name, field in self.fields().items())
        needs = (
            ""
            if problem.__module__.startswith("bench.")
            else f" Name the plugin that defines {problem.problem} before this one."
        )
        trials = [{"k": k} for k in dict.fromkeys((least, 101, 1000))]
        return (
            f'"""A family that bench hunt found.{needs}"""\n\nfrom bench import InputError, family\n\n\n'
            f'@family("{problem.problem}", adversarial=True, trials={trials})\n'
            f"def found(k: int = 1000):\n    {statement!r}\n"
            f'    if k < {least}:\n        raise InputError("k must be at least {least}")\n'
            f"    return {{\n{fields}    }}\n"
        )


def draft_at(family: EncodedInstance, k: int) -> EncodedInstance:
    return family._replace(numbers=[at(number, k) for number in family.numbers])


def checked_pattern(layout: Layout, family: EncodedInstance, values_of: Values) -> Pattern | None:
    """The family with its value and optimum, if the real solver and the baseline confirm those from some small k on.

    The check ends at a large k at which they give no sure values, as where a model's numbers leave the trusted range.
    """
    if (polynomials := values_of(layout.built(family))) is None or min(polynomials) < 0:
        return None
    checked: list[int] = []
    for k in CHECKED:
        draft = draft_at(family, k)
        in_range = layout.shape(draft).clamped(draft.numbers) == draft.numbers
        instance = layout.build(draft) if in_range else None
        found = None if instance is None else values_of(instance)
        if found == tuple(at(polynomial, k) for polynomial in polynomials):
            checked.append(k)
        elif k < _LATEST_START:
            checked.clear()
        elif found is None:
            break
        else:
            return None
    if sum(k > _LATEST_START for k in checked) < _FEWEST_LARGE:
        return None
    return Pattern(layout, family, *polynomials, checked)


def _expressions(field: Any) -> Any:
    return [_expressions(entry) for entry in field] if isinstance(field, list) else expression(field)


def _code(field: Any) -> str:
    return f"[{', '.join(map(_code, field))}]" if isinstance(field, list) else str(field)
