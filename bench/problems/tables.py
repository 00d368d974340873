"""How tables of the knapsack, supply and banknote problems are laid out, and the headings that people give them."""

from contextlib import suppress
from typing import Any

from bench.errors import InputError, shorten
from bench.formats import jsonfile
from bench.formats.tables.headings import heading
from bench.formats.tables.layout import ColumnDefault, RowPerPair, declare_table
from bench.formats.tables.reader import announces_itself, parse
from bench.model.registry.decorators import reader
from bench.problems import Banknote, Mkp, Supply


def _parse_discounts(text: str) -> list[Any] | None:
    """Return a supplier's discount steps, which a cell gives as JSON does, or None if the cell says there are none."""
    if text in ("", "0", "-", "none", "None", "null"):
        return None
    with suppress(InputError):
        steps = jsonfile.loads(text)
        if isinstance(steps, list) and all(isinstance(step, list) for step in steps):
            return steps
    raise InputError(
        f"expected [from_quantity, unit_cost] steps, such as [[100, 4], [500, 3]], not {shorten(text, 30)!r}"
    )


def _forbid_absent_shipments(fields: dict[str, Any]) -> None:
    """Make a shipment impossible for each pair that has no row, by a minimum lot above the supplier's maximum."""
    for supplier, prices in enumerate(fields["unit_cost"]):
        # Discounts must be below each of the supplier's unit costs, even one that is never paid.
        unpaid_price = max(price or 0 for price in prices) if fields["discounts"][supplier] else 0
        for consumer, price in enumerate(prices):
            if price is None:
                prices[consumer] = unpaid_price
                fields["fixed_cost"][supplier][consumer] = 0
                fields["minimum"][supplier][consumer] = fields["maximum"][supplier] + 1


_CAPACITY_SYNONYMS = ["max capacity", "knapsack capacity", "total capacity", "weight capacity"]

declare_table(
    Mkp,
    recognition="distinctive",
    headings={
        "weights": heading("weight", "weights", synonyms=["item weight"]),
        "profits": heading("profit", "profits", "value", "values", synonyms=["item profit", "item value"]),
        "capacities": heading("capacity", "capacities", synonyms=[*_CAPACITY_SYNONYMS, "max weight", "weight limit"]),
    },
    option_aliases={"value": "profit"},
    name_columns={"item": ("item", "name"), "knapsack": ("knapsack",)},
    quantity_is_copies=True,
    allows_gaps=True,
    may_end_in_total=True,
    filled_down="capacities",
)

declare_table(
    Supply,
    recognition="distinctive",
    headings={
        "fixed_cost": heading("fixed_cost", "fixed_costs", synonyms=["fixed charge", "setup cost"]),
        "unit_cost": heading("unit_cost", "unit_costs", synonyms=["unit price", "cost per unit", "variable cost"]),
        "minimum": heading(
            "minimum", "min", synonyms=["min lot", "min order", "min quantity", "min qty", "min order quantity", "moq"]
        ),
        "maximum": heading(
            "maximum", "max", synonyms=["max quantity", "max qty", "max supply", "supply", "capacity", "max capacity"]
        ),
        "demands": heading("demand", "demands", synonyms=["total demand"]),
    },
    name_columns={"supplier": ("supplier", "suppliers", "name"), "consumer": ("consumer", "consumers")},
    defaults={"minimum": ColumnDefault(0, "min|minimum|minimal|least|lot|moq")},
    pairs=RowPerPair(("supplier", "consumer"), _forbid_absent_shipments, {"discounts": _parse_discounts}),
)

declare_table(
    Banknote,
    recognition="distinctive",
    headings={"targets": heading("target", "targets")},
    name_columns={"note": ("note", "banknote", "name", "id")},
    quantity_is_copies=True,
    allows_gaps=True,
    labelled_row="targets",
)

for _problem in (Mkp, Supply, Banknote):
    reader(_problem.problem, name="table", recognises=announces_itself)(parse)
