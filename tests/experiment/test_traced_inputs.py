"""Where the kernel reports what programs read, a stored result follows files that nothing names."""

import contextlib
import os
import shutil
import sqlite3
import stat
import subprocess
import sys

import pytest

import bench as api
from bench.execution.inputs import seccomp
from bench.problems import Mkp
from tests.support.inputs import assert_follows, compile_c, needs_a_compiler, plugin, row
from tests.support.running import write

pytestmark = [pytest.mark.slow, needs_a_compiler, pytest.mark.skipif(not seccomp.is_supported(), reason="no tracing")]

READER = """#include <stdio.h>
int item(int number) { char name[32]; sprintf(name, "../data/%d", number); return fgetc(fopen(name, "r")) % 2; }
int main() { return item(7); }
"""


@pytest.fixture
def project(tmp_path, monkeypatch):
    """The config's folder, which has the data beside it and not below it."""
    (folder := tmp_path / "experiments").mkdir()
    monkeypatch.chdir(folder)
    return folder


@pytest.mark.parametrize(
    "source",
    [
        "def item(): return subprocess.call(['./choose'])",
        "def item(): return os.system('exec ./cho$(echo ose)') >> 8",
        "library = ctypes.CDLL('./libitem.so')\ndef item(): return library.item(7)",
        "from concurrent.futures import ThreadPoolExecutor\n"
        "def item(): return ThreadPoolExecutor().submit(subprocess.call, ['./choose']).result()",
        "from concurrent.futures import ThreadPoolExecutor\npool = ThreadPoolExecutor(1)\npool.submit(int).result()\n"
        "def item(): return pool.submit(subprocess.call, ['./choose']).result()",
        "import multiprocessing\ndef item():\n"
        "    with multiprocessing.get_context('fork').Pool(1) as pool:\n"
        "        return pool.apply(subprocess.call, [['./choose']])",
    ],
    ids=["program", "shell", "library", "thread", "earlier thread", "pool"],
)
def test_a_file_whose_name_is_computed(project, source):
    compile_c(project, READER, "-O2", "-o", "choose")
    compile_c(project, READER, "-shared", "-fPIC", "-o", "libitem.so")
    plugin(project, source)
    assert_follows(lambda item: write(project.parent / "data" / "7", str(item)), project)


def test_each_call_of_one_process_has_the_file_among_its_inputs(project):
    compile_c(project, READER, "-o", "choose")
    plugin(project, "def item(): return subprocess.call(['./choose'])")
    instances = [Mkp(capacities=[room], weights=[5, 5], profits=[7, 9]) for room in (5, 6, 7)]
    suite = {"problem": "mkp", "instances": instances, "solvers": ["mine"]}
    config = {"plugins": ["p.py"], "baseline": "none", "suite": [suite]}
    for item, value in enumerate((7, 9)):
        write(project.parent / "data" / "7", str(item))
        assert api.run(config, "out", jobs=1, report=False).runs["value"].tolist() == [value] * 3


def test_a_library_that_the_loader_finds_elsewhere(project, monkeypatch):
    def build(item):
        compile_c(project, f"int item() {{ return {item}; }}", "-shared", "-fPIC", "-o", "../lib/libitem.so")

    (project.parent / "lib").mkdir()
    build(0)
    compile_c(project, "int item(); int main() { return item(); }", "-x", "none", "-L../lib", "-litem", "-o", "choose")
    monkeypatch.setenv("LD_LIBRARY_PATH", str(project.parent / "lib"))
    plugin(project, "def item(): return subprocess.call(['./choose'])")
    assert_follows(build, project)


def test_a_package_of_another_interpreter(project):
    packages = project.parent / "other" / "site-packages"

    def install(item):
        shutil.rmtree(packages, ignore_errors=True)
        write(packages / "choice.py", f"exit({item})")
        write(packages / f"choice-1.{item}.dist-info" / "RECORD", "choice.py")

    plugin(project, "def item(): return subprocess.call([sys.executable, '-B', '../other/main.py'])")
    write(
        packages.parent / "main.py", "import sys\nsys.path.append(sys.path[0] + '/site-' + 'packages')\nimport choice"
    )
    assert_follows(install, project)


def test_a_module_that_is_loaded_from_its_bytecode(project):
    def edit(item):
        module = write(project.parent / "code" / "choice.py", f"exit({item})")
        os.utime(module, (item, item))
        subprocess.run([sys.executable, "-m", "py_compile", module], check=True)

    write(project / "main.py", "import sys\nsys.path.append('../co' + 'de'.lower())\nimport choice")
    plugin(project, "def item(): return subprocess.call([sys.executable, 'main.py'])")
    assert_follows(edit, project)


@pytest.mark.parametrize(("bit", "value"), [(0, 9), (stat.S_ISUID, 7)], ids=["plain", "setuid"])
def test_a_setuid_program_keeps_its_privileges(project, bit, value):
    source = "#include <sys/prctl.h>\nint main() { return prctl(PR_GET_NO_NEW_PRIVS, 0, 0, 0, 0); }"
    compile_c(project, source, "-o", "choose")
    if subprocess.call([project / "choose"]):
        pytest.skip("no process here can gain privileges")
    (project / "choose").chmod(0o700 | bit)
    plugin(project, "def item(): return subprocess.call(['./choose'])")
    assert row(project)["value"] == value


def test_no_signal_makes_a_program_fail_to_open_a_file(project):
    source = """#include <signal.h>
    #include <stdio.h>
    #include <sys/time.h>
    void tick(int number) {}
    int main() {
        struct sigaction action = {.sa_handler = tick};
        struct itimerval timer = {{0, 500}, {0, 500}};
        char name[32];
        int item = 0;
        sigaction(SIGALRM, &action, 0);
        setitimer(ITIMER_REAL, &timer, 0);
        sprintf(name, "../data/%d", 7);
        for (int i = 0; i < 2000; i++) {
            FILE *file = fopen(name, "r");
            if (!file) return 2;
            item = fgetc(file) % 2;
            fclose(file);
        }
        return item;
    }"""
    compile_c(project, source, "-o", "choose")
    plugin(project, "def item(): return [0, 1][subprocess.call(['./choose'])]")
    assert_follows(lambda item: write(project.parent / "data" / "7", str(item)), project)


@pytest.mark.filterwarnings("ignore:.*changed during the run")
def test_a_database_that_a_program_reads_and_writes(project):
    source = """import sqlite3
with sqlite3.connect("lab.db") as database:
    database.execute("INSERT INTO log VALUES (1)")
    item = database.execute("PRAGMA user_version").fetchone()[0]
exit(item)"""
    write(project / "main.py", source)
    plugin(project, "def item(): return subprocess.call([sys.executable, 'main.py'])")
    for item, value in enumerate((7, 9)):
        with contextlib.closing(sqlite3.connect("lab.db")) as database:
            database.executescript(f"CREATE TABLE IF NOT EXISTS log (call); PRAGMA user_version = {item}")
        assert row(project)["value"] == value


@pytest.mark.parametrize(
    "line",
    [
        "echo 0 > s$$; cat s$$; rm s$$",
        "d=$(mktemp -d -p .); cp -p p.py $d; cat $d/p.py > /dev/null; rm -r $d",
        "echo 0 > channel & cat channel",
    ],
)
def test_scratch_files_and_pipes_are_no_inputs(project, line):
    os.mkfifo("channel")
    plugin(project, f"def item(): return os.system({line!r})")
    assert row(project)["seconds"] == row(project)["seconds"]
