"""The barcodes that a record answers to, each as 13 digits."""

import re

import pymarc

from kiosk.catalogue.formats.record import SUBFIELD, FlatRecord
from kiosk.catalogue.winob import to_marc21
from kiosk.standard.check_digits import ean_sum, from_isbn10

_NUMBER = re.compile(r"(?:[Mm][- ]?)?[0-9](?:[- .‐-―]{0,2}[0-9Xx]){7,}")
_PREFIX = re.compile(r"\W*(?:(?:ISBN|ISMN|EAN)(?:[- ]?1[03](?=[ :]))?\W*)?", re.IGNORECASE)
_NOT_DIGIT = re.compile("[^0-9XM]")


def identifiers(record: pymarc.Record, winob: bool = False) -> dict[str, bool]:
    """The record's ISBNs, EANs and ISMNs; True for each that is in $a, False for $z alone."""
    flat = FlatRecord.from_pymarc(record)
    return codes_of(to_marc21(flat) if winob else flat)


def codes_of(record: FlatRecord) -> dict[str, bool]:
    """As `identifiers`, for a flat MARC 21 record."""
    codes: dict[str, bool] = {}
    for tag, field in record:
        if tag in ("020", "024"):
            add_codes(codes, tag, field)
    return codes


def add_codes(codes: dict[str, bool], tag: str, field: str) -> None:
    """Add the numbers in one 020 or 024. Those with a wrong check digit are left out."""
    is_isbn = tag == "020"
    if is_isbn or field[:1] in ("2", "3"):
        for part in field.split(SUBFIELD)[1:]:
            letter = part[:1]
            if letter in ("a", "z") and (code := _code(part[1:], is_isbn)):
                codes[code] = letter == "a" or codes.get(code, False)


def _code(text: str, is_isbn: bool) -> str:
    number = text.replace("-", "")
    if number.isascii() and number.isdigit():
        return _thirteen(number, is_isbn)
    match = _NUMBER.match(text, prefix.end() if (prefix := _PREFIX.match(text)) else 0)
    # A qualifier may start with a digit, as in "9020961421 2 dl.": try it with and without.
    words = match[0].upper().split(" ")[:6] if match else []
    numbers = (_NOT_DIGIT.sub("", "".join(words[:end])) for end in range(len(words), 0, -1))
    return next(filter(None, (_thirteen(number, is_isbn) for number in numbers)), "")


def _thirteen(number: str, is_isbn: bool) -> str:
    if len(number) != 13:
        if len(number) == 10 and number[0] == "M":
            number = "9790" + number[1:]
        elif is_isbn:
            return from_isbn10(number) if len(number) == 10 and number[:9].isdigit() else ""
        elif len(number) == 12:
            number = "0" + number
        else:
            return ""
    return number if number.isdigit() and ean_sum(number) == 0 else ""
