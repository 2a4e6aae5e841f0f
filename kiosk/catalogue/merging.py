"""One title from a local WINOB record and the Vlacc record that it was copied from.

The two are stored apart and merged when they are read, so the order of arrival cannot matter.
"""

from kiosk.catalogue.formats.record import FlatRecord, subfield
from kiosk.catalogue.identifiers import add_codes

# Vlacc's fields replace the local ones of the same group, if it has any. Other tags are a group
# of their own.
_GROUP = {"110": "100", "700": "100", "710": "100", "240": "130", "264": "260"}
# Matching fields are replaced, and the rest of both are kept.
_COMBINED = ("020", "024", "599", "650", "693")
# Vlacc's are dropped: the link to a parent record.
_REJECTED = ("773", "LKR")
_DATE, _FICTION, _LANGUAGE = slice(6, 15), slice(33, 34), slice(35, 38)


def merge(local: FlatRecord, vlacc: FlatRecord) -> FlatRecord:
    """The local record after an update from Vlacc. Vlacc's fields come first within a tag."""
    fields = [(tag, field) for tag, field in vlacc if tag not in (*_REJECTED, "008")]
    taken = {_key(tag, field) for tag, field in fields}
    fields += [(tag, f) for tag, f in local if tag != "008" and _key(tag, f) not in taken]
    fields.append(("008", _fixed_field(local.first("008"), vlacc.first("008"))))
    return FlatRecord.of(vlacc.leader, sorted(fields, key=lambda pair: pair[0]))


def _key(tag: str, field: str) -> tuple[object, ...]:
    """What a Vlacc field must share with a local one to replace it."""
    if tag not in _COMBINED:
        return (_GROUP.get(tag, tag),)
    if tag in ("020", "024"):
        codes: dict[str, bool] = {}
        add_codes(codes, tag, field)
        return (tag, *sorted(codes))
    return tag, subfield(field, "9" if tag == "693" else "a").casefold()


def _fixed_field(local: str, vlacc: str) -> str:
    merged, own = list(vlacc.ljust(40)), local.ljust(40)
    for place in (_DATE, _FICTION):
        if not vlacc[place].strip(" |"):
            merged[place] = own[place]
    if own[_LANGUAGE].strip():  # The language is only ever added.
        merged[_LANGUAGE] = own[_LANGUAGE]
    return "".join(merged)
