"""Small text files, read the way people really save them."""

import codecs
import re
from pathlib import Path

from kiosk.errors import EtiketError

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


def read_text(path: Path) -> str:
    """The file's text with LF line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise EtiketError(
            f"Cannot read {path}: {error.strerror}. Check its name and permissions."
        ) from error
    return decode_text(data, str(path))


def decode_text(data: bytes, name: str) -> str:
    """As `read_text`, for bytes that came from `name`."""
    if len(data) > MAX_BYTES:
        raise EtiketError(f"{name} is over {MAX_BYTES // 1_000_000} MB. Split it into parts.")
    for start, kind in _NOT_TEXT.items():
        if data.startswith(start):
            raise EtiketError(f"{name} is {kind}. Save it as plain text or CSV.")
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise EtiketError(f"{name} is not readable text. Save it as plain text in UTF-8.")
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
