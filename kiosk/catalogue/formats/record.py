"""What every reader yields: a record with its subfields not yet parsed, or news of damage."""

import dataclasses
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum

import pymarc

from kiosk.errors import EtiketError
from kiosk.text import one_line

SUBFIELD = "\x1f"
FIELD_END = "\x1e"
PLAIN_LEADER = "00000nam a2200000   4500"
DELETED_LEADER = "00000dam a2200000   4500"


class BadInput(EtiketError):
    """The file or reply is at fault, not the cache or its disk."""


class NotACatalogue(BadInput):
    """The input is in no format that Etiket reads."""


class LimitExceeded(BadInput):
    """The input is past a stated limit."""


class BadRecord(Exception):
    """Raised inside a reader, which turns it into `Damaged` and reads on."""


@dataclass(frozen=True)
class Damaged:
    """A record that could not be read. With `cut_off`, the input ended before it should have.

    `number` is its 001, if that is still legible.
    """

    position: str
    reason: str
    cut_off: bool = False
    number: str = dataclasses.field(default="", compare=False)

    def __str__(self) -> str:
        return one_line(f"{self.position}: {self.reason}")


def cut_off(position: str) -> Damaged:
    """The report of an input that ends too early."""
    return Damaged(position, "the file is cut off here. Copy or download it again.", cut_off=True)


class Numbering(IntEnum):
    """How far a record's 001 can be trusted."""

    OWN = 0
    # Made from its alias, as its catalogue usually does.
    LIKELY = 1
    # The end of an OAI identifier, which may as well be another record's number.
    GUESSED = 2


@dataclass(slots=True)
class FlatRecord:
    """A record with each field as one string, laid out as in ISO 2709.

    That is two indicators, then 0x1F and a code before each subfield. Making pymarc's objects
    takes longer than the whole of an import, so that waits until a book is scanned.

    `alias` is the name that the file has for it: an OAI identifier or an Aleph system number.
    A deletion may give nothing else.
    """

    leader: str
    tags: Sequence[str]
    fields: Sequence[str]
    alias: str = dataclasses.field(default="", compare=False)
    numbering: Numbering = dataclasses.field(default=Numbering.OWN, compare=False)

    @classmethod
    def of(cls, leader: str, fields: Iterable[tuple[str, str]]) -> "FlatRecord":
        """A record from (tag, field) pairs."""
        pairs = list(fields)
        return cls(leader, [tag for tag, _ in pairs], [field for _, field in pairs])

    @classmethod
    def from_pymarc(cls, record: pymarc.Record) -> "FlatRecord":
        return cls.of(str(record.leader), ((f.tag, _flatten(f)) for f in record.fields))

    def __iter__(self) -> Iterator[tuple[str, str]]:
        return zip(self.tags, self.fields, strict=True)

    def all(self, *tags: str) -> list[str]:
        """The fields with these tags, in the record's order."""
        return [field for tag, field in self if tag in tags]

    def first(self, tag: str) -> str:
        """The first field with this tag, or ""."""
        return self.fields[self.tags.index(tag)] if tag in self.tags else ""

    def to_pymarc(self) -> pymarc.Record:
        record = pymarc.Record(fields=[pymarc_field(tag, field) for tag, field in self])
        record.leader = pymarc.Leader(f"{self.leader[:9]}a{self.leader[10:]}")
        return record


def deletion(
    record_id: str, stamp: str = "", alias: str = "", numbering: Numbering = Numbering.OWN
) -> FlatRecord:
    """A record that says only that `record_id` was deleted, and when if that is known."""
    return FlatRecord(DELETED_LEADER, ("001", "005"), (record_id, stamp), alias, numbering)


def is_control(tag: str) -> bool:
    """Whether fields with this tag are plain text, without indicators or subfields."""
    return tag < "010" and tag.isdigit()


def is_local_tag(tag: str) -> bool:
    """Whether a tag that MARC has no room for is a system's own, like Alma's INST, or damage."""
    return bool(re.fullmatch(r"[A-Za-z][\w.-]{0,39}|9\d\d\w{1,5}", tag))


def is_system_number(alias: str) -> bool:
    """Whether this is how Aleph writes its own number for a record."""
    return len(alias) == 9 and alias.isdecimal()


def subfields(field: str, code: str) -> list[str]:
    """The values of a flat field's subfields with this code."""
    return [part[1:] for part in field.split(SUBFIELD)[1:] if part[:1] == code]


def subfield(field: str, code: str) -> str:
    """The first such value without surrounding space, or ""."""
    return field.partition(SUBFIELD + code)[2].partition(SUBFIELD)[0].strip()


def data_field(indicators: str, parts: Iterable[tuple[str, str]]) -> str:
    """A flat field from (code, value) pairs."""
    return indicators + "".join(f"{SUBFIELD}{code}{plain(value)}" for code, value in parts)


def plain(text: str) -> str:
    """The text without the three characters that give a record its structure."""
    return text.replace("\x1d", " ").replace(FIELD_END, " ").replace(SUBFIELD, " ")


def mended(leader: str, tags: list[str], fields: list[str]) -> FlatRecord:
    """A record from a text format, where the leader is often not 24 characters long."""
    if len(leader) == 19 and leader[0].isalpha():
        # The Catalogus API leaves off the record length, and the date that starts 008.
        leader = "00000" + leader
        if "008" in tags and (fixed := fields[tags.index("008")])[:1].isalpha():
            fields[tags.index("008")] = f"      {fixed:34}"
    elif len(leader) != 24:
        start = re.search("[0-9 ]{5}[a-z].{0,18}", leader)
        leader = start[0] if start else ""
        leader += PLAIN_LEADER[len(leader) :]
    return FlatRecord(leader, tags, fields)


def pymarc_field(tag: str, field: str) -> pymarc.Field:
    """A flat field, parsed."""
    if is_control(tag):
        return pymarc.Field(tag, data=field)
    head, *parts = field.split(SUBFIELD)
    indicators = pymarc.Indicators(head[:1] or " ", head[1:2] or " ")
    return pymarc.Field(tag, indicators, [pymarc.Subfield(p[0], p[1:]) for p in parts if p])


def _flatten(field: pymarc.Field) -> str:
    if field.control_field:
        return plain(field.data or "")
    return data_field(f"{field.indicator1:1.1}{field.indicator2:1.1}", field.subfields)
