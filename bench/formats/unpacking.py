"""The bytes in gzip, bzip2, xz, zip and tar files, which are recognised by content. The limit on size holds inside."""

import bz2
import copy
import gzip
import io
import lzma
import re
import shutil
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import PurePosixPath
from typing import IO, Any

from bench.errors import InputError, shorten
from bench.limits import MAX_FILE_BYTES, in_bytes

HEAD_BYTES = 265  # that tell whether a file is packed
SUFFIXES = (".gz", ".bz2", ".xz", ".zip")  # that follow the name of the one file inside

_COMPRESSIONS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b\x08": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_OTHER_PACKINGS = {b"7z\xbc\xaf": "7-Zip", b"Rar!\x1a": "RAR", b"\x28\xb5\x2f\xfd": "zstd", b"\x1f\x9d": "compress"}
_OFFICE_PARTS = {"[Content_Types].xml", "mimetype"}  # a workbook is a zip file too
_DAMAGE = (
    OSError,
    EOFError,
    ValueError,
    RuntimeError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    tarfile.TarError,
)
_MOST_LAYERS = 4  # TSPLIB comes as gzip files in a tar file in a gzip file
_CHUNK = 2**20
_ZIP_CHUNK = 4096  # `zipfile` unpacks all that it reads, which with lzma may be thousands of times as much


def is_packed(head: bytes) -> bool:
    return head.startswith(_ZIP) or _is_tar(head) or _opener(head) is not None


def require_known_packing(data: bytes) -> None:
    for start, packer in _OTHER_PACKINGS.items():
        if data.startswith(start):
            raise InputError(f"it is packed with {packer}: unpack it, or pack it as gzip, bzip2, xz or zip")


def unpack(data: bytes) -> dict[str, bytes]:
    """The files in an archive, by their paths. Anything else gives one file, whose path is empty."""
    try:
        return _unpack(data, MAX_FILE_BYTES, _MOST_LAYERS)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"it is packed, but damaged or cut short ({shorten(str(error), 100)})") from None


def _unpack(data: bytes, room: int, layers: int) -> dict[str, bytes]:
    """`room` is what is left of the limit."""
    if not is_packed(data) or _is_office_file(data):
        return {"": data}
    if layers == 0:
        raise InputError(f"it is packed in more than {_MOST_LAYERS} layers")
    if (opener := _opener(data)) is not None:
        return _unpack(_decompressed(opener, data, room), room, layers - 1)
    files = {}
    for name, content in _tar_members(data, room) if _is_tar(data) else zip_members(data, room):
        for inner_name, inner in _unpack(content, room, layers - 1).items():
            parts = [part for part in name.replace("\\", "/").split("/") if part != ".."]  # as unzip and tar do
            if (path := PurePosixPath(*parts, inner_name).as_posix()) in files:
                raise InputError(f"the archive holds two files named {path}")
            _require_room(len(inner), room)
            files[path] = inner
            room -= len(inner)
    return files


def _opener(head: bytes) -> Callable[[IO[bytes]], Any] | None:
    return next((opener for start, opener in _COMPRESSIONS.items() if re.match(start, head)), None)


def _is_tar(head: bytes) -> bool:
    return head[257:HEAD_BYTES] in (tarfile.POSIX_MAGIC, tarfile.GNU_MAGIC)


def _is_office_file(data: bytes) -> bool:
    if not data.startswith(_ZIP):
        return False
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return not _OFFICE_PARTS.isdisjoint(archive.namelist())


def _require_room(size: int, room: int) -> None:
    if size > room:
        raise InputError(f"it unpacks to more than the limit of {in_bytes(MAX_FILE_BYTES)}")


def _decompressed(opener: Callable[[IO[bytes]], Any], data: bytes, room: int) -> bytes:
    """Such a file does not say how large it is. So it is first measured, which takes no memory."""
    size = 0
    with opener(io.BytesIO(data)) as file:
        while chunk := file.read(_CHUNK):
            size += len(chunk)
            _require_room(size, room)
        file.seek(0)
        return bytes(file.read(size))


def zip_members(data: bytes, room: int) -> Iterator[tuple[str, bytes]]:
    """Each file's name and content, if together they fit in `room` bytes. None grows beyond the size that it states."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
        _require_room(sum(member.file_size for member in members), room)
        for member in members:
            if member.flag_bits & 1:
                raise InputError("the archive needs a password: unpack it first")
            read = _bzip2_member if member.compress_type == zipfile.ZIP_BZIP2 else _member_in_chunks
            yield member.filename, read(archive, member)


def _member_in_chunks(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    with archive.open(member) as file, io.BytesIO() as content:
        shutil.copyfileobj(file, content, _ZIP_CHUNK)
        return content.getvalue()


def _bzip2_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """Even one chunk of bzip2 may hold gigabytes. So `zipfile` is asked for the packed bytes, to be unpacked here."""
    packed = copy.copy(member)
    packed.compress_type, packed.file_size = zipfile.ZIP_STORED, member.compress_size
    del packed.CRC  # it is that of the content
    content = bz2.BZ2Decompressor().decompress(archive.read(packed), max_length=member.file_size + 1)
    if len(content) != member.file_size or zlib.crc32(content) != member.CRC:
        raise zipfile.BadZipFile(f"{member.filename} does not have its stated size and CRC")
    return content


def _tar_members(data: bytes, room: int) -> Iterator[tuple[str, bytes]]:
    with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as archive:
        members = [member for member in archive if member.isfile() or member.islnk() or member.issym()]
        # `tarfile` takes a cut or damaged header for the end, which in a whole archive is marked by zeros.
        if len(data) < archive.offset + tarfile.BLOCKSIZE or data[archive.offset :].strip(b"\0"):
            raise tarfile.ReadError(f"no header or end mark at byte {archive.offset:,}")
        _require_room(sum(member.size for member in members), room)
        for member in members:
            try:
                file = archive.extractfile(member)
            except (KeyError, RecursionError):
                raise InputError(f"its {member.name} is a link to {member.linkname}, which it does not hold") from None
            if file is not None:
                yield member.name, file.read()
