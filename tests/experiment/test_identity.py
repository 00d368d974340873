"""A row is never put down to another problem, other code or a second rival than the one that made it."""

import json
import subprocess
import sys
from functools import cached_property

import pytest

import bench as api
from bench.problems import Mkp
from tests.support.running import bench, write


class StricterValue(Mkp):
    def value(self, solution):
        raise ValueError("nothing is allowed")


class StricterLoads(Mkp):
    def loads(self, solution):
        return 2 * super().loads(solution)


class MoreFields(Mkp):
    def __init__(self, *fields):
        super().__init__(*fields)
        object.__setattr__(self, "conflicts", [(0, 1)])


class Helpful(Mkp):
    @cached_property
    def total(self):
        return int(self.profits.sum())


@pytest.mark.parametrize(
    ("kind", "cause"),
    [(StricterValue, "replaces value"), (StricterLoads, "replaces loads"), (MoreFields, "adds the field conflicts")],
)
def test_a_subclass_that_changes_the_problem_is_refused(kind, cause):
    with pytest.raises(api.InputError, match=cause):
        api.solve(kind([9], [4, 5], [7, 8]), "gi")
    with pytest.raises(api.InputError, match=cause):
        api.optimum(kind([9], [4, 5], [7, 8]))


def test_a_family_may_return_a_subclass_only_if_that_just_adds_helpers(tmp_path):
    source = """
        from bench import family
        from bench.problems import Mkp

        class Strict(Mkp):
            def value(self, solution):
                raise ValueError("nothing is allowed")

        class Helpful(Mkp):
            def total(self):
                return self.profits.sum()

        family("mkp", name="strict")(lambda: Strict([9], [4, 5], [7, 8]))
        family("mkp", name="helpful")(lambda: Helpful([9], [4, 5], [7, 8]))
    """
    options = {"jobs": 1, "report": False, "plugins": [write(tmp_path / "p.py", source)]}
    helpful, strict = ({"suite": [{"problem": "mkp", "family": name, "solvers": []}]} for name in ("helpful", "strict"))
    assert api.run(helpful, "out", **options).runs["value"].tolist() == [15]
    with pytest.raises(api.InputError, match="Strict replaces value"):
        api.run(strict, "out", **options)
    instance = Helpful([9], [4, 5], [7, 8])
    assert instance.total == api.optimum(instance) == 15


@pytest.mark.slow
@pytest.mark.parametrize(
    "marking",
    ["from bench.solvers.jit import compiled", "import numba\ncompiled = numba.njit(cache=True)"],
    ids=["ours", "numba's"],
)
def test_an_edit_to_a_kernel_reaches_the_kernel_of_another_file_that_calls_it(tmp_path, marking):
    outer = f"{marking}\nimport bench\nfrom inner import item\n@compiled\ndef chosen():\n    return item()\n"
    outer += '@bench.solver("mkp")\ndef mine(i):\n    return [0 if k == chosen() else -1 for k in range(i.size)]\n'
    options = ["--plugin", write(tmp_path / "outer.py", outer), "--solver", "mine", "--baseline", "bound"]
    file = write(tmp_path / "file.txt", "2 5\n7 4\n8 5\n")
    for item, profit in enumerate((7, 8)):
        write(tmp_path / "inner.py", f"{marking}\n@compiled\ndef item():\n    return {item}\n")
        assert json.loads(bench("solve", file, *options, "--json").out)["runs"][0]["value"] == profit
    assert list(tmp_path.glob("__pycache__/outer*.nbi")), "nothing was cached, so nothing was tested"


def test_a_cached_kernel_that_took_a_class_which_has_gone_is_compiled_again(tmp_path):
    plugin = "import bench, inner\n@bench.solver('mkp')\ndef mine(i):\n    return [inner.first(), -1]\n"
    options = ["--plugin", write(tmp_path / "outer.py", plugin), "--solver", "mine", "--baseline", "bound"]
    file = write(tmp_path / "file.txt", "2 5\n7 4\n8 5\n")
    source = """
    from collections import namedtuple
    from bench.solvers.jit import compiled
    Old = namedtuple("Old", "knapsack")
    @compiled
    def kernel(pair): return pair.knapsack
    def first(): return kernel(Old(0))
    """
    for name in ("Old", "Newer"):
        write(tmp_path / "inner.py", source.replace("Old", name))
        assert json.loads(bench("solve", file, *options, "--json").out)["runs"][0]["value"] == 7
        assert list(tmp_path.glob("__pycache__/inner*.nbi")), "nothing was cached, so nothing was tested"


@pytest.mark.parametrize("usage", ["import nickname", "from nickname import f as nickname"])
def test_a_library_counts_by_its_version_under_any_import_name(tmp_path, usage):
    site = tmp_path / "site-packages"
    write(site / "nickname.py", "def f():\n    pass\n")
    write(site / "Real_Name-0.dist-info" / "RECORD", "nickname.py,,\n")
    write(tmp_path / "p.py", f'import bench\n{usage}\n@bench.solver("mkp")\ndef mine(i):\n    return nickname\n')
    script = f"""if True:
        import sys
        sys.path.append({str(site)!r})
        from bench.model.registry.catalog import Catalog
        from bench.model.registry.fingerprints.fingerprint import fingerprint
        print(fingerprint(Catalog(["p.py"]).from_plugins[0]).digest)
    """
    digests = []
    for version in ("1.0", "1.0", "2.0"):
        write(site / "Real_Name-0.dist-info" / "METADATA", f"Name: Real-Name\nVersion: {version}\n")
        digests.append(subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout)
    assert digests[0] == digests[1] != digests[2]


def test_two_labels_of_one_call_are_one_rival_and_keep_their_rows(tmp_path):
    labels = ["gi", "gi:order=density", "gi:order=profit"]
    suite = {"problem": "mkp", "family": "pisinger", "params": {"n": 8}, "count": 3, "solvers": labels}
    assert set(api.run({"suite": [suite]}, "out", jobs=1, report=False).runs["solver"]) == {*labels, "auto"}
    bench("report", "out", "--format", "markdown")
    (ranking,) = (path.read_text() for path in (tmp_path / "out").rglob("*ranking*.md"))
    assert "| gi " in ranking and "gi:order=profit" in ranking and "| gi:order=density" not in ranking


def test_check_leaves_out_the_solvers_of_a_file_that_is_only_imported(tmp_path):
    nothing = "def nothing(instance):\n    return [-1] * instance.size\n"
    write(tmp_path / "other.py", f'import bench\n{nothing}@bench.solver("mkp")\ndef broken(i):\n    return 1 / 0\n')
    source = 'import bench\nfrom other import nothing\n@bench.solver("mkp")\ndef mine(i):\n    return nothing(i)\n'
    result = bench("check", write(tmp_path / "p.py", source))
    assert result.code == 0 and "mine" in result.out and "broken" not in result.out
    assert "other.py registers is not checked" in result.err
