"""Reading a scanner, keyboard or keypad through evdev, and deciding who gets its keys."""

import fcntl
import struct
import time
from collections.abc import Callable
from contextlib import suppress

from evdev import EvdevError, InputDevice

from drivers.scanner import keys
from drivers.scanner.decoder import KeyDecoder
from drivers.scanner.events import Scan, ScanLost
from drivers.scanner.nodes import Node
from drivers.scanner.reader import Reader

LOAN_SECONDS = 600.0  # a keyboard lent to the console comes back after this long without a key
SHORTEST_BARCODE = 8
_FEWEST_DIGITS = 5
_EVIOCSCLOCKID, _EVIOCSMASK = 0x400445A0, 0x40104593


class KeyboardReader(Reader):
    """One event node. While it is grabbed, its keys reach nothing but the station.

    Otherwise it is shared with the console or the desktop. Then only barcodes at a scanner's
    pace are passed on: what a person types there is not meant for the station.
    """

    def __init__(
        self,
        node: Node,
        device: "InputDevice[str]",
        keyboard: str,
        emit: Callable[[Scan | ScanLost], None],
    ) -> None:
        super().__init__(node.title, device.fd)
        self.node = node
        self.grabbed = False
        self.has_scanned = False
        self._device = device
        self._emit = emit
        self._decoder = KeyDecoder(keyboard, self._pass_on)
        self.line = self._decoder.line
        self._claimed = False
        self._lent_until = float("-inf")
        self._caps_light = False
        self._stamps_are_monotonic = _tune(device.fd)

    def claim(self, claimed: bool) -> None:
        """Say whether the station may have this device to itself. Call it now and then."""
        self._claimed = claimed
        if self._should_grab() != self.grabbed:
            self._waiter.wake()

    def grab_if_claimed(self) -> None:
        """Grab or release, as is due. Raises OSError if another program has grabbed it."""
        if self._should_grab() == self.grabbed:
            return
        if self.grabbed:
            self._device.ungrab()
        elif self._device.active_keys():
            return  # whoever saw that key go down would see it held for ever
        else:
            self._device.grab()
        self.grabbed = not self.grabbed
        self.line.forget_typing(before=float("inf"))

    def _should_grab(self) -> bool:
        return self._claimed and time.monotonic() >= self._lent_until

    def _read(self) -> None:
        now = time.monotonic()
        with suppress(BlockingIOError):
            for event in self._device.read():
                key = (event.type, event.code, event.value)
                lent = now < self._lent_until and event.type == keys.EV_KEY
                if lent or self._decoder.is_console_chord(*key):
                    self._lent_until = now + LOAN_SECONDS
                self._decoder.feed(*key, event.timestamp() if self._stamps_are_monotonic else now)

    def _tend(self) -> None:
        self.grab_if_claimed()
        if self.grabbed and self._caps_light != self._decoder.caps_lock:
            self._caps_light = self._decoder.caps_lock
            # The console no longer sees the key, so the light is ours to switch.
            with suppress(OSError, EvdevError):
                self._device.set_led(keys.LED_CAPS_LOCK, self._caps_light)

    def _pass_on(self, event: Scan | ScanLost) -> None:
        digits = sum(map(str.isdigit, event.barcode)) if isinstance(event, Scan) else 0
        scanned = isinstance(event, Scan) and not event.by_hand and digits > 0
        if isinstance(event, Scan) and scanned and _is_long(event.barcode, digits):
            self.has_scanned = True
            self._lent_until = float("-inf")
            self._emit(event)
        elif self.grabbed or (self.has_scanned and (scanned or isinstance(event, ScanLost))):
            self._emit(event)

    def _close(self) -> None:
        with suppress(OSError):
            self._device.close()


def _is_long(barcode: str, digits: int) -> bool:
    """Too long, and too much of a number, for a quick run of fingers."""
    return len(barcode) >= SHORTEST_BARCODE and digits >= _FEWEST_DIGITS


def _tune(fd: int) -> bool:
    """Ask for monotonic time stamps, and say whether the kernel gives them."""
    with suppress(OSError):
        # Raw scan codes would take a third of the kernel's short queue.
        fcntl.ioctl(fd, _EVIOCSMASK, struct.pack("IIQ", keys.EV_MSC, 0, 0))
    try:
        fcntl.ioctl(fd, _EVIOCSCLOCKID, struct.pack("i", time.CLOCK_MONOTONIC))
    except OSError:
        return False
    return True
