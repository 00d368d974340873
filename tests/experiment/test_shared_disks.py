"""The folder's lock and the store's journal, on disks that several hosts share, and on old SQLite."""

import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import pandas as pd
import psutil
import pytest

import bench as api
from bench.experiment.store import lock
from bench.experiment.store.folder import claimed
from tests.support.experiment import await_rows, experiment, rows, stored
from tests.support.running import finish, refused, start, write
from tests.support.systems import simulate

TINY = '[[suite]]\nproblem = "supply"\nfamily = "decoys"\nsolvers = ["greedy-printed"]'
ANOTHER_HOST = """
import socket
from bench.experiment.store import lock
socket.gethostname = lambda: "node-17"
lock._LEASE_SECONDS, lock._RENEWAL_SECONDS = 2.0, 0.1
"""
HOLDING = """
import pathlib, time
from bench.experiment.store.folder import claimed
with claimed(pathlib.Path("out")):
    print(flush=True)
    time.sleep(100)
"""
# Every lock fails, also for SQLite, as on Lustre without the option flock.
WITHOUT_LOCKS = """
#define _GNU_SOURCE
#include <errno.h>
#include <sys/syscall.h>
#include <unistd.h>
int flock(int file, int operation) { errno = ENOSYS; return -1; }
int fcntl(int file, int command, long argument) {
    if (command >= 5 && command <= 7) { errno = ENOSYS; return -1; }  /* F_GETLK, F_SETLK and F_SETLKW */
    return syscall(SYS_fcntl, file, command, argument);
}
int fcntl64(int file, int command, long argument) { return fcntl(file, command, argument); }
"""


@pytest.fixture
def another_host(tmp_path, monkeypatch):
    """Make new processes seem to run on another host, and shorten the lease both there and here."""
    simulate(ANOTHER_HOST, tmp_path, monkeypatch)
    monkeypatch.setattr(lock, "_LEASE_SECONDS", 2.0)


@pytest.fixture
def holder():
    with subprocess.Popen([sys.executable, "-c", HOLDING], stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        yield holder
        holder.kill()


def test_a_run_on_this_host_keeps_the_folder_until_it_is_killed(holder):
    with pytest.raises(api.InputError, match=rf"in use by another run \(process {holder.pid} "), claimed(Path("out")):
        pass
    holder.kill()
    holder.wait()
    started = time.monotonic()
    with claimed(Path("out")):
        assert time.monotonic() - started < 10  # the lease has 30 s


@pytest.mark.slow
def test_a_run_on_another_host_keeps_the_folder_until_it_has_been_silent(another_host, holder):
    with pytest.raises(api.InputError, match=r"in use by another run \(process \d+ on node-17\)"), claimed(Path("out")):
        pass
    holder.kill()
    with claimed(Path("out")):
        assert len(os.listdir("out")) == 1
    assert not os.listdir("out")


@pytest.mark.slow
def test_a_run_that_was_taken_for_dead_writes_no_more(tmp_path, another_host):
    process = start("run", experiment(tmp_path, repeats=1000), "--out", "out", "--jobs", 1, mark=tmp_path)
    await_rows("out", 1, process)
    process.send_signal(signal.SIGSTOP)
    with claimed(tmp_path / "out"):
        process.send_signal(signal.SIGCONT)
        _, errors = process.communicate(timeout=60)
    assert process.returncode == 2 and "another run has taken over" in errors


@pytest.mark.slow
def test_a_store_that_was_left_with_a_write_ahead_log_loses_nothing_and_becomes_one_file(tmp_path):
    api.run(config := write(tmp_path / "c.toml", TINY), "out", jobs=1, report=False)
    dying = (
        "import os, sqlite3; db = sqlite3.connect('out/results.sqlite');"
        "db.executescript('PRAGMA journal_mode = WAL; UPDATE results SET seconds = 0.125'); os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", dying], check=True)
    assert Path("out/results.sqlite-wal").stat().st_size
    for results in (api.load("out"), api.run(config, "out", jobs=1, report=False)):
        assert results.runs["seconds"].tolist() == [0.125, 0.125]
    assert [path.name for path in Path("out").glob("results.sqlite*")] == ["results.sqlite"]
    with closing(sqlite3.connect("out/results.sqlite")) as db:
        assert db.execute("PRAGMA journal_mode").fetchone() == ("delete",)


