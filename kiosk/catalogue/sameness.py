"""Whether two records with one number are copies of one record, or two different books.

Catalogues number their records alike, and Open Vlacc's have no 003 to say whose number it is.
"""

import re
from typing import NamedTuple

from anyascii import anyascii

from kiosk.catalogue.formats.record import FlatRecord, subfield
from kiosk.catalogue.identifiers import codes_of

_NOT_ALPHANUMERIC = re.compile("[^a-z0-9]")


class Facts(NamedTuple):
    """What tells a book from another. `catalogue` is 003. Each is empty where it is not known."""

    catalogue: str
    codes: dict[str, bool]
    title: str
    author: str
    year: str

    @property
    def is_bare(self) -> bool:
        """Whether the record gives nothing but its number, as most deletions do."""
        return not (self.codes or self.title)


def title_key(text: str) -> str:
    """A title or name without the case, accents and punctuation that cataloguers vary."""
    return _NOT_ALPHANUMERIC.sub("", (text if text.isascii() else anyascii(text)).lower())


def facts_of(record: FlatRecord) -> Facts:
    title = record.first("245")
    author = subfield(record.first("100") or record.first("110"), "a").partition(",")[0]
    return Facts(
        title_key(record.first("003")),
        codes_of(record),
        title_key("".join(subfield(title, code) for code in "anp")),
        title_key(author),
        record.first("008")[7:11],
    )


def may_share_numbers(one: str, other: str) -> bool:
    """Whether two 003s leave room for their being one catalogue."""
    return one == other or not (one and other)


def is_same_book(new: Facts, old: Facts, is_update: bool) -> bool:
    """`is_update` says that both come from one catalogue, at different times.

    An update may change the barcodes or the title. If it changes both, it is another book.
    """
    if not may_share_numbers(new.catalogue, old.catalogue):
        return False
    same_author = new.author == old.author or not (new.author and old.author)
    same_title = new.title == old.title and same_author
    shared = new.codes.keys() & old.codes.keys()
    if shared:
        exact = any(new.codes[code] and old.codes[code] for code in shared)
        return is_update or same_title or (exact and new.year == old.year)
    if new.codes and old.codes:
        return is_update and same_title
    # No scan finds a record without a barcode, so little is lost where this is wrong.
    retitled = is_update and not old.codes and bool(new.author) and new.author == old.author
    return same_title or retitled
