"""A stored result stands only while everything that its call read is as it was."""

import contextlib
import os
import shutil
import sqlite3

import pytest

import bench as api
from bench.errors import BenchWarning
from tests.support.inputs import UNTRACED, assert_follows, compile_c, needs_a_compiler, plugin, row
from tests.support.running import write


def slow(*cases):
    return [pytest.param(case, marks=pytest.mark.slow) for case in cases]


@pytest.mark.parametrize(
    "source",
    [
        "def item(): return open('item.txt').read()",
        *slow(
            "def item(): return np.loadtxt(HERE / 'item.txt')",
            "import functools\n@functools.cache\ndef item(): return (HERE / 'item.txt').read_text()",
            "def item():\n    import late\n    return late.ITEM",
            "def item(): return subprocess.check_output(['cat', 'item.txt'])",
            "def item(): return os.popen('sh show.sh').read()",
            "def item():\n    os.system('sh show.sh > answer.txt')\n    return open('answer.txt').read()",
            "def item():\n    open('copy', 'w').write(open('item.txt').read())\n    return open('copy').read()",
        ),
    ],
)
def test_a_file_that_it_reads(tmp_path, source):
    write(tmp_path / "late.py", "ITEM = open('item.txt').read()")
    write(tmp_path / "show.sh", "echo called >> calls.txt; cat item.txt")
    plugin(tmp_path, source)
    assert_follows(lambda item: write(tmp_path / "item.txt", str(item)), tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("test", ["os.path.exists('a/b')", "(HERE / 'a' / 'b').is_file()", "len(glob.glob('a/*'))"])
def test_a_file_that_it_looks_for(tmp_path, test):
    plugin(tmp_path, f"def item(): return {test}")
    file = write(tmp_path / "a" / "b", "")
    assert_follows(lambda item: file.touch() if item else file.unlink(missing_ok=True), tmp_path)


@pytest.mark.parametrize(
    "reading",
    [
        "os.getenv('ITEM', 0)",
        *slow("'ITEM' in os.environ", "dict(os.environ).get('ITEM', 0)", "os.popen('sh show.sh').read()"),
    ],
)
def test_a_variable_that_it_reads(tmp_path, monkeypatch, reading):
    write(tmp_path / "show.sh", "echo ${ITEM:-0}")
    plugin(tmp_path, f"def item(): return {reading}")
    assert_follows(
        lambda item: monkeypatch.setenv("ITEM", "1") if item else monkeypatch.delenv("ITEM", False), tmp_path
    )


@pytest.mark.slow
def test_another_variable_or_another_edit_changes_nothing(tmp_path, monkeypatch):
    source = "import numba\ndef item(): return os.popen('echo 0').read() + str(HERE.is_dir())[:0]"
    plugin(tmp_path, source)
    first = row(tmp_path)
    monkeypatch.setenv("JOB_NUMBER", "2")
    plugin(tmp_path, f"# A comment.\n{source}")
    assert row(tmp_path)["seconds"] == first["seconds"]


@pytest.mark.slow
@needs_a_compiler
@pytest.mark.parametrize("program", ["'./choose'", "HERE / 'choose'", "'choose'"])
def test_a_program_that_is_compiled_again(tmp_path, monkeypatch, program):
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    plugin(tmp_path, f"def item(): return subprocess.call([{program}])")
    assert_follows(lambda item: compile_c(tmp_path, f"int main() {{ return {item}; }}", "-o", "choose"), tmp_path)


@pytest.mark.slow
@needs_a_compiler
def test_a_file_that_a_command_reads_and_none_that_it_writes(tmp_path):
    source = """#include <stdio.h>
    int main(int count, char **arguments) {
        fputs("called", fopen(arguments[1], "a"));
        FILE *settings = fopen("settings.txt", "r");
        puts(settings ? "[-1, 0]" : "[0, -1]");
    }"""
    compile_c(tmp_path, source, "-o", "choose")
    write(tmp_path / "p.py", "")
    solver, file = {"name": "mine", "problem": "mkp", "command": ["./choose", "calls.txt"]}, tmp_path / "settings.txt"
    assert_follows(lambda item: file.touch() if item else file.unlink(missing_ok=True), tmp_path, solver=[solver])


@pytest.mark.slow
@needs_a_compiler
def test_a_library_of_a_program_behind_a_wrapper(tmp_path):
    def build(item):
        compile_c(tmp_path, f"int item() {{ return {item}; }}", "-shared", "-fPIC", "-o", "build/lib/libitem.so")

    write(tmp_path / "build" / "lib" / "keep", "")
    build(0)
    linking = "-x", "none", "-Lbuild/lib", "-litem", "-Wl,-rpath,$ORIGIN/lib"
    compile_c(tmp_path, "int item(); int main() { return item(); }", *linking, "-o", "build/choose")
    write(tmp_path / "wrapper.sh", 'exec "$(dirname "$0")/build/choose"')
    plugin(tmp_path, UNTRACED + "def item(): return subprocess.call(['sh', 'wrapper.sh'])")
    assert_follows(build, tmp_path)


@pytest.mark.slow
def test_a_file_that_a_file_of_settings_names(tmp_path):
    write(tmp_path / "settings.toml", 'weights = "item.dat"')
    write(tmp_path / "choose.sh", """exit $(cat $(cut -d '"' -f 2 $1))""")
    plugin(tmp_path, UNTRACED + "def item(): return subprocess.call(['sh', 'choose.sh', 'settings.toml'])")
    assert_follows(lambda item: write(tmp_path / "item.dat", str(item)), tmp_path)


@pytest.mark.slow
def test_a_database_that_is_opened_by_its_uri(tmp_path):
    def store(item):
        (file := tmp_path / "my items.db").unlink(missing_ok=True)
        with contextlib.closing(sqlite3.connect(file)) as database:
            database.execute(f"PRAGMA user_version = {item}")

    source = """database = sqlite3.connect("file:my%20items.db?mode=ro", uri=True)
ITEM = database.execute("PRAGMA user_version").fetchone()[0]
database.close()
def item(): return ITEM"""
    plugin(tmp_path, source)
    assert_follows(store, tmp_path)


@pytest.mark.slow
def test_a_rotating_log_is_no_input(tmp_path):
    source = """import logging, logging.handlers
log = logging.getLogger("mine")
log.addHandler(logging.handlers.RotatingFileHandler("mine.log", maxBytes=10**6))
def item(): return log.warning("called") or 0"""
    plugin(tmp_path, source)
    assert row(tmp_path)["seconds"] == row(tmp_path)["seconds"]


@pytest.mark.slow
@needs_a_compiler
def test_a_shared_library_and_a_file_that_it_is_told_to_open(tmp_path):
    source = '#include <stdio.h>\nint item(char *path) { return (fgetc(fopen(path, "r")) + OFFSET) % 2; }'
    plugin(tmp_path, "def item(): return ctypes.CDLL('./choose.so').item('item.txt'.encode())")

    def build(offset):
        compile_c(tmp_path, source, "-shared", "-fPIC", f"-DOFFSET={offset}", "-o", "choose.so")

    write(tmp_path / "item.txt", "0")
    assert_follows(build, tmp_path)
    assert_follows(lambda item: write(tmp_path / "item.txt", str(item)), tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("versions", [("1.0", "2.0"), ("1.0", "1.0")], ids=["upgraded", "built again"])
def test_the_dependency_of_a_library(tmp_path, monkeypatch, versions):
    site = tmp_path / "site-packages"
    monkeypatch.syspath_prepend(site)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")

    def install(name, version, source):
        write(site / f"{name}.py", source)
        write(site / f"{name}-0.dist-info" / "METADATA", f"Name: {name}\nVersion: {version}\n")
        write(site / f"{name}-0.dist-info" / "RECORD", f"{name}.py,sha256={source.encode().hex()},\n")

    install("outer_library", "1.0", "from inner_library import ITEM")
    plugin(tmp_path, "def item():\n    import outer_library\n    return outer_library.ITEM")
    assert_follows(lambda item: install("inner_library", versions[item], f"ITEM = {item}"), tmp_path)


@pytest.mark.slow
def test_a_file_that_a_stopped_call_read(tmp_path):
    plugin(tmp_path, "def item():\n    chosen = open('item.txt').read()\n    while not chosen: pass\n    return chosen")
    write(tmp_path / "item.txt", "")
    assert row(tmp_path, time_limit=0.5)["status"] == "timeout"
    write(tmp_path / "item.txt", "1")
    assert row(tmp_path, time_limit=0.5)["value"] == 9


@pytest.mark.slow
def test_the_files_of_a_family_a_checker_and_features(tmp_path):
    source = """
    import bench
    from bench.solutions import subset

    def read(name):
        return int(open(name).read())

    class Pick(bench.Problem, name="pick", maximise=True, unit="money", solution=subset("item")):
        price = bench.numbers("item", unit="money")

        def evaluate(self, chosen):
            return int(self.price @ chosen) * read("factor")

        def features(self):
            return {"mark": read("mark")}

    @bench.family("pick")
    def logged():
        return Pick([read("price")])

    @bench.solver("pick")
    def mine(instance):
        return [1]
    """
    config = {"plugins": [write(tmp_path / "p.py", source)], "suite": [{"problem": "pick", "family": "logged"}]}
    for price, factor, mark in ((2, 1, 1), (3, 1, 1), (3, 10, 1), (3, 1, 5)):
        for name, number in {"price": price, "factor": factor, "mark": mark}.items():
            write(tmp_path / name, str(number))
        runs = api.run(config, "out", jobs=1, report=False).runs
        assert (set(runs["value"]), set(runs["opt_lower"])) == ({price * factor}, {price * factor})
        assert set(runs["feature.mark"]) == {mark}


@pytest.mark.slow
@pytest.mark.parametrize("way", [shutil.move, shutil.copytree])
def test_a_project_in_a_new_place_reads_its_own_files(tmp_path, way):
    plugin(tmp_path / "old", "def item(): return (Path(__file__).parent / 'item.txt').read_text()")
    write(tmp_path / "old" / "item.txt", "0")
    write(tmp_path / "old" / "i.txt", "2 5\n7 5\n9 5\n")
    write(
        tmp_path / "old" / "c.toml", 'plugins = ["p.py"]\n[[suite]]\nproblem = "mkp"\nfiles = "i.txt"\nsolvers = "mine"'
    )

    def value(folder):
        return api.run(tmp_path / folder / "c.toml", tmp_path / folder / "out", jobs=1, report=False).runs["value"][0]

    assert value("old") == 7
    way(tmp_path / "old", tmp_path / "new")
    write(tmp_path / "new" / "item.txt", "1")
    assert value("new") == 9


def test_an_error_is_tried_again_once_in_each_run(tmp_path):
    plugin(tmp_path, "def item():\n    print('called', file=open('calls.txt', 'a'))\n    raise OSError('no licence')")
    assert [row(tmp_path, repeats=3)["status"] for _ in range(2)] == ["error"] * 2
    assert len((tmp_path / "calls.txt").read_text().split()) == 2 * 2  # the second repeat shows that it does not vary


def test_a_change_during_the_run_is_named_and_its_rows_are_not_reused(tmp_path):
    plugin(
        tmp_path,
        "def item():\n    chosen = open('item.txt').read()\n    open('item.txt', 'w').write('1')\n    return chosen",
    )
    write(tmp_path / "item.txt", "0")
    with pytest.warns(BenchWarning, match="the file item.txt changed during the run, and mine reads it"):
        assert [row(tmp_path)["value"] for _ in range(2)] == [7, 9]


def test_the_value_of_a_variable_is_not_stored(tmp_path, monkeypatch):
    monkeypatch.setenv("ITEM", "0000000000000001")
    plugin(tmp_path, "def item(): return os.environ['ITEM']")
    assert row(tmp_path)["value"] == 9
    assert b"0000000000000001" not in (tmp_path / "out" / "results.sqlite").read_bytes()
