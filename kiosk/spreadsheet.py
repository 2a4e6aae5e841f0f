"""Rows from a CSV or text file, as any spreadsheet saves it."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from kiosk.errors import EtiketError
from kiosk.text import one_line, unquote_cell

MAX_ROWS = 100_000

# A comma comes last, because names and Belgian numbers hold commas too.
_DELIMITERS = "\t;|,"
_DECLARED = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)
_AS_FORMULA = re.compile(r'="(.*)"')


@dataclass(frozen=True)
class Row:
    line: int
    cells: Sequence[str]

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


@dataclass(frozen=True)
class BadLine:
    line: int
    reason: str

    def __str__(self) -> str:
        return f"line {self.line}: {self.reason}"


def read_rows(text: str) -> list[Row]:
    """The rows that hold anything, with their cells tidied."""
    if text.count("\n") > MAX_ROWS:
        raise EtiketError(f"The file has over {MAX_ROWS:,} lines. Split it into parts.")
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
    cell = one_line(cell)
    formula = _AS_FORMULA.fullmatch(cell)
    return formula[1] if formula else unquote_cell(cell)
