"""Packed files, and archives that stand for folders."""

import bz2
import gzip
import io
import lzma
import random
import subprocess
import sys
import tarfile
import zipfile

import pytest

import bench
from bench import InputError
from bench.formats import unpacking
from bench.model.registry.catalog import Catalog
from bench.problems import Mkp
from bench.tools.hunt import starts
from tests.support.reading import read

A, B = b"2 8\n7 4\n8 5\n", b"1 3\n2 1\n"
PISINGER = b"one\nn 1\nc 3\nz 2\ntime 0\n1,2,1,1\n-----\ntwo\nn 1\nc 4\nz 2\ntime 0\n1,2,1,1\n"


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with io.BytesIO() as data:
        with zipfile.ZipFile(data, "w", method) as archive:
            for name, content in files.items():
                archive.writestr(name, content)
        return data.getvalue()


def tarred(files):
    with io.BytesIO() as data:
        with tarfile.open(fileobj=data, mode="w:gz") as archive:
            for name, content in files.items():
                member = tarfile.TarInfo(f"./{name}")
                member.size = len(content)
                archive.addfile(member, io.BytesIO(content))
        return data.getvalue()


PACKINGS = {
    "gzip": gzip.compress,
    "gzip in two parts": lambda data: gzip.compress(data[:5]) + gzip.compress(data[5:]),
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zip": lambda data: zipped({"a.txt": data}),
    "zip with lzma": lambda data: zipped({"a.txt": data}, zipfile.ZIP_LZMA),
    "zip of macOS": lambda data: zipped(
        {"d/": b"", "d/a": data, "d/.DS_Store": b"\0", "__MACOSX/d/._a.gz": b"\0", ".git/HEAD": b""}
    ),
    "zip with notes": lambda data: zipped({"README.txt": b"Mine", "a.txt": data}),
    "gzip in tar in gzip": lambda data: tarred({"a.txt.gz": gzip.compress(data)}),
}


def suffix_of(packing):
    """The suffix that files of one of the packings have."""
    if "zip" in packing.split():
        return ".zip"
    return ".tar.gz" if "tar" in packing else {"gzip": ".gz", "bzip2": ".bz2", "xz": ".xz"}[packing.split()[0]]


def saved(path, data):
    path.write_bytes(data)
    return path


@pytest.mark.parametrize("packing", PACKINGS)
def test_a_packed_file_reads(tmp_path, packing):
    file = tmp_path / f"file{suffix_of(packing)}"
    assert read(saved(file, PACKINGS[packing](A))) == (Mkp([8], [4, 5], [7, 8]), "")
    assert bench.read(f"{saved(file, PACKINGS[packing](PISINGER))}#two") == Mkp([4], [1], [2])


@pytest.mark.parametrize("name", ["set.tgz", "SET.TAR.GZ"])
def test_other_spellings_of_a_suffix(tmp_path, name):
    assert bench.read(saved(tmp_path / name, tarred({"a.txt": A}))) == Mkp([8], [4, 5], [7, 8])


@pytest.mark.parametrize("pack", [*PACKINGS.values(), lambda data: plain_tar(("a", data))], ids=[*PACKINGS, "tar"])
def test_a_packed_file_without_its_suffix_is_refused(tmp_path, pack):
    with pytest.raises(InputError, match="it is packed, but its name does not end in"):
        bench.read(saved(tmp_path / "file.txt", pack(A)))


@pytest.mark.parametrize("packing", PACKINGS)
def test_damage_gives_the_instance_or_a_clear_error(tmp_path, packing):
    rng, whole, refusals = random.Random(packing), PACKINGS[packing](A), 0
    for _ in range(100):
        at = rng.randrange(1, len(whole))
        damaged = rng.choice([whole[:at], whole[:at] + bytes([rng.randrange(256)]) + whole[at + 1 :]])
        try:
            assert read(saved(tmp_path / f"file{suffix_of(packing)}", damaged))[0] == Mkp([8], [4, 5], [7, 8])
        except InputError as error:
            assert "file" in str(error)
            refusals += 1
    assert refusals


@pytest.mark.parametrize(("pack", "suffix"), [(zipped, ".zip"), (tarred, ".tgz")])
def test_a_file_in_an_archive_is_named_as_in_a_folder(tmp_path, pack, suffix):
    archive = saved(
        tmp_path / f"set{suffix}", pack({"d/a.txt": b"7z\xbc\xaf", "d/b.txt.gz": gzip.compress(B), "d/p.csv": PISINGER})
    )
    for name in ("/d/b.txt", "#d/b.txt", "#b.txt"):
        assert bench.read(f"{archive}{name}") == Mkp([3], [1], [2])
    assert bench.read(f"{archive}/d/p.csv#two") == bench.read(f"{archive}#p.csv#two") == Mkp([4], [1], [2])
    with pytest.raises(InputError, match=r"holds 3 files; name one, as in .*set\.\w+/d/a.txt"):
        bench.read(archive)
    for name in ("/c.txt", "#c.txt"):
        with pytest.raises(InputError, match=r"no such file; its first is d/a.txt"):
            bench.read(f"{archive}{name}")


