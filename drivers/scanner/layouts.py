"""Keyboard layouts: which character a key gives, and how accents join letters."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from drivers.scanner.keys import SAME_IN_EVERY_LAYOUT

# A dead key gives a combining mark, which waits for its letter.
GRAVE, ACUTE, CIRCUMFLEX, TILDE, DIAERESIS, CEDILLA = "\u0300\u0301\u0302\u0303\u0308\u0327"
ACCENT_ALONE = {GRAVE: "`", ACUTE: "´", CIRCUMFLEX: "^", TILDE: "~", DIAERESIS: "¨", CEDILLA: "¸"}

# The four rows of a keyboard, each from left to right.
ROWS = (41, *range(2, 14), *range(16, 28), *range(30, 41), 43, 86, *range(44, 54))

SYSTEM_FILES = (Path("/etc/default/keyboard"), Path("/etc/vconsole.conf"))
_SYSTEM_LAYOUT = re.compile(r"""^\s*(?:XKBLAYOUT|KEYMAP)=["']?([a-z]+)""", re.MULTILINE)
# Dutch keyboards are US ones. British is left out: on a Raspberry Pi it means "never set".
_NEAREST_LAYOUT = {"nl": "us"}


class Stroke(NamedTuple):
    """One key with its modifiers, or a `literal` character that no layout changes."""

    key: int = 0
    shift: bool = False
    alt_gr: bool = False
    caps_lock: bool = False
    literal: str = ""


@dataclass(frozen=True)
class Layout:
    """The character of each key: alone, with Shift, with AltGr and with both."""

    plain: Mapping[int, str]
    shifted: Mapping[int, str]
    alt_gr: Mapping[int, str]
    alt_gr_shifted: Mapping[int, str]

    def level(self, shift: bool, alt_gr: bool) -> Mapping[int, str]:
        """The character of each key while those modifiers are held."""
        if alt_gr:
            return self.alt_gr_shifted if shift else self.alt_gr
        return self.shifted if shift else self.plain

    def character(self, stroke: Stroke) -> str:
        """What the stroke gives: a character, a dead key's mark, or ""."""
        if fixed := stroke.literal or SAME_IN_EVERY_LAYOUT.get(stroke.key):
            return fixed
        character = self.level(stroke.shift, stroke.alt_gr).get(stroke.key, "")
        if stroke.caps_lock and character != "µ":  # its capital would be Greek
            return character.swapcase()
        return character

    def text(self, strokes: Iterable[Stroke]) -> str:
        """The strokes as written, with each dead key's accent on the letter after it."""
        text = accent = ""
        for character in filter(None, map(self.character, strokes)):
            if accent:
                text += _accented(character, accent)
                accent = ""
            elif character in ACCENT_ALONE:
                accent = character
            else:
                text += character
        return text + ACCENT_ALONE.get(accent, "")


def _accented(character: str, accent: str) -> str:
    if character in (" ", accent):
        return ACCENT_ALONE[accent]
    joined = unicodedata.normalize("NFC", character + accent)
    if len(joined) == 1:
        return joined
    return ACCENT_ALONE[accent] + ACCENT_ALONE.get(character, character)


def _rows(*rows: str) -> dict[int, str]:
    return dict(zip(ROWS, "".join(rows), strict=True))


def _keys(keys: Iterable[int], characters: str) -> dict[int, str]:
    return dict(zip(keys, characters, strict=True))


LAYOUTS = {
    "us": Layout(
        _rows("`1234567890-=", "qwertyuiop[]", "asdfghjkl;'\\", "<zxcvbnm,./"),
        _rows("~!@#$%^&*()_+", "QWERTYUIOP{}", 'ASDFGHJKL:"|', ">ZXCVBNM<>?"),
        # A US keyboard has no accents. These are those of its AltGr international variant.
        _keys((41, 7, 40, 18, 51), f"{GRAVE}{CIRCUMFLEX}{ACUTE}éç"),
        _keys((41, 40, 18, 51), f"{TILDE}{DIAERESIS}ÉÇ"),
    ),
    "be": Layout(
        _rows("²&é\"'(§è!çà)-", f"azertyuiop{CIRCUMFLEX}$", "qsdfghjklmùµ", "<wxcvbn,;:="),
        _rows("³1234567890°_", f"AZERTYUIOP{DIAERESIS}*", "QSDFGHJKLM%£", ">WXCVBN?./+"),
        _keys((2, 3, 4, 7, 10, 11, 18, 24, 26, 27, 30, 86), "|@#^{}€œ[]æ\\")
        | {13: CEDILLA, 40: ACUTE, 43: GRAVE, 53: TILDE},
        {24: "Œ", 30: "Æ"},
    ),
    "fr": Layout(
        _rows("²&é\"'(-è_çà)=", f"azertyuiop{CIRCUMFLEX}$", "qsdfghjklmù*", "<wxcvbn,;:!"),
        _rows("~1234567890°+", f"AZERTYUIOP{DIAERESIS}£", "QSDFGHJKLM%µ", ">WXCVBN?./§"),
        _keys((*range(3, 14), 16, 18, 24), "~#{[|`\\^@]}æ€ø") | {43: GRAVE, 50: ACUTE},
        {16: "Æ", 24: "Ø"},
    ),
}


def keyboard_layout(setting: str, system_files: Iterable[Path] = SYSTEM_FILES) -> str:
    """The layout that the `keyboard` setting means: "auto" is the system's, or else "be"."""
    if setting != "auto":
        return setting
    for path in system_files:
        try:
            found = _SYSTEM_LAYOUT.search(path.read_text(errors="replace"))
        except OSError:
            continue
        if found and (name := _NEAREST_LAYOUT.get(found[1], found[1])) in LAYOUTS:
            return name
    return "be"
