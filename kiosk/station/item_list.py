"""A library's item list: which book each of its own barcodes is on."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import TextIO

from kiosk.catalogue.items import Item, Items
from kiosk.catalogue.sources.codes import kind_of
from kiosk.catalogue.store import Catalogue, CatalogueDamaged
from kiosk.errors import UsageError
from kiosk.messages import Message
from kiosk.spreadsheet import BadLine, Limits, Row, plain_number, read_sheets
from kiosk.standard.barcode import compact
from kiosk.station import list_cells as cells
from kiosk.station.cards import is_card_code, read_card
from kiosk.station.list_columns import Columns, Role, headed_columns, plain_heading, summary
from kiosk.text import code_cell, write_csv
from kiosk.textfile import UnusableFile

LIMITS = Limits(rows=250_000, size=60_000_000)
MAX_BARCODE = 40
# The names that people use for the roles.
COLUMN_NAMES: dict[str, Role] = {
    "barcode": "item",
    "isbn": "code",
    "record": "record",
    "year": "year",
    "location": "location",
}

_BARCODE = re.compile(rf"[!-+\--:<-~]{{1,{MAX_BARCODE}}}")
_VLACC_ID = re.compile(r"\|library/marc/vlacc\||\(?vlacc\)?[ :]*", re.IGNORECASE)
_MAX_TITLE_ROWS = 200
_NUMBERS_TO_TRY = 500


@dataclass(frozen=True)
class ItemImport:
    """`summary` says which columns were used."""

    stored: int
    bad: list[BadLine]
    summary: Message | None


def import_items(
    data_dir: Path,
    data: bytes,
    name: str,
    replace: bool = False,
    headings: Mapping[Role, str] | None = None,
) -> ItemImport:
    """Store the sound lines of every sheet, all at once. Raises UnusableFile.

    With `replace` the other items go, unless the file has no sound line at all. `headings` names
    the column for a role; "" leaves that role out.
    """
    found: list[tuple[Row, Item | BadLine]] = []
    used: list[Columns] = []
    unread = []
    sheets = read_sheets(data, name, LIMITS)
    for rows in sheets:
        if headed := _find_headings(rows, headings or {}):
            columns, below = headed
            found += [(row, _item(row, columns)) for row in below if not columns.is_trimming(row)]
            used.append(columns)
        else:
            unread.append(rows[0].sheet)
    if not used:
        raise UnusableFile(Message("items_no_headings", name=name))
    if _numbers_are_foreign(data_dir, (item for _, item in found if isinstance(item, Item))):
        found = [(row, _without_number(row, item)) for row, item in found]
        used = [Columns(each.headings, {**each.places, "record": ()}) for each in used]
    items, bad = _without_conflicts(found, name_sheets=len(used) > 1)
    with closing(Items(data_dir)) as store:
        store.store(items, replace_all=replace and bool(items))
    roles = COLUMN_NAMES.values()
    return ItemImport(len(items), bad, summary(used[0].used(roles), used[0].ignored(roles), unread))


def write_items(out: TextIO, items: Iterable[Item]) -> None:
    """As CSV that Belgian Excel opens as it is, and that `import_items` reads again."""
    rows = (
        (_barcode_cell(item.barcode), code_cell(item.code), item.record, item.year, item.location)
        for item in items
        if not item.looked_up
    )
    out.write("\ufeff")
    write_csv(out, [COLUMN_NAMES], delimiter=";")
    write_csv(out, rows, delimiter=";")


def _barcode_cell(barcode: str) -> str:
    """A hyphen keeps a spreadsheet from rounding a number, or dropping its zeros."""
    return code_cell(barcode) if barcode.isdigit() and len(barcode) > 7 else barcode


def _find_headings(rows: list[Row], chosen: Mapping[Role, str]) -> tuple[Columns, list[Row]] | None:
    wanted = {role: plain_heading(heading) for role, heading in chosen.items() if heading}
    for number, row in enumerate(rows[:_MAX_TITLE_ROWS]):
        headings = [plain_heading(cell) for cell in row.cells]
        if not set(wanted.values()) <= set(headings):
            continue
        known = headed_columns(row, rows[number + 1 : number + 51])
        places = {r: at for r, at in (known.places if known else {}).items() if r not in chosen}
        places |= {role: [headings.index(heading)] for role, heading in wanted.items()}
        if "item" in places and places.keys() & {"code", "record"}:
            return Columns(row.cells, places), rows[number + 1 :]
    if wanted:
        raise UsageError(
            f"No row has the headings {', '.join(filter(None, chosen.values()))} beside a "
            "barcode and an ISBN or record number. Check their spelling."
        )
    return _without_headings(rows)


def _without_headings(rows: list[Row]) -> tuple[Columns, list[Row]] | None:
    """Two columns, of which one holds ISBNs, leave no doubt."""
    first = [row.cells for row in rows[:50]]
    if any(any(each[2:]) for each in first):
        return None
    isbns = [sum(map(_is_isbn, (Row(0, each).cell(n) for each in first))) for n in (0, 1)]
    if min(isbns) or 2 * max(isbns) <= len(first):
        return None
    place = isbns.index(max(isbns))
    return Columns((), {"item": [1 - place], "code": [place]}), rows


def _is_isbn(cell: str) -> bool:
    return any(kind_of(code) == "isbn" for code in cells.book_codes(cell))


def _item(row: Row, columns: Columns) -> Item | BadLine:
    barcode = compact(plain_number(columns.cell(row, "item")))
    numbers = columns.cells(row, "code")
    codes = [code for cell in numbers for code in cells.book_codes(cell)]
    record = _VLACC_ID.sub("", plain_number(columns.cell(row, "record")))[:MAX_BARCODE].strip("-")
    year = cells.year_in(columns.cell(row, "year"))
    problem = _barcode_problem(columns.cell(row, "item"), barcode)
    if not (problem or codes or record):
        problem = _why_no_book(numbers)
    if not problem and year is None:
        problem = Message("line_year", year=repr(columns.cell(row, "year")[:20]))
    if problem:
        return BadLine.of(row, problem)
    location = columns.cell(row, "location")[:100]
    return Item(barcode, codes[0] if codes else "", record, year or "", location)


def _barcode_problem(cell: str, barcode: str) -> Message | None:
    if not barcode:
        return Message("item_no_barcode")
    if cells.ROUNDED.fullmatch(barcode) and "+" in barcode:
        return Message("item_rounded", barcode=barcode)
    if not _BARCODE.fullmatch(barcode) or re.search(r"\w{8} +\w{8}", cell):
        return Message("item_bad_barcode", barcode=repr(cell[:50]), most=MAX_BARCODE)
    if kind_of(barcode) in ("isbn", "ismn"):
        return Message("item_is_isbn", barcode=barcode)
    if is_card_code(barcode) and read_card(barcode, ()):
        return Message("item_is_card", barcode=barcode)
    return None


def _why_no_book(numbers: list[str]) -> Message:
    number = cells.unsound_code(numbers[0]) if numbers else ""
    if cells.ROUNDED.fullmatch(number):
        return Message("item_rounded", barcode=number)
    if any(map(str.isdigit, number)):
        return Message("item_bad_isbn", code=repr(number[:30]))
    return Message("item_no_book")


def _numbers_are_foreign(data_dir: Path, items: Iterable[Item]) -> bool:
    """A library system has record numbers of its own, which name other books in the catalogue."""
    balance = 0
    with Catalogue(data_dir) as catalogue, suppress(CatalogueDamaged):
        for item in islice((item for item in items if item.code and item.record), _NUMBERS_TO_TRY):
            if carriers := {match.ref for match in catalogue.find(item.code)}:
                numbered = {match.ref for match in catalogue.records(item.record)}
                balance += 1 if carriers & numbered else -1
    return balance < 0


def _without_number(row: Row, item: Item | BadLine) -> Item | BadLine:
    if isinstance(item, BadLine):
        return item
    return (
        replace(item, record="") if item.code else BadLine.of(row, Message("item_foreign_number"))
    )


def _without_conflicts(
    found: list[tuple[Row, Item | BadLine]], name_sheets: bool
) -> tuple[list[Item], list[BadLine]]:
    """A barcode that is listed for two books could get either's label, so it gets none."""
    first: dict[str, tuple[Row, Item]] = {}
    bad: list[tuple[Row, BadLine]] = []
    doubtful = set()
    for row, item in found:
        if isinstance(item, BadLine):
            bad.append((row, item))
        elif (earlier := first.setdefault(item.barcode, (row, item)))[1] != item:
            doubtful.add(item.barcode)
            twice = Message("item_twice", barcode=item.barcode, line=earlier[0].line)
            bad.append((row, BadLine.of(row, twice)))
    items = [item for barcode, (_, item) in first.items() if barcode not in doubtful]
    return items, list(_on_their_sheets(bad)) if name_sheets else [line for _, line in bad]


def _on_their_sheets(bad: list[tuple[Row, BadLine]]) -> Iterator[BadLine]:
    for row, line in bad:
        message = Message("line_on_sheet", sheet=row.sheet, reason=line.message)
        yield replace(line, reason=str(message), message=message)
