"""Write a document as one self-contained HTML file, and save its figures as PNG files too."""

import base64
import io
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from bench.report.document.blocks import Chart, Section, charts_of, printable
from bench.report.document.style import styled

_DOTS_PER_INCH = 140


class EmbeddedImage(NamedTuple):
    """A figure as the page holds it, with its width, so that text has the same size in all figures."""

    base64: str
    inches: float


def write_page(path: Path, title: str, subtitle: str, sections: Sequence[Section]) -> None:
    """Write the sections as an HTML page at `path`, and each chart as a PNG file in `figures/` beside it.

    The charts are drawn one after another in this process. Threads would share matplotlib's global settings, and a new
    process cannot import the plugin that draws a problem's own picture.
    """
    images = {}
    for chart in charts_of(sections):
        png, images[chart.name] = _drawn(chart)
        file = path.parent / "figures" / f"{chart.name}.png"
        file.parent.mkdir(exist_ok=True)
        file.write_bytes(png)
    templates = Environment(
        loader=PackageLoader("bench.report.document", "."), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    templates.filters |= {"printable": printable, "kind": lambda block: type(block).__name__}
    page = templates.get_template("page.html").render(title=title, subtitle=subtitle, sections=sections, images=images)
    path.write_text(page, "utf-8")


def _drawn(chart: Chart) -> tuple[bytes, EmbeddedImage]:
    """Draw a chart, and return the contents of its PNG file and the image that the page embeds."""
    with styled(), io.BytesIO() as png:
        figure = chart.draw()
        figure.set_dpi(_DOTS_PER_INCH)
        FigureCanvasAgg(figure).print_png(png)  # type: ignore[no-untyped-call]  # `savefig` would draw it twice
        return png.getvalue(), EmbeddedImage(_embedded(png), figure.get_figwidth())


def _embedded(png: io.BytesIO) -> str:
    """Reduce an image to 256 colours, which makes it about a third of the size, and encode it in base64."""
    with Image.open(png) as image, io.BytesIO() as smaller:
        image.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(smaller, "png")
        return base64.b64encode(smaller.getvalue()).decode()
