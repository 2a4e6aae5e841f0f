"""The signature: four letters that put a book in its place on the shelf."""

import re
import unicodedata
from collections.abc import Iterator

from anyascii import anyascii

from kiosk.standard.record import Book, heading, text

LENGTH = 4

_ARTICLES = r"(de|het|een|['’]t|the|an?|le|la|les|une?|der|die|das|eine?)\s+|l['’]"
# These also start place names (Los Angeles), so they count in their own language only.
_LOCAL_ARTICLES = {
    "spa": r"(el|los|las|una)\s+",
    "ita": r"(il|lo|i|gli|uno|una)\s+",
    "por": r"(o|os|as|um|uma)\s+",
}
# Title tag -> the indicator that counts its non-filing characters.
_TITLES = {"130": 0, "240": 1, "245": 1}
_MARKED_NON_FILING = re.compile(r"^<<.*?>>")


def filing_letters(name: str) -> str:
    """Only the letters and digits, as Latin capitals without diacritics."""
    kept = (c for c in unicodedata.normalize("NFC", name) if c.isalpha() or c.isdecimal())
    return re.sub(r"[^A-Z0-9]", "", anyascii("".join(kept)).upper())


def signature(book: Book) -> str:
    return signature_with_tag(book)[0]


def signature_with_tag(book: Book) -> tuple[str, str]:
    """The signature, and the tag of the field that gave it."""
    for tag, name in _filing_names(book):
        if letters := filing_letters(name):
            return letters[:LENGTH], tag
    return "", ""


def _filing_names(book: Book) -> Iterator[tuple[str, str]]:
    yield "100", heading(book.record.get("100"))
    articles = "|".join(filter(None, (_ARTICLES, _LOCAL_ARTICLES.get(book.language))))
    yield "110", re.sub(f"^({articles})", "", book.first("110", "a"), flags=re.IGNORECASE)
    for tag, indicator in _TITLES.items():
        for field in book.fields(tag):
            title = text(field, "a")
            count = (field.indicator1, field.indicator2)[indicator]
            if _MARKED_NON_FILING.match(title):
                yield tag, _MARKED_NON_FILING.sub("", title)
            elif count.isdecimal():
                yield tag, title[int(count) :]
            yield tag, title
