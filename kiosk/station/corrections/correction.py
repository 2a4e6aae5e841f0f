"""One correction, and the keys by which an author's rule or a label made by hand is found."""

import dataclasses
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from anyascii import anyascii

from kiosk.standard.barcode import Code

ALL_PROFILES = ""
TYPE_FIELD = "type"

Kind = Literal["title", "author", "label"]


@dataclass(frozen=True)
class Correction:
    """One field's value; "" leaves the field off.

    `key` is a record number for a title, `author_key` for an author, and the barcode for a label
    made by hand. `name` is the title or author as people know it. A title's `code`, `year`, `name`
    and `author` tell its book from another with that number, and find it again under a new one.
    """

    kind: Kind
    key: str
    field: str
    value: str
    profile: str = ALL_PROFILES
    code: str = ""
    year: str = ""
    name: str = ""
    author: str = ""
    # The name of the type of label that was corrected, if known.
    label_type: str = ""
    # The numbers, between spaces, of the records with this barcode that it knowingly passed over.
    others: str = ""
    # A removal is kept, so that it reaches other stations and an older file undoes nothing.
    removed: bool = False
    # See `stamps`. None until it is stored.
    made: str | None = dataclasses.field(default=None, compare=False)

    @property
    def unit(self) -> tuple[str, ...]:
        """What changes as one: a field, or the whole of a label made by hand."""
        return tuple(getattr(self, column) for column in self.unit_columns)

    @property
    def unit_columns(self) -> tuple[str, ...]:
        columns = ("kind", "key", "profile")
        if self.kind == "title":
            return *columns, "field", "year", "code" if self.code else "name"
        return columns if self.kind == "label" else (*columns, "field")


def by_unit(corrections: Iterable[Correction]) -> list[list[Correction]]:
    units: dict[tuple[str, ...], dict[str, Correction]] = {}
    for each in corrections:
        units.setdefault(each.unit, {})[each.field] = each
    return [list(rows.values()) for rows in units.values()]


def author_key(name: str) -> str:
    """A name without the case, accents, spaces and dots that people type differently."""
    return re.sub(r"[^a-z0-9,]", "", anyascii(name).lower()).strip(",")


def author_keys(author: str) -> list[list[str]]:
    """The keys of the rules for a name in the catalogue: the surname's, then the person's."""
    surname, _, rest = author_key(author).partition(",")
    forename = rest.partition(",")[0]
    in_full = [author_key(author), f"{surname},{forename}", forename + surname, surname + forename]
    return [[surname], list(dict.fromkeys(in_full))] if forename else [[surname]]


def bound_key(code: Code) -> str:
    """The key of a label made by hand. After a price or an item barcode, an add-on counts."""
    if code.add_on and (code.is_price or code.may_be_item):
        return code.value.removeprefix("0") + code.add_on
    return code.value
