"""The page, the figures and the exports."""

import csv
import shutil
import subprocess
from dataclasses import replace

import pandas as pd
import pytest

import bench as api
from bench.experiment.analysis.summary import measured
from bench.formats.csvfile import unescaped
from bench.model.registry.decorators import declared
from bench.report.document import page as page_module
from bench.report.document.style import SolverStyles, styled
from bench.report.figures.quality import quality_charts
from tests.support.made_up import made_up
from tests.support.running import CASES, bench

NAMES = ["<script>alert(1)</script>", "=1+1", "$_{ & [bold]%", "../../Жадный"]
SUITE = {"problem": "mkp", "family": "pisinger", "params": {"n": [5, 8]}, "count": 2}


def first_item(instance):
    return [0 if item == 0 and instance.weights[0] <= instance.capacities[0] else -1 for item in range(instance.size)]


def legible(monkeypatch):
    """Check every figure of a page: nothing sticks out, no tick labels overlap, and no panel is empty."""
    seen, save = [], page_module._drawn

    def checked(chart):
        with styled():
            figure = chart.draw()
            saved = save(replace(chart, draw=lambda: figure))
            figure.draw_without_rendering()
            inked, paper = figure.get_tightbbox(), figure.bbox_inches.padded(0.02)
            assert paper.contains(inked.x0, inked.y0) and paper.contains(inked.x1, inked.y1), chart.name
            for ax in figure.axes:
                assert ax.has_data() and ax.get_xlabel(), chart.name
                for labels in (ax.get_xticklabels(), ax.get_yticklabels()):
                    level = [label for label in labels if label.get_text() and not label.get_rotation()]
                    boxes = [label.get_window_extent() for label in level]
                    assert all(box.count_overlaps(boxes) == 1 for box in boxes), chart.name
        seen.append(chart.name)
        return saved

    monkeypatch.setattr(page_module, "_drawn", checked)
    return seen


@pytest.fixture(scope="module")
def hostile(tmp_path_factory):
    """A run in which a solver, a family and a file each have awkward names."""
    root, before = tmp_path_factory.mktemp("hostile"), dict(declared)
    for name in NAMES:
        api.solver("mkp", name=name)(first_item)
    shutil.copy(CASES / "mkp-half-tight.json", root / "=1+1 <b>.json")
    suites = [{**SUITE, "name": NAMES[3]}, {"problem": "mkp", "files": str(root / "*.json"), "name": NAMES[0]}]
    api.run(
        {"suite": [{**suite, "solvers": [*NAMES, "max-gi"]} for suite in suites]},
        root / "a" / "b" / "out",
        jobs=1,
        report=False,
    )
    declared.clear()
    declared.update(before)
    with pytest.MonkeyPatch.context() as patch:
        legible(patch)
        result = bench("report", root / "a" / "b" / "out", "--format", "latex,markdown", "--format", "svg")
    return root, root / "a" / "b" / "out", result


@pytest.mark.slow
def test_names_stay_text(hostile):
    root, out, result = hostile
    assert result.code == 0 and all(name in result.out for name in NAMES)
    assert {path for path in root.rglob("*") if path.is_file() and out not in path.parents} == {root / "=1+1 <b>.json"}
    for table in ("runs.csv", "summary.csv"):
        cells = {cell for row in csv.reader((out / table).read_text().splitlines()) for cell in row}
        assert not any(cell.startswith("=") for cell in cells) and set(NAMES) <= set(map(unescaped, cells))
    for file in (out / "report.html", out / "tables" / "mkp-summary.md", out / "figures" / "mkp-spread.svg"):
        assert "<script>alert" not in file.read_text() and "Жадный" in file.read_text()
    assert "max-gi ranks first" in (out / "report.html").read_text()


@pytest.mark.slow
def test_the_latex_compiles(hostile):
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    tables = hostile[1] / "tables"
    (tables / "bare.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{mkp-summary}\end{document}"
    )
    for name in ("all", "bare"):
        log = subprocess.run(
            ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", name], cwd=tables, capture_output=True
        )
        assert log.returncode == 0, log.stdout[-1500:]


@pytest.mark.slow
def test_the_page_in_a_browser(hostile):
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page(viewport={"width": 390, "height": 800})
        troubles, requests = [], []
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda trouble: troubles.append(trouble))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address := (hostile[1] / "report.html").as_uri())
        table = page.locator("#mkp-summary")
        for best_first in (False, True):
            table.get_by_role("button", name="worst").click()
            orders = [float(cell.get_attribute("data-order")) for cell in table.locator("tbody td:nth-child(4)").all()]
            assert orders == sorted(orders, reverse=best_first) and len(set(orders)) > 2
        table.locator("input").fill("max-GI жадный")
        assert table.locator("tbody tr:visible").count() == 1
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        assert all(image.bounding_box()["width"] <= 390 for image in page.locator("img:visible").all())
        assert (troubles, [url for url in requests if not url.startswith("data:")]) == ([], [address])


def test_figures_never_put_a_finite_number_in_place_of_an_infinite_one():
    runs = made_up("supply", {"a": (10, 10), "z": (0, 0)}, {"dear": {"a": [12], "z": [3]}})
    rows = measured(pd.concat([runs.assign(size=[1, 2]), runs[:1].assign(family="g")], ignore_index=True))
    with styled():
        figures = {chart.name: chart.draw() for chart in quality_charts("supply", rows, SolverStyles(["dear"]))}
    written = {name: [text.get_text() for ax in figure.axes for text in ax.texts] for name, figure in figures.items()}
    assert written == {"supply-spread": ["∞"], "supply-size": ["∞", "∞"], "supply-families": ["∞", "1.2000"]}


@pytest.mark.parametrize(
    ("solvers", "suite", "figures", "sentence"),
    [
        (["gi"], SUITE, {"mkp-spread", "mkp-size", "mkp-time"}, "No run failed"),
        (
            ["gi", "max-gi"],
            {"problem": "mkp", "family": "density-trap"},
            {"mkp-spread", "mkp-pareto"},
            "max-gi ranks first",
        ),
        (
            [f"local-search:effort={effort}" for effort in range(1, 21)],
            SUITE,
            {"mkp-profiles", "mkp-pareto", "mkp-size"},
            "The ranking for mkp",
        ),
        (["raises", "raises-too"], SUITE, set(), "8 runs failed with an error"),
    ],
    ids=["one solver", "one instance", "twenty solvers", "all failed"],
)
@pytest.mark.slow
def test_extreme_reports_are_legible(monkeypatch, solvers, suite, figures, sentence):
    for name in ("raises", "raises-too"):
        api.solver("mkp", name=name)(lambda instance: 1 / 0)
    seen = legible(monkeypatch)
    results = api.run({"suite": [{**suite, "solvers": solvers}]}, "out", jobs=1)
    page = (results.folder / "report.html").read_text()
    assert figures <= set(seen) and bool(figures) == bool(seen)
    assert sentence in page and ">nan" not in page
