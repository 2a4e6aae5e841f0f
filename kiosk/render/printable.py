"""Everything that can come out of the printer, and its form in the journal."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

from kiosk.standard.label import Label, Size

BULLET = "– "


@dataclass(frozen=True)
class Slip:
    """One edition to choose from: scanning `barcode` (8 digits) picks it."""

    title: str
    year: str
    detail: str
    barcode: str


@dataclass(frozen=True)
class Notice:
    """A message for an operator who has no screen.

    Each line of `text` is a paragraph; one that starts with BULLET is cut to a single line.
    `icon` names a Material Design icon, and `qr` is a link to show in its place. It fits every
    roll, and is drawn for the one in `size`.
    """

    text: str
    heading: str = ""
    icon: str = ""
    footer: str = ""
    qr: str = ""
    size: Size = "2*4"


@dataclass(frozen=True)
class Alignment:
    """The test label: marks at the edges of whichever roll is loaded."""

    size: Size = "2*4"


Printable = Label | Slip | Notice | Alignment


@dataclass(frozen=True)
class Style:
    """A library's choices that change the picture. `icons` is a folder of its own pictograms."""

    age_band: Literal["pattern", "blank"] = "pattern"
    icons: str = ""


_KINDS: dict[str, type[Slip | Notice | Alignment]] = {
    "slip": Slip,
    "notice": Notice,
    "alignment": Alignment,
}


def size_of(printable: Printable) -> Size:
    """The smallest stock that takes it. Slips and notices fit every roll."""
    if isinstance(printable, Label):
        return printable.type.size
    return printable.size if isinstance(printable, Alignment) else "2*4"


def to_json(printable: Printable) -> dict[str, Any]:
    if isinstance(printable, Label):
        return {"kind": "label", **printable.fields}
    kind = next(name for name, cls in _KINDS.items() if isinstance(printable, cls))
    return {"kind": kind, **asdict(printable)}


def from_json(data: dict[str, Any]) -> Printable:
    values = {key: value for key, value in data.items() if key != "kind"}
    if data["kind"] == "label":
        return Label.from_fields(values)
    return _KINDS[data["kind"]](**values)
