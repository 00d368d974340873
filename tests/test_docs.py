"""The manual's examples run, its links lead somewhere, and it names everything public."""

import re
import shlex
import shutil

import pytest
import typer

import bench as api
from bench.cli import app
from bench.experiment.analysis.row import COLUMNS
from bench.experiment.plan.config import Config, Suite, built_in_configs, read_config
from bench.experiment.plan.planned import Plan
from bench.model.registry.catalog import Catalog
from bench.model.registry.entries import Family, Reader, Solver
from tests.support.running import ROOT, bench, write

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_examples_and_links(page, tmp_path):
    text = page.read_text()
    for language, title, body in BLOCK.findall(text):
        commands = [shlex.split(line, comments=True)[1:] for line in body.splitlines() if line.startswith("bench ")]
        if language == "perl" and not shutil.which("perl"):
            pytest.skip("Perl is not installed")
        if title:
            (tmp_path / title).write_text(body)
        elif language == "python":
            exec(body, {})
        elif language == "json":
            assert all(api.read(write(tmp_path / "line.json", line)).size for line in body.splitlines())
        for name, *arguments in commands if language in ("sh", "shell") else ():
            assert typer.main.get_command(app).commands[name].make_context(name, list(arguments))
            assert language == "shell" or bench(name, *arguments).code == 0, (name, arguments)
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in re.findall(
            r"^#+-(.*)", target.read_text().lower().replace(" ", "-").replace("'", "").replace("`", ""), re.MULTILINE
        ), anchor


def test_everything_public_is_named():
    def missing(page, names):
        text = (ROOT / "docs" / page).read_text()
        return [name for name in names if not re.search(rf"`(@|bench |\[\[)?{name}\b", text)]

    commands = typer.main.get_command(app).commands
    assert not missing("reference.md", [*COLUMNS, *api.__all__, *commands, *Config.model_fields, *Suite.model_fields])
    for entry in (*Catalog().all(Solver), *Catalog().all(Family)):
        assert not missing("classics.md", missing("algorithms.md", [entry.name]))
    assert not missing("formats.md", [entry.name for entry in Catalog().all(Reader)])


@pytest.mark.parametrize("name", built_in_configs())
def test_the_built_in_configs_are_valid(name):
    assert {suite.config.problem for suite in Plan(read_config(name)).suites} == {"mkp", "supply", "banknote"}
