"""Distances for routing problems, given as a matrix or computed from coordinates as in TSPLIB (Reinelt, 1991)."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bench import Convention, InputError, Problem, SearchSpace, Units
from bench.reading import assume

IntArray = NDArray[np.int64]
Floats = NDArray[np.float64]
Distances = Literal["exact", "rounded"] | None  # the readers' option

RULES = ("EUC_2D", "CEIL_2D", "ATT", "GEO", "EXACT_2D")  # the field `rule` is an index into these
EUC_2D, EXACT_2D = RULES.index("EUC_2D"), RULES.index("EXACT_2D")

_LARGEST_COORDINATE = 10**12
_FEWEST_DECIMALS, _MOST_DECIMALS = 6, 15  # of an unrounded distance
_EARTH_RADIUS, _PI = 6378.388, 3.141592  # as TSPLIB has them


class Places(Problem):
    """A base for problems that have either `distances`, or `coordinates` with a `rule` that gives their distances."""

    if TYPE_CHECKING:  # each subclass declares these fields, along an axis of its own
        distances: Any
        coordinates: Any
        rule: int | None

    def validate(self) -> None:
        """Require either distances or coordinates, and coordinates so small that every length fits 63 bits."""
        if (self.coordinates is None) == (self.distances is None):
            raise InputError("give either coordinates or distances")
        if self.distances is not None and self.rule is not None:
            raise InputError("a rule has no meaning beside distances")
        if self.coordinates is not None and np.abs(self.coordinates).max(initial=0) > _LARGEST_COORDINATE:
            raise InputError(f"a coordinate exceeds {_LARGEST_COORDINATE:,}")
        if self.rule == EXACT_2D:
            longest = math.sqrt(2) * _extent(self.coordinates) * 10 ** self.units.places_of("length")
            if 2 * self.size * longest >= 2**63:
                raise InputError("with unrounded distances, a length may exceed 63 bits: use a rule that rounds them")

    def distance(self, starts: ArrayLike, ends: ArrayLike) -> IntArray:
        """Return the distances between two indices, or between arrays of indices, in the instance's integers.

        This builds no matrix, so it suits large instances.
        """
        if self.distances is not None:
            return np.asarray(self.distances[starts, ends])
        lengths = _lengths(self.coordinates[starts], self.coordinates[ends], RULES[self.rule or 0])
        kept = self._kept_decimals
        whole = np.where(np.equal(starts, ends), 0, np.rint(lengths * 10**kept) if kept else lengths).astype(np.int64)
        further = self.units.places.get("length", 0) - kept  # a variant's own lengths may have more decimals
        return np.asarray(whole * 10**further) if further > 0 else whole

    @cached_property
    def _kept_decimals(self) -> int:
        return self._computed_units(self.fields()).value_places

    def matrix(self) -> IntArray:
        """Return the table of all distances, whose memory grows with the square of the size."""
        everyone = np.arange(self.size)
        return self.distance(everyone[:, None], everyone)

    def points(self) -> Floats:
        """Return where to draw each place: at its coordinates, or else by multidimensional scaling of the distances."""
        if self.coordinates is not None:
            return np.asarray(self.coordinates[:, ::-1] if RULES[self.rule or 0] == "GEO" else self.coordinates)
        centring = np.eye(self.size) - 1 / self.size
        spreads, directions = np.linalg.eigh(-centring @ self.distances.astype(float) ** 2 @ centring / 2)
        scaled = directions * np.sqrt(spreads.clip(min=0))
        return np.column_stack([np.zeros(self.size), scaled])[:, :-3:-1]

    def _in_declared_shapes(self, given: dict[str, Any]) -> dict[str, Any]:
        """Turn a rule's name into its index. Fractional coordinates without a rule get unrounded distances."""
        if isinstance(rule := given.get("rule"), str):
            if rule.upper() not in RULES:
                raise InputError(f"unknown rule {rule!r}. Choose from: {', '.join(RULES)}")
            rule = RULES.index(rule.upper())
        if rule is None and are_fractional(_as_points(given.get("coordinates"))):
            rule = EXACT_2D
        return given | {"coordinates": given.get("coordinates"), "rule": rule}

    def _computed_units(self, given: Mapping[str, Any]) -> Units:
        """Return the decimals and the rounding error of unrounded distances.

        A distance keeps six decimals, or more if the whole instance is so small that it needs them. A solution has at
        most two legs for each place, and each leg is off by at most half of the last decimal.
        """
        if given["coordinates"] is None or not np.array_equal(given["rule"], EXACT_2D):
            return Units()
        points = _as_points(given["coordinates"])
        leading_zeros = -1 - math.floor(math.log10(_extent(points) or 1))
        decimals = min(_FEWEST_DECIMALS + max(leading_zeros, 0), _MOST_DECIMALS)
        return Units(decimals, {"length": decimals}, rounding=len(points))

    def _other_conventions(self) -> Iterator[Convention]:
        """Yield the instance with rounded distances if its own are unrounded, and the other way round."""
        if self.rule == EXACT_2D:
            yield Convention(self._with(rule=EUC_2D), "rounded distances", "distances=rounded", f"rule={EUC_2D}")
        elif self.coordinates is not None and RULES[self.rule or 0] in ("EUC_2D", "CEIL_2D"):
            yield Convention(self._with(rule=EXACT_2D), "unrounded distances", "distances=exact", f"rule={EXACT_2D}")

    def _with(self, **changed: Any) -> Self:
        """Return a copy of the instance in which some fields are changed."""
        return type(self)(**self.to_dict() | changed)

    @classmethod
    def _from_saved_json(cls, fields: dict[str, Any]) -> Self:
        """Build an instance from JSON that ratiobench wrote, in which a missing rule means EUC_2D.

        That holds even for fractional coordinates. The instance is kept without a rule, so that its id stays the same.
        """
        if fields.get("coordinates") is None or fields.get("rule") is not None:
            return cls(**fields)
        instance = cls(**fields | {"rule": EUC_2D})
        if are_fractional(instance.coordinates):
            assume(
                f'distances are rounded, as it has the key "format" and no rule ("rule": {EXACT_2D} keeps them exact)'
            )
        return cls.trusted(instance.fields() | {"rule": None}, instance.units)

    def to_dict(self) -> dict[str, Any]:
        """Return the fields for JSON. The rule EUC_2D is spelled out where a missing rule would mean EXACT_2D."""
        needs_rule = self.rule is None and self.coordinates is not None and are_fractional(self.coordinates)
        return super().to_dict() | ({"rule": EUC_2D} if needs_rule else {})

    def _content(self) -> tuple[object, ...]:
        """Return the data that `==` compares, with a missing rule replaced by EUC_2D."""
        return Problem._content(self.trusted(self.fields() | {"rule": self.rule or EUC_2D}, self.units))


