"""Reading the 999 fields that a record came with."""

import re

from anyascii import anyascii
from pymarc import Field, Record

from kiosk.standard import label as types
from kiosk.standard.genres import GENRES
from kiosk.standard.label import Label, is_manual
from kiosk.standard.parts import numeral
from kiosk.standard.record import text
from kiosk.standard.top_line import fitted
from kiosk.standard.type_names import types_named

# Where the prose of the cataloguing rules puts a field, unlike their table.
_OTHER_LETTERS = {
    types.JN_LYING: {"age": "d"},
    types.JN_STANDING: {"age": "a", "icon": "d"},
}
# Without a size in $z, a label is the long one if it has one of these subfields.
_ONLY_ON_LONG = {types.SISO_LONG: "ab", types.KLEUTER_LONG: "ae"}
_GENRE_ICON = re.compile(r"BG\d{4}")
_ICON_BY_WORDING = {genre.wording.casefold(): genre.icon for genre in GENRES}


def stored_labels(record: Record) -> list[Label]:
    """The record's own labels, tidied. Another system's 999 is not a label."""
    labels = (as_written(field) for field in record.get_fields("999"))
    return [_tidied(label) for label in labels if label and label.values]


def as_written(field: Field) -> Label | None:
    """The label in a 999 field with its typing errors, or None if $z names no type."""
    kinds = types_named(text(field, "z"))
    if not kinds:
        return None
    is_long = any(text(field, code) for code in _ONLY_ON_LONG.get(kinds[0], ""))
    kind = kinds[0] if is_long else kinds[-1]
    other = _OTHER_LETTERS.get(kind, {})
    return Label.of(
        kind,
        **{
            role: text(field, code) or text(field, other.get(role, code))
            for role, code in kind.letters.items()
        },
    )


def _tidied(label: Label) -> Label:
    values = {role: _plain_capitals(label[role]) for role in ("signature", "letter")}
    values["icon"] = label["icon"].upper()
    values["colour"] = label["colour"].replace(" ", "")
    values["part"] = numeral(label["part"])
    if label.type in (types.VF, types.JF):
        values["top"] = fitted(label["top"])
        if values["icon"] and not _GENRE_ICON.fullmatch(values["icon"]):
            values["icon"] = _ICON_BY_WORDING.get(label["wording"].casefold(), values["icon"])
    return label.changed(**{role: v for role, v in values.items() if not is_manual(label[role])})


def _plain_capitals(letters: str) -> str:
    """Labels from before 2015 have diacritics. Æ becomes two letters, so the last one goes."""
    return anyascii(letters).upper()[: len(letters)]
