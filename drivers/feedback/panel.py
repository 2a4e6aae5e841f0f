"""Finding lights and beepers as they come and go, and driving them as one."""

import errno
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

from drivers.feedback.outputs import (
    KEYBOARD_LIGHTS,
    LETTER_KEYBOARD_LIGHTS,
    KeyboardLights,
    Output,
    Speaker,
    SysfsLed,
    Terminal,
)
from drivers.feedback.patterns import DARK, Frame
from drivers.feedback.settings import FeedbackSettings
from drivers.feedback.signals import Rest, Signal
from drivers.scanner import keys
from drivers.scanner.nodes import Inputs, Node

Candidate = tuple[str, Callable[[], Output]]

_STDERR = 2
_DEFAULT_WIRING = FeedbackSettings().wiring
_REMEDIES: dict[int | None, str] = {
    errno.EACCES: "Run `sudo etiket install`, which gives the service permission.",
    errno.EPERM: "Run `sudo etiket install`, which gives the service permission.",
    errno.EBUSY: "Stop the program or remove the overlay that holds it.",
    errno.ENOPKG: "Install etiket-kiosk[gpio].",
}


class Panel:
    """Every output that is there now. One that fails is dropped, and tried again later."""

    def __init__(self, settings: FeedbackSettings, inputs: Inputs) -> None:
        self.names: tuple[str, ...] = ()
        self.problems: tuple[str, ...] = ()
        self._settings = settings
        self._inputs = inputs
        self._outputs: dict[str, Output] = {}

    def refresh(self) -> None:
        """Open what is new and close what has gone."""
        candidates = dict([*self._wired(), *self._input_devices(), *self._terminal()])
        for name in self._outputs.keys() - candidates.keys():
            self._drop(name)
        problems = []
        for name, open_output in candidates.items():
            try:
                if name not in self._outputs:
                    self._outputs[name] = open_output()
                    self._outputs[name].show(DARK)
            except OSError as error:
                self._drop(name)
                remedy = _REMEDIES.get(error.errno, "Check the wiring and the [feedback] settings.")
                problems.append(f"Cannot use {name}: {error.strerror or error}. {remedy}")
        self.names, self.problems = tuple(self._outputs), tuple(problems)

    def show(self, frame: Frame) -> None:
        """Show the frame on every output."""
        self._each(lambda output: output.show(frame))

    def announce(self, what: Signal | Rest) -> None:
        """Tell every output what begins."""
        self._each(lambda output: output.announce(what))

    def close(self) -> None:
        """Leave everything dark and silent."""
        for name in list(self._outputs):
            self._drop(name)
        self.names = ()

    def _each(self, action: Callable[[Output], None]) -> None:
        for name, output in list(self._outputs.items()):
            try:
                action(output)
            except OSError:
                self._drop(name)

    def _drop(self, name: str) -> None:
        if output := self._outputs.pop(name, None):
            with suppress(OSError):
                output.show(DARK)
            with suppress(OSError):
                output.close()

    def _wired(self) -> Iterator[Candidate]:
        leds = self._inputs.root / "sys/class/leds"
        # Only a part that the settings name is missed when it is not there.
        wiring = {
            part: place
            for part, place in self._settings.wiring.items()
            if place != _DEFAULT_WIRING[part] or os.access(leds / str(place), os.F_OK)
        }
        if not self._settings.sound:
            wiring.pop("buzzer", None)
        two_lights = "green" in wiring and "red" in wiring
        for part, place in wiring.items():
            role = part if two_lights or part == "buzzer" else "light"
            if isinstance(place, int):
                active_low = part in self._settings.active_low
                yield f"{role} on GPIO {place}", partial(self._gpio, place, role, active_low)
            else:
                yield f"{role} on LED {place}", partial(SysfsLed, leds / place, role)

    def _gpio(self, line: int, role: str, active_low: bool) -> Output:
        try:
            from drivers.feedback.gpio import GpioLine, find_chip
        except ImportError as error:
            raise OSError(errno.ENOPKG, "the gpiod package is missing") from error
        chip = find_chip(self._inputs.root / "dev", self._settings.gpio_chip)
        return GpioLine(chip, line, role, active_low)

    def _input_devices(self) -> Iterator[Candidate]:
        if not (self._settings.sound or self._settings.keyboard_lights):
            return
        for node in self._inputs.nodes():
            if self._settings.sound and node.sounds & {keys.SND_TONE, keys.SND_BELL}:
                yield f"tones on {node.title}", partial(self._evdev, node, speaker=True)
            if self._settings.keyboard_lights and self._lends_lights(node):
                yield f"lights of {node.title}", partial(self._evdev, node, speaker=False)

    def _lends_lights(self, node: Node) -> bool:
        if node.is_scanner or not node.writes_numbers or node.leds.isdisjoint(self._lights(node)):
            return False
        return not (node.may_be_keyboard and self._inputs.has_desktop())

    def _lights(self, node: Node) -> dict[int, str]:
        """One keyboard can have several nodes, with the letters on another than the lights."""
        letters = any(each.has_letters for each in self._inputs.nodes() if each.port == node.port)
        return LETTER_KEYBOARD_LIGHTS if letters else KEYBOARD_LIGHTS

    def _evdev(self, node: Node, speaker: bool) -> Output:
        # evdev would quietly open it for reading only.
        if not self._inputs.allows(node.path, os.W_OK):
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))
        device = self._inputs.open(node)
        if speaker:
            return Speaker(device, keys.SND_TONE in node.sounds)
        return KeyboardLights(device, self._lights(node))

    def _terminal(self) -> Iterator[Candidate]:
        if self._settings.terminal and os.isatty(_STDERR):
            yield "terminal", partial(Terminal, _STDERR, bell=self._settings.sound)
