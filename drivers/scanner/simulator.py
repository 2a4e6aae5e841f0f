"""A scanner and a keyboard without hardware: their key events go through the real decoder."""

import threading
import unicodedata
from collections.abc import Callable, Iterator

from drivers.scanner import keys
from drivers.scanner.barcodes import FNC1
from drivers.scanner.decoder import KeyDecoder
from drivers.scanner.events import ScannerEvent, ScannerStatus
from drivers.scanner.layouts import ACCENT_ALONE, LAYOUTS, Layout, Stroke, keyboard_layout
from drivers.scanner.settings import ScannerSettings

_SCANNING_PACE = 0.004  # seconds from key to key
_TYPING_PACE = 0.2
_KEYPAD = {digit: key for key, digit in keys.KEYPAD_DIGITS.items()}
_CONTROL_KEYS = {"\n": keys.ENTER, "\t": keys.TAB, "\b": keys.BACKSPACE, "\x1b": keys.ESCAPE}

KeyEvent = tuple[int, int]


def key_events(text: str, layout: str) -> list[KeyEvent]:
    """The (key, 1 for down or 0 for up) events that write `text` in that layout.

    Newline, tab, backspace and escape press their keys, and FNC1 is Ctrl+]. A character that the
    layout lacks is sent as an Alt code; one outside Windows-1252 raises ValueError.
    """
    characters = unicodedata.normalize("NFC", text)
    return [event for character in characters for event in _write(character, LAYOUTS[layout])]


def _write(character: str, layout: Layout) -> Iterator[KeyEvent]:
    if character == FNC1:
        yield from _chord([keys.LEFT_CTRL], [max(keys.RIGHT_BRACKETS)])
    elif strokes := _strokes(character, layout):
        for stroke in strokes:
            held = [keys.LEFT_SHIFT] * stroke.shift + [keys.ALT_GR] * stroke.alt_gr
            yield from _chord(held, [stroke.key])
    elif encoded := character.encode("cp1252", errors="ignore"):
        yield from _chord([keys.ALT], [_KEYPAD[digit] for digit in f"{encoded[0]:04}"])
    else:
        raise ValueError(f"{character!r} cannot be typed on this keyboard.")


def _chord(held: list[int], tapped: list[int]) -> Iterator[KeyEvent]:
    yield from ((key, keys.DOWN) for key in held)
    yield from ((key, value) for key in tapped for value in (keys.DOWN, keys.UP))
    yield from ((key, keys.UP) for key in held)


def _strokes(character: str, layout: Layout) -> list[Stroke]:
    if character in _CONTROL_KEYS:
        return [Stroke(_CONTROL_KEYS[character])]
    if stroke := _stroke(character, layout):
        return [stroke]
    parts = unicodedata.normalize("NFD", character)
    if parts[1:] in ACCENT_ALONE:
        dead_key, base = _stroke(parts[1], layout), _stroke(parts[0], layout)
        if dead_key and base:
            return [dead_key, base]
    return []


def _stroke(character: str, layout: Layout) -> Stroke | None:
    if character == " ":
        return Stroke(keys.SPACE)
    for alt_gr in (False, True):
        for shift in (False, True):
            for key, written in layout.level(shift, alt_gr).items():
                if written == character:
                    return Stroke(key, shift, alt_gr)
    return None


class SimulatedScanner:
    """Stands in for what `open_scanner` returns. Its clock is simulated, so nothing waits."""

    def __init__(self, settings: ScannerSettings, emit: Callable[[ScannerEvent], None]) -> None:
        self._emit = emit
        self._keyboard = keyboard_layout(settings.keyboard)
        self._decoder = KeyDecoder(self._keyboard, emit)
        self._lock = threading.Lock()
        self._now = 0.0

    def start(self) -> None:
        """Report the scanner as plugged in."""
        self._emit(ScannerStatus(("simulated scanner",)))

    def stop(self) -> None:
        """There is nothing to release."""

    def alive(self) -> bool:
        """Always true: there is no thread that could stop."""
        return True

    def ports(self) -> tuple[str, ...]:
        """It takes no serial port."""
        return ()

    def scan(self, text: str, layout: str = "be") -> None:
        """Send `text` and Enter as a scanner set to that layout does."""
        self._send(text, layout, _SCANNING_PACE)

    def type(self, text: str, layout: str | None = None) -> None:
        """Type `text` and Enter as a person does, by default in the `keyboard` layout."""
        self._send(text, layout or self._keyboard, _TYPING_PACE)

    def _send(self, text: str, layout: str, pace: float) -> None:
        events = key_events(text + "\n", layout)
        with self._lock:
            self._now += 1
            for key, value in events:
                if value == keys.DOWN and key not in keys.MODIFIERS:
                    self._now += pace
                self._decoder.feed(keys.EV_KEY, key, value, self._now)
