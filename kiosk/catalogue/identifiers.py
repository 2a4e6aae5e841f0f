"""The barcodes that a record answers to: 13 digits each, or a misprinted number as printed."""

import re
from collections.abc import Iterator

import pymarc

from kiosk.catalogue.formats.record import SUBFIELD, FlatRecord
from kiosk.catalogue.winob import to_marc21
from kiosk.standard.check_digits import ean_sum, from_isbn10

_NUMBER = re.compile(r"(?:[Mm][- ]?)?[0-9](?:[- .‐-―−\xa0\xad]{0,2}[0-9Xx]){7,}")
_PREFIX = re.compile(r"(?:ISBN|ISMN|EAN)(?:[- ]?1[03](?=[ :]))?", re.IGNORECASE)
_STARTS_WITH_NUMBER = re.compile(rf"\W*(?={_NUMBER.pattern})")
_REMARK = re.compile(r"[(\[][^)\]]*|\b(?:bij|zie|vervangt|see|with|replaces)\b[^;,]*")
_NOT_DIGIT = re.compile("[^0-9XM]")
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_MOST_WORDS = 6
_MISPRINT_LENGTHS = range(8, 25)
# Room for some fifty numbers. It bounds the work on a subfield that is nothing but digits.
_MOST_CHARACTERS = 1_000


def identifiers(record: pymarc.Record, winob: bool = False) -> dict[str, bool]:
    """The record's ISBNs, EANs and ISMNs; True for each that is in $a, False for $z alone.

    A misprinted number in $z is given with its check digit mended.
    """
    codes = codes_of(_flat(record, winob))
    return {code: exact for code, exact in codes.items() if _is_valid(code)}


def carries(record: pymarc.Record, code: str, winob: bool = False) -> bool:
    """Whether a scan of this code, mended or as printed, finds the record."""
    return code in codes_of(_flat(record, winob))


def notes_for(record: pymarc.Record, code: str) -> list[str]:
    """What the record says about one of its barcodes, such as "dl. 2" or "paperback"."""
    notes: list[str] = []
    for tag, field in FlatRecord.from_pymarc(record):
        if tag in ("020", "024"):
            for group in _numbers_with_notes(field):
                if code in codes_of(FlatRecord("", [tag], [SUBFIELD.join([field[:2], *group])])):
                    notes += _notes(group, code, tag == "020")
    return [note.strip() for note in notes if note.strip()]


def codes_of(record: FlatRecord) -> dict[str, bool]:
    """As `identifiers`, for a flat MARC 21 record, and with misprints as printed too."""
    codes: dict[str, bool] = {}
    for tag, field in record:
        if tag in ("020", "024"):
            add_codes(codes, tag, field)
    return codes


def is_misprint(record: FlatRecord, code: str) -> bool:
    """Whether a code that finds the record does so only through a misprinted number."""
    return not any(
        code in _codes(part[1:], tag == "020")
        for tag, field in record
        if tag in ("020", "024")
        for part in field.split(SUBFIELD)[1:]
    )


def add_codes(codes: dict[str, bool], tag: str, field: str) -> None:
    """Add the numbers in one 020 or 024.

    A wrong check digit in $a is a cataloguer's slip, and could lead to another book. In $z it is
    what the book itself shows.
    """
    is_isbn = tag == "020"
    if is_isbn or field[:1] in ("2", "3"):
        for part in field.split(SUBFIELD)[1:]:
            letter = part[:1]
            if letter == "a":
                for code in _codes(part[1:], is_isbn):
                    codes[code] = True
            elif letter == "z":
                for code in _codes(part[1:], is_isbn, misprints=True):
                    codes.setdefault(code, False)


def _flat(record: pymarc.Record, winob: bool) -> FlatRecord:
    flat = FlatRecord.from_pymarc(record)
    return to_marc21(flat) if winob else flat


