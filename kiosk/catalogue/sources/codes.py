"""The kinds of code that a look-up source can be asked about."""

from typing import Literal

from kiosk.catalogue.settings import SourceSettings
from kiosk.standard.check_digits import ean_sum

Kind = Literal["isbn", "ismn", "ean", "item"]


def is_book_code(code: str) -> bool:
    """Whether it is 13 digits with the right check digit."""
    return len(code) == 13 and code.isascii() and code.isdigit() and ean_sum(code) == 0


def kind_of(code: str) -> Kind:
    if not is_book_code(code):
        return "item"
    if code.startswith("9790"):
        return "ismn"
    return "isbn" if code.startswith(("978", "979")) else "ean"


def can_answer(source: SourceSettings, code: str) -> bool:
    """Only the Catalogus API has an index of item barcodes."""
    return not source.is_feed if is_book_code(code) else source.kind == "catalogus"
