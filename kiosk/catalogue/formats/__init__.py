"""Reading records from any file that a catalogue may come in, told by its content."""

import contextlib
import dataclasses
import io
import itertools
import re
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import IO

import pymarc

from kiosk.catalogue.formats import iso2709, lines, marcjson, marcxml
from kiosk.catalogue.formats.containers import BrokenArchive, Member, members
from kiosk.catalogue.formats.encodings import as_utf8, with_unix_line_ends
from kiosk.catalogue.formats.limits import DAMAGED_IN_A_ROW
from kiosk.catalogue.formats.record import (
    BadInput,
    Damaged,
    FlatRecord,
    LimitExceeded,
    NotACatalogue,
    cut_off,
)

__all__ = ["BadInput", "Damaged", "Input", "LimitExceeded", "NotACatalogue", "read_records"]

_Reader = Callable[[Iterable[bytes]], Iterator[FlatRecord | Damaged]]

_REMEDY = "Etiket reads MARC as ISO 2709, XML, JSON, .mrk or Aleph sequential, also in gzip or zip."
_ISO_DIRECTORY = re.compile(rb"\d{9}\x1e|\A\d{5}[a-z][a-z ]{2}..22\d{5}.{7}\d{3}")
_OWN_STREAM = re.compile("/dev/(stdin|fd/)|/proc/")
_OTHER_KINDS = {
    rb"%PDF": "a PDF",
    rb"\xd0\xcf\x11\xe0": "an Excel or Word file",
    rb"\{\\rtf": "a rich text file",
    rb"SQLite format": "a database",
    rb"BZh\d|\xfd7zXZ|7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd|.{257}ustar|PK\x03\x04|\x1f\x8b": (
        "an archive that must be unpacked first"
    ),
}


def read_records(file: Path | bytes) -> Iterator[pymarc.Record | Damaged]:
    """Every record in a file or a server's reply, whole, with `Damaged` for each broken one.

    Raises BadInput for a file that is unreadable, no catalogue, or past a limit.
    """
    for item in Input(file):
        yield item if isinstance(item, Damaged) else item.to_pymarc()


class Input:
    """A file or reply to iterate over for its flat records.

    `name` is for messages. With `numbers`, a plain list of record numbers is accepted too.
    Once it is read, `open_ended` says whether a cut between two records would have left no trace.
    """

    def __init__(self, file: Path | bytes, name: str = "", numbers: bool = False) -> None:
        self.name = name or ("The reply" if isinstance(file, bytes) else str(file))
        self.size = 0
        self.open_ended = False
        self._file = file
        self._numbers = numbers
        self._stream: IO[bytes] | None = None
        self._done_elsewhere: int | None = None

    @property
    def done(self) -> int:
        """How many of its `size` bytes have been read."""
        if self._stream and not self._stream.closed:
            return self._stream.tell()
        return self.size if self._done_elsewhere is None else self._done_elsewhere

    @property
    def size_on_disk(self) -> int:
        """Its bytes if it is a file that another process can open by the same name, or else 0."""
        if isinstance(self._file, bytes) or _OWN_STREAM.match(str(self._file)):
            return 0
        with contextlib.suppress(OSError):
            return self._file.stat().st_size
        return 0

    def follow(self, done: int, size: int, open_ended: bool) -> None:
        """Take over the state of a copy that another process reads."""
        self._done_elsewhere, self.size, self.open_ended = done, size, open_ended

    def __iter__(self) -> Iterator[FlatRecord | Damaged]:
        try:
            with self._open() as self._stream:
                self.size = self._stream.seek(0, io.SEEK_END)
                self._stream.seek(0)
                yield from self._read(self._stream)
        except NotACatalogue as error:
            raise NotACatalogue(f"{self.name} is not a catalogue: {error}. {_REMEDY}") from error
        except LimitExceeded as error:
            message = f"{self.name} is refused: {error}. Check that it is the right file."
            raise LimitExceeded(message) from error
        except BrokenArchive as error:
            message = f"{self.name} is a damaged or cut-off archive. Copy or download it again."
            raise BadInput(message) from error
        except OSError as error:
            message = f"Cannot read {self.name}: {error.strerror}. Check its name and permissions."
            raise BadInput(message) from error

    @contextlib.contextmanager
    def _open(self) -> Iterator[IO[bytes]]:
        if isinstance(self._file, bytes):
            yield io.BytesIO(self._file)
            return
        with self._file.open("rb") as file:
            if file.seekable():
                yield file
            else:
                with tempfile.TemporaryFile() as copy:
                    shutil.copyfileobj(file, copy)
                    yield copy

    def _read(self, stream: IO[bytes]) -> Iterator[FlatRecord | Damaged]:
        found = False
        for member in members(stream):
            try:
                yield from self._read_member(member)
                found = True
            except NotACatalogue:
                if member.cut_off:
                    raise BrokenArchive from None
                if not member.name:  # A zip may hold a read-me beside the records.
                    raise
        if not found:
            raise NotACatalogue("it is a zip or Office file without MARC records")

    def _read_member(self, member: Member) -> Iterator[FlatRecord | Damaged]:
        chunks = as_utf8(member.chunks())
        head = next(chunks)
        reader = _reader(head, self._numbers)
        self.open_ended |= not (member.packed or _marks_its_end(reader, head))
        chunks = itertools.chain([head], chunks)
        if reader in (lines.read_mrk, lines.read_aleph, lines.read_numbers):
            chunks = itertools.chain(chunks, _break_last_line(member))
        inside = f"{member.name}, " if member.name else ""
        in_a_row, reported = 0, False
        for item in reader(chunks if reader is iso2709.read else with_unix_line_ends(chunks)):
            if isinstance(item, Damaged):
                in_a_row, reported = in_a_row + 1, item.cut_off
                if in_a_row > DAMAGED_IN_A_ROW:
                    raise LimitExceeded(f"over {DAMAGED_IN_A_ROW:,} records in a row are damaged")
                yield dataclasses.replace(item, position=inside + item.position)
            else:
                in_a_row = 0
                yield item
        if member.cut_off and not reported:
            yield cut_off(f"{inside}the end")


def _marks_its_end(reader: _Reader, head: bytes) -> bool:
    """XML closes its root and JSON its outer array, but loose records just stop."""
    if reader is marcxml.read:
        return marcxml.has_one_root(head)
    return reader is marcjson.read and marcjson.has_one_root(head)


def _break_last_line(member: Member) -> Iterator[bytes]:
    """Formats with no closing mark would store the half record before a cut that gzip has seen."""
    if member.cut_off:
        yield lines.CUT


def _reader(head: bytes, numbers: bool) -> _Reader:
    start = head.lstrip()
    if not start:
        raise NotACatalogue("it is empty")
    for signature, kind in _OTHER_KINDS.items():
        if re.match(signature, head, re.DOTALL):
            raise NotACatalogue(f"it is {kind}")
    if start.startswith(b"<"):
        return marcxml.read
    if re.match(rb"\{\s*[\"}]|\[\s*[\[{\]]", start):
        return marcjson.read
    if _ISO_DIRECTORY.search(start):
        return iso2709.read
    first_lines = start[:20_000].splitlines()[:50]
    if any(line.lstrip()[:4].upper() in (b"=LDR", b"=000") for line in first_lines):
        return lines.read_mrk
    if any(map(lines.ALEPH_LINE.match, first_lines)):
        return lines.read_aleph
    if numbers and any(map(lines.NUMBER_LINE.match, first_lines[:2])):
        return lines.read_numbers
    raise NotACatalogue("it holds no MARC records")
