"""Describe what a problem's tables look like, so that one reader can serve every problem."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

from bench.formats.tables.headings import COPIES, Heading, heading, matches
from bench.formats.tables.sheet import key
from bench.model.known import known_problems
from bench.model.problem import Problem


class ColumnDefault(NamedTuple):
    """The value of a field whose column a table leaves out."""

    value: int
    warning_words: str  # a pattern; an unused column of numbers with such a word in its heading may be the field


class RowPerPair(NamedTuple):
    """A table with a row for each pair of entries along two axes, such as each worker and task.

    `fill_absent` gets the fields, which hold None for each pair that has no row, and must replace those in place.
    `parsers` has a function from a cell's text to a value for each ragged field along the first axis. It raises
    InputError on a bad text, and returns None if the cell gives no value.
    """

    axes: tuple[str, str]
    fill_absent: Callable[[dict[str, Any]], None]
    parsers: Mapping[str, Callable[[str], object]] = {}


@dataclass(frozen=True)
class TableLayout:
    """How the fields of a problem appear in a table. By default, each field has a column that is named as it is."""

    problem: type[Problem]
    # When a table is taken for this problem although the user has not named it. "ordinary": if it has more of its
    # fields than of any other problem. "distinctive": likewise, and its header rules out the other file formats.
    # "by option": only if an option points to it, because its headings are common to many kinds of table.
    recognition: Literal["distinctive", "ordinary", "by option"] = "ordinary"
    headings: Mapping[str, Heading] = field(default_factory=dict)  # by field; the first spelling names the option
    option_aliases: Mapping[str, str] = field(default_factory=dict)  # from another name for an option to the usual one
    name_columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # by axis: headings of its entries' names
    defaults: Mapping[str, ColumnDefault] = field(default_factory=dict)  # by field
    quantity_is_copies: bool = False  # whether a column such as Qty or Count gives the number of copies of a row
    allows_gaps: bool = False  # whether rows without numbers, such as subheadings, may interrupt a list
    may_end_in_total: bool = False  # whether a last row that is the sum of the others is refused, whatever its name
    # A field with one axis that often has a single entry, which people repeat on every row or give as an option.
    filled_down: str = ""
    # A field with one axis that stands in a labelled row, not in a column. The problem's other field has two axes, and
    # its columns may have any headings. `name_columns` must then list the first of those axes.
    labelled_row: str = ""
    pairs: RowPerPair | None = None  # `name_columns` must then list both of its axes

    @cached_property
    def field_headings(self) -> dict[str, Heading]:
        """The headings of every field: the declared ones, or else the field's own name."""
        return {name: self.headings.get(name) or heading(name, key(name)) for name in self.problem.declared_fields}

    @cached_property
    def required(self) -> list[str]:
        """The fields that a table must have columns for, unless an option gives their value."""
        exempt = {*self.defaults, self.labelled_row}
        return [name for name, own in self.problem.declared_fields.items() if not own.optional and name not in exempt]

    @cached_property
    def options(self) -> set[str]:
        """The names of the options that the format `table` has for this problem."""
        names = {COPIES.name, *self.option_aliases, *(own.name for own in self.field_headings.values())}
        names.update(*self.name_columns.values(), self.pairs.parsers if self.pairs else ())
        return names | {self.filled_down_option} if self.filled_down else names

    @property
    def filled_down_option(self) -> str:
        """The option that says whether a repeated value is one entry or many. It is the plural of the field's axis."""
        return f"{self.axes(self.filled_down)[0]}s" if self.filled_down else ""

    @property
    def can_have_copies(self) -> bool:
        """Whether a column may give the number of copies of each row. No field may then refer to rows by position."""
        fields = self.problem.declared_fields
        refers_to_rows = any(
            own.of or own.length_of or self.problem.size_axis in own.axes[1:] for own in fields.values()
        )
        return not (refers_to_rows or self.pairs or matches(list(fields), COPIES))

    def axes(self, name: str) -> tuple[Any, ...]:
        """Return the axes of a field."""
        return self.problem.declared_fields[name].axes

    def has_numbered_columns(self, name: str) -> bool:
        """Return whether a field spreads over several columns, such as places_1 and places_2."""
        return len(self.axes(name)) == 2 and not (self.pairs and self.axes(name) == self.pairs.axes)

    def takes_value(self, name: str) -> bool:
        """Return whether an option may give the value of a field, in place of a column."""
        return not self.axes(name) or name == self.filled_down


_declared: dict[type[Problem], TableLayout] = {}


def declare_table(problem: type[Problem], **layout: Any) -> None:
    """Declare how a problem's tables are laid out. The keywords are the attributes of `TableLayout`.

    A variant of the problem does not inherit the declaration.
    """
    _declared[problem] = TableLayout(problem, **layout)


def layout_of(problem: type[Problem]) -> TableLayout:
    """Return the layout that was declared for a problem, or else the default one."""
    return _declared.get(problem) or TableLayout(problem)


def known_layouts() -> list[TableLayout]:
    """Return the layout of every known problem."""
    return [layout_of(problem) for problem in known_problems().values()]
