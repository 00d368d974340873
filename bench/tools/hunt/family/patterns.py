"""Checks a family in k against the real solver, and writes it as JSON or as a plugin."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from bench.model.problem import Problem
from bench.search import EncodedInstance, Layout, Target
from bench.tools.hunt.family.polynomials import K, at, expression, limit_of_ratio

# Small values of k, odd and even ones, and large ones. A family must hold from _LATEST_START on, or earlier.
CHECKED = (*range(1, 13), 16, 25, 50, 99, 100, 101, 997, 1000, K, 12_345, 10**5, 10**6, 10**6 + 3)
_LATEST_START = 101
_FEWEST_LARGE = 3  # the fewest checked values of k above _LATEST_START

Values = Callable[[Problem], tuple[int, int] | None]  # returns the solver's value and the reference, if known


@dataclass(frozen=True)
class Pattern:
    """A checked family in k. Its numbers, `value` and `optimum` are polynomials, each held as its value at k = K."""

    layout: Layout
    family: EncodedInstance
    value: int
    optimum: int
    checked: list[int]

    @property
    def limit(self) -> Fraction | float:
        """The limit of the ratio as k grows."""
        return limit_of_ratio(self.value, self.optimum)

    @property
    def depends_on_k(self) -> bool:
        """Whether the ratio changes with k. If not, a single instance says as much as the family."""
        first, *others = ((at(self.value, k), at(self.optimum, k)) for k in self.checked)
        return any(value * first[1] != first[0] * optimum for value, optimum in others)

    def first_k(self, is_bad_enough: Callable[[int, int], bool]) -> int:
        """Return the least k whose value and optimum are bad enough, or the largest checked k if there is none.

        This uses bisection, which assumes that the ratio gets worse as k grows. The result need not be a checked k.
        """

        def is_bad_enough_at(k: int) -> bool:
            return is_bad_enough(at(self.value, k), at(self.optimum, k))

        values_of_k = range(self.checked[0], self.checked[-1])
        return values_of_k.start + bisect_left(values_of_k, True, key=is_bad_enough_at)

    def limit_score(self, target: Target) -> float:
        """Return the score that corresponds to the limit of the ratio."""
        return target.score_of_figure(float(self.limit))

    def fields(self) -> dict[str, Any]:
        """Return the fields as in an instance's JSON, with a Python expression in k for each number."""
        return {name: _expressions(field) for name, field in self.layout.decode(self.family).to_dict().items()}

    def record(self) -> dict[str, Any]:
        """Return what `--json` prints as `pattern`."""
        return {
            "instance": {"problem": self.layout.problem.problem, **self.fields()},
            "value": expression(self.value),
            "optimum": expression(self.optimum),
            "limit": str(self.limit),
            "checked": self.checked,
        }

    def plugin(self, statement: str) -> str:
        """Return the text of `family.py`, a plugin that registers this family with `statement` as its docstring."""
        problem, least = self.layout.problem, self.checked[0]
        fields = "".join(f'        "{name}": {_code(field)},\n' for name, field in self.fields().items())
        trials = [{"k": k} for k in dict.fromkeys((least, 101, 1000))]
        return (
            f'"""A family that bench hunt found. If a plugin defines {problem.problem}, name that plugin first."""\n\n'
            "from bench import InputError, family\n\n\n"
            f'@family("{problem.problem}", adversarial=True, trials={trials})\n'
            f"def found(k: int = 1000):\n    {statement!r}\n"
            f'    if k < {least}:\n        raise InputError("k must be at least {least}")\n'
            f"    return {{\n{fields}    }}\n"
        )


def encoded_at(family: EncodedInstance, k: int) -> EncodedInstance:
    """Return a family's instance for a value of k."""
    return family._replace(numbers=[at(number, k) for number in family.numbers])


def checked_pattern(layout: Layout, family: EncodedInstance, values_of: Values) -> Pattern | None:
    """Check that the solver's value and the optimum follow polynomials from some small k on.

    Returns the checked family, or None if they do not. The check stops at the first large k for which the values are
    not proven, as happens when the numbers are too large for a floating-point solver.
    """
    if (polynomials := values_of(layout.decode(family))) is None or min(polynomials) < 0:
        return None
    checked: list[int] = []
    for k in CHECKED:
        encoded = encoded_at(family, k)
        in_range = layout.shape(encoded).clamped(encoded.numbers) == encoded.numbers
        instance = layout.decode_if_valid(encoded) if in_range else None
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