class _MetricDistances(SearchSpace):
    """The search space of tables of metric distances. Not every such table arises from coordinates."""

    def for_variants(self) -> SearchSpace:
        """Return this space itself, as a variant has distances too."""
        return self

    def drawn_fields(self, declared: Mapping[str, Any]) -> dict[str, Any]:
        """Return the required fields, and the distances."""
        distances = replace(declared["distances"], optional=False, metric=True)
        return super().drawn_fields(declared) | {"distances": distances}

    def drawn_values(self, instance: Places) -> dict[str, Any]:
        """Return an instance's fields with its table of distances, even if it has only coordinates."""
        return instance.fields() | {"distances": instance.matrix()}


METRIC_DISTANCES = _MetricDistances()


def are_fractional(coordinates: Floats) -> bool:
    """Return whether any coordinate is not a whole number."""
    return bool((coordinates != np.rint(coordinates)).any())


def _as_points(coordinates: Any) -> Floats:
    """Return a user's coordinates as floats, or no points if they are invalid. Other checks then refuse them."""
    with suppress(TypeError, ValueError, OverflowError):
        points = np.asarray(coordinates, dtype=np.float64)
        if points.ndim == 2 and (np.abs(points) <= _LARGEST_COORDINATE).all():
            return points
    return np.empty((0, 2))


def _extent(coordinates: Floats) -> float:
    """Return the longer side of the points' bounding box."""
    return float(np.ptp(coordinates, axis=0).max()) if coordinates.size else 0.0


def _lengths(starts: Floats, ends: Floats, rule: str) -> Floats:
    """Compute distances by TSPLIB's formulas, in its order of operations, as another order may round differently."""
    if rule == "GEO":
        first, second = _radians(starts), _radians(ends)
        across = np.cos(first[..., 1] - second[..., 1])
        apart, together = np.cos(first[..., 0] - second[..., 0]), np.cos(first[..., 0] + second[..., 0])
        cosine = (0.5 * ((1 + across) * apart - (1 - across) * together)).clip(-1, 1)
        return np.asarray(np.floor(_EARTH_RADIUS * np.arccos(cosine) + 1))
    squares = (starts[..., 0] - ends[..., 0]) ** 2 + (starts[..., 1] - ends[..., 1]) ** 2
    if rule == "EXACT_2D":
        return np.asarray(np.sqrt(squares))
    if rule == "EUC_2D":
        return np.asarray(np.floor(np.sqrt(squares) + 0.5))
    return np.asarray(np.ceil(np.sqrt(squares / 10 if rule == "ATT" else squares)))


def _radians(coordinates: Floats) -> Floats:
    """Convert TSPLIB's GEO coordinates to radians. The digits after their decimal point are minutes."""
    degrees = np.trunc(coordinates)
    return np.asarray(_PI * (degrees + 5 * (coordinates - degrees) / 3) / 180)
