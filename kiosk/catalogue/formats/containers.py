"""Opening the input: a plain file, gzip, or the files in a zip."""

import gzip
import io
import itertools
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO

from kiosk.catalogue.formats.limits import UNPACK_FREE_BYTES, UNPACK_RATIO, ZIP_LISTING_BYTES
from kiosk.catalogue.formats.record import LimitExceeded, NotACatalogue

CHUNK_BYTES = 2**18
_GZIP = b"\x1f\x8b"
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_ZIP_END = b"PK\x05\x06"
_UNPACK_ERRORS = (
    zlib.error,
    gzip.BadGzipFile,
    zipfile.BadZipFile,
    EOFError,
    ValueError,
    NotImplementedError,
)


class BrokenArchive(Exception):
    """The packed data fails its checksum, or cannot be unpacked."""


class Member:
    """One unpacked file: its name inside a zip, and its bytes."""

    def __init__(self, name: str, stream: IO[bytes] | gzip.GzipFile) -> None:
        self.name = name
        self.packed = bool(name) or isinstance(stream, gzip.GzipFile)
        self.cut_off = False
        self._stream = stream

    def chunks(self) -> Iterator[bytes]:
        """Up to the end, or to where the packed data was cut off."""
        while not self.cut_off:
            chunk = b""
            try:
                while len(chunk) < CHUNK_BYTES and (more := self._read()):
                    chunk += more
            except EOFError:
                self.cut_off = True
            if not chunk:
                return
            yield chunk

    def _read(self) -> bytes:
        # read() would throw away what it had unpacked before the cut.
        if isinstance(self._stream, gzip.GzipFile):
            return self._stream.read1(CHUNK_BYTES)
        return self._stream.read(CHUNK_BYTES)


def members(file: IO[bytes]) -> Iterator[Member]:
    """The files in `file`, which may be just itself.

    An archive is first unpacked once for its checksum. That comes at the very end, and broken
    packed data can unpack into records that look sound but hold another book's text.
    """
    start = file.read(4)
    if start.startswith((_GZIP, *_ZIP)):
        _verify(file, start)
    yield from _members(file, start)


def _verify(file: IO[bytes], start: bytes) -> None:
    unpacked = 0
    try:
        for chunk in itertools.chain.from_iterable(m.chunks() for m in _members(file, start)):
            unpacked += len(chunk)
            if unpacked > UNPACK_FREE_BYTES + UNPACK_RATIO * file.tell():
                raise LimitExceeded(f"it unpacks to over {UNPACK_RATIO} times its size")
    except _UNPACK_ERRORS as error:
        raise BrokenArchive from error


def _members(file: IO[bytes], start: bytes) -> Iterator[Member]:
    file.seek(0)
    if not start.startswith(_ZIP):
        yield Member("", gzip.GzipFile(fileobj=file) if start.startswith(_GZIP) else file)
        return
    if _listing_bytes(file) > ZIP_LISTING_BYTES:
        raise LimitExceeded("its list of files is over 1 MB (about 10,000 files)")
    with zipfile.ZipFile(file) as archive:
        for entry in sorted(archive.infolist(), key=lambda entry: entry.filename):
            if entry.filename.endswith("/") or entry.filename.startswith("__MACOSX/"):
                continue
            _check_entry(entry)
            with archive.open(entry) as stream:
                packed = stream.read(2) == _GZIP
                stream.seek(0)
                yield Member(entry.filename, gzip.GzipFile(fileobj=stream) if packed else stream)


def _check_entry(entry: zipfile.ZipInfo) -> None:
    if entry.header_offset < 0:
        raise BrokenArchive
    if entry.flag_bits & 1:
        raise NotACatalogue("it is a zip file with a password. Unpack it first")
    # Python unpacks the other methods with no bound on memory.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise NotACatalogue("it is a zip file that does not use deflate. Unpack it first")


def _listing_bytes(file: IO[bytes]) -> int:
    """The size of a zip's directory, which zipfile would read into memory whole."""
    file.seek(max(0, file.seek(0, io.SEEK_END) - 2**16 - 100))
    before, found, end = file.read().rpartition(_ZIP_END)
    if not found:
        raise BrokenArchive
    if before[-76:-72] == b"PK\x06\x06":
        return int.from_bytes(before[-36:-28], "little")
    return int.from_bytes(end[8:12], "little")
