"""Where a stored 999 says something else than the rest of its own record."""

from kiosk.standard import label as types
from kiosk.standard.derive import derive
from kiosk.standard.genres import GENRES, genres_worded, marked_genre
from kiosk.standard.label import Label, is_manual
from kiosk.standard.record import Book
from kiosk.standard.signature import signature
from kiosk.standard.top_line import top_line
from kiosk.standard.youth import EASY_READING_COLOUR

_GENRE_ICONS = {genre.icon for genre in GENRES}
# These contradict the record only where both give a value: older rules left them off.
_IF_BOTH_GIVEN = ("icon", "part", "siso", "age", "colour")


def contradictions(stored: Label, book: Book) -> dict[str, str]:
    """What the record gives, for each role in which the label differs from it."""
    return {
        role: wanted
        for role, wanted in _according_to(book, stored).items()
        if role in stored.type.letters
        and not is_manual(stored[role])
        and not _agree(role, stored[role], wanted)
    }


def pictogram_disagrees(label: Label) -> bool:
    """Whether a fiction label's pictogram and wording are not of one genre.

    A pair of which the table knows neither may be a new genre.
    """
    icon, wording = label["icon"], label["wording"]
    if label.type not in types.FICTION or is_manual(icon) or is_manual(wording):
        return False
    if genres := genres_worded(wording):
        return icon not in {genre.icon for genre in genres}
    return icon in _GENRE_ICONS or bool(icon) != bool(wording)


def _according_to(book: Book, stored: Label) -> dict[str, str]:
    """Only the roles about which the record has something to say."""
    wanted: dict[str, str] = {}
    for label in derive(book.record):
        if label.type is stored.type or {label.type, stored.type} <= set(types.SISO):
            wanted = {role: label[role] for role in _IF_BOTH_GIVEN if label[role] and stored[role]}
            if label["wording"]:
                wanted["wording"] = label["wording"]
            if label.type in types.AVI:
                wanted["top"] = label["top"]
    if letters := signature(book):
        wanted |= {"signature": letters, "letter": letters[0]}
    if book.control("008").strip():
        wanted["year"] = book.label_year
    elif stored["year"] and book.edition_year:
        wanted["year"] = book.edition_year
    if stored.type in types.FICTION:
        if (line := top_line(book)) or book.language.strip():
            wanted["top"] = line
        if genre := marked_genre(book):
            wanted["wording"] = genre.wording
    return wanted


def _agree(role: str, stored: str, wanted: str) -> bool:
    if role == "wording" and wanted in {genre.wording for genre in genres_worded(stored)}:
        return True
    # The published examples disagree on when a label is grey.
    is_grey = role == "colour" and EASY_READING_COLOUR in (stored, wanted)
    return is_grey or stored.casefold() == wanted.casefold()
