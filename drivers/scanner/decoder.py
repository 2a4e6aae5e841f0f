"""From one device's key events to scans."""

from collections.abc import Callable, Sequence

from drivers.scanner import keys
from drivers.scanner.barcodes import FNC1, BarcodeReading
from drivers.scanner.codes import code_in_strokes
from drivers.scanner.events import Scan, ScanLost
from drivers.scanner.layouts import ACCENT_ALONE, LAYOUTS, ROWS, Stroke
from drivers.scanner.lines import Line

_WRITING_KEYS = frozenset({*ROWS, *keys.SAME_IN_EVERY_LAYOUT})
_LONGEST_ALT_CODE = 4
_FNC1 = Stroke(literal=FNC1)


class KeyDecoder:
    """Follows modifiers and editing keys, and hands the strokes to its `line`.

    It has no clock: the caller gives each event's time, and calls `line.advance` in between.
    """

    def __init__(self, keyboard: str, emit: Callable[[Scan | ScanLost], None]) -> None:
        self.line = Line(self._read, emit)
        self.caps_lock = False
        self._layout = LAYOUTS[keyboard]
        self._barcodes = BarcodeReading(keyboard)
        self._held: set[int] = set()
        self._alt_code = ""

    def feed(self, kind: int, code: int, value: int, now: float) -> None:
        """Take one input event, which happened at `now` seconds."""
        if (kind, code) == (keys.EV_SYN, keys.SYN_DROPPED):
            self._held.clear()
            self._alt_code = ""
            self.line.lose("Keys came faster than they could be read. Scan again.", now)
        elif kind != keys.EV_KEY:
            return
        elif value == keys.UP:
            self._held.discard(code)
            if code in keys.ALTS and self._alt_code:
                self._end_alt_code(now)
        elif code in keys.MODIFIERS:
            self._held.add(code)
        elif value == keys.DOWN or code == keys.BACKSPACE:
            self._press(code, now)

    def is_console_chord(self, kind: int, code: int, value: int) -> bool:
        """Whether this event completes Ctrl+Alt+F1 to F12, which asks for the console."""
        pressed = (kind, value) == (keys.EV_KEY, keys.DOWN) and code in keys.FUNCTION_KEYS
        return pressed and bool(self._held & keys.CTRLS) and bool(self._held & keys.ALTS)

    def _press(self, key: int, now: float) -> None:
        ctrl, alt = bool(self._held & keys.CTRLS), keys.ALT in self._held
        if key in keys.LINE_ENDS:
            self.line.end(now)
        elif key == keys.CAPS_LOCK:
            self.caps_lock = not self.caps_lock
        elif key == keys.ESCAPE:
            self.line.clear()
        elif key == keys.BACKSPACE:
            self._erase_character()
        elif key in keys.KEYPAD_DIGITS and self._held & keys.ALTS:
            self.line.tick(now)
            self._alt_code = (self._alt_code + keys.KEYPAD_DIGITS[key])[-_LONGEST_ALT_CODE:]
        elif not alt and key in (keys.RIGHT_BRACKETS if ctrl else {keys.F8}):
            self.line.add(_FNC1, now)
        elif key in _WRITING_KEYS:
            alt_gr = keys.ALT_GR in self._held or (ctrl and alt)  # as on Windows
            if alt_gr or not (ctrl or alt):
                shift = bool(self._held & keys.SHIFTS)
                self.line.add(Stroke(key, shift, alt_gr, self.caps_lock), now)

    def _erase_character(self) -> None:
        strokes = self.line.items
        while strokes and not self._layout.character(strokes[-1]):
            self.line.erase()
        length = len(self._layout.text(strokes))
        self.line.erase()
        # An accented letter took two strokes.
        after_dead_key = strokes and self._layout.character(strokes[-1]) in ACCENT_ALONE
        if after_dead_key and len(self._layout.text(strokes)) == length:
            self.line.erase()

    def _end_alt_code(self, now: float) -> None:
        digits, self._alt_code = self._alt_code, ""
        # Windows' rule: a leading zero picks the ANSI code page, none the DOS one.
        encoding = "cp1252" if digits.startswith("0") else "cp850"
        character = bytes([int(digits) % 256]).decode(encoding, errors="ignore")
        if character in ("\r", "\n", "\t"):
            self.line.end(now)
        elif character == FNC1 or (character and character.isprintable()):
            self.line.add(Stroke(literal=character), now)

    def _read(self, strokes: Sequence[Stroke], by_hand: bool) -> Scan:
        written = [stroke for stroke in strokes if stroke != _FNC1]
        if not written:
            return Scan("", "", by_hand)
        code = code_in_strokes(written, self._layout, by_hand)
        text = self._layout.text(written).strip() or code
        sent = "" if by_hand else self._barcodes.read(strokes)
        return Scan(code, text, by_hand, sent if FNC1 in sent or not code else "")
