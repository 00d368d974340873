"""The folder's lock and the store's journal, on disks that several hosts share, and on old SQLite."""

import os
import shutil
import signal
import sqlite3
import subprocess
import sys
from pathlib import Path

import pandas as pd
import psutil
import pytest

import bench as api
from bench.experiment.store import database, lock
from bench.experiment.store.folder import claimed
from tests.support.experiment import await_rows, experiment, rows
from tests.support.running import finish, refused, start, write
from tests.support.systems import ANOTHER_HOST, NFS, simulate

TINY = '[[suite]]\nproblem = "supply"\nfamily = "decoys"\nsolvers = ["greedy-printed"]'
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
def holder_on_another_host(tmp_path, monkeypatch):
    simulate(ANOTHER_HOST, tmp_path, monkeypatch)
    with subprocess.Popen([sys.executable, "-c", HOLDING], stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        yield holder
        holder.kill()


def test_a_run_on_another_host_keeps_the_folder_until_it_has_been_silent(holder_on_another_host, monkeypatch):
    with pytest.raises(api.InputError, match=r"in use by another run \(process \d+ on node-17\)"), claimed(Path("out")):
        pass
    holder_on_another_host.kill()
    monkeypatch.setattr(lock, "_SILENT_SECONDS", 2)
    with claimed(Path("out")):
        assert len(os.listdir("out")) == 1
    assert not os.listdir("out")


@pytest.mark.slow
def test_a_run_that_was_taken_for_dead_writes_no_more(tmp_path, monkeypatch):
    simulate(ANOTHER_HOST, tmp_path, monkeypatch)
    process = start("run", experiment(tmp_path, repeats=1000), "--out", "out", "--jobs", 1, mark=tmp_path)
    await_rows("out", 1, process)
    process.send_signal(signal.SIGSTOP)
    monkeypatch.setattr(lock, "_SILENT_SECONDS", 2)
    with claimed(tmp_path / "out"):
        process.send_signal(signal.SIGCONT)
        _, errors = process.communicate(timeout=60)
    assert process.returncode == 2 and "another run has taken over" in errors


@pytest.mark.parametrize(
    ("kind", "journal"), [("ext4", "wal"), ("nfs4", "delete"), ("lustre", "delete"), ("", "delete")]
)
def test_only_a_local_disk_gets_a_write_ahead_log(tmp_path, monkeypatch, kind, journal):
    mounts = [
        type("Mount", (), {"mountpoint": place, "fstype": own}) for place, own in (("/", "xfs"), (str(tmp_path), kind))
    ]
    monkeypatch.setattr(database.psutil, "disk_partitions", lambda all: mounts)
    with database.connected(path := tmp_path / "a.sqlite", write=True) as db:
        database.start_journal(db, path)
        assert db.execute("PRAGMA journal_mode").fetchone() == (journal,)


def test_on_a_shared_disk_a_reader_undoes_half_a_write_only_if_no_run_is_alive(tmp_path, monkeypatch):
    api.run(write(tmp_path / "c.toml", TINY), "out", jobs=1, report=False)
    dying = (
        "import os, sqlite3; db = sqlite3.connect('out/results.sqlite'); db.execute('PRAGMA cache_size = 1');"
        "db.execute('UPDATE results SET value = 1, message = hex(zeroblob(100000))'); os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", dying], check=True)
    monkeypatch.setattr(database, "_is_local", lambda folder: False)
    with subprocess.Popen([sys.executable, "-c", HOLDING], stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        try:
            with pytest.raises(api.InputError, match="in use by another run"):
                api.load("out")
        finally:
            holder.kill()
    assert Path("out/results.sqlite-journal").exists()
    assert api.load("out").runs["value"].tolist() == [5495, 1000]


def test_a_reader_from_afar_keeps_out_of_a_write_ahead_log_in_use(tmp_path, monkeypatch):
    monkeypatch.setattr(database, "_is_local", lambda folder: False)
    with start("run", experiment(tmp_path, repeats=1000), "--out", "out", "--jobs", 1, mark=tmp_path) as process:
        await_rows("out", 1, process)
        try:
            if not Path("out/results.sqlite-wal").exists():
                pytest.skip("the temporary folder is not on a local disk")
            with pytest.raises(api.InputError, match="in use by another run"):
                api.load("out")
        finally:
            process.kill()


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="it needs Linux and a C compiler")
def test_without_any_file_lock_a_run_works_keeps_others_out_and_resumes(tmp_path, monkeypatch, undisturbed):
    source, library = write(tmp_path / "locks.c", WITHOUT_LOCKS), tmp_path / "locks.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, source], check=True)
    monkeypatch.setenv("LD_PRELOAD", str(library))
    assert subprocess.run([sys.executable, "-c", "import sqlite3; sqlite3.connect('a').execute('VACUUM')"]).returncode
    simulate(NFS, tmp_path, monkeypatch)
    process = start("run", config := experiment(tmp_path), "--out", "out", "--jobs", 1, mark=tmp_path)
    await_rows("out", 1, process)
    process.send_signal(signal.SIGSTOP)
    for arguments in (["run", config, "--out", "out"], ["compare", "out", "out"]):
        assert "in use by another run" in finish(*arguments).stderr
    process.kill()
    process.wait()
    assert finish("run", config, "--out", "out", "--no-report").returncode == 0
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
