"""One OAI-PMH reply, taken apart.

The records are lifted out before the rest is parsed, so a damaged one cannot hold up the harvest.
"""

import re
from dataclasses import dataclass
from datetime import UTC, datetime

from kiosk.catalogue.sources.envelope import check_tag_count, parse_envelope
from kiosk.catalogue.sources.problems import SourceError

_METADATA_TAG = re.compile(rb"<(/?)(?:[\w.-]{1,40}:)?metadata(?:\s[^<>]{0,2000})?(?<!/)>")
_TAGS_IN_A_HEADER = 10
_NUMBER = re.compile(rb"""tag=["']001["'][^<>]{0,200}>([^<]{1,200})<""")


@dataclass(frozen=True)
class Item:
    """A header, with its record's XML and 001 unless it is deleted."""

    identifier: str
    deleted: bool
    xml: bytes
    number: str


class Page:
    """Raises CutOff or SourceError unless the reply is a whole OAI-PMH document."""

    def __init__(self, body: bytes) -> None:
        self.body = body
        envelope, self._records = _lift_records(body)
        self._root = parse_envelope(envelope, "OAI-PMH", b"OAI-PMH")

    def text(self, path: str) -> str:
        """The text at a path such as "Identify/granularity", or "" if there is none."""
        return self._root.findtext(_any_namespace(path), "").strip()

    def attribute(self, path: str, name: str) -> str:
        element = self._root.find(_any_namespace(path))
        return "" if element is None else element.get(name, "")

    def has(self, path: str) -> bool:
        return self._root.find(_any_namespace(path)) is not None

    def date(self) -> datetime:
        """The server's time, in UTC."""
        try:
            moment = datetime.fromisoformat(self.text("responseDate"))
        except ValueError:
            raise SourceError("The server's reply has no responseDate. Tell its keeper.") from None
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)

    def items(self) -> list[Item]:
        items = []
        for record in self._root.iterfind(_any_namespace("ListRecords/record")):
            place = record.findtext("{*}metadata", "")
            xml = self._records[int(place)] if place.isdecimal() else b""
            number = _NUMBER.search(xml)
            items.append(
                Item(
                    identifier=record.findtext("{*}header/{*}identifier", "").strip(),
                    deleted=record.find("{*}header[@status='deleted']") is not None,
                    xml=xml,
                    number=number[1].decode(errors="replace").strip() if number else "",
                )
            )
        return items


def _any_namespace(path: str) -> str:
    return "/".join(f"{{*}}{name}" for name in path.split("/"))


def _lift_records(body: bytes) -> tuple[bytes, list[bytes]]:
    """The reply with each record replaced by its place in the list, and that list."""
    envelope: list[bytes] = []
    records: list[bytes] = []
    done, opened = 0, None
    for tag in _METADATA_TAG.finditer(body):
        if not tag[1]:
            opened = opened or tag.end()
        elif opened:
            envelope += [body[done:opened], b"%d" % len(records)]
            records.append(body[opened : tag.start()])
            check_tag_count(_TAGS_IN_A_HEADER * len(records))
            done, opened = tag.start(), None
    return b"".join([*envelope, body[done:]]), records
