"""Keeping outside text harmless wherever it is shown."""

import csv
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches
from typing import TextIO

_UNPRINTABLE = {"Cc", "Cf", "Cs", "Co", "Cn"}
_FORMULA_STARTS = ("=", "+", "-", "@")
_CLOSE_ENOUGH = 0.7  # difflib's ratio; one slip in four letters gives 0.75
_SHORTEST_PART = 4
_MOST_LISTED = 30


def one_line(text: str) -> str:
    """NFC text with single spaces and no control characters: safe in a log, terminal or label."""
    text = " ".join(text.split())
    if not text.isprintable():
        kept = "".join(c for c in text if unicodedata.category(c) not in _UNPRINTABLE)
        text = " ".join(kept.split())
    return unicodedata.normalize("NFC", text)


def nearest(name: str, known: Iterable[str]) -> str:
    """The known name that was most likely meant, whatever the case."""
    by_lower = {word.lower(): word for word in known}
    return by_lower[get_close_matches(name.lower(), by_lower, 1, 0)[0]]


def likely(name: str, known: Iterable[str]) -> str:
    """The known name that this one misspells, cuts short or extends; "" if none comes close."""
    by_lower = {word.lower(): word for word in known}
    typed = name[:100].lower()
    close = get_close_matches(typed, by_lower, 1, _CLOSE_ENOUGH)
    around = [
        word
        for word in by_lower
        if min(len(word), len(typed)) >= _SHORTEST_PART and (word in typed or typed in word)
    ]
    return next((by_lower[word] for word in (*close, *around)), "")


def hint(name: str, known: Iterable[str]) -> str:
    """A sentence for a name that is not known. A far-fetched guess misleads, so none is made."""
    names = list(known)
    if meant := likely(name, names):
        return f"Did you mean {meant!r}?"
    more = ", …" if len(names) > _MOST_LISTED else "."
    return f"Choose from: {', '.join(names[:_MOST_LISTED])}{more}"


def code_cell(code: str) -> str:
    """A barcode with a hyphen, which keeps a spreadsheet from rounding it as a number."""
    return f"{code[:3]}-{code[3:]}" if code else ""


def write_csv(out: TextIO, rows: Iterable[Iterable[object]], delimiter: str = ",") -> None:
    """Write rows so that a spreadsheet takes no cell for a formula."""
    writer = csv.writer(out, delimiter=delimiter, lineterminator="\n")
    writer.writerows([_as_text(cell) for cell in row] for row in rows)


def _as_text(cell: object) -> str:
    text = "" if cell is None else one_line(str(cell))
    return f"'{text}" if text.lstrip("'").startswith(_FORMULA_STARTS) else text


def unquote_cell(cell: str) -> str:
    """Undo the guard that `write_csv` puts before a formula sign."""
    guarded = cell.startswith("'") and cell.lstrip("'").startswith(_FORMULA_STARTS)
    return cell[1:] if guarded else cell
