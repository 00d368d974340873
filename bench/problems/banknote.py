"""The banknote problem: cover a target in every currency with the fewest notes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from typing import Any, Self

import numpy as np

from bench.errors import InputError, Invalid
from bench.model.amounts.numbers import Decimals, IntArray, Numbers, decimals, frozen, listed, require_length
from bench.model.amounts.units import Units
from bench.model.features import correlation
from bench.model.fields import numbers
from bench.model.problem import Bar, Problem
from bench.model.solutions.arrays import as_integers
from bench.problems.search_spaces import BANKNOTE_SPACE


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Banknote(
    Problem,
    name="banknote",
    maximise=False,
    unit="count",
    measure="gap",
    signed=False,
    search=BANKNOTE_SPACE,
    trusted=True,
):
    """`notes` is notes × currencies. A solution lists the indices of the chosen notes.

    >>> Banknote(notes=[[3, 0], [0, 3], [1, 1]], targets=[1, 1]).value([0, 1])
    2
    """

    notes: IntArray = numbers("note", "currency", unit="money")
    targets: IntArray = numbers("currency", unit="money")

    bars_axis = "worth"
    bars_caption = "Each bar is a currency, and the black line its target. A block is a chosen note, with its number."

    def _fill(self, given: dict[str, Any]) -> None:
        """Currencies are never added to each other, so only each one's total must fit 63 bits."""
        worth, needed = decimals("notes", given["notes"], (2,)), decimals("targets", given["targets"])
        currencies = len(needed.digits)
        if len(worth.digits):
            require_length("each of the notes", worth.digits.shape[1], "targets", currencies)
        table = worth.digits.reshape(len(worth.digits), currencies)
        places = max(worth.places, needed.places)
        held = np.empty(table.shape, dtype=np.int64)
        for currency in range(currencies):
            column = Decimals(f"notes, currency {currency}", table[:, currency], worth.places)
            held[:, currency] = column.unrounded(places)
        self._hold(Units(0, {"money": places}), notes=frozen(held), targets=needed.unrounded(places, summed=False))

    @classmethod
    def from_loading(cls, parcels: Numbers, limits: Numbers) -> Self:
        """The mirror of loading the most parcels under the limits: the chosen notes are the parcels left behind.

        >>> Banknote.from_loading(parcels=[[3, 1], [2, 2]], limits=[4, 9]).targets.tolist()
        [1, 0]
        """
        given = cls(parcels, limits)
        targets = frozen(np.maximum(given.notes.sum(axis=0) - given.targets, 0))
        return cls.trusted({"notes": given.notes, "targets": targets}, given.units)

    def to_loading(self) -> tuple[list[Any], list[Any]]:
        """The parcels and limits of the mirror problem, in which the notes left over are loaded."""
        if not self.feasible:
            raise InputError("the notes cannot reach the targets, so a limit of the loading form would be negative")
        places = self.units.places_of("money")
        return listed(self.notes, places), listed(self.notes.sum(axis=0) - self.targets, places)

    def complement(self, chosen: Numbers) -> IntArray:
        """Turn a solution of either form into one of the other."""
        return np.flatnonzero(self._times(as_integers(chosen)) == 0)

    @property
    def currencies(self) -> int:
        return len(self.targets)

    @property
    def feasible(self) -> bool:
        return bool(np.all(np.einsum("ij->j", self.notes) >= self.targets))

    def _times(self, solution: IntArray) -> IntArray:
        """1 for each note that is chosen, and 0 for the others."""
        if solution.ndim != 1:
            raise self.misshapen(f"expected a flat list of indices, got shape {solution.shape}")
        if (unknown := (solution < 0) | (solution >= self.size)).any():
            raise Invalid(f"note {solution[unknown.argmax()]} does not exist")
        times = np.bincount(solution, minlength=self.size)
        if times.max(initial=0) > 1:
            raise Invalid(f"note {times.argmax()} is chosen more than once")
        return times

    def evaluate(self, solution: IntArray) -> int:
        reached = self._times(solution) @ self.notes
        if (short := reached < self.targets).any():
            currency = int(short.argmax())
            got, target = (self.units.amount(row[currency], "money") for row in (reached, self.targets))
            raise Invalid(f"currency {currency} falls short: {got} of {target}")
        return len(solution)

    def candidates(self) -> Iterator[tuple[int, ...]]:
        """Yield every choice of notes, the smallest choices first."""
        for count in range(self.size + 1):
            yield from combinations(range(self.size), count)

    def _worst_value(self) -> int:
        return self.size

    def features(self) -> dict[str, float]:
        """Tightness is the largest share of a currency that a target asks for. The first two give the correlation."""
        totals = self.notes.sum(axis=0).tolist()
        shares = [target / total for target, total in zip(self.targets.tolist(), totals) if total]
        return {
            "currencies": self.currencies,
            "tightness": max(shares, default=math.nan),
            "correlation": correlation(self.notes[:, 0], self.notes[:, 1]) if self.currencies > 1 else math.nan,
        }

    def bars(self, solution: IntArray) -> list[Bar]:
        return [
            self._bar("currency", c, [(f"#{note}", self.notes[note, c]) for note in sorted(solution)], target, "money")
            for c, target in enumerate(self.targets)
        ]

    def describe(self, solution: IntArray) -> list[str]:
        money = partial(self.units.amount, unit="money")
        chosen = ", ".join(self.name_of("note", note) for note in sorted(solution.tolist()))
        reached = zip(self.notes[solution].sum(axis=0).tolist(), self.targets.tolist())
        return [f"take: {chosen or 'nothing'}"] + [
            f"{self.name_of('currency', currency)}: {money(got)} for {money(target)}"
            for currency, (got, target) in enumerate(reached)
        ]