@pytest.mark.parametrize("files", ["data/set.zip", "data", "data/set.zip/*.txt*", "data/set.zip/small"])
def test_a_suite_takes_an_archive_as_a_folder(tmp_path, files):
    members = {"a.txt": A, "b.txt.gz": gzip.compress(B), "README.md": b"#", "best.csv": b"file,optimum\na,8\nb,2\n"}
    (tmp_path / "data").mkdir()
    saved(tmp_path / "data" / "set.zip", zipped({f"small/{name}": content for name, content in members.items()}))
    suite = {"problem": "mkp", "files": files, "optima": "data/set.zip/best.csv", "solvers": ["gi"]}
    runs = bench.run({"baseline": "none", "suite": [suite]}, "out", jobs=1, report=False).runs
    found = runs[["family", "instance", "opt_upper", "proof"]].values.tolist()
    assert found == [["small", "a.txt", 8, "published"], ["small", "b.txt.gz", 2, "published"]]


def test_a_hunt_starts_from_the_json_files_in_an_archive(tmp_path):
    files = {f"{n}.json": f'{{"capacity": 9, "weights": [{n}], "profits": [1]}}' for n in (1, 2)}
    archive = saved(tmp_path / "set.zip", zipped({**files, "hunt.html": "<p>"}))
    assert [each.weights.tolist() for _, each in starts._instances([archive], "mkp", Catalog())] == [[1], [2]]


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("a.zip", zipped({}), "holds no instance"),
        ("a.gz", gzip.compress(b""), "the file is empty"),
        ("a.gz", gzip.compress(A)[:-9], "cut short"),
        ("a.7z", b"7z\xbc\xaf\x27\x1c", "it is packed.*unpack it"),
        ("a" + ".gz" * 5, gzip.compress(gzip.compress(gzip.compress(gzip.compress(gzip.compress(A))))), "4 layers"),
        ("a.zip", zipped({"a": A}).replace(b"\x14\x00\x00\x00\x08", b"\x14\x00\x01\x00\x08"), "password required"),
        ("a.zip", zipped({"a": A}, zipfile.ZIP_BZIP2), "uses the method bzip2"),
        ("a.zip", zipped({"a": A, "b": B}).replace(b"\0b", b"\0a"), "two files named a"),
        ("a.zip", zipped({"a": A, "./a": B}), "two files named a"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_unpacked_is_refused(tmp_path, name, data, cause):
    with pytest.raises(InputError, match=cause):
        bench.read(saved(tmp_path / name, data))


@pytest.mark.parametrize("packing", PACKINGS)
def test_the_limit_holds_inside(monkeypatch, packing):
    monkeypatch.setattr(unpacking, "MAX_FILE_BYTES", 100_000)
    assert b"0" * 90_000 in unpacking.unpack(suffix_of(packing), PACKINGS[packing](b"0" * 90_000)).values()
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        unpacking.unpack(suffix_of(packing), PACKINGS[packing](b"0" * 100_001))


def test_the_limit_holds_for_all_files_together(monkeypatch):
    monkeypatch.setattr(unpacking, "MAX_FILE_BYTES", 100_000)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        unpacking.unpack("set.zip", zipped(dict.fromkeys(["a.gz", "b.gz"], gzip.compress(b"0" * 60_000))))


def zip_bomb(method):
    with io.BytesIO() as data:
        with zipfile.ZipFile(data, "w", method, compresslevel=1) as archive, archive.open("a", "w") as file:
            for _ in range(110):
                file.write(bytes(10**7))
        return data.getvalue()


def with_a_false_size(bomb):
    return bomb.replace((11 * 10**8).to_bytes(4, "little"), (10**7).to_bytes(4, "little"))


def as_a_workbook(bomb):
    with io.BytesIO(bomb) as data:
        with zipfile.ZipFile(data, "a") as archive:
            archive.writestr("[Content_Types].xml", "")
        return data.getvalue()


BOMBS = {
    "gzip": lambda: gzip.compress(bytes(10**7)) * 10_000,
    "bzip2": lambda: bz2.compress(bytes(10**7)) * 10_000,
    "xz": lambda: lzma.compress(bytes(10**7)) * 10_000,
    "zip": lambda: zip_bomb(zipfile.ZIP_DEFLATED),
    "workbook": lambda: as_a_workbook(BOMBS["zip"]()),
    "zip with a false size": lambda: with_a_false_size(BOMBS["zip"]()),
    "bzip2 in a zip with a false size": lambda: with_a_false_size(zip_bomb(zipfile.ZIP_BZIP2)),
    "lzma in a zip with a false size": lambda: with_a_false_size(zip_bomb(zipfile.ZIP_LZMA)),
    "workbook with a false size": lambda: as_a_workbook(BOMBS["zip with a false size"]()),
}
CAPPED = """
import resource, sys, psutil, bench
bench.read(sys.argv[1])  # which loads all that reading needs
cap = psutil.Process().memory_info().vms + 1_500_000_000
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
try:
    bench.read(sys.argv[2])
except bench.InputError as error:
    print(error)
"""


@pytest.mark.slow
@pytest.mark.parametrize("bomb", BOMBS)
def test_a_bomb_is_refused_under_a_cap_on_memory(tmp_path, bomb):
    """The first three hold 100 GB, which would take far longer than this waits to unpack."""
    name = "bomb.xlsx" if "workbook" in bomb else f"bomb{suffix_of(bomb)}"
    files = saved(tmp_path / "a.gz", gzip.compress(A)), saved(tmp_path / name, BOMBS[bomb]())
    done = subprocess.run([sys.executable, "-c", CAPPED, *files], capture_output=True, text=True, timeout=90)
    cause = "method bzip2" if "bzip2 in" in bomb else "CRC" if "false" in bomb else "more than the limit of 1 GB"
    assert cause in done.stdout, done.stderr


def plain_tar(*members):
    """Each member is a name with its content, or with the name that it is a link to and the kind of link."""
    with io.BytesIO() as data:
        with tarfile.open(fileobj=data, mode="w") as archive:
            for name, content, *kind in members:
                member = tarfile.TarInfo(name)
                if kind:
                    member.type, member.linkname, content = kind[0], content, b""
                member.size = len(content)
                archive.addfile(member, io.BytesIO(content))
        return data.getvalue()


@pytest.mark.parametrize("kept", [1024, 1100, 1536, 2048])
def test_a_tar_file_that_is_cut_anywhere_is_refused(tmp_path, kept):
    with pytest.raises(InputError, match="damaged or cut short"):
        bench.read(saved(tmp_path / "set.tar", plain_tar(("a", A), ("b", B))[:kept]))


@pytest.mark.parametrize("kind", [tarfile.LNKTYPE, tarfile.SYMTYPE])
def test_a_link_in_a_tar_file_is_followed_or_named(tmp_path, kind):
    archive = saved(tmp_path / "set.tar", plain_tar(("a", A), ("b", "a", kind)))
    assert bench.read(archive / "b") == Mkp([8], [4, 5], [7, 8])
    with pytest.raises(InputError, match="linkname 'gone' not found"):
        bench.read(saved(archive, plain_tar(("a", A), ("b", "gone", kind))))


def test_a_link_to_a_folder_is_no_instance(tmp_path):
    archive = plain_tar(("d", "", tarfile.DIRTYPE), ("d/a", A), ("latest", "d", tarfile.SYMTYPE))
    assert bench.read(saved(tmp_path / "set.tar", archive)) == Mkp([8], [4, 5], [7, 8])


def test_a_member_above_the_archives_folder_is_read_too(tmp_path):
    saved(tmp_path / "set.zip", zipped({"a.txt": A, "../up.txt": B}))
    suite = {"problem": "mkp", "files": "set.zip", "solvers": []}
    runs = bench.run({"suite": [suite]}, "out", jobs=1, report=False).runs
    assert runs[["instance", "value"]].values.tolist() == [["a.txt", 8], ["up.txt", 2]]


@pytest.mark.parametrize(("suffix", "library"), [("gz", gzip), ("bz2", bz2), ("xz", lzma)])
def test_every_stream_of_a_compressed_file_is_read_or_it_is_refused(tmp_path, suffix, library):
    first, second = library.compress(b"weight,value,capacity\n1,2,9\n"), bytearray(library.compress(b"3,4,\n"))
    file = tmp_path / f"items.csv.{suffix}"
    file.write_bytes(first + second)
    assert bench.read(file).weights.tolist() == [1, 3]
    second[0] ^= 1
    file.write_bytes(first + second)
    with pytest.raises(InputError, match="damaged"):
        bench.read(file)
