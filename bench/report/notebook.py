"""The report's figures and summary tables, for use in a notebook."""

from collections.abc import Iterator, Mapping
from html import escape
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from bench.errors import unknown
from bench.experiment.results.loaded import StoredResults
from bench.experiment.store.reader import Store
from bench.report.document.blocks import Text, charts_of
from bench.report.document.style import styled
from bench.report.parts.tables import brief_tables
from bench.report.parts.worst import failed_rows, worst_rows
from bench.report.sections import sections


class Figures(Mapping[str, Figure]):
    """The figures of a report, by name. Each lookup draws a new figure, which the caller may change."""

    def __init__(self, results: StoredResults) -> None:
        with Store(results.folder) as store:
            runs = results.working.runs
            parts = sections(results, store, worst_rows(runs), failed_rows(runs), [])
        self._charts = {chart.name: chart for chart in charts_of(parts)}

    def __getitem__(self, name: str) -> Figure:
        if name not in self._charts:
            raise KeyError(str(unknown("figure", name, self._charts)))
        with styled():
            figure = self._charts[name].draw()
            figure.draw_without_rendering()  # ticks are created on drawing, which must happen within the style
        return figure

    def __contains__(self, name: Any) -> bool:
        return name in self._charts

    def __iter__(self) -> Iterator[str]:
        return iter(self._charts)

    def __len__(self) -> int:
        return len(self._charts)

    def __repr__(self) -> str:
        return f"<Figures: {', '.join(self)}>"


def summary_html(results: StoredResults) -> str:
    """Return each problem's brief tables as HTML, which is how a notebook displays results."""
    parts = []
    for block in brief_tables(results):
        if isinstance(block, Text):
            parts.append(f"<p>{escape(block.text)}</p>")
            continue
        cells = pd.DataFrame([[cell.text for cell in row] for row in block.rows], columns=block.full_headings())
        tag = "p" if block.totals else "h4"
        parts.append(f"<{tag}>{escape(block.caption)}</{tag}>{cells.to_html(index=False, border=0)}")
    return "".join(parts) or escape(repr(results))
