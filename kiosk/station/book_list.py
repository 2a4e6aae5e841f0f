"""A list of ISBNs to print, such as a supplier's delivery note."""

import re
from contextlib import suppress
from dataclasses import dataclass

from kiosk.spreadsheet import BadLine, Row, find_columns, plain_number, read_rows
from kiosk.standard.barcode import BadCode, parse_code
from kiosk.station.printing.order import MAX_COPIES

_HEADINGS = {
    "code": r"(isbn|ean|ismn)\b.*|(isbn|ean)1[03]|(bar|streepjes)?code",
    "year": r"year|jaar|jaartal|jaar van uitgave|(publicatie|uitgave)jaar|année",
    "copies": r"copies|quantity|qty|aantal\b.*|exemplaren|ex|stuks|geleverd|quantité",
}
_ROUNDED = r"\d([.,]\d+)?E\+\d\d"
_CODE = re.compile(rf"(\d[-‐-― ]?){{9,}}|{_ROUNDED}", re.IGNORECASE)
_YEAR = re.compile(r"[12][0-9]{3}")
_WORDS = re.compile(r"((?:ISBN\S* )?[0-9M][0-9X-]{9,17}) (.+)", re.IGNORECASE)


@dataclass(frozen=True)
class Wanted:
    """One line. `code` is as written: resolving it says whether it is an ISBN."""

    line: int
    code: str
    year: str = ""
    copies: int | None = None


def read_book_list(text: str) -> list[Wanted | BadLine]:
    """Columns go by their headings; without any, by what they hold.

    Lines above the first code are taken for a title.
    """
    # Keep "9,79E+12" in one cell, so that it gets the message that names its cause.
    rows = read_rows(re.sub(r"(?<![\w.-])(\d),(\d+E\+\d\d)", r"\1.\2", text))
    start = next((n for n, row in enumerate(rows) if any(map(_is_code, row.cells))), len(rows))
    for number, row in enumerate(rows):
        columns = find_columns(row, _HEADINGS)
        if "code" in columns and not any(map(_is_code, row.cells)):
            if number > start + 10:
                break
            if number <= start or len(columns) > 1:
                above = [_by_content(each) for each in rows[:number] if _holds_a_book(each)]
                return [*above, *(_by_heading(each, columns) for each in rows[number + 1 :])]
    return [_by_content(row) for row in rows[start:] if not row.cells[0].startswith("#")]


def _is_code(cell: str) -> bool:
    return bool(_CODE.search(plain_number(cell)))


def _holds_a_book(row: Row) -> bool:
    """Tells a line of the list from an order number in its title."""
    for cell in row.cells:
        for text in (cell, cell.partition(" ")[0]):
            with suppress(BadCode):
                return bool(parse_code(plain_number(text)))
    return False


def _by_heading(row: Row, columns: dict[str, int]) -> Wanted | BadLine:
    return _wanted(row.line, *(row.cell(columns.get(name)) for name in _HEADINGS))


def _by_content(row: Row) -> Wanted | BadLine:
    cells = [cell for cell in row.cells if cell]
    if len(cells) == 1 and (words := _WORDS.fullmatch(cells[0])):
        numbers = re.match(r"([0-9]+( |$))*", words[2])
        cells = [words[1], *(numbers[0].split() if numbers else ())]
    at = next((n for n, cell in enumerate(cells) if _is_code(cell)), 0)
    numbers_after = [cell for cell in cells[at + 1 :] if re.fullmatch(r"-?[0-9]{1,6}", cell)]
    years = [cell for cell in numbers_after if _YEAR.fullmatch(cell)]
    counts = [cell for cell in numbers_after if cell not in years]
    if len(years) > 1 or len(counts) > 1:
        return BadLine(row.line, "it has several numbers. Head the columns ISBN, year and copies.")
    return _wanted(row.line, cells[at], "".join(years), "".join(counts))


def _wanted(line: int, code: str, year: str, copies: str) -> Wanted | BadLine:
    code, year, copies = map(plain_number, (code, year, copies))
    if not code:
        return BadLine(line, "it has no ISBN.")
    if year and not _YEAR.fullmatch(year):
        return BadLine(line, f"the year {year[:20]!r} must be four digits.")
    if copies and not (re.fullmatch(r"[0-9]{1,3}", copies) and 1 <= int(copies) <= MAX_COPIES):
        return BadLine(line, f"the number of copies, {copies[:20]!r}, must be 1 to {MAX_COPIES}.")
    return Wanted(line, code, year, int(copies) if copies else None)
