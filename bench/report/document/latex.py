"""Tables and paragraphs as LaTeX. A table needs booktabs, and shrinks to the line's width if graphicx is loaded."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import product

from bench.report.document.blocks import Cell, Table, Text, printable

_ROWS_PER_PAGE = 45
_WIDEST = 170  # characters; a table with groups of columns is split before it would shrink further
_SYMBOLS = {
    **{symbol: f"\\{symbol}" for symbol in "&%$#_{}"},
    **{symbol: f"{{{symbol}}}" for symbol in "[]*"},  # after \\, LaTeX would read these as options of the line break
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", '"': "''", "`": r"\textasciigrave{}", "\0": "{}"},
    **{"–": "--", "−": "$-$", "×": r"$\times$", "∞": r"$\infty$", "µ": r"$\mu$", "→": r"$\to$"},
    **{"²": "$^2$", "³": "$^3$", "≥": r"$\geq$", "≤": r"$\leq$", "†": r"$^\dagger$", "‡": r"$^\ddagger$"},
}
_ACCENTS = "\u0300\u0301\u0302\u0303\u0308\u030c\u0327"
# These macros typeset text in a non-Latin script, or its code points if the TeX engine cannot. pdfLaTeX can typeset
# Cyrillic if the T2A encoding is loaded.
_MACROS = r"""\providecommand{\benchscript}[2]{\ifdefined\Umathcode #1\else #2\fi}
\providecommand{\benchcyrillic}[2]{\ifcsname T@T2A\endcsname{\fontencoding{T2A}\selectfont #1}%
\else\benchscript{#1}{#2}\fi}
"""
_PREAMBLE = r"""\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{booktabs,graphicx}
\ifdefined\Umathcode\usepackage{fontspec}\IfFontExistsTF{DejaVu Serif}{\setmainfont{DejaVu Serif}}{}
\else\IfFileExists{t2aenc.def}{\usepackage[T2A,OT1]{fontenc}}{}\fi
"""


def escape(text: str) -> str:
    r"""Escape text so that LaTeX typesets it literally.

    >>> print(escape("a_b & 50% -- é"))
    a\_b \& 50\% -{}- é
    """
    return re.sub(r"[А-яЁё]+|.", lambda match: _escaped(match[0]), re.sub("-(?=-)", "-\0", printable(text)))


def _escaped(piece: str) -> str:
    """Escape one character, or one word in Cyrillic."""
    base, *marks = list(unicodedata.normalize("NFD", piece))
    is_accented_latin = base.isascii() and len(marks) == 1 and marks[0] in _ACCENTS and piece < "ž"
    if piece in _SYMBOLS or piece.isascii() or is_accented_latin:
        return _SYMBOLS.get(piece, piece)
    points = " ".join(f"U+{ord(letter):04X}" for letter in piece)
    return f"\\bench{'cyrillic' if re.match('[А-яЁё]', piece) else 'script'}{{{piece}}}{{({points})}}"


def latex(block: Table | Text) -> str:
    """Return a paragraph or a table as LaTeX. A long or wide table is split into several."""
    if isinstance(block, Text):
        body = escape(block.text) + "\n"
    else:
        pages = product(block.in_parts(_WIDEST), range(0, len(block.rows), _ROWS_PER_PAGE))
        body = "".join(_table(part, start, is_continued=number > 0) for number, (part, start) in enumerate(pages))
    return _MACROS + body if "\\bench" in body else body


def document(names: Iterable[str]) -> str:
    """Return a complete LaTeX document that includes the files with these names, as a preview."""
    inputs = "".join(f"\\input{{{name}}}\n\\clearpage\n" for name in names)
    return f"{_PREAMBLE}\\begin{{document}}\n{inputs}\\end{{document}}\n"


def _table(table: Table, start: int, *, is_continued: bool) -> str:
    """Return one page of a table, beginning at the row `start`."""
    columns = "".join("r" if is_numeric else "l" for is_numeric in table.numeric_columns())
    rules = {row + step for row in table.totals for step in (0, 1)} - {start}
    rows = [
        (r"\midrule " if number in rules else "") + " & ".join(map(_cell, row)) + r" \\"
        for number, row in enumerate(table.rows[start : start + _ROWS_PER_PAGE], start)
    ]
    caption = f"\\caption{{{escape(table.caption)}}}\\label{{tab:{table.name}}}"
    lines = [
        r"\begin{table}[htbp]\centering\small",
        (r"\addtocounter{table}{-1}\caption{Continued.}" if is_continued else caption) + r"\smallskip",
        f"\\setbox0\\hbox{{\\begin{{tabular}}{{{columns}}}\\toprule",
        *_group_headings(table),
        " & ".join(map(escape, table.columns)) + r" \\ \midrule",
        *rows,
        r"\bottomrule\end{tabular}}",
        r"\ifdefined\resizebox\ifdim\wd0>\linewidth\setbox0\hbox{\resizebox{\linewidth}{!}{\box0}}\fi\fi\leavevmode\box0",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _group_headings(table: Table) -> Iterator[str]:
    """Yield the row of headings above a table's groups of columns, and the rules below them, if it has groups."""
    cells, rules, first = [], [], 1
    for title, width in table.column_groups:
        cells.append(f"\\multicolumn{{{width}}}{{c}}{{{escape(title)}}}")
        rules += [f"\\cmidrule(lr){{{first}-{first + width - 1}}}"] if title else []
        first += width
    if cells:
        yield " & ".join(cells) + r" \\ " + "".join(rules)


def _cell(cell: Cell) -> str:
    text = escape(re.sub(r"^-(?=\d)", "−", cell.text) if cell.order is not None else cell.text)
    return f"\\textbf{{{text}}}" if cell.bold else text
