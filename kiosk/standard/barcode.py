"""From a scanned or typed number to the 13 digits that the catalogue is indexed by."""

import re
import unicodedata

from kiosk.messages import Message
from kiosk.standard.check_digits import ean_sum, from_isbn10

MAX_LENGTH = 100

_PREFIX = re.compile(r"^(\][A-Z]\d|(ISBN|ISMN|EAN)(-?1[03](?=[\s:]))?\s*:?)")
_SEPARATORS = re.compile(r"[\s\-‐-―−\u00ad\u200b-\u200f\u202a-\u202e\ufeff]")
_SPREADSHEET_NUMBER = re.compile(r"\d([.,]\d+)?E\+?\d\d")
# Scanned length -> length without the 2- or 5-digit add-on.
_WITHOUT_ADD_ON = {14: 12, 15: 13, 17: 12, 18: 13}
_BOOKLAND = ("978", "979")


class BadCode(ValueError):
    def __init__(self, reason: str, code: str) -> None:
        self.message = Message(reason, code=code[:24])
        super().__init__(str(self.message))


def compact(text: str) -> str:
    """The code without AIM prefix, the word ISBN, hyphens and spaces."""
    text = unicodedata.normalize("NFKC", text[:MAX_LENGTH]).strip().upper()
    return _SEPARATORS.sub("", _PREFIX.sub("", text))


def parse_code(text: str) -> str:
    """An ISBN-10, ISBN-13, EAN, UPC or ISMN as 13 digits. Raises BadCode with the reason."""
    code = compact(text)
    if _SPREADSHEET_NUMBER.fullmatch(code):
        raise BadCode("spreadsheet_number", code)
    if re.fullmatch(r"3000[0-9]{10}", code):
        raise BadCode("item_barcode", code)
    if re.fullmatch(r"M[0-9]{9}", code):
        return _checked("9790" + code[1:], code)
    if not re.fullmatch(r"[0-9]+|[0-9]{9}X([0-9]{2}|[0-9]{5})?", code):
        raise BadCode("not_a_code", text)
    if len(code) == 10 or "X" in code or (len(code) == 15 and not _is_bookland(code)):
        return _checked(from_isbn10(code[:10]), code)
    if len(code) == 14 and code[0] == "0" and code[1:4] in _BOOKLAND:
        return _checked(code[1:], code)
    main = code[: _WITHOUT_ADD_ON.get(len(code), len(code))]
    if len(main) not in (12, 13) or (len(main) == 12 and code.startswith(_BOOKLAND)):
        raise BadCode("not_a_code", text)
    return _checked(main.zfill(13), code)


def _is_bookland(code: str) -> bool:
    """Tells 13 digits with a short add-on from an ISBN-10 with a long one."""
    return code.startswith(_BOOKLAND) or not from_isbn10(code[:10])


def _checked(thirteen: str, code: str) -> str:
    if not thirteen or ean_sum(thirteen):
        raise BadCode("check_digit", code)
    return thirteen
