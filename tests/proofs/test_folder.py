"""A second proof, or a second test of claims, into the same folder."""

import json
from pathlib import Path

import pytest

import bench as api
from tests.support.running import bench, write

pytestmark = pytest.mark.slow

OUT = Path("out")


def prove(size, solver="list-scheduling", **options):
    return api.prove("makespan", solver, machines=2, size=size, seconds=9, jobs=1, out=OUT, **options)


def files_in(folder):
    return {file.name: file.read_bytes() for file in folder.glob("[!.]*") if file.is_file()}


def interrupt(*_):
    raise KeyboardInterrupt


def test_an_interrupted_or_smaller_proof_leaves_a_finished_one(monkeypatch):
    prove(3)
    first = files_in(OUT)
    assert first.keys() == {"statement.txt", "instance.json", "proof.smt2"}
    with monkeypatch.context() as patch:
        patch.setattr("bench.tools.prove.run.search_all_sizes", interrupt)
        for solver in ("list-scheduling", "lpt"):
            with pytest.raises(KeyboardInterrupt):
                prove(5, solver)
    result = bench("prove", "makespan", "list-scheduling", "machines=2", "--size", 2, "--seconds", 9, "--out", OUT)
    assert "statement.txt stays" in result.err and "Saved in out/later/3" in result.err
    assert files_in(OUT) == first and b"interrupted" in files_in(OUT / "later/1")["statement.txt"]

    prove(4)
    assert files_in(OUT / "earlier/1") == first and b"up to 4 jobs" in files_in(OUT)["statement.txt"]
    prove(2, fresh=True)
    assert b"up to 2 jobs" in files_in(OUT)["statement.txt"] and not (OUT / "earlier/2").exists()


def test_a_proof_of_code_that_has_changed_does_not_stay_on_top():
    source = "import bench\n\n@bench.solver('makespan')\ndef mine(instance):\n    return {}\n"
    prove(3, "mine", plugins=[write(Path("p.py"), source.format("[job % 2 for job in range(instance.size)]"))])
    first = files_in(OUT)
    prove(2, "mine", plugins=[write(Path("p.py"), source.format("[0] * instance.size"))])
    assert files_in(OUT / "earlier/1") == first and b"within 2 of" in files_in(OUT)["statement.txt"]


def test_a_proof_of_the_real_code_stays_above_one_in_exact_arithmetic():
    prove(2)
    first = files_in(OUT)
    prove(3, exact_arithmetic=True)
    assert files_in(OUT) == first and b"In exact arithmetic" in files_in(OUT / "later/1")["statement.txt"]


def test_a_narrower_test_of_claims_keeps_the_earlier_witnesses():
    source = """
    import bench

    @bench.claim("makespan", known_false=True)
    def tiny(instance):
        return instance.size < 2

    @bench.claim("makespan", known_false=True)
    def short(instance):
        return instance.lengths.sum() < 2
    """
    options = ["--plugin", write(Path("p.py"), source), "--out", OUT, "--jobs", 1]
    for _ in range(2):
        bench("claims", "makespan.tiny", "makespan.short", *options)
    assert "out/earlier/1" in bench("claims", "makespan.tiny", *options).err
    assert [len(json.loads((folder / "claims.json").read_text())) for folder in (OUT, OUT / "earlier/1")] == [1, 2]
    assert [len(list(folder.glob("witnesses/*"))) for folder in (OUT, OUT / "earlier/1")] == [1, 2]
    bench("claims", "makespan.short", "--fresh", *options)
    assert not (OUT / "earlier/2").exists() and len(list(OUT.glob("witnesses/*"))) == 1
