"""IPP's binary messages (RFC 8010), as far as a client needs them."""

import struct
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple


class Operation(IntEnum):
    PRINT_JOB = 0x02
    CREATE_JOB = 0x05
    SEND_DOCUMENT = 0x06
    CANCEL_JOB = 0x08
    GET_JOB_ATTRIBUTES = 0x09
    GET_JOBS = 0x0A
    GET_PRINTER_ATTRIBUTES = 0x0B
    SET_JOB_ATTRIBUTES = 0x14


class Tag(IntEnum):
    OPERATION = 0x01
    JOB = 0x02
    END = 0x03
    PRINTER = 0x04
    INTEGER = 0x21
    BOOLEAN = 0x22
    ENUM = 0x23
    RESOLUTION = 0x32
    RANGE = 0x33
    COLLECTION = 0x34
    TEXT_WITH_LANGUAGE = 0x35
    NAME_WITH_LANGUAGE = 0x36
    END_COLLECTION = 0x37
    NAME = 0x42
    KEYWORD = 0x44
    URI = 0x45
    CHARSET = 0x47
    LANGUAGE = 0x48
    MEDIA_TYPE = 0x49
    MEMBER = 0x4A


class Resolution(NamedTuple):
    """In dots an inch."""

    across: int
    along: int


class Range(NamedTuple):
    least: int
    most: int


# An attribute that is sent has this tag, if its Python type does not tell.
_TAGS = {
    "attributes-charset": Tag.CHARSET,
    "attributes-natural-language": Tag.LANGUAGE,
    "printer-uri": Tag.URI,
    "requesting-user-name": Tag.NAME,
    "job-name": Tag.NAME,
    "job-sheets": Tag.NAME,
    "document-format": Tag.MEDIA_TYPE,
    "orientation-requested": Tag.ENUM,
}
_PER_INCH = 3
_DEEPEST = 8

# Each attribute's values. A collection is a Group; "no-value" and its kin give no values.
Group = dict[str, list[Any]]


@dataclass(frozen=True)
class Reply:
    status: int
    groups: list[tuple[int, Group]]

    @property
    def ok(self) -> bool:
        return self.status < 0x100

    def all(self, tag: Tag) -> list[Group]:
        return [group for kind, group in self.groups if kind == tag]

    def group(self, tag: Tag) -> Group:
        return next(iter(self.all(tag)), {})


def first(group: Group, name: str, default: Any) -> Any:
    """An attribute's first value, if it is of the same type as `default`."""
    return next((value for value in group.get(name, ()) if type(value) is type(default)), default)


def encode(code: int, groups: Mapping[Tag, Mapping[str, object]]) -> bytes:
    """A request for an operation. A list is several values, and a dict is a collection."""
    message = struct.pack(">BBHI", 2, 0, code, 1)
    for tag, attributes in groups.items():
        if attributes:
            message += bytes([tag]) + b"".join(_attribute(*each) for each in attributes.items())
    return message + bytes([Tag.END])


def _attribute(name: str, value: object) -> bytes:
    values = value if isinstance(value, list) else [value]
    return b"".join(
        _value("" if n else name, each, _TAGS.get(name)) for n, each in enumerate(values)
    )


def _value(name: str, value: object, tag: Tag | None = None) -> bytes:
    if isinstance(value, dict):
        members = (_field(Tag.MEMBER, "", k.encode()) + _value("", v) for k, v in value.items())
        return _field(Tag.COLLECTION, name) + b"".join(members) + _field(Tag.END_COLLECTION, "")
    if isinstance(value, bool):
        return _field(Tag.BOOLEAN, name, bytes([value]))
    if isinstance(value, int):
        return _field(tag or Tag.INTEGER, name, struct.pack(">i", value))
    if isinstance(value, Resolution):
        return _field(Tag.RESOLUTION, name, struct.pack(">iiB", *value, _PER_INCH))
    if isinstance(value, Range):
        return _field(Tag.RANGE, name, struct.pack(">ii", *value))
    return _field(tag or Tag.KEYWORD, name, str(value).encode())


def _field(tag: Tag, name: str, data: bytes = b"") -> bytes:
    return struct.pack(">BH", tag, len(name)) + name.encode() + struct.pack(">H", len(data)) + data


def decode(message: bytes) -> Reply:
    """Raises ValueError if it is cut short, or is not IPP."""
    groups: list[tuple[int, Group]] = []
    # The values that are being read, and the collections that they are inside of.
    values: list[Any] = []
    inside: list[tuple[Group, list[Any]]] = []
    try:
        for tag, name, data in _fields(message):
            if tag < 0x10:
                groups.append((tag, {}))
                continue
            if name:
                values = groups[-1][1][name] = []
            if tag == Tag.MEMBER:
                values = inside[-1][0][data.decode(errors="replace")] = []
            elif tag == Tag.COLLECTION:
                if len(inside) > _DEEPEST:
                    raise ValueError("collections nest too deep")
                inside.append(({}, values))
                values.append(inside[-1][0])
            elif tag == Tag.END_COLLECTION:
                values = inside.pop()[1]
            elif tag >= 0x20:
                values.append(_decoded(tag, data))
    except (IndexError, struct.error) as error:
        raise ValueError("not a whole IPP message") from error
    return Reply(int.from_bytes(message[2:4]), groups)


def _fields(message: bytes) -> Iterator[tuple[int, str, bytes]]:
    at = 8
    while (tag := message[at]) != Tag.END:
        at, parts = at + 1, [b"", b""]
        for part in range(2 if tag >= 0x10 else 0):
            (length,) = struct.unpack_from(">H", message, at)
            parts[part], at = message[at + 2 : at + 2 + length], at + 2 + length
        yield tag, parts[0].decode(errors="replace"), parts[1]


def _decoded(tag: int, data: bytes) -> object:
    if tag in (Tag.INTEGER, Tag.ENUM):
        return struct.unpack(">i", data)[0]
    if tag == Tag.BOOLEAN:
        return bool(data[0])
    if tag == Tag.RANGE:
        return Range(*struct.unpack(">ii", data))
    if tag == Tag.RESOLUTION:
        *dots, unit = struct.unpack(">iiB", data)
        return Resolution(*(each if unit == _PER_INCH else round(each * 2.54) for each in dots))
    if tag in (Tag.TEXT_WITH_LANGUAGE, Tag.NAME_WITH_LANGUAGE):
        data = data[4 + int.from_bytes(data[:2]) :]
    return data.decode(errors="replace")
