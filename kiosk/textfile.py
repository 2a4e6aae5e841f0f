"""Small text files, read the way people really save them."""

import codecs
import re
from pathlib import Path

from kiosk.errors import EtiketError
from kiosk.messages import Message

MAX_BYTES = 20_000_000

# UTF-32 comes first: its little-endian mark starts like UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a spreadsheet or zip file",
    b"\xd0\xcf\x11\xe0": "an Excel or Word file",
    b"%PDF": "a PDF",
    b"{\\rtf": "a rich text file",
    b"\x1f\x8b": "a gzip file",
}


class UnusableFile(EtiketError):
    """`message` says why in each language."""

    def __init__(self, message: Message) -> None:
        self.message = message
        super().__init__(str(message))


def read_text(path: Path) -> str:
    """The file's text with LF line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    return decode_text(read_bytes(path), str(path))


def read_bytes(path: Path, max_bytes: int = MAX_BYTES) -> bytes:
    """At most one byte past the limit, which is enough to refuse the file."""
    try:
        with path.open("rb") as file:
            return file.read(max_bytes + 1)
    except OSError as error:
        raise EtiketError(
            f"Cannot read {path}: {error.strerror}. Check its name and permissions."
        ) from error


def check_size(data: bytes, name: str, max_bytes: int) -> None:
    if len(data) > max_bytes:
        raise UnusableFile(Message("file_too_large", name=name, limit=max_bytes // 1_000_000))


def decode_text(data: bytes, name: str, max_bytes: int | None = None) -> str:
    """As `read_text`, for bytes that came from `name`."""
    check_size(data, name, max_bytes or MAX_BYTES)
    for start, kind in _NOT_TEXT.items():
        if data.startswith(start):
            raise UnusableFile(Message("file_other_kind", name=name, kind=kind))
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise UnusableFile(Message("file_not_text", name=name))
    return text.replace("\ufeff", "").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    if head.count(0) * 4 > len(head):
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        # Damaged UTF-8 must be refused: as Windows-1252, every accent in it would be wrong.
        if not re.search(rb"\xc3[\xa0-\xbf]", data):
            return "cp1252"
    return "utf-8"
