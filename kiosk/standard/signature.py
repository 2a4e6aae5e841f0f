"""The signature: four letters that put a book in its place on the shelf."""

import re
import unicodedata
from collections.abc import Iterator

from anyascii import anyascii
from pymarc import Field

from kiosk.standard import label as types
from kiosk.standard.label import LabelType
from kiosk.standard.record import Book, filing_text, heading

LENGTH = 4

_ARTICLES = r"(de|het|een|['’]t|the|an?|le|la|les|une?|der|die|das|eine?)\s+|l['’]"
# These also start place names (Los Angeles), so they count in their own language only.
_LOCAL_ARTICLES = {
    "spa": r"(el|los|las|una)\s+",
    "ita": r"(il|lo|i|gli|uno|una)\s+",
    "por": r"(o|os|as|um|uma)\s+",
}
# Tag -> the indicators that may count its non-filing characters.
_COUNTED_IN = {"130": (0,), "240": (1, 0), "245": (1,), "440": (1,), "830": (1,)}
# Where nothing is counted, these still lose a leading article.
_WITHOUT_ARTICLE = ("110", "240", "490")
_BY_AUTHOR = ("100", "110", "130", "240", "245")


def filing_letters(name: str) -> str:
    """Only the letters and digits, as Latin capitals without diacritics."""
    kept = (c for c in unicodedata.normalize("NFC", name) if c.isalpha() or c.isdecimal())
    return re.sub(r"[^A-Z0-9]", "", anyascii("".join(kept)).upper())


def signature(book: Book, length: int = LENGTH, kind: LabelType | None = None) -> str:
    return signature_with_tag(book, length, kind)[0]


def signature_with_tag(
    book: Book, length: int = LENGTH, kind: LabelType | None = None
) -> tuple[str, str]:
    """The signature for a label of this type, and the tag of the field that gave it."""
    for field in _filing_fields(book, kind):
        for name in _filing_names(field, book.language):
            if letters := filing_letters(name):
                return letters[:length], field.tag
    return "", ""


def _filing_fields(book: Book, kind: LabelType | None) -> Iterator[Field]:
    """A comic files under its series, a film under its title, and the rest under its author."""
    if kind is types.COMIC and book.series is not None:
        yield book.series
    # The title of a numbered album is that of its series.
    if kind is types.FILM or (kind is types.COMIC and book.first("245", "n")):
        yield from book.fields("245")
    for tag in _BY_AUTHOR:
        yield from book.fields(tag)


def _filing_names(field: Field, language: str) -> Iterator[str]:
    """What the field files under, and what to fall back on if that leaves no letters."""
    written = " ".join((field.get("a") or "").split())
    name = filing_text(written)
    indicators = (field.indicator1, field.indicator2)
    counts = [indicators[place] for place in _COUNTED_IN.get(field.tag, ())]
    # In MARC 21, a 1 in the first indicator of 240 means "display it".
    least = 2 if field.tag == "240" else 1
    skipped = [int(count) for count in counts if count.isdecimal() and int(count) >= least]
    if field.tag == "100":
        yield name.partition(",")[0]
    elif written.startswith("<<"):
        yield name
    elif skipped:
        yield name[skipped[0] :]
    elif field.tag in _WITHOUT_ARTICLE:
        articles = "|".join(filter(None, (_ARTICLES, _LOCAL_ARTICLES.get(language))))
        yield re.sub(f"^({articles})", "", name, flags=re.IGNORECASE)
    else:
        yield name
    yield heading(field)
