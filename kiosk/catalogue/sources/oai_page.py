"""One OAI-PMH reply, taken apart.

The envelope is parsed strictly, so that a cut-off page is never taken for the last one. The
records are lifted out first, so that a damaged one cannot hold up the harvest.
"""

import re
from dataclasses import dataclass
from datetime import UTC, datetime
from xml.etree import ElementTree

from kiosk.catalogue.sources.problems import CutOff, SourceError

_ROOT = re.compile(rb"<((?:[\w.-]{1,40}:)?OAI-PMH)[\s>]")
_METADATA_TAG = re.compile(rb"<(/?)(?:[\w.-]{1,40}:)?metadata(?:\s[^<>]{0,2000})?(?<!/)>")
_NUMBER = re.compile(rb"""tag=["']001["'][^<>]{0,200}>([^<]{1,200})<""")
_CONTROLS = bytes(set(range(32)) - set(b"\t\n\r"))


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
        envelope, self._records = _lift_records(body)
        if not _ROOT.search(envelope) or b"<!ENTITY" in envelope:
            if len(body) < 200 and body.lstrip()[:5] in (b"", b"<?xml"):
                raise CutOff
            raise SourceError("The server's reply is not OAI-PMH. Check the url.")
        try:
            text = envelope.translate(None, _CONTROLS).decode("utf-8-sig", "replace")
            self._root = ElementTree.fromstring(text.strip())
        except ElementTree.ParseError:
            raise CutOff from None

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
            done, opened = tag.start(), None
    return b"".join([*envelope, body[done:]]), records
