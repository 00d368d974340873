"""Tools for writing a reader, which is a function from a file's text to instances. See `bench.reader`.

Unless the user names a format, every reader is tried on a file, and the file is refused if two readers accept it. So a
reader raises `bench.InputError` on a text that has another layout. It raises `Ambiguous` on a text that has its layout
but could mean two things, and its message then names the option that settles the matter.

- For a text of numbers: `Lines`, `number` and the type `Number`.
- For rows of words, or of cells as in CSV: `split_rows`, `is_comment` and `column_numbers`.
- For points in the plane: `read_points`, with its mark `has_xy_headings`, and `read_distances`.
- To say how the format `table` reads a problem: `declare_table`.
- To tell one format from the others: `no_mark`, `is_named` and `require_named`.
- To inform the user: `assume`, `note_published` and `located`.
- To refuse a huge instance before allocating it: `require_size`.
"""

from bench.errors import Ambiguous, located
from bench.formats.lines import Lines, is_comment, split_rows
from bench.formats.notation import column_numbers
from bench.formats.points import has_xy_headings, read_distances, read_points
from bench.formats.remarks import assume, is_named, no_mark, note_published, require_named
from bench.formats.tables.layout import declare_table
from bench.formats.text import Number, number
from bench.limits import require_size

__all__ = [
    "Ambiguous",
    "Lines",
    "Number",
    "assume",
    "column_numbers",
    "declare_table",
    "has_xy_headings",
    "is_comment",
    "is_named",
    "located",
    "no_mark",
    "note_published",
    "number",
    "read_distances",
    "read_points",
    "require_named",
    "require_size",
    "split_rows",
]
