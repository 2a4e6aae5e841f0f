"""The standard's eleven label types, three for other materials, and a label as named fields.

Field 999 gives one letter different meanings in different types. A label names its fields by
role instead, and the table below maps the roles to each type's letters.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from kiosk.text import one_line

Size = Literal["2*4", "2*9"]

MANUAL = "MANUEEL INVULLEN"
_MANUAL = re.compile(r"manueel\W*in\W*vullen", re.IGNORECASE)

ROLES = {
    "top": "top line: markers and language, or samen or groei",
    "icon": "pictogram code",
    "wording": "the words that go with the pictogram",
    "plank": "ZIZO shelf name",
    "rug": "ZIZO spine word",
    "country": "SISO country or language",
    "about": "SISO name or subject",
    "siso": "SISO number",
    "year": "year of publication",
    "part": "number in a series",
    "signature": "first four letters of the author or title",
    "colour": "age colour as R,G,B, or the text 3+ or 0+",
    "kind": "informatief or peuter",
    "letter": "first letter of the signature",
    "age": "age range, such as 9-11",
}
# ROLES and TYPES are the standard's; ALL_ROLES and ALL_TYPES add what a library may want besides.
ALL_ROLES = {**ROLES, "location": "branch or shelf, on any type"}


@dataclass(frozen=True, eq=False)
class LabelType:
    """`name` is 999 $z; `letters` gives the subfield of each role that the standard has."""

    name: str
    letters: Mapping[str, str]

    @cached_property
    def subfields(self) -> Mapping[str, str]:
        """The subfield of every role that the label has room for."""
        return {**self.letters, "location": "l"}

    @property
    def size(self) -> Size:
        return "2*9" if self.name.endswith("9") else "2*4"

    def placed(self, role: str, value: str) -> tuple[str, str]:
        """A Kleuter label has room for a signature's first letter only."""
        shortens = role == "signature" and "letter" in self.letters
        return ("letter", value[:1]) if shortens else (role, value)


def _type(name: str, **letters: str) -> LabelType:
    return LabelType(name, letters)


VF = _type("VF 2*4", top="b", icon="c", wording="d", part="e", signature="f")
ZIZO = _type("VN ZIZO 2*9", plank="a", rug="b", icon="c", year="d", part="e", signature="f")
SISO_SHORT = _type("VN SISO 2*4", siso="c", year="d", part="e", signature="f")
SISO_LONG = _type("VN SISO 2*9", country="a", about="b", **SISO_SHORT.letters)
JF = _type("JF leesboeken 2*4", **VF.letters, colour="h")
AVI_OLD = _type("JF AVI oud 2*4", top="b", icon="c", wording="d", signature="f", colour="h")
AVI_NEW = _type("JF AVI nieuw 2*4", **AVI_OLD.letters)
KLEUTER_LONG = _type("Kleuter ZIZO 2*9", icon="a", wording="b", kind="d", letter="e")
KLEUTER_SHORT = _type("Kleuter ZIZO 2*4", icon="b", kind="c", letter="d")
JN_LYING = _type("JN liggend 2*9", icon="a", wording="b", age="i")
JN_STANDING = _type("JN staand 2*9", wording="b", icon="c", age="g")
COMIC = _type("STRIP 2*4", **JF.letters)
FILM = _type("FILM 2*4", **JF.letters)
MEDIA = _type("MEDIA 2*4", **JF.letters)

FICTION = (VF, JF)
SISO = (SISO_LONG, SISO_SHORT)
AVI = (AVI_OLD, AVI_NEW)
KLEUTER = (KLEUTER_LONG, KLEUTER_SHORT)
YOUTH_NONFICTION = (JN_LYING, JN_STANDING)
OTHER_MATERIALS = (COMIC, FILM, MEDIA)

TYPES = {
    kind.name: kind
    for kind in (
        VF,
        ZIZO,
        SISO_LONG,
        SISO_SHORT,
        JF,
        AVI_OLD,
        AVI_NEW,
        KLEUTER_LONG,
        KLEUTER_SHORT,
        JN_LYING,
        JN_STANDING,
    )
}
ALL_TYPES = {**TYPES, **{kind.name: kind for kind in OTHER_MATERIALS}}


def is_manual(text: str) -> bool:
    """Whether the text is the catalogue's request to fill a field in by hand."""
    return bool(_MANUAL.search(text))


@dataclass(frozen=True)
class Label:
    """One label's content. Build it with `Label.of`; `label["year"]` is "" for an empty field."""

    type: LabelType
    values: tuple[tuple[str, str], ...]

    @classmethod
    def of(cls, kind: LabelType, /, **values: str) -> "Label":
        """A label from texts by role. Roles that the type has no place for are left out."""
        tidy = ((role, one_line(values.get(role, ""))) for role in kind.subfields)
        return cls(kind, tuple((role, text) for role, text in tidy if text))

    @classmethod
    def from_fields(cls, fields: Mapping[str, str]) -> "Label":
        """The inverse of `fields`. For a catalogue's untidy 999, see `stored`."""
        kind = ALL_TYPES[fields["z"]]
        return cls.of(kind, **{role: fields.get(code, "") for role, code in kind.subfields.items()})

    def __getitem__(self, role: str) -> str:
        return dict(self.values).get(role, "")

    def changed(self, **values: str) -> "Label":
        """A copy with these roles replaced; "" empties one."""
        return Label.of(self.type, **{**dict(self.values), **values})

    @property
    def fields(self) -> dict[str, str]:
        """The label as 999 subfields, without the empty ones."""
        letters = sorted((self.type.subfields[role], text) for role, text in self.values)
        return {**dict(letters), "z": self.type.name}

    @property
    def is_blank(self) -> bool:
        """Whether it says nothing about the book."""
        return all(role == "location" for role, _ in self.values)

    @property
    def unfilled(self) -> tuple[str, ...]:
        """The roles that still say MANUEEL INVULLEN."""
        return tuple(role for role, text in self.values if is_manual(text))

    def __str__(self) -> str:
        return f"{self.type.name}: {' / '.join(text for _, text in self.values)}"
