"""What later runs do to a folder's exported files, its page, and its records in `improved/`."""

import json
from pathlib import Path

import pytest

from bench.errors import BenchWarning
from bench.experiment.store.folder import claimed, replacing
from bench.experiment.store.reader import Store
from tests.support.running import bench, write

OUT = Path("out")


def write_as_a_job(files):
    with claimed(OUT), replacing(OUT, "job") as stage:
        for name, text in files.items():
            write(stage / name, text)


def contents(folder):
    return {str(f.relative_to(folder)): f.read_text() for f in folder.rglob("[!.]*") if f.is_file()}


def test_an_edited_file_is_set_aside_where_another_is_replaced_or_removed():
    write_as_a_job({"replaced": "1", "removed": "1", "a/edited": "1", "edited too": "1"})
    for name in ("a/edited", "edited too"):
        write(OUT / name, "mine")
    with pytest.warns(BenchWarning, match="you have edited a/edited, edited too in out"):
        write_as_a_job({"replaced": "2", "a/edited": "2"})
    kept = {"earlier/1/a/edited": "mine", "earlier/1/edited too": "mine"}
    assert contents(OUT) == {"replaced": "2", "a/edited": "2", **kept}


def test_a_manifest_without_hashes_loses_no_file():
    for name, text in {".job-files": "same\nother\n", "same": "1", "other": "perhaps mine"}.items():
        write(OUT / name, text)
    with pytest.warns(BenchWarning, match="you may have edited other in"):
        write_as_a_job({"same": "1", "other": "2"})
    assert contents(OUT) == {"same": "1", "other": "2", "earlier/1/other": "perhaps mine"}


def run_maxcut(seeds, *options):
    write(Path("g.txt"), "4 4\n1 2 1\n2 3 2\n3 4 3\n1 3 4\n")
    suite = '[[suite]]\nproblem = "maxcut"\nfiles = "g.txt"\nsolvers = ["random"]\nseed = {}\n'
    config = write(Path("c.toml"), "".join(map(suite.format, seeds)))
    result = bench("run", config, "--out", OUT, "--jobs", 1, *options)
    assert result.code == 0, result
    return result.err


@pytest.mark.slow
def test_exported_files_stay_and_are_marked_once_the_results_change():
    run_maxcut([1], "--no-report")
    assert bench("report", OUT, "--format", "latex,png").code == 0
    table = write(OUT / "tables" / "maxcut-instances.tex", "my own words")
    files = [*OUT.glob("tables/*"), *OUT.glob("figures/*")]
    before, page = [file.read_bytes() for file in files], (OUT / "report.html").read_bytes()

    assert "out of date" not in run_maxcut([1], "--no-report")
    assert (OUT / "report.html").read_bytes() == page and not list(OUT.rglob("OUTDATED.txt"))

    said = run_maxcut([1, 2], "--no-report")
    assert "out of date" in said and table.name in (OUT / "tables" / "OUTDATED.txt").read_text()
    assert not (OUT / "report.html").exists() and (OUT / "earlier/1/report.html").read_bytes() == page

    assert "out of date" in run_maxcut([1, 2], "--fresh")
    assert [file.read_bytes() for file in files] == before

    assert "you have edited tables/maxcut-instances.tex" in bench("report", OUT, "--format", "latex,png").err
    assert (OUT / "earlier/2/tables" / table.name).read_text() == "my own words" and "tabular" in table.read_text()
    assert not (OUT / "tables" / "OUTDATED.txt").exists()


PICKING = """
import bench

class Pick(bench.Problem, name="pick", maximise=True):
    gains = bench.numbers("item")

    def evaluate(self, solution):
        {rule}
        return int(self.gains[solution].sum())

@bench.solver("pick")
def three(instance):
    return [0, 1, 2]

@bench.solver("pick")
def two(instance):
    return [1, 2]

@bench.solver("pick")
def one(instance):
    return [0]
"""
AT_MOST_TWO = "if len(solution) > 2: raise bench.Invalid('more than two')"


