import os
from pathlib import Path

import pytest
from hypothesis import settings

import bench
from bench.model.definitions import definitions
from bench.model.registry.catalog import Catalog
from bench.model.registry.decorators import declared, note_change
from bench.model.registry.plugins import forget
from tests.support.experiment import experiment, rows

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def data():
    if not os.environ.get("BENCH_DATA"):
        pytest.skip("BENCH_DATA does not name a folder of published instances")
    return Path(os.environ["BENCH_DATA"])


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory):
    """The rows of `experiment`, from a plain run."""
    folder = tmp_path_factory.mktemp("undisturbed")
    bench.run(experiment(folder), folder / "out", jobs=1, report=False)
    return rows(folder / "out")


@pytest.fixture(autouse=True)
def _own_folder_and_registry(tmp_path, monkeypatch):
    """Nothing that a test writes or registers reaches the next one."""
    Catalog()
    before, problems = dict(declared), {name: list(versions) for name, versions in definitions.items()}
    monkeypatch.chdir(tmp_path)
    yield
    forget()
    definitions.clear()
    definitions.update(problems)
    declared.clear()
    declared.update(before)
    note_change()
