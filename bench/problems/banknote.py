"""The banknote problem: reach a target in each currency with the fewest notes. See `covering_files.py` for formats."""

import math
from collections.abc import Iterator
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
    """Reach every currency's target with the fewest notes. A solution lists the indices of the chosen notes.

    `notes` holds what each note is worth in each currency.

    >>> Banknote(notes=[[3, 0], [0, 3], [1, 1]], targets=[1, 1]).value([0, 1])
    2
    """

    notes: IntArray = numbers("note", "currency", unit="money")
    targets: IntArray = numbers("currency", unit="money")

    bars_axis = "worth"
    bars_caption = "Each bar is a currency, and the black line its target. A block is a chosen note, with its number."

    def _fill(self, given: dict[str, Any]) -> None:
        """Scale the fields. Currencies are never added to each other, so only each one's own total must fit 63 bits."""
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
        """Convert the problem of loading the most parcels within limits. The chosen notes are those left behind.

        >>> Banknote.from_loading(parcels=[[3, 1], [2, 2]], limits=[4, 9]).targets.tolist()
        [1, 0]
        """
        given = cls(parcels, limits)
        targets = frozen(np.maximum(given.notes.sum(axis=0) - given.targets, 0))
        return cls.trusted({"notes": given.notes, "targets": targets}, given.units)

    def to_loading(self) -> tuple[list[Any], list[Any]]:
        """Return the parcels and limits of the equivalent loading problem, in which the unchosen notes are loaded."""
        if not self.feasible:
            raise InputError("the notes cannot reach the targets, so a limit of the loading form would be negative")
        places = self.units.places_of("money")
        return listed(self.notes, places), listed(self.notes.sum(axis=0) - self.targets, places)

    def complement(self, chosen: Numbers) -> IntArray:
        """Return the indices that are not chosen, which turns a solution of either form into one of the other."""
        return np.flatnonzero(self._times(as_integers(chosen)) == 0)

    @property
    def currencies(self) -> int:
        """The number of currencies."""
        return len(self.targets)

    @property
    def feasible(self) -> bool:
        """Whether all notes together reach every target."""
        return bool(np.all(np.einsum("ij->j", self.notes) >= self.targets))

    def _times(self, solution: IntArray) -> IntArray:
        """Return 1 for each chosen note and 0 for the others. Raises Invalid on an unknown or repeated index."""
        if solution.ndim != 1:
            raise self.misshapen(f"expected a flat list of indices, got shape {solution.shape}")
        if (unknown := (solution < 0) | (solution >= self.size)).any():
            raise Invalid(f"note {solution[unknown.argmax()]} does not exist")
        times = np.bincount(solution, minlength=self.size)
        if times.max(initial=0) > 1:
            raise Invalid(f"note {times.argmax()} is chosen more than once")
        return times

    def evaluate(self, solution: IntArray) -> int:
        """Return the number of chosen notes. Raises Invalid if they miss a target."""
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
        """Return the number of currencies, the tightest target over its total, and the first two's correlation."""
        totals = self.notes.sum(axis=0).tolist()
        shares = [target / total for target, total in zip(self.targets.tolist(), totals) if total]
        return {
            "currencies": self.currencies,
            "tightness": max(shares, default=math.nan),
            "correlation": correlation(self.notes[:, 0], self.notes[:, 1]) if self.currencies > 1 else math.nan,
        }

    def bars(self, solution: IntArray) -> list[Bar]:
        """Return a bar for each currency, with the chosen notes and the target."""
        return [
            self._bar("currency", c, [(f"#{note}", self.notes[note, c]) for note in sorted(solution)], target, "money")
            for c, target in enumerate(self.targets)
        ]

    def describe(self, solution: IntArray) -> list[str]:
        """List the chosen notes, and what they are worth in each currency."""
        money = partial(self.units.amount, unit="money")
        chosen = ", ".join(self.name_of("note", note) for note in sorted(solution.tolist()))
        reached = zip(self.notes[solution].sum(axis=0).tolist(), self.targets.tolist())
        return [f"take: {chosen or 'nothing'}"] + [
            f"{self.name_of('currency', currency)}: {money(got)} for {money(target)}"
            for currency, (got, target) in enumerate(reached)
        ]