def _codes(text: str, is_isbn: bool, misprints: bool = False) -> list[str]:
    number = text.replace("-", "")
    if number.isascii() and number.isalnum() and (code := _thirteen(number, is_isbn)):
        return [code]
    codes: list[str] = []
    for match in _NUMBER.finditer(_own_numbers(text[:_MOST_CHARACTERS])):
        words = [_NOT_DIGIT.sub("", word) for word in match[0].upper().split()]
        sound = list(_sound_numbers(words, is_isbn))
        codes += _misprinted(words, is_isbn) if misprints and not sound else sound
    return codes


def _own_numbers(text: str) -> str:
    """The text without its remarks, where a number is another book's: "... (bij 978...)"."""
    text = _PREFIX.sub(" ", text)
    if not _STARTS_WITH_NUMBER.match(text):
        text = _BRACKETED.sub(";", text)
    start = _STARTS_WITH_NUMBER.match(text)
    return _REMARK.sub(";", text[start.end() :]) if start else ""


def _sound_numbers(words: list[str], is_isbn: bool) -> Iterator[str]:
    """A space may stand inside a number, between two, or before a qualifier like "2 dl."."""
    start = 0
    while start < len(words):
        for end in range(min(len(words), start + _MOST_WORDS), start, -1):
            if code := _thirteen("".join(words[start:end]), is_isbn):
                yield code
                start = end
                break
        else:
            word = words[start]
            if len(word) < 10:
                return  # What follows is the rest of a broken number.
            if len(word) % 13 == 0:  # Joined by a hyphen, or by nothing.
                parts = [word[at : at + 13] for at in range(0, len(word), 13)]
                yield from filter(_is_valid, parts)
            start += 1


def _misprinted(words: list[str], is_isbn: bool) -> list[str]:
    """Each number as printed, and as its barcode would be with the right check digit."""
    codes = []
    for number in [word for word in words if len(word) >= 10] or ["".join(words)]:
        if len(number) in _MISPRINT_LENGTHS:
            codes.append(number)
            stem = _stem(number, is_isbn)
            if len(stem) == 12 and stem.isdigit():
                codes.append(f"{stem}{-ean_sum(f'{stem}0') % 10}")
    return codes


def _stem(number: str, is_isbn: bool) -> str:
    """The twelve digits before the check digit, or fewer if they cannot be told."""
    if len(number) == 10:
        return f"9790{number[1:9]}" if number[0] == "M" else f"978{number[:9]}" if is_isbn else ""
    if len(number) == 12:
        return "" if is_isbn else f"0{number[:11]}"
    return number[1:13] if len(number) == 14 and number[0] == "0" else number[:12]


def _thirteen(number: str, is_isbn: bool) -> str:
    if len(number) != 13:
        if len(number) == 10 and number[0] == "M":
            number = "9790" + number[1:]
        elif is_isbn:
            is_isbn10 = len(number) == 10 and number[:9].isdigit() and number[9] in "0123456789X"
            return from_isbn10(number) if is_isbn10 else ""
        elif len(number) == 12:
            number = "0" + number
        else:
            return ""
    return number if number.isdigit() and ean_sum(number) == 0 else ""


def _is_valid(code: str) -> bool:
    return len(code) == 13 and code.isdigit() and ean_sum(code) == 0


def _numbers_with_notes(field: str) -> list[list[str]]:
    """The subfields, in a group for each number. Notes all follow their number or all lead it."""
    parts = [part for part in field.split(SUBFIELD)[1:] if part[:1] in ("a", "z", "9", "q")]
    if sum(part[0] in "az" for part in parts) < 2:
        return [parts]
    groups: list[list[str]] = []
    for part in parts if parts[0][0] in "az" else reversed(parts):
        if part[0] in "az" or not groups:
            groups.append([])
        groups[-1].append(part)
    return groups


def _notes(group: list[str], code: str, is_isbn: bool) -> Iterator[str]:
    for part in group:
        if part[0] in "9q":
            yield part[1:].strip(" ();:")
        else:
            pieces = _BRACKETED.split(part[1:_MOST_CHARACTERS])
            for before, note in zip(pieces[::2], pieces[1::2], strict=False):
                if code in _codes(before, is_isbn, misprints=True):
                    yield note
