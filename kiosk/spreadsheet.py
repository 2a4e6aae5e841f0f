"""Rows from a workbook, a CSV or a text file, as any spreadsheet saves it."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from kiosk.messages import Message
from kiosk.text import one_line, unquote_cell
from kiosk.textfile import MAX_BYTES, UnusableFile, check_size, decode_text, read_bytes

MAX_ROWS = 100_000

# A comma comes last, because names and Belgian numbers hold commas too.
_DELIMITERS = "\t;|,"
_DECLARED = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)
_AS_FORMULA = re.compile(r'="(.*)"')
# A zip file (.xlsx, .ods), and the compound file of .xls.
_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|head|meta|style|body|table)\b", re.IGNORECASE)
_ROUNDED_WITH_COMMA = re.compile(r"(?<![\w.,-])(\d),(\d+E\+\d\d)")


@dataclass(frozen=True)
class Limits:
    rows: int = MAX_ROWS
    size: int = MAX_BYTES


@dataclass(frozen=True)
class Row:
    line: int
    cells: Sequence[str]
    sheet: str = field(default="", compare=False)

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


@dataclass(frozen=True)
class BadLine:
    """`message` is the reason in each language, where there is one.

    `cells` are the line's, and `code` is its book's, if the trouble is in another cell.
    """

    line: int
    reason: str
    message: Message | None = field(default=None, compare=False)
    cells: Sequence[str] = field(default=(), compare=False)
    code: str = field(default="", compare=False)

    @classmethod
    def of(cls, row: Row, message: Message, code: str = "") -> "BadLine":
        return cls(row.line, str(message), message, row.cells, code)

    def __str__(self) -> str:
        return f"line {self.line}: {self.reason}"


def read_table(source: Path | bytes, name: str = "") -> list[Row]:
    """The rows of a file's first sheet that has any."""
    return next(iter(read_sheets(source, name)), [])


def read_sheets(
    source: Path | bytes, name: str = "", limits: Limits | None = None
) -> list[list[Row]]:
    """The rows of each visible sheet that has any. The content decides the format, not the name."""
    limits = limits or Limits()
    name = name or (str(source) if isinstance(source, Path) else "The file")
    data = read_bytes(source, limits.size) if isinstance(source, Path) else source
    check_size(data, name, limits.size)
    if data.startswith(_WORKBOOK_STARTS):
        from kiosk.workbook import workbook_sheets

        sheets = workbook_sheets(data, name, limits.rows)
    elif _MARKUP.match(text := decode_text(data, name, limits.size)):
        from kiosk.markup_table import markup_sheets

        sheets = markup_sheets(text, limits.rows)
    else:
        rows = read_rows(mend_rounded_numbers(text), limits.rows)
        return [rows] if rows else []
    tidied = (
        [Row(line, [_tidy(cell) for cell in cells], sheet) for line, cells in lines]
        for sheet, lines in sheets
    )
    return [rows for each in tidied if (rows := [row for row in each if any(row.cells)])]


def mend_rounded_numbers(text: str) -> str:
    """Keep "9,79E+12" in one cell, so that it gets the message that names its cause."""
    return _ROUNDED_WITH_COMMA.sub(r"\1.\2", text) if "E+" in text else text


def read_rows(text: str, max_rows: int | None = None) -> list[Row]:
    """The rows that hold anything, with their cells tidied."""
    max_rows = max_rows or MAX_ROWS
    if text.count("\n") > max_rows:
        raise UnusableFile(Message("file_too_long", limit=f"{max_rows:,}"))
    declared = _DECLARED.match(text)
    if declared:
        text = text[declared.end() - 1 :]
    delimiter = declared[1] if declared else _delimiter(text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        rows = [Row(reader.line_num, [_tidy(cell) for cell in cells]) for cells in reader]
    except (csv.Error, ValueError):
        # One stray quote would swallow the lines after it, so let it cost its own line only.
        lines = enumerate(text.split("\n"), 1)
        rows = [Row(n, [_tidy(cell) for cell in _cells(line, delimiter)]) for n, line in lines]
    return [row for row in rows if any(row.cells)]


def find_columns(row: Row, headings: Mapping[str, str]) -> dict[str, int]:
    """For each name whose pattern matches a whole cell of this row, the first such column."""
    found: dict[str, int] = {}
    for column, cell in enumerate(row.cells):
        for name, pattern in headings.items():
            if re.fullmatch(pattern, cell.strip(" .:*"), re.IGNORECASE):
                found.setdefault(name, column)
    return found


def plain_number(cell: str) -> str:
    """The digits of a whole number that a spreadsheet has formatted, if it kept them all."""
    if found := re.fullmatch(r"'?([0-9]+)([.,]0+)?", cell):
        return found[1]
    if re.fullmatch(r"[0-9]{1,3}([.,][0-9]{3}){3,}", cell):
        return re.sub(r"[.,]", "", cell)
    found = re.fullmatch(r"([0-9])[.,]([0-9]+)E\+([0-9]{2})", cell, re.IGNORECASE)
    return found[1] + found[2] if found and len(found[2]) == int(found[3]) else cell


def _delimiter(text: str) -> str:
    lines = re.sub(r'"[^"\n]*"', "", text[:50_000]).split("\n")
    counts = {mark: sum(mark in line for line in lines) for mark in _DELIMITERS}
    return next(mark for mark, count in counts.items() if 2 * count >= max(counts.values()))


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except (csv.Error, ValueError):
        return [line[:100]]


def _tidy(cell: str) -> str:
    if cell.isascii() and cell.isalnum():
        return cell
    cell = one_line(cell)
    formula = _AS_FORMULA.fullmatch(cell)
    return formula[1] if formula else unquote_cell(cell)
