"""What the three kinds of look-up share."""

from pymarc import Record
from stdnum import isbn

from kiosk.catalogue.formats import Damaged, read_records
from kiosk.catalogue.sources.problems import SourceError

MAX_HITS = 100
MAX_REPLY_BYTES = 2_000_000


def stored_forms(code: str) -> list[str]:
    """The ways in which a catalogue may have written a 13-digit code."""
    if code.startswith("978") and isbn.is_valid(code):
        short = isbn.to_isbn10(code)
        return list(dict.fromkeys([code, short, isbn.format(short), isbn.format(code)]))
    if code.startswith("9790"):
        return [code, f"M{code[4:]}"]
    return [code, code[1:]] if code.startswith("0") else [code]


def check_hits(count: int) -> None:
    """Part of the editions would not do: the station might print without asking which it is."""
    if count > MAX_HITS:
        raise SourceError(
            f"The server has over {MAX_HITS} records for one code. Check the source's settings."
        )


def sound_records(reply: bytes) -> list[Record]:
    records = []
    for record in read_records(reply):
        if isinstance(record, Damaged):
            raise SourceError(f"The server sent a damaged record: {record.reason}")
        records.append(record)
        check_hits(len(records))
    return records
