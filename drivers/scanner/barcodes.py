"""Reading a barcode with letters in it, in the layout that the scanner is set to."""

import string
from collections.abc import Sequence

from drivers.scanner.keys import KEYPAD_DIGITS, TOP_ROW_DIGITS
from drivers.scanner.layouts import LAYOUTS, Stroke

FNC1 = "\x1d"  # ends a field of free length in a GS1 code

# How unlikely a character is in a barcode. In the wrong layout, digits turn into the unlikely.
_ODDNESS = {
    **dict.fromkeys(string.punctuation, 3),
    **dict.fromkeys("()]", 2),
    **dict.fromkeys("-./: ", 1),
    **dict.fromkeys(string.ascii_letters + string.digits + FNC1, 0),
}
_ODDEST = 4
_TOP_ROW = range(2, 14)


class BarcodeReading:
    """Takes the layout that makes most sense of a scan. Earlier scans settle a tie."""

    def __init__(self, keyboard: str) -> None:
        self._likeliest_first = sorted(LAYOUTS, key=lambda name: name != keyboard)

    def read(self, strokes: Sequence[Stroke]) -> str:
        if strokes[0].alt_gr:  # most layouts have the AIM prefix's ] under AltGr
            strokes = [Stroke(literal="]"), *strokes[1:]]
        readings = {name: _in_layout(strokes, name) for name in LAYOUTS}
        self._likeliest_first.sort(key=lambda name: readings[name][0])
        return readings[self._likeliest_first[0]][1]


def _in_layout(strokes: Sequence[Stroke], name: str) -> tuple[int, str]:
    """The oddness and the text of the best reading in this layout."""
    forms = [strokes]
    if name != "us" and any(stroke.caps_lock for stroke in strokes):
        # A scanner that has switched Caps Lock on inverts Shift, on AZERTY for digits too.
        forms.append([_inverted(s) if s.key in _TOP_ROW else s for s in strokes])
    return min((_oddness(form, name), LAYOUTS[name].text(form).strip(" ")) for form in forms)


def _inverted(stroke: Stroke) -> Stroke:
    return stroke if stroke.alt_gr else stroke._replace(shift=not stroke.shift, caps_lock=False)


def _oddness(strokes: Sequence[Stroke], name: str) -> int:
    characters = [(stroke.key, LAYOUTS[name].character(stroke)) for stroke in strokes]
    oddness = sum(_ODDNESS.get(character, _ODDEST) for _, character in characters)
    # A scanner that sends digits from the keypad sends all of them from there.
    if any(key in KEYPAD_DIGITS for key, _ in characters):
        oddness += sum(_ODDEST for key, c in characters if key in TOP_ROW_DIGITS and c.isdigit())
    return oddness
