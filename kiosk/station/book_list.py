"""A list of books to label, such as a supplier's delivery note or a shelf export."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import TYPE_CHECKING

from kiosk.messages import Message
from kiosk.spreadsheet import (
    BadLine,
    Row,
    mend_rounded_numbers,
    plain_number,
    read_rows,
    read_sheets,
)
from kiosk.station import list_cells as cells
from kiosk.station.list_columns import Columns, Role, headed_columns, summary
from kiosk.station.printing.order import MAX_COPIES
from kiosk.station.resolution import Resolution
from kiosk.textfile import UnusableFile

if TYPE_CHECKING:
    from kiosk.station.resolver import Resolver

# The roles that decide what is printed.
_USED: tuple[Role, ...] = ("code", "item", "record", "year", "copies")
_CODE = re.compile(rf"(\d[-‐-― ]?){{9,}}|{cells.ROUNDED.pattern}", re.IGNORECASE)
_ITEM_BARCODE = re.compile(r"[A-Z]{0,6}-?[0-9]{5,}[A-Z]?", re.IGNORECASE)
_YEAR = re.compile(r"[12][0-9]{3}")
_WORDS = re.compile(r"((?:ISBN\S* )?[0-9M][0-9X-]{9,17}) (.+)", re.IGNORECASE)
_MAX_TITLE_ROWS = 200


@dataclass(frozen=True)
class Wanted:
    """One line. `code` is as written: resolving it says whether it is an ISBN.

    `item` is the line's item barcode, and `others` are its further ISBNs. `title` and `location`
    are the list's own words, for finding the book.
    """

    line: int
    code: str
    year: str = ""
    copies: int | None = None
    item: str = ""
    others: tuple[str, ...] = ()
    title: str = field(default="", compare=False)
    location: str = field(default="", compare=False)
    record: str = ""


@dataclass(frozen=True)
class BookList:
    """`columns` has the heading that was used for each role, and `ignored` the other headings."""

    name: str
    lines: list[Wanted | BadLine]
    columns: dict[Role, str] = field(default_factory=dict)
    ignored: list[str] = field(default_factory=list)
    other_sheets: list[str] = field(default_factory=list)

    @property
    def summary(self) -> Message | None:
        return summary(self.columns, self.ignored, self.other_sheets)


def read_list(data: bytes, name: str) -> BookList:
    """The first sheet with books in a workbook, a CSV or plain text. Raises UnusableFile."""
    sheets = read_sheets(data, name)
    lists = [(rows[0].sheet, found) for rows in sheets if (found := _read(name, rows)).lines]
    if not lists:
        raise UnusableFile(Message("list_empty", name=name))
    # A cover sheet may hold an order number.
    chosen = next((each for _, each in lists if each.columns or _has_books(each)), lists[0][1])
    return replace(chosen, other_sheets=[sheet for sheet, each in lists if each is not chosen])


def read_book_list(text: str) -> list[Wanted | BadLine]:
    """Columns go by their headings; without any, by what they hold.

    Lines above the first code are taken for a title.
    """
    return _read("", read_rows(mend_rounded_numbers(text))).lines


def resolve_wanted(
    resolver: "Resolver",
    wanted: Wanted,
    profile: str,
    year: str = "",
    record: str = "",
    ask: bool = True,
) -> Resolution:
    """The label for a line, whose own year goes before `year`. `ask` waits for look-ups."""
    year, record = wanted.year or year, record or wanted.record
    resolve = resolver.resolve_or_look_up if ask else resolver.resolve
    if _is_listed_item(resolver, wanted):
        return resolve(wanted.item, profile, year, record)
    codes = (wanted.code, *wanted.others)
    found = [resolve(code, profile, year, record) for code in codes]
    if wanted.record and record == wanted.record and not any(each.editions for each in found):
        # The list may number its records otherwise than the catalogue does.
        found = [resolve(code, profile, year, "") for code in codes]
    labelled = [each for each in found if each.editions]
    if len({frozenset(edition.label for edition in each.editions) for each in labelled}) > 1:
        editions = tuple(edition for each in labelled for edition in each.editions)
        reason = Message("line_several_books", codes=", ".join(each.code for each in labelled))
        return Resolution("needs_choice", labelled[0].code, editions, reason, labelled[0].title)
    return (labelled or [each for each in found if each.status == "no_label"] or found)[0]


def _is_listed_item(resolver: "Resolver", wanted: Wanted) -> bool:
    """A barcode that the item list gives to another book than the line does is passed over."""
    if not wanted.item or wanted.item == wanted.code:
        return False
    item = resolver.items.find(wanted.item)
    codes = [code for each in (wanted.code, *wanted.others) for code in cells.book_codes(each)]
    return item is not None and (not item.code or not codes or item.code in codes)


def _has_books(found: BookList) -> bool:
    return any(isinstance(line, Wanted) and cells.book_codes(line.code) for line in found.lines)


def _read(name: str, rows: list[Row]) -> BookList:
    start = next((n for n, row in enumerate(rows) if any(map(_is_code, row.cells))), len(rows))
    for number, row in enumerate(rows[: min(start + 11, _MAX_TITLE_ROWS)]):
        if columns := _columns(row, rows[number + 1 : number + 51], above_codes=number <= start):
            above = [_by_content(each) for each in rows[:number] if _holds_a_book(each)]
            below = [each for each in rows[number + 1 :] if not columns.is_trimming(each)]
            lines = [*above, *(_by_heading(each, columns) for each in below)]
            return BookList(name, lines, columns.used(_USED), columns.ignored(_USED))
    start = next((n for n, row in enumerate(rows[:start]) if _is_item_barcode(row)), start)
    lines = [_by_content(row) for row in rows[start:] if not row.cells[0].startswith("#")]
    unknown = [cell[:40] for cell in rows[start - 1].cells if cell] if start else []
    return BookList(name, lines, ignored=unknown if len(unknown) > 1 else [])


def _columns(row: Row, below: Sequence[Row], above_codes: bool) -> Columns | None:
    if any(map(_is_code, row.cells)) or not (columns := headed_columns(row, below)):
        return None
    places = columns.places
    # A word in a title block is no heading, if better ones come before the books.
    title_block = takewhile(lambda each: not _holds_a_book(each), below)
    for other in filter(None, (headed_columns(each, ()) for each in title_block)):
        if _names_codes(other) and (len(other.places) > len(places) or not _is_named(columns)):
            return None
    return columns if _names_codes(columns) and (above_codes or len(places) > 1) else None


def _names_codes(columns: Columns) -> bool:
    return "code" in columns.places or "item" in columns.places


def _is_named(columns: Columns) -> bool:
    """Whether a heading names the codes, and not just the cells below it."""
    alone = headed_columns(Row(0, columns.headings), ())
    return alone is not None and _names_codes(alone)


def _is_code(cell: str) -> bool:
    return bool(_CODE.search(plain_number(cell)))


def _is_item_barcode(row: Row) -> bool:
    return bool(_ITEM_BARCODE.fullmatch(";".join(filter(None, row.cells))))


def _holds_a_book(row: Row) -> bool:
    """Tells a line of the list from an order number in its title."""
    starts = (text for cell in row.cells for text in (cell, cell.partition(" ")[0]))
    return any(cells.book_codes(text) for text in starts if text[:1].isdigit() or "ISBN" in text)


def _by_heading(row: Row, columns: Columns) -> Wanted | BadLine:
    item = plain_number(columns.cell(row, "item"))
    numbers = columns.cells(row, "code")
    if item and not any(character.isdigit() for cell in numbers for character in cell):
        numbers = [item]
    found = _wanted(row, numbers, columns.cell(row, "year"), columns.cell(row, "copies"))
    if isinstance(found, BadLine):
        return found
    return replace(
        found,
        code=found.code if numbers != [item] or _holds_isbn(item) else item,
        item=item if "code" in columns.places else "",
        title=columns.cell(row, "title"),
        location=columns.cell(row, "location"),
        record=plain_number(columns.cell(row, "record")),
    )


def _holds_isbn(cell: str) -> bool:
    """Not so a library's short barcode that would be one with a zero in front."""
    return len(cell) >= 12 and bool(cells.book_codes(cell))


