"""What one cell of a list says, as cataloguers and suppliers write it."""

import re
from functools import lru_cache

from kiosk.spreadsheet import plain_number
from kiosk.standard.barcode import BadCode, parse_code

ROUNDED = re.compile(r"\d([.,]\d+)?E\+?\d\d", re.IGNORECASE)

_GAP = "[-‐-― .]?"
_NUMBER = re.compile(
    rf"(?<![0-9A-Z])(?:ISBN)?(97[89](?:{_GAP}[0-9]){{10}}|[0-9]{{12,13}}"
    rf"|[0-9M](?:{_GAP}[0-9]){{8}}{_GAP}[0-9X])(?![0-9]|-[0-9])",
    re.IGNORECASE,
)
_YEAR = re.compile(r"(?<![0-9])[12][0-9]{3}(?![0-9])")
_NO_YEAR = re.compile(r"[^0-9]*([12][0-9]{2}[-?.xu]|[12][0-9][-?.xu]{2})?[^0-9]*|0+", re.IGNORECASE)
_COPIES = re.compile(r"x? ?([0-9]{1,3}) ?([x×]|ex(pl|emplaar|emplaren)?|st(uks?)?|pcs)?\.?", re.I)
_MAX_CELL = 500


def written_codes(cell: str) -> list[str]:
    """The sound ISBNs, EANs and ISMNs in a cell, as they are written there."""
    cell = plain_number(cell[:_MAX_CELL])
    numbers = [number for number in _NUMBER.findall(cell) if _thirteen(number.replace(".", ""))]
    if len(numbers) < 2 and _thirteen(cell):
        return [cell]
    # As a number, an ISBN-10 or a UPC loses its leading zeros.
    if re.fullmatch(r"[1-9]([0-9]{7,8}|[0-9]{10})", cell):
        padded = cell.zfill(10 if len(cell) < 10 else 12)
        return [padded] if _thirteen(padded) else []
    return [number.replace(".", "") for number in numbers]


def book_codes(cell: str) -> list[str]:
    """The different books' numbers in a cell, as 13 digits."""
    if len(cell) == 13 and cell.isdecimal():
        return [code] if (code := _thirteen(cell)) else []
    return list(dict.fromkeys(map(_thirteen, written_codes(cell))))


def unsound_code(cell: str) -> str:
    """Of a cell with no sound number, the part to complain about."""
    cell = plain_number(cell)
    found = _NUMBER.match(cell)
    return found[1] if found and cell[found.end() :].startswith((" ", ",", "(")) else cell


def year_in(cell: str) -> str | None:
    """The first year in "[2000]" or "cop. 2013"; "" for "s.a." or "199?"; None for nonsense."""
    cell = re.sub(r"^([12])[.,' ]([0-9]{3})([.,]0+)?$", r"\1\2", cell[:_MAX_CELL])
    if found := _YEAR.search(cell):
        return found[0]
    return "" if _NO_YEAR.fullmatch(cell) else None


def copies_in(cell: str) -> int | None:
    """The number in "2", "2 ex." or "2x"."""
    found = _COPIES.fullmatch(plain_number(cell))
    return int(found[1]) if found else None


@lru_cache(maxsize=16)
def _thirteen(text: str) -> str:
    try:
        return parse_code(text)
    except BadCode:
        return ""
