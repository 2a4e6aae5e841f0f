"""The one grammar for what is scanned or typed: a book's number, a card, a year or an item."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from kiosk.messages import Message
from kiosk.standard.check_digits import ean_sum, from_isbn10, with_check_digit

MAX_LENGTH = 100

Kind = Literal["book", "card", "year", "add_on", "misprint", "item", "other"]

# An AIM prefix names the symbology; an add-on may have its own.
_PREFIX = re.compile(r"^(\][A-Z]\d)?\s*((ISBN|ISMN|EAN)(-?1[03](?=[\s:]))?\s*:?)?|\]E[12]")
_SEPARATORS = re.compile(r"[\s\-‐-―−\u00ad\u200b-\u200f\u202a-\u202e\ufeff]")
_SPREADSHEET_NUMBER = re.compile(r"\d([.,]\d+)?E\+?\d\d")
# Only people write these, and they do so for a book's number.
_WRITTEN_AS_ISBN = re.compile(r"ISBN|ISMN|EAN|(\d+[-‐-― ]){3}[\dX]", re.IGNORECASE)

# GS1's element 01 holds the number: in a link, in brackets, or first in a plain element string.
# biip reads these too, but its tables would take the daemon past its memory limit.
_GS1_FORMS = (
    re.compile(r"HTTPS?://.*?/(?:01|GTIN)/([0-9]{12,14})(?:[/?#].*)?"),
    re.compile(r"(?:\([0-9]{2,4}\).*)?\(01\)([0-9]{14})(?:\(.*)?"),
    re.compile(r"01(0[0-9]{13})(?:[0-9]{2}.+)?"),
)
_SHAPES: dict[Kind, re.Pattern[str]] = {
    "card": re.compile(r"9[89][0-9]{6}"),
    "year": re.compile(r"[12][0-9]{3}"),
    "add_on": re.compile(r"[0-9]{2}|[0-9]{5}"),
}
_NEW_ITEM = re.compile(r"3000[0-9]{10}")
_OLD_ITEM = re.compile(r"(?=.*[0-9])(?!.*://)[A-Z0-9./+$%*#:_]{3,40}")
# Scanned length -> length without the 2- or 5-digit add-on.
_WITHOUT_ADD_ON = {14: 12, 15: 13, 17: 12, 18: 13}
_BOOKLAND = ("978", "979")
_DUTCH_ISBN_GROUPS = ("90", "94")
# No book or disc has these: GS1's ranges for own use, medicines and coupons, and Flemish items.
_LOCAL_PREFIXES = ("2", "02", "04", "03", "05", "3000")


class BadCode(ValueError):
    def __init__(self, reason: str, code: str) -> None:
        self.message = Message(reason, code=code[:24])
        super().__init__(str(self.message))


@dataclass(frozen=True)
class Code:
    """What a line of text is. Two scans of one thing have the same `value`.

    A book's `value` is 13 digits. `problem` says why anything else names no book. `printed` is
    the whole line, compact: item lists go by it, since an item barcode can have any shape.
    `may_be_item` marks a book's number that is more likely an item barcode if no record has it.
    """

    kind: Kind
    value: str
    add_on: str = ""
    problem: Message | None = None
    printed: str = ""
    may_be_item: bool = False

    @property
    def is_price(self) -> bool:
        """A UPC with a 5-digit add-on is a price that many paperbacks share."""
        return self.kind == "book" and self.value.startswith("0") and len(self.add_on) == 5

    @property
    def mended(self) -> str:
        """The 13 digits that a number with a wrong check digit would be, else ""."""
        if self.kind == "book":
            return ""
        if re.fullmatch(r"[0-9]{9}[0-9X]", self.value):
            return with_check_digit("978" + self.value[:9])
        if re.fullmatch(r"M[0-9]{9}", self.value):
            return with_check_digit("9790" + self.value[1:9])
        return with_check_digit(self.value[:12]) if re.fullmatch(r"[0-9]{13}", self.value) else ""


def compact(text: str) -> str:
    """The code without AIM prefix, the word ISBN, hyphens and spaces."""
    text = unicodedata.normalize("NFKC", text[:MAX_LENGTH]).strip().upper()
    return _SEPARATORS.sub("", _PREFIX.sub("", text))


def parse_code(text: str) -> str:
    """An ISBN-10, ISBN-13, EAN, UPC or ISMN as 13 digits. Raises BadCode with the reason."""
    code = read_code(text)
    if code.kind == "book":
        return code.value
    reason = code.problem.key if code.problem else "not_a_code"
    raise BadCode(reason, text if reason == "not_a_code" else code.value)


def read_code(text: str) -> Code:
    """What this line is. Never raises."""
    printed = compact(text)
    written_as_isbn = bool(_WRITTEN_AS_ISBN.search(text[:MAX_LENGTH]))
    code = (
        _recognised(printed, written_as_isbn)
        or next(_unwrapped(printed), None)
        or _unknown(printed, text)
    )
    return replace(code, printed=printed)


def _recognised(text: str, written_as_isbn: bool = False) -> Code | None:
    if _SPREADSHEET_NUMBER.fullmatch(text):
        return _refused("other", text, "spreadsheet_number")
    if _NEW_ITEM.fullmatch(text):
        return _refused("item", text, "item_barcode")
    for kind, shape in _SHAPES.items():
        if shape.fullmatch(text):
            return _refused(kind, text, "not_a_code") if kind == "add_on" else Code(kind, text)
    for form in _GS1_FORMS:
        # Fourteen digits that do not start with 0 are a carton's.
        if (found := form.fullmatch(text)) and (number := found[1].zfill(14)).startswith("0"):
            return _ean(number[1:], "", written_as_isbn=False)
    return _number(text, written_as_isbn)


def _number(text: str, written_as_isbn: bool) -> Code | None:
    if re.fullmatch(r"M[0-9]{9}", text):
        if not ean_sum(thirteen := "9790" + text[1:]):
            return Code("book", thirteen)
        return _refused("misprint", text, "check_digit") if written_as_isbn else None
    if not re.fullmatch(r"[0-9]+|[0-9]{9}X([0-9]{2}|[0-9]{5})?", text):
        return None
    if len(text) == 10 or "X" in text or (len(text) == 15 and not _is_bookland(text)):
        return _isbn10(text[:10], text[10:], written_as_isbn)
    if len(text) == 14 and text[0] == "0" and text[1:4] in _BOOKLAND:
        return _ean(text[1:], "", written_as_isbn)
    end = _WITHOUT_ADD_ON.get(len(text), len(text))
    if end == 13 or (end == 12 and not text.startswith(_BOOKLAND)):
        return _ean(text[:end].zfill(13), text[end:], written_as_isbn)
    if len(text) >= 11 and (written_as_isbn or text.startswith(_BOOKLAND)):
        return _refused("misprint", text, "not_a_code")
    return None


def _is_bookland(text: str) -> bool:
    """Tells 13 digits with a short add-on from an ISBN-10 with a long one."""
    return text.startswith(_BOOKLAND) or not from_isbn10(text[:10])


def _isbn10(number: str, add_on: str, written_as_isbn: bool) -> Code | None:
    if thirteen := from_isbn10(number):
        return Code("book", thirteen, add_on)
    if written_as_isbn or number.endswith("X") or number.startswith(_DUTCH_ISBN_GROUPS):
        return _refused("misprint", number, "check_digit")
    return None


def _ean(number: str, add_on: str, written_as_isbn: bool) -> Code | None:
    """A scanner checks an EAN's last digit itself, so a wrong one means it was no EAN."""
    if not ean_sum(number):
        # A UPC with a short add-on is a magazine's, and as long as most item barcodes.
        magazine = number.startswith("0") and len(add_on) == 2
        local = magazine or number.startswith(_LOCAL_PREFIXES)
        return Code("book", number, add_on, may_be_item=local)
    if written_as_isbn or number.startswith(_BOOKLAND):
        return _refused("misprint", number, "check_digit")
    return None


def _unwrapped(text: str) -> Iterator[Code]:
    """Scanners put a letter or two around a code: a code id, or Codabar's start and stop."""
    for start in range(3):
        for end in range(len(text), len(text) - 3, -1):
            inner, letters = text[start:end], text[:start] + text[end:]
            if not re.fullmatch(r"[A-Z]+", letters) or not (code := _recognised(inner)):
                continue
            # Old item barcodes have letters of their own, and can pass a check by chance.
            surely_an_isbn = code.value.startswith(_BOOKLAND) and len(inner) >= 13
            if code.kind == "book":
                yield replace(code, may_be_item=not surely_an_isbn)
            elif code.kind in ("card", "add_on", "item") or surely_an_isbn:
                yield code


def _unknown(printed: str, text: str) -> Code:
    kind: Kind = "item" if _OLD_ITEM.fullmatch(printed) else "other"
    return Code(kind, printed, problem=Message("not_a_code", code=text[:24]))


def _refused(kind: Kind, value: str, reason: str) -> Code:
    return Code(kind, value, problem=Message(reason, code=value[:24]))
