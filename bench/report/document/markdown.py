"""Tables and paragraphs as Markdown."""

import re

from bench.report.document.blocks import Table, Text, printable


def markdown(*blocks: Table | Text) -> str:
    """Return the blocks as one Markdown text."""
    return "\n\n".join(escape(block.text) if isinstance(block, Text) else _table(block) for block in blocks) + "\n"


def escape(text: str) -> str:
    r"""Escape text so that Markdown shows it literally.

    >>> print(escape("a|b <i> *"))
    a\|b &lt;i&gt; \*
    """
    text = printable(text).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"([\\`*_\[\]|$~@]|^#)", r"\\\1", text)


def _table(table: Table) -> str:
    rules = ["---:" if is_numeric else "---" for is_numeric in table.numeric_columns()]
    rows = [[f"**{escape(cell.text)}**" if cell.bold else escape(cell.text) for cell in row] for row in table.rows]
    lines = [list(map(escape, table.full_headings())), rules, *rows]
    return f"{escape(table.caption)}\n\n" + "\n".join(f"| {' | '.join(line)} |" for line in lines)