def _by_content(row: Row) -> Wanted | BadLine:
    filled = [cell for cell in row.cells if cell]
    words = _WORDS.fullmatch(filled[0]) if len(filled) == 1 else None
    if words and len(cells.book_codes(filled[0])) < 2:
        numbers = re.match(r"([0-9]+( |$))*", words[2])
        filled = [words[1], *(numbers[0].split() if numbers else ())]
    places = [n for n, cell in enumerate(filled) if _is_code(cell)] or [0]
    at = next((n for n in places if _holds_isbn(filled[n])), places[0])
    numbers_after = [cell for cell in filled[at + 1 :] if re.fullmatch(r"-?[0-9]{1,6}", cell)]
    years = [cell for cell in numbers_after if _YEAR.fullmatch(cell)]
    counts = [cell for cell in numbers_after if cell not in years]
    if len(years) > 1 or len(counts) > 1:
        return BadLine.of(row, Message("line_numbers"), filled[at])
    found = _wanted(row, [filled[at]], "".join(years), "".join(counts))
    if isinstance(found, Wanted) and filled[at].isdecimal() and found.code != filled[at]:
        # Without a heading, what looks like an ISBN that lost its zero may be an item barcode.
        return replace(found, code=filled[at])
    return found


def _wanted(row: Row, numbers: list[str], year: str, copies: str) -> Wanted | BadLine:
    if not numbers:
        return BadLine.of(row, Message("line_no_code"))
    written: dict[str, str] = {}
    for code in (code for cell in numbers for code in cells.written_codes(cell)):
        written.setdefault(cells.book_codes(code)[0], code)
    first, *others = list(written.values()) or [cells.unsound_code(numbers[0])]
    if (plain_year := cells.year_in(year)) is None:
        return BadLine.of(row, Message("line_year", year=repr(year[:20])), first)
    count = cells.copies_in(copies)
    if copies and not 1 <= (count or 0) <= MAX_COPIES:
        message = Message("line_copies", copies=repr(copies[:20]), most=MAX_COPIES)
        return BadLine.of(row, message, first)
    return Wanted(row.line, first, plain_year, count, others=tuple(others))