def test_a_reader_neither_sees_half_a_write_nor_changes_the_store(tmp_path):
    api.run(write(tmp_path / "c.toml", TINY), "out", jobs=1, report=False)
    dying = (
        "import os, sqlite3; db = sqlite3.connect('out/results.sqlite'); db.execute('PRAGMA cache_size = 1');"
        "db.execute('UPDATE results SET value = 1, message = hex(zeroblob(100000))'); os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", dying], check=True)
    assert api.load("out").runs["value"].tolist() == [5495, 1000]
    assert Path("out/results.sqlite-journal").exists()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:out is incomplete")
def test_results_load_while_a_run_adds_to_them(tmp_path):
    with start("run", experiment(tmp_path, repeats=1000), "--out", "out", "--jobs", 1, mark=tmp_path) as process:
        try:
            await_rows("out", 1, process)
            before = len(api.load("out").runs)
            await_rows("out", stored("out") + 1, process)
            assert 0 < before < len(api.load("out").runs) and process.poll() is None
        finally:
            process.kill()


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="it needs Linux and a C compiler")
def test_without_any_file_lock_a_run_works_keeps_others_out_and_resumes(tmp_path, monkeypatch, undisturbed):
    source, library = write(tmp_path / "locks.c", WITHOUT_LOCKS), tmp_path / "locks.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, source], check=True)
    monkeypatch.setenv("LD_PRELOAD", str(library))
    assert subprocess.run([sys.executable, "-c", "import sqlite3; sqlite3.connect('a').execute('VACUUM')"]).returncode
    process = start("run", config := experiment(tmp_path, repeats=1000), "--out", "out", "--jobs", 1, mark=tmp_path)
    await_rows("out", 1, process)
    for arguments in (["run", config, "--out", "out"], ["compare", "out", "out"]):
        assert "in use by another run" in finish(*arguments).stderr
    process.kill()
    process.wait()
    assert finish("run", experiment(tmp_path), "--out", "out", "--no-report").returncode == 0
    pd.testing.assert_frame_equal(rows("out"), undisturbed)


def test_an_sqlite_that_is_too_old_is_refused_by_name(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 22, 0))
    monkeypatch.setattr(sqlite3, "sqlite_version", "3.22.0")
    assert "has SQLite 3.22.0, and ratiobench needs SQLite 3.26" in refused("run", write(tmp_path / "c.toml", TINY))


@pytest.mark.slow
@pytest.mark.skipif(not os.environ.get("BENCH_OLD_SQLITE"), reason="BENCH_OLD_SQLITE does not name a libsqlite3.so")
def test_an_old_sqlite_runs_resumes_and_migrates(tmp_path, monkeypatch, undisturbed):
    # Our own library comes second, for the newer functions that Python's module names and we never call.
    own = next(part.path for part in psutil.Process().memory_maps() if "libsqlite3" in part.path)
    monkeypatch.setenv("LD_PRELOAD", f"{os.environ['BENCH_OLD_SQLITE']} {own}")
    assert not subprocess.run(
        [sys.executable, "-c", "import sqlite3; exit(sqlite3.sqlite_version > '3.35')"]
    ).returncode
    shutil.copytree(Path(__file__).parents[1] / "fixtures" / "format-1", "out")
    assert finish("run", experiment(tmp_path, repeats=2), "--out", "out", "--no-report").returncode == 0
    assert "Reusing 48 of 84" in finish("run", experiment(tmp_path), "--out", "out", "--no-report").stderr
    pd.testing.assert_frame_equal(rows("out"), undisturbed)
