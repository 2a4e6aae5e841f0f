"""A library's own habits: small steps between the standard's label and the corrections."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from kiosk.standard import label as types
from kiosk.standard.derive import label_genre, reading_book, shelf_fields
from kiosk.standard.label import Label
from kiosk.standard.nonfiction import siso_label
from kiosk.standard.profile import Profile, standard_wordings
from kiosk.standard.record import Book
from kiosk.standard.signature import LENGTH, signature

# A label made by hand has no book.
Step = Callable[[Label, Book | None, Profile], Label]


def _siso_for_youth(label: Label, book: Book | None, profile: Profile) -> Label:
    if profile.youth_nonfiction != "siso" or not book or not book.first("084", "a"):
        return label
    lost_its_type = label.type in types.KLEUTER and profile.kleuter == "fictie"
    if label.type not in types.YOUTH_NONFICTION and not (lost_its_type and not book.is_fiction):
        return label
    number, country = book.first("084", "a"), book.first("084", "9")
    return siso_label(siso=number, country=country, **shelf_fields(book))


def _fiction_for_kleuter(label: Label, book: Book | None, profile: Profile) -> Label:
    if profile.kleuter != "fictie" or label.type not in types.KLEUTER or not book:
        return label
    return reading_book(book, label_genre(book, profile.guess_genre))


def _signature_length(label: Label, book: Book | None, profile: Profile) -> Label:
    length = profile.signature_length
    if length == LENGTH or not book or not label["signature"] or "signature" in label.unfilled:
        return label
    letters = signature(book, length, label.type) or label["signature"][:length]
    return label.changed(signature=letters)


def _own_pictogram(label: Label, _: Book | None, profile: Profile) -> Label:
    # On other materials the pictogram tells the material, whatever the genre.
    name = label["icon"] if label.type in types.OTHER_MATERIALS else label["wording"]
    code = _own(profile.pictogram, label, name)
    return label if code is None else label.changed(icon=code.upper())


def _own_wording(label: Label, _: Book | None, profile: Profile) -> Label:
    wording = _own(profile.wording, label, label["wording"])
    return label if wording is None else label.changed(wording=wording)


def _location(label: Label, _: Book | None, profile: Profile) -> Label:
    if not profile.location or label["location"] or "location" in profile.omit:
        return label
    return label.changed(location=profile.location)


def _omit(label: Label, book: Book | None, profile: Profile) -> Label:
    return label.changed(**dict.fromkeys(profile.omit, "")) if book and profile.omit else label


# By the setting that turns each on, in the order they run.
RULES: dict[str, Step] = {
    "youth_nonfiction": _siso_for_youth,
    "kleuter": _fiction_for_kleuter,
    "signature_length": _signature_length,
    "pictogram": _own_pictogram,
    "wording": _own_wording,
    "location": _location,
    "omit": _omit,
}


class Styled(NamedTuple):
    """`rules` names the setting that last changed each role."""

    label: Label
    rules: dict[str, str]


def in_house_style(label: Label, book: Book | None, profile: Profile) -> Styled:
    rules: dict[str, str] = {}
    for setting, step in RULES.items():
        before, label = label, step(label, book, profile)
        if label.type is not before.type:
            rules = {role: setting for role, _ in label.values}
        elif label is not before:
            rules |= {role: setting for role in label.type.subfields if label[role] != before[role]}
    return Styled(label, rules)


def for_hand_made(label: Label, profile: Profile) -> Label:
    """A typed label with the library's location, and its own wording and pictogram for a genre."""
    return in_house_style(label, None, profile).label


def _own(table: Mapping[str, str], label: Label, name: str) -> str | None:
    """A ZIZO wording such as Dieren is no genre."""
    if not table or label.type in (*types.KLEUTER, *types.YOUTH_NONFICTION):
        return None
    wordings = standard_wordings(name)
    return next((own for key, own in table.items() if wordings & standard_wordings(key)), None)
