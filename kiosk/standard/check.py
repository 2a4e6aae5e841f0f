"""Warnings about records: a stored 999 that the rules would not give, or a misplaced mark."""

from collections.abc import Iterator
from dataclasses import dataclass

from pymarc import Record

from kiosk.standard import label as types
from kiosk.standard.derive import derive, why_no_label
from kiosk.standard.genres import genre_of, is_left_unmarked, leading_genres, marked_genre
from kiosk.standard.label import Label
from kiosk.standard.nonfiction import RUG_IS_ASKED, RUG_IS_COUNTRY, zizo_code
from kiosk.standard.record import ADULT_ZIZO, TODDLERS, Book, is_marked, text
from kiosk.standard.signature import filing_letters
from kiosk.standard.stored import as_written
from kiosk.standard.top_line import MARKERS

_NEVER_MARKED = {
    "eerste leesboekjes",
    *(genre.casefold() for genres in MARKERS.values() for genre in genres),
}


@dataclass(frozen=True)
class Finding:
    """`rule` is a fixed name for scripts. The last four are filled where a 999 differs."""

    record: str
    rule: str
    message: str
    type: str = ""
    subfield: str = ""
    stored: str = ""
    derived: str = ""


class Checker:
    """Checks records one by one, and remembers enough to compare editions of a work."""

    def __init__(self) -> None:
        self._first_of_work: dict[str, tuple[str, str]] = {}

    def check(self, record: Record) -> list[Finding]:
        book, derived = Book(record), derive(record)
        breaches = (*_marks(book), *_choice_of_genre(book, derived), *self._siblings(book))
        return [*_differences(book, derived), *(Finding(book.id, *each) for each in breaches)]

    def _siblings(self, book: Book) -> Iterator[tuple[str, str]]:
        genre = marked_genre(book)
        if not genre or not book.author:
            return
        works = {"edition of this work": book.first("240", "a") or book.title}
        if book.marked_series:
            works["part of this set"] = text(book.marked_series, "a")
        for relation, name in works.items():
            key = f"{relation}/{filing_letters(book.author)}/{filing_letters(name)}"
            other, wording = self._first_of_work.setdefault(key, (book.id, genre.wording))
            if wording != genre.wording and other != book.id:
                yield (
                    "shared_genre",
                    f"The label genre is {genre.wording}, but {wording} in {other}, "
                    f"another {relation}.",
                )


def _differences(book: Book, derived: list[Label]) -> Iterator[Finding]:
    stored = [(text(f, "z"), label) for f in book.fields("999") if (label := as_written(f))]
    unmatched = {_family(label): label for label in derived}
    for type_name, label in stored:
        name = label.type.name
        expected = unmatched.pop(_family(label), None)
        if expected is None:
            instead = ", ".join(each.type.name for each in derived)
            why = f"They give {instead}." if derived else str(why_no_label(book))
            yield Finding(book.id, "extra_label", f"The rules give no {name}. {why}", name)
            continue
        written, wanted = {**label.fields, "z": type_name}, expected.fields
        for code in sorted(written | wanted):
            was, should = written.get(code, ""), wanted.get(code, "")
            if was != should:
                message = f"{name} ${code} is {_shown(was)}; the rules give {_shown(should)}."
                yield Finding(book.id, "differs", message, name, code, was, should)
    for label in unmatched.values() if stored else ():
        name = label.type.name
        yield Finding(book.id, "missing_label", f"The rules also give {name}.", name)


def _family(label: Label) -> types.LabelType:
    """A SISO label of the wrong size is still the same label."""
    return types.SISO_LONG if label.type is types.SISO_SHORT else label.type


def _shown(value: str) -> str:
    return f'"{value}"' if value else "empty"


def _marks(book: Book) -> Iterator[tuple[str, str]]:
    genres = list(filter(is_marked, book.genre_fields))
    names = book.marked_names
    if len(genres) > 1:
        yield "several_genres", f"{len(genres)} genres have indicator 9; one at most may."
    if len(names) > 1:
        yield "several_names", f"{len(names)} names or subjects have indicator 9; one at most may."
    for field in genres:
        name = text(field, "a")
        if name.casefold() in _NEVER_MARKED:
            yield "never_marked", f"{name} never takes indicator 9."
        elif not genre_of(field):
            yield "unknown_genre", f"{name} has indicator 9, but is not in the genre table."
    if genres and not book.is_fiction:
        yield "nonfiction_genre", "A genre of a non-fiction record never takes indicator 9."
    if book.is_child and (genres or names or book.marked_series):
        yield "child_marked", "The child record of an omnibus never takes indicator 9."
    if any(map(is_marked, book.fields("693"))):
        yield "zizo_marked", "A ZIZO field (693) never takes indicator 9."
    code = zizo_code(book.zizo(ADULT_ZIZO))
    if names and code in RUG_IS_ASKED | RUG_IS_COUNTRY:
        yield "name_not_taken", f"Names and subjects under {code} never take indicator 9."


def _choice_of_genre(book: Book, derived: list[Label]) -> Iterator[tuple[str, str]]:
    if not any(label.type in (types.VF, types.JF) for label in derived) or not book.is_fiction:
        return
    chosen, leading = marked_genre(book), leading_genres(book)
    choices = " or ".join(genre.genre for genre in leading)
    if leading and is_left_unmarked(book):
        yield "unmarked", f"No genre has indicator 9 and no 599 says why. It could be {choices}."
    elif chosen and chosen not in leading:
        if book.audience in TODDLERS and not leading:
            yield "precedence", f"{chosen.genre} has indicator 9, but does not count for ages 0-5."
        else:
            yield "precedence", f"{chosen.genre} has indicator 9, but {choices} comes first."
