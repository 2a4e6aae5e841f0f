"""CODE_OR_FILE arguments."""

import os
import sys
from collections.abc import Iterable
from pathlib import Path

from kiosk.cli.context import warn
from kiosk.spreadsheet import BadLine
from kiosk.station.book_list import Wanted, read_list
from kiosk.textfile import MAX_BYTES, read_bytes

# Where it was asked for, and what.
Line = tuple[str, Wanted | BadLine]

_SUFFIXES = (".csv", ".txt", ".tsv", ".xlsx", ".xls", ".ods")


def read_arguments(arguments: Iterable[str]) -> list[Line]:
    """Each code, and the lines of each list. Says which columns of a list were used."""
    return [line for argument in arguments for line in _argument(argument)]


def file_or_input(argument: str, max_bytes: int = MAX_BYTES) -> tuple[bytes, str]:
    """The content and name of a file, or of standard input for "-"."""
    if argument == "-":
        return sys.stdin.buffer.read(max_bytes + 1), "standard input"
    return read_bytes(Path(argument), max_bytes), argument


def _argument(text: str) -> list[Line]:
    names_a_file = text == "-" or "/" in text or text.lower().endswith(_SUFFIXES)
    if not (names_a_file or os.access(text, os.F_OK)):
        return [(text[:40], Wanted(0, text))]
    books = read_list(*file_or_input(text))
    if books.summary:
        warn(f"{books.name}: {books.summary}")
    return [(f"{books.name}, line {line.line}", line) for line in books.lines]
