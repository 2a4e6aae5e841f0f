"""The things that can light up or sound."""

import os
import select
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from drivers.feedback.patterns import Frame, pattern
from drivers.feedback.signals import Rest, Signal
from drivers.scanner import keys

if TYPE_CHECKING:
    from evdev import InputDevice

IsOn = Callable[[Frame], bool]

# When each part is on. "light" is a lone LED, which must show every colour.
PARTS: dict[str, IsOn] = {
    "green": lambda frame: frame.colour in ("green", "both"),
    "red": lambda frame: frame.colour in ("red", "both"),
    "light": lambda frame: frame.colour is not None,
    "buzzer": lambda frame: frame.pitch > 0,
}
# Caps Lock is left alone: it tells a typist something, and scanners change case by it.
KEYBOARD_LIGHTS = {keys.LED_NUM_LOCK: "light", keys.LED_SCROLL_LOCK: "red"}
# On a compact keyboard, Num Lock turns letter keys into digits.
LETTER_KEYBOARD_LIGHTS = {keys.LED_SCROLL_LOCK: "light"}
_ANSI_COLOURS = {"red": 31, "green": 32, "both": 33}


class Output(ABC):
    """One light or beeper. Its methods raise OSError when it is gone."""

    @abstractmethod
    def show(self, frame: Frame) -> None:
        """Switch on or off as the frame says."""

    def announce(self, what: Signal | Rest) -> None:  # noqa: B027
        """A signal or a new state of rest begins."""

    def close(self) -> None:  # noqa: B027
        """Give the device back."""


class SysfsLed(Output):
    """An LED or an active buzzer in /sys/class/leds."""

    def __init__(self, folder: Path, part: str) -> None:
        self._brightness = folder / "brightness"
        self._full = (folder / "max_brightness").read_bytes().strip()
        self._is_on = PARTS[part]
        self._on: bool | None = None

    def show(self, frame: Frame) -> None:
        if (on := self._is_on(frame)) != self._on:
            self._brightness.write_bytes(self._full if on else b"0")
            self._on = on


class _EventOutput(Output):
    def __init__(self, device: "InputDevice[str]") -> None:
        self._device = device

    def close(self) -> None:
        self._device.close()


class KeyboardLights(_EventOutput):
    """The lights of a keyboard or keypad. Unlike sysfs, evdev reaches them while it is grabbed."""

    def __init__(
        self, device: "InputDevice[str]", lights: Mapping[int, str] = KEYBOARD_LIGHTS
    ) -> None:
        super().__init__(device)
        self._lights = lights

    def show(self, frame: Frame) -> None:
        for led, part in self._lights.items():
            self._device.write(keys.EV_LED, led, int(PARTS[part](frame)))
        self._device.write(keys.EV_SYN, keys.SYN_REPORT, 0)


class Speaker(_EventOutput):
    """A PC speaker or PWM beeper, which plays tones, or a GPIO beeper, which has only a bell."""

    def __init__(self, device: "InputDevice[str]", plays_tones: bool) -> None:
        super().__init__(device)
        self._plays_tones = plays_tones
        self._pitch: int | None = None

    def show(self, frame: Frame) -> None:
        if frame.pitch == self._pitch:
            return
        if self._plays_tones:
            self._device.write(keys.EV_SND, keys.SND_TONE, frame.pitch)
        else:
            self._device.write(keys.EV_SND, keys.SND_BELL, int(frame.pitch > 0))
        self._device.write(keys.EV_SYN, keys.SYN_REPORT, 0)
        self._pitch = frame.pitch


class Terminal(Output):
    """A coloured line for each signal and change of state, and the bell for each beep."""

    def __init__(self, fd: int, bell: bool) -> None:
        self._fd = fd
        self._bell = bell

    def announce(self, what: Signal | Rest) -> None:
        colour, pulses, _ = pattern(what)
        words = what.value.replace("_", " ")
        if isinstance(what, Signal):
            marks = " ".join("•" if on < 0.2 else "━━" for on, _ in pulses)
        else:
            marks, words = "●", f"light: {words}"
        if not os.environ.get("NO_COLOR"):
            marks = f"\x1b[{_ANSI_COLOURS[colour]}m{marks}\x1b[0m"
        self._write(f"{marks} {words}\n")

    def show(self, frame: Frame) -> None:
        if frame.pitch and self._bell:
            self._write("\a")

    def _write(self, text: str) -> None:
        # A terminal paused with Ctrl+S must not hold up the lights.
        poll = select.poll()
        poll.register(self._fd, select.POLLOUT)
        if poll.poll(0):
            with suppress(BlockingIOError):
                os.write(self._fd, text.encode())