def run_picking(solver, rule="pass", *options, file="a.json", published=5):
    """The gains are 1, 2 and 4, and the published value is 5. So `three` beats it with 7, and `two` with 6."""
    write(Path("pick.py"), PICKING.format(rule=rule))
    write(Path("a.json"), '{"problem": "pick", "gains": [1, 2, 4]}')
    write(Path("b.json"), '{"problem": "pick", "gains": [1, 1, 1]}')
    write(Path("best.csv"), f"name,best known\na,{published}\nb,3\n")
    suite = f'problem = "pick"\nfiles = "{file}"\noptima = "best.csv"\nsolvers = ["{solver}"]\n'
    config = write(Path("c.toml"), f'plugins = ["pick.py"]\n[[suite]]\n{suite}')
    result = bench("run", config, "--out", OUT, "--jobs", 1, "--no-report", *options)
    assert result.code in (0, 1), result
    return result.err


def records(folder=OUT):
    return sorted(json.loads(file.read_text())["value"] for file in folder.glob("improved/*"))


@pytest.mark.slow
def test_a_record_outlives_weaker_and_narrower_runs_until_the_checker_refuses_it():
    run_picking("three")
    run_picking("two")
    run_picking("one", "pass", "--fresh")
    assert records() == [6, 7]
    assert "could not be checked again" in run_picking("one", "raise KeyError") and records() == [6, 7]
    said = run_picking("one", AT_MOST_TWO, file="b.json")
    assert "is not a valid record, as the checker refuses its solution: more than two" in said
    assert (records(), records(OUT / "earlier/1")) == ([6], [7])
    assert "the value 2" in run_picking("one", "return len(solution)") and records() == []


@pytest.mark.slow
def test_a_record_is_set_aside_once_the_published_value_reaches_it():
    run_picking("two")
    assert "the published value is now 6" in run_picking("one", published=6)
    assert (records(), records(OUT / "earlier/1")) == ([], [6])


@pytest.mark.slow
def test_the_report_of_an_earlier_run_is_marked_until_the_next_one_finishes(monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    run_picking("one")
    with monkeypatch.context() as patch:
        patch.setattr("bench.experiment.runner._solve", interrupt)
        assert bench("run", "c.toml", "--out", OUT, "--jobs", 1).code == 130
    assert "show an earlier run" in (OUT / "UNFINISHED.txt").read_text()
    run_picking("one")
    assert not (OUT / "UNFINISHED.txt").exists()


@pytest.mark.slow
def test_a_record_always_has_its_solution(monkeypatch):
    run_picking("three")
    (file,) = OUT.glob("improved/*")
    monkeypatch.setattr(Store, "solution", lambda *_: None)  # as where an earlier release has dropped it
    assert "is not written" in bench("report", OUT).err
    assert json.loads(file.read_text())["solution"] == [0, 1, 2]
    write(file, file.read_text().replace("[0, 1, 2]", "null"))
    assert "it holds no solution" in run_picking("one") and not file.exists()


@pytest.mark.slow
def test_a_record_in_decimals_passes_its_check():
    """One job with two steps of 0.5 and 0.25 ends at 0.75."""
    write(Path("a.json"), '{"problem": "jobshop", "machines": 2, "routing": [[0, 1]], "durations": [[0.5, 0.25]]}')
    write(Path("b.json"), '{"problem": "jobshop", "machines": 2, "routing": [[0, 1]], "durations": [[1, 1]]}')
    write(Path("best.csv"), "name,best known\na,0.90\nb,2\n")
    for file in ("a.json", "b.json"):
        config = write(Path("c.toml"), f'[[suite]]\nproblem = "jobshop"\nfiles = "{file}"\noptima = "best.csv"\n')
        said = bench("run", config, "--out", OUT, "--jobs", 1, "--no-report").err
        assert records() == [0.75] and "record" not in said and "checked again" not in said, said
