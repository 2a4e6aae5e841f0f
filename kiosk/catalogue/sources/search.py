"""What the three kinds of look-up share."""

from collections.abc import Iterable

from pymarc import Record
from stdnum import isbn, ismn

from kiosk.catalogue.formats import Damaged, read_records
from kiosk.catalogue.sources.codes import kind_of
from kiosk.catalogue.sources.problems import BadAnswer

MAX_HITS = 100
MAX_REPLY_BYTES = 2_000_000

# Leader/06 of holdings records, which some servers send along with each hit.
_HOLDINGS = "uvxy"


class Hits(list[Record]):
    """The records of an answer. `trouble` says why the server left some out, if it did."""

    def __init__(self, records: Iterable[Record] = (), trouble: str = "") -> None:
        super().__init__(records)
        self.trouble = trouble


def stored_forms(code: str) -> list[str]:
    """The ways in which a catalogue may have written a 13-digit code."""
    kind = kind_of(code)
    if kind == "isbn":
        short = [isbn.to_isbn10(code)] if code.startswith("978") else []
        return list(dict.fromkeys([code, *short, *map(isbn.format, short), isbn.format(code)]))
    if kind == "ismn":
        hyphenated = ismn.format(code)
        return [code, f"M{code[4:]}", hyphenated.replace("979-0", "M", 1), hyphenated]
    return [code, code[1:]] if code.startswith("0") else [code]


def check_hits(count: int) -> None:
    """Part of the editions would not do: the station might print without asking which it is."""
    if count > MAX_HITS:
        raise BadAnswer(
            f"The server has over {MAX_HITS} records for one code. Check the source's settings."
        )


def read_hits(reply: bytes) -> Hits:
    """The bibliographic records in a reply. A damaged one costs only itself."""
    hits = Hits()
    for record in read_records(reply):
        if isinstance(record, Damaged):
            hits.trouble = f"The server sent a damaged record: {record.reason}"
        elif record.leader[6] not in _HOLDINGS:
            hits.append(record)
            check_hits(len(hits))
    return hits


def sound_records(reply: bytes) -> list[Record]:
    """As `read_hits`, but all or nothing."""
    hits = read_hits(reply)
    if hits.trouble:
        raise BadAnswer(hits.trouble)
    return hits


def joined(parts: Iterable[Hits]) -> Hits:
    """The different records of several pages or searches."""
    parts = list(parts)
    records = {record.as_json(): record for part in parts for record in part}
    return Hits(records.values(), next((part.trouble for part in parts if part.trouble), ""))
