"""Tools for writing a reader, which is a function from a file's text to instances. See `bench.reader`.

Unless the user names a format, every reader is tried on a file, and the file is refused if two readers accept it. So a
reader raises `bench.InputError` on a text that has another layout. It raises `Ambiguous` on a text that has its layout
but could mean two things, and its message then names the option that settles the matter.

- For a text of numbers: `Lines`, `number` and the type `Number`.
- For rows as spreadsheets save them: `separators`, `split_rows`, `is_comment`, `numeric`, `counts_up` and `numbers_in`;
  and for a table of points, `is_xy_header` and `read_xy_table`.
- To say how the format `table` reads a problem: `declare_table`.
- To tell one format from the others: `no_mark`, `is_named` and `require_named`.
- To inform the user: `assume`, `note_published` and `located`.
- To refuse a huge instance before allocating it: `require_size`.
"""

from bench.errors import Ambiguous, located
from bench.formats.delimited import is_xy_header, numbers_in, read_xy_table, split_rows
from bench.formats.lines import Lines, is_comment
from bench.formats.remarks import assume, is_named, no_mark, note_published, require_named
from bench.formats.tables.layout import declare_table
from bench.formats.tables.sheet import counts_up, numeric, separators
from bench.formats.text import Number, number
from bench.limits import require_size

__all__ = [
    "Ambiguous",
    "Lines",
    "Number",
    "assume",
    "counts_up",
    "declare_table",
    "is_comment",
    "is_named",
    "is_xy_header",
    "located",
    "no_mark",
    "note_published",
    "number",
    "numbers_in",
    "numeric",
    "read_xy_table",
    "require_named",
    "require_size",
    "separators",
    "split_rows",
]
