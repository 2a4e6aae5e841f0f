"""The answer to "which label does this barcode get?"."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from kiosk.messages import Message
from kiosk.standard.label import Label

Status = Literal[
    "ready", "needs_year", "needs_choice", "needs_input", "no_label", "not_found", "invalid"
]
Origin = Literal["stored", "derived", "local"]
QUESTIONS = ("needs_year", "needs_choice", "needs_input")


@dataclass(frozen=True)
class Edition:
    """A record with its label. A label made by hand has no `record`.

    `doubts` are reasons to check the label; `sources` says where each role came from.
    """

    label: Label
    origin: Origin
    record: str = ""
    year: str = ""
    title: str = ""
    author: str = ""
    detail: str = ""
    doubts: tuple[Message, ...] = ()
    sources: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Resolution:
    """With status ready or needs_input, all `editions` share one label and the best is first.

    With needs_year and needs_choice they are the ones to choose from. `title` is the book's, as
    far as it is known.
    """

    status: Status
    code: str
    editions: tuple[Edition, ...] = ()
    reason: Message | None = None
    title: str = ""

    @property
    def chosen(self) -> Edition | None:
        return self.editions[0] if self.status in ("ready", "needs_input") else None

    def to_json(self) -> dict[str, Any]:
        chosen = self.chosen
        reasons = [self.reason] if self.reason else chosen.doubts if chosen else ()
        return {
            "status": self.status,
            "code": self.code,
            "record": (chosen.record or None) if chosen else None,
            "title": self.title,
            "origin": chosen.origin if chosen else None,
            "fields": chosen.label.fields if chosen else {},
            "check": bool(chosen and chosen.doubts),
            "candidates": [
                {"record": each.record, "year": each.year, "title": each.title}
                for each in self.editions
                if each.record
            ],
            "reason": " ".join(map(str, reasons)),
        }
