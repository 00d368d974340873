"""Export a report's tables and figures as files for a paper."""

from collections.abc import Collection, Sequence
from pathlib import Path

from bench.report.document import latex
from bench.report.document.blocks import Section, Table, Text, charts_of, flattened
from bench.report.document.markdown import markdown
from bench.report.document.style import styled

_PRINT_DOTS_PER_INCH = 300


def export(folder: Path, sections: Sequence[Section], methods: Text, formats: Collection[str]) -> list[str]:
    """Write the tables into `tables/` and the charts into `figures/`, and return the files' paths within `folder`."""
    tables: dict[str, Table | Text] = {"methods": methods}
    tables |= {block.name: block for block in flattened(sections) if isinstance(block, Table)}
    files: dict[str, str] = {}
    if "latex" in formats:
        files |= {f"{name}.tex": latex.latex(block) for name, block in tables.items()}
        files["all.tex"] = latex.document(tables)
    if "markdown" in formats:
        files |= {f"{name}.md": markdown(block) for name, block in tables.items()}
    for name, text in files.items():
        (folder / "tables").mkdir(exist_ok=True)
        (folder / "tables" / name).write_text(text, "utf-8")
    written = [f"tables/{name}" for name in files]
    if (pictures := {"pdf", "svg", "png"}.intersection(formats)) and (charts := charts_of(sections)):
        (folder / "figures").mkdir(exist_ok=True)
        for chart in charts:
            with styled():
                figure = chart.draw()
                for suffix in pictures:
                    figure.savefig(folder / "figures" / f"{chart.name}.{suffix}", dpi=_PRINT_DOTS_PER_INCH)
        (folder / "figures" / "captions.txt").write_text("".join(f"{c.name}: {c.caption}\n" for c in charts), "utf-8")
        written += ["figures/captions.txt", *(f"figures/{c.name}.{suffix}" for c in charts for suffix in pictures)]
    return written
