"""Telling a new scan from the echo of the last one, and a typed word from a stray barcode."""

import re
from typing import Literal

from drivers.scanner.events import Scan, ScanLost
from kiosk.standard.barcode import Code, read_code

# An add-on that is a scan of its own comes this soon after its book.
ADD_ON_SECONDS = 5.0

# "price": an echo whose add-on shows that the book's number is one that many paperbacks share.
Novelty = Literal["new", "echo", "price"]


class Echoes:
    """A scanner that stays on a barcode sends it again, with its add-on, without, or that alone."""

    def __init__(self) -> None:
        self._last: Code | None = None
        self._at = 0.0

    def judge(self, scan: Scan | ScanLost, now: float, debounce: float) -> Novelty:
        last, since = self._last, now - self._at
        if isinstance(scan, ScanLost):
            self._last = None  # It is never a repeat, and neither is the scan after it.
            return "new"
        code = self._last = read_code(scan.barcode)
        self._at = now
        if last is None:
            return "new"
        if code.kind == "add_on" and last.kind == "book" and not scan.by_hand:
            if since >= max(ADD_ON_SECONDS, debounce):
                return "new"
            code = Code("book", last.value, code.value)
        elif since >= debounce or not _same(last, code):
            return "new"
        self._last = code if code.add_on else last
        return "price" if code.is_price and not last.is_price else "echo"


def _same(one: Code, other: Code) -> bool:
    if one.is_price and other.is_price and one.add_on != other.add_on:
        return False  # There, only the add-on names the title.
    return bool(one.value) and one.value == other.value


def is_word(scan: Scan) -> bool:
    """A stray barcode or QR code must not be taken for the missing word."""
    if scan.by_hand and re.fullmatch(r"\d{2}-\d{2}|\d{4}-\d{4}", scan.text):
        return True
    stray = r"\d{5}|://|www\." if scan.by_hand else r"\d|://|www\."
    has_letters = any(map(str.isalpha, scan.text))
    readings = f"{scan.text} {scan.barcode}"
    return not scan.code and has_letters and not re.search(stray, readings, re.IGNORECASE)
