"""Unpacking compressed files and archives. The limit on a file's size holds for what it unpacks to."""

import bz2
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from io import BytesIO
from pathlib import PurePosixPath
from typing import IO, Any

from bench.errors import InputError, shorten
from bench.formats.text import read_capped
from bench.limits import MAX_FILE_BYTES, in_bytes

_DECOMPRESSORS: dict[str, Callable[[], Any]] = {
    ".gz": partial(zlib.decompressobj, wbits=zlib.MAX_WBITS | 16),  # the 16 asks for gzip's header
    ".bz2": bz2.BZ2Decompressor,
    ".xz": lzma.LZMADecompressor,
}
_SHORT_SUFFIXES = {".tgz": ".tar.gz", ".tbz2": ".tar.bz2", ".txz": ".tar.xz"}
SUFFIXES = (*_DECOMPRESSORS, ".zip")  # these may follow the name of the one file inside, as in a280.tsp.gz

# How the files of gzip, bzip2, xz, 7-Zip, RAR, zstd, compress and tar start. This only serves the error message.
_PACKED = re.compile(rb"\x1f[\x8b\x9d]|BZh[1-9]1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\(\xb5/\xfd|(?s:.){257}ustar[\0 ]")
_DAMAGE = (
    OSError,
    KeyError,  # for a link to a file that the archive lacks
    EOFError,
    ValueError,
    RuntimeError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    tarfile.TarError,
)
_MOST_LAYERS = 4  # TSPLIB comes as gzip files in a tar file in a gzip file


def is_packed(name: str) -> bool:
    """Return whether a file's suffix is that of a compressed file or an archive."""
    return name.lower().endswith((*SUFFIXES, *_SHORT_SUFFIXES, ".tar"))


def require_unpacked(data: bytes) -> bytes:
    """Return the data. Raises InputError if it is still packed, because its file has no suffix that we know."""
    is_workbook = b"[Content_Types].xml" in data or b"opendocument" in data  # these are zip files too
    if _PACKED.match(data) or (data.startswith(b"PK\x03\x04") and not is_workbook):
        raise InputError(
            "it is packed, but its name does not end in .gz, .bz2, .xz, .zip or .tar. "
            "Give it the right one of these suffixes, or unpack it"
        )
    return data


def unpack(name: str, data: bytes) -> dict[str, bytes]:
    """Return the files in an archive by their paths, with any archives among them unpacked in turn.

    The suffix of `name` says how `data` is packed. Anything but an archive results in one file, whose path is empty.
    Hidden files, such as those that macOS adds, are left out. Raises InputError if the data is damaged, or unpacks to
    more than the limit.
    """
    try:
        return _unpack(name, data, MAX_FILE_BYTES, _MOST_LAYERS)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"it cannot be unpacked, and may be damaged or cut short ({shorten(str(error), 200)})"
        ) from None


def _unpack(name: str, data: bytes, limit: int, layers: int) -> dict[str, bytes]:
    """Unpack up to `layers` layers of packing into at most `limit` bytes."""
    if not is_packed(name):
        return {"": data}
    if layers == 0:
        raise InputError(f"it is packed in more than {_MOST_LAYERS} layers")
    stem, _, extension = name.lower().rpartition(".")
    if (suffix := f".{extension}") in _SHORT_SUFFIXES:
        return _unpack(stem + _SHORT_SUFFIXES[suffix], data, limit, layers)
    if suffix in _DECOMPRESSORS:
        return _unpack(stem, _decompress(suffix, data, limit), limit, layers - 1)
    files = {}
    for member, content in zip_members(data, limit) if suffix == ".zip" else _tar_members(data, limit):
        parts = [part for part in member.replace("\\", "/").split("/") if part not in (".", "..")]  # as unzip does
        if any(part.startswith(".") for part in parts):
            continue
        for inner_name, inner in _unpack(member, content, limit, layers - 1).items():
            if (path := PurePosixPath(*parts, inner_name).as_posix()) in files:
                raise InputError(f"the archive holds two files named {path}")
            if (limit := limit - len(inner)) < 0:
                raise _too_large()
            files[path] = inner
    return files


def _decompress(suffix: str, data: bytes, limit: int) -> bytes:
    """Decompress every stream in the data.

    `bz2.open` and `lzma.open` take a damaged later stream for trailing garbage, and would drop it in silence.
    """
    parts = []
    while data:
        decompressor = _DECOMPRESSORS[suffix]()
        parts.append(decompressor.decompress(data, limit + 1))
        if (limit := limit - len(parts[-1])) < 0:
            raise _too_large()
        if not decompressor.eof:
            raise EOFError("the compressed data ends before its end mark")
        data = decompressor.unused_data.lstrip(b"\0")  # streams may be padded with zeros
    return b"".join(parts)


def zip_members(data: bytes, limit: int) -> Iterator[tuple[str, bytes]]:
    """Yield the name and the content of each file in a zip archive, provided that they fit `limit` bytes together."""
    with zipfile.ZipFile(BytesIO(data)) as archive:
        for member in archive.infolist():
            if member.compress_type == zipfile.ZIP_BZIP2:  # one read of it may unpack gigabytes, past any cap
                raise InputError("the zip archive uses the method bzip2: unpack it first, or zip it in the usual way")
            if not member.is_dir():
                content = _read(archive.open(member), limit)
                limit -= len(content)
                yield member.filename, content


def _tar_members(data: bytes, limit: int) -> Iterator[tuple[str, bytes]]:
    """Do as `zip_members` does for a tar archive, in which a link counts as the file that it leads to."""
    with tarfile.TarFile(fileobj=BytesIO(data)) as archive:
        members = archive.getmembers()
        # `tarfile` takes a cut or damaged header for the end of the archive, and would lose the later files in silence.
        if len(data) < archive.offset + tarfile.BLOCKSIZE or data[archive.offset :].strip(b"\0"):
            raise tarfile.ReadError(f"no header or end mark at byte {archive.offset:,}")
        for member in members:
            if (file := archive.extractfile(member)) is not None:
                content = _read(file, limit)
                limit -= len(content)
                yield member.name, content


def _read(file: IO[bytes], limit: int) -> bytes:
    with file:
        if (content := read_capped(file, limit)) is None:
            raise _too_large()
    return content


def _too_large() -> InputError:
    return InputError(f"it unpacks to more than the limit of {in_bytes(MAX_FILE_BYTES)}")
