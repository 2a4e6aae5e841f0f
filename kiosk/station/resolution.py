"""The answer to "which label does this barcode get?"."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from kiosk.messages import Message
from kiosk.standard.doubts import Evidence, doubts_about
from kiosk.standard.label import Label
from kiosk.standard.provenance import HOUSE_RULE

Status = Literal[
    "ready", "needs_year", "needs_choice", "needs_input", "no_label", "not_found", "invalid"
]
Origin = Literal["stored", "derived", "local"]
QUESTIONS = ("needs_year", "needs_choice", "needs_input")
RECORD_PREFIX = "record:"


def record_code(number: str) -> str:
    """What to resolve in place of a barcode, for a record's number or a search hit's `ref`."""
    return RECORD_PREFIX + number


@dataclass(frozen=True)
class Edition:
    """A record with its label. A label made by hand has no `record`.

    `doubts` are reasons to check the label; `sources` says where each role came from.
    `others` are the numbers of the other records with its barcode and year, or of those that a
    label made by hand replaces. `typed` is such a label as it was before the house rules.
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
    evidence: Evidence = field(default_factory=Evidence, compare=False, repr=False)
    others: tuple[str, ...] = ()
    typed: Label | None = None

    def judged(self, **more: Any) -> "Edition":
        """With the doubts that its evidence, and any more, gives rise to."""
        evidence = replace(self.evidence, **more)
        return replace(self, evidence=evidence, doubts=doubts_about(evidence))


@dataclass(frozen=True)
class Resolution:
    """With status ready or needs_input, all `editions` share one label and the best is first.

    With needs_year and needs_choice they are the ones to choose from. `title` is the book's, as
    far as it is known. `text` is what was scanned, `item` the item barcode if it is a listed one,
    and `to_look_up` the code that a look-up source may know.
    """

    status: Status
    code: str
    editions: tuple[Edition, ...] = ()
    reason: Message | None = None
    title: str = ""
    text: str = field(default="", compare=False)
    item: str = ""
    to_look_up: str = ""

    @property
    def scanned(self) -> str:
        """What to resolve again, with an answer. `code` has lost the item and any add-on."""
        return self.text or self.code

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
            **{key: value for key, value in self._if_any().items() if value},
        }

    def _if_any(self) -> dict[str, Any]:
        chosen = self.chosen
        sources = chosen.sources.items() if chosen else ()
        return {
            "item": self.item,
            "doubts": chosen and [{"doubt": each.key, **each.to_json()} for each in chosen.doubts],
            "house_rules": {role: why for role, why in sources if why.startswith(HOUSE_RULE)},
        }
