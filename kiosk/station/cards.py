"""The barcodes that the station itself understands.

They hold eight digits and nothing else, because only digits arrive the same in every keyboard
layout. Printed cards outlive releases, so a code never changes its meaning.
"""

import re
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from kiosk.messages import Message
from kiosk.settings import DEFAULT_PROFILE, Settings

CardName = Literal[
    "cancel", "reprint", "why", "slips", "gap", "resume", "discard", "test", "sync", "forget",
    "setup", "year", "copies", "roll", "profile", "slip",
]  # fmt: skip

COMMANDS: dict[CardName, str] = {
    "cancel": "99010001",
    "reprint": "99010002",
    "why": "99010003",
    "slips": "99010004",
    "gap": "99010005",
    "resume": "99010006",
    "discard": "99010007",
    "test": "99010008",
    "sync": "99010009",
    "forget": "99010010",
    "setup": "99010011",
}
ROLLS = {"2*4": "99030004", "2*9": "99030009", "continuous": "99030000"}
_YEAR, _COPIES, _PROFILE, _SLIP = "9900", "990200", "991", "98"
_CAPTIONS = {
    ("roll", "2*4"): "card_short_roll",
    ("roll", "2*9"): "card_long_roll",
    ("roll", "continuous"): "card_continuous",
    ("profile", DEFAULT_PROFILE): "card_default_profile",
}
# Material Design icons. A slip that asks for a card shows that card's.
_ICONS = {
    "cancel": "close_circle",
    "reprint": "printer",
    "why": "help_circle",
    "slips": "book_multiple",
    "gap": "pencil",
    "resume": "play_circle",
    "discard": "delete",
    "test": "ruler_square",
    "sync": "sync",
    "forget": "eraser",
    "setup": "cog",
    "year": "calendar_blank",
    "copies": "content_copy",
    "profile": "home_city",
    "slip": "book_multiple",
}
_ROLL_ICONS = {
    "2*4": "arrow_collapse_horizontal",
    "2*9": "arrow_expand_horizontal",
    "continuous": "infinity",
}


@dataclass(frozen=True)
class Card:
    """`name` is one of COMMANDS, or year, copies, roll, profile or slip with a `value`."""

    name: CardName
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
        key = _CAPTIONS.get((self.name, self.value), f"card_{self.name}")
        return Message(key, value=self.value)

    @property
    def icon(self) -> str:
        return _ROLL_ICONS[self.value] if self.name == "roll" else _ICONS[self.name]


def library_name(settings: Settings, profile: str, language: str) -> str:
    """The profile's `name`, or else the best that can be made of its heading."""
    choices = settings.all_profiles.get(profile)
    if choices and choices.name:
        inherited = profile != DEFAULT_PROFILE and choices.name == settings.labels.name
        if not inherited:
            return choices.name
    if profile == DEFAULT_PROFILE:
        return Message("card_default_profile").text(language)
    return profile.replace("_", " ").title() if profile.islower() else profile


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
