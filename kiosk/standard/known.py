"""What a record knows for a label of any type, for someone who finishes it by hand."""

from kiosk.standard import label as types
from kiosk.standard.derive import label_genre, shelf_fields, youth_wording
from kiosk.standard.label import Label, LabelType
from kiosk.standard.materials import material_label
from kiosk.standard.nonfiction import adult_nonfiction, zizo_code
from kiosk.standard.profile import Profile
from kiosk.standard.record import KLEUTER_ZIZO, YOUTH_ZIZO, Book
from kiosk.standard.signature import signature
from kiosk.standard.top_line import top_line
from kiosk.standard.youth import FIRST_READERS, age_colour, avi_icons


def known_label(book: Book, kind: LabelType, profile: Profile, volume: str = "") -> Label:
    """The record may be provisional or incomplete, or of a material that gets no label."""
    letters = signature(book, profile.signature_length, kind)
    values = {
        **shelf_fields(book),
        "colour": age_colour(book),
        "age": book.audience if book.is_youth else "",
        **_of_its_type(book, kind, profile),
        "signature": letters,
        "letter": letters[:1],
    }
    values["part"] = values["part"] or volume
    label = Label.of(kind, **values)
    return label.changed(**dict.fromkeys((*label.unfilled, *profile.omit), ""))


def _of_its_type(book: Book, kind: LabelType, profile: Profile) -> dict[str, str]:
    genre = label_genre(book, profile.guess_genre)
    if kind in types.OTHER_MATERIALS:
        return dict(material_label(book, genre, kind).values)
    if kind in types.FICTION:
        worded = {"icon": genre.icon, "wording": genre.wording} if genre else {}
        return {"top": top_line(book), **worded}
    if kind in types.AVI:
        return {"icon": next(reversed(avi_icons(book, kind)), ""), "wording": FIRST_READERS}
    if kind in (*types.KLEUTER, *types.YOUTH_NONFICTION):
        zizo = book.zizo(KLEUTER_ZIZO if kind in types.KLEUTER else YOUTH_ZIZO)
        return {"icon": zizo_code(zizo), "wording": youth_wording(zizo)} if zizo else {}
    return {role: text for label in adult_nonfiction(book) for role, text in label.values}
