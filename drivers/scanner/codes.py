"""Reading a line as a number, without knowing the layout that it was sent in."""

import re
from collections.abc import Sequence

from drivers.scanner.keys import KEYPAD_DIGITS, TOP_ROW_DIGITS
from drivers.scanner.layouts import LAYOUTS, Layout, Stroke

# Fewer keys of the top row can be a word: "çà" is 90 on a US keyboard.
FEWEST_DIGITS_IN_ANOTHER_LAYOUT = 4

_AIM_PREFIX = re.compile(r"^\][A-Z][0-9]|\]E[12]", re.IGNORECASE)  # an add-on may have its own
_NUMBER = re.compile(r"[0-9]+(?:[- ][0-9]+)*")
_ISBN_WITH_X = re.compile(r"((?:[0-9][- ]?){9}X)(?:[- ]?(?:[0-9]{2}|[0-9]{5}))?", re.IGNORECASE)
# On a US keyboard these marks are Shift with a digit: GS1's brackets, and Code 39's asterisks.
_MARKED_NUMBER = re.compile(r"(\([0-9]{2,4}\)[0-9]+)+|\*[0-9]+\*")
_DIGITS = TOP_ROW_DIGITS | KEYPAD_DIGITS


def code_in_text(text: str) -> str:
    """The digits and final X of a number, without AIM prefix, hyphens or spaces; else ""."""
    text = " ".join(_AIM_PREFIX.sub("", text.strip()).split())
    if isbn := _ISBN_WITH_X.fullmatch(text):
        text = isbn[1].upper()
    elif not _NUMBER.fullmatch(text):
        return ""
    return text.replace("-", "").replace(" ", "")


def code_in_strokes(strokes: Sequence[Stroke], keyboard: Layout, by_hand: bool) -> str:
    """The number that these keys spell in any known layout, or ""."""
    own = code_in_text(keyboard.text(strokes))
    if own and by_hand:
        return own
    if not by_hand and strokes[0].alt_gr:  # most layouts have the AIM prefix's ] under AltGr
        strokes = [Stroke(literal="]"), *strokes[1:]]
    # A scanner that believes Caps Lock is on inverts Shift, on AZERTY for digits too.
    inverted = [s if s.alt_gr else s._replace(shift=not s.shift) for s in strokes]
    readings = [layout.text(strokes) for layout in LAYOUTS.values()]
    readings += [LAYOUTS[azerty].text(inverted) for azerty in ("be", "fr")]
    # Readings differ in one case: among keypad digits, the French hyphen is another layout's 6.
    code = min(filter(None, map(code_in_text, readings)), key=len, default="")
    if not code and not by_hand and not any(map(_MARKED_NUMBER.fullmatch, readings)):
        code = _digits_whatever_shift_says(strokes)
    return code if len(code) >= FEWEST_DIGITS_IN_ANOTHER_LAYOUT else own


def _digits_whatever_shift_says(strokes: Sequence[Stroke]) -> str:
    if all(stroke.key in _DIGITS and not stroke.alt_gr for stroke in strokes):
        return "".join(_DIGITS[stroke.key] for stroke in strokes)
    return ""
