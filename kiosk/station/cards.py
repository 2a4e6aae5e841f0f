"""The barcodes that the station itself understands.

They hold eight digits and nothing else, because only digits arrive the same in every keyboard
layout. Printed cards outlive releases, so a code never changes its meaning.
"""

import re
import zlib
from collections.abc import Iterable
from dataclasses import dataclass

from kiosk.messages import Message
from kiosk.settings import DEFAULT_PROFILE

COMMANDS = {
    "cancel": "99010001",
    "reprint": "99010002",
    "why": "99010003",
    "slips": "99010004",
    "gap": "99010005",
    "resume": "99010006",
    "discard": "99010007",
    "test": "99010008",
    "sync": "99010009",
}
ROLLS = {"2*4": "99030004", "2*9": "99030009", "continuous": "99030000"}
_YEAR, _COPIES, _PROFILE, _SLIP = "9900", "990200", "991", "98"


@dataclass(frozen=True)
class Card:
    """`name` is one of COMMANDS, or year, copies, roll, profile or slip with a `value`."""

    name: str
    value: str = ""

    @property
    def code(self) -> str:
        match self.name:
            case "year":
                return _YEAR + self.value
            case "copies":
                return _COPIES + self.value.zfill(2)
            case "roll":
                return ROLLS[self.value]
            case "profile":
                return _hashed(_PROFILE, self.value)
            case _:
                return COMMANDS[self.name]

    @property
    def caption(self) -> Message:
        special = {
            ("roll", "continuous"): "card_continuous",
            ("profile", DEFAULT_PROFILE): "card_default_profile",
        }
        return Message(special.get((self.name, self.value), f"card_{self.name}"), value=self.value)


def is_card_code(code: str) -> bool:
    return bool(re.fullmatch(r"9[89][0-9]{6}", code))


def read_card(code: str, profiles: Iterable[str]) -> Card | None:
    """The card with this code, or None if it means nothing here."""
    if code.startswith(_SLIP):
        return Card("slip", code)
    if code.startswith(_YEAR):
        return Card("year", code.removeprefix(_YEAR))
    if code.startswith(_COPIES) and (copies := int(code.removeprefix(_COPIES))):
        return Card("copies", str(copies))
    known = (
        *(Card(name) for name in COMMANDS),
        *(Card("roll", roll) for roll in ROLLS),
        *(Card("profile", name) for name in profiles),
    )
    found = [card for card in known if card.code == code]
    return found[0] if len(found) == 1 else None


def slip_code(code: str, record: str) -> str:
    """Tied to one edition of one book, so that an old slip cannot answer for another."""
    return _hashed(_SLIP, f"{code}/{record}")


def _hashed(prefix: str, text: str) -> str:
    digits = 8 - len(prefix)
    return f"{prefix}{zlib.crc32(text.encode()) % 10**digits:0{digits}}"
