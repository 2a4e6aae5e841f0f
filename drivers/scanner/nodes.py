"""The machine's input devices, as sysfs describes them to anyone, with or without permission."""

import os
import re
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from drivers.scanner import keys

if TYPE_CHECKING:
    from evdev import InputDevice

SCANNER_VENDORS = {
    0x05E0: "Zebra",
    0x0C2E: "Honeywell",
    0x0536: "Honeywell",
    0x05F9: "Datalogic",
    0x080C: "Datalogic",
    0x1EAB: "Newland",
    0x065A: "Opticon",
}
_SCANNER_NAME = re.compile(r"bar ?code|scanner|imager|symbol tech|datalogic|newland|opticon", re.I)
_BUS_I8042, _BUS_CEC = 0x11, 0x1E
_WORD_BITS = struct.calcsize("l") * 8
_CONSOLE = re.compile(r"/dev/tty[0-9]+")
_GRAPHICAL_SESSION = re.compile(r"^TYPE=(x11|wayland|mir)$", re.MULTILINE)


def looks_like_scanner(vendor: int | None, name: str) -> bool:
    """Whether a device's USB vendor id or its name says that it is a barcode scanner."""
    if "printer" in name.lower():  # some makers sell both
        return False
    return vendor in SCANNER_VENDORS or bool(_SCANNER_NAME.search(name))


@dataclass(frozen=True)
class Node:
    """One event node. The nodes of one USB device share their `port`."""

    path: Path
    name: str
    port: str
    bus: int
    vendor: int
    key_codes: frozenset[int]
    leds: frozenset[int]
    sounds: frozenset[int]
    product: int = 0
    serial: str = ""

    @property
    def make(self) -> str:
        """What stays the same when it is plugged in again, on any port."""
        return f"{self.vendor:04x}:{self.product:04x} {self.name} {self.serial}".rstrip()

    @property
    def title(self) -> str:
        """How messages name it."""
        return f"{self.name} ({self.path})"

    @property
    def writes_numbers(self) -> bool:
        """It has digits and Enter, and is not a television's remote control."""
        rows = (keys.TOP_ROW_DIGITS, keys.KEYPAD_DIGITS)
        has_digits = any(self.key_codes.issuperset(row) for row in rows)
        has_enter = not self.key_codes.isdisjoint((keys.ENTER, keys.KEYPAD_ENTER))
        return has_digits and has_enter and self.bus != _BUS_CEC

    @property
    def is_scanner(self) -> bool:
        """It says that it is a scanner. Cheap ones say that they are keyboards."""
        return looks_like_scanner(self.vendor, self.name)

    @property
    def has_letters(self) -> bool:
        """False for a keypad."""
        return self.key_codes >= keys.HOME_ROW

    @property
    def may_be_keyboard(self) -> bool:
        """It has letters, and does not say that it is a scanner."""
        return self.has_letters and not self.is_scanner

    @property
    def built_in(self) -> bool:
        """A laptop's keyboard, or the PS/2 socket that a PC reports even when it is empty."""
        return self.bus == _BUS_I8042


class Inputs:
    """The input devices of the system whose /dev, /sys and /run are under `root`."""

    def __init__(self, root: Path = Path("/")) -> None:
        self.root = root
        self.folder = root / "dev/input"
        self._known: dict[tuple[str, int, int], Node] = {}

    def nodes(self) -> list[Node]:
        """Every event node that is there now. Only new ones are looked up."""
        known = {}
        for path in sorted(self.folder.glob("event*")):
            try:
                stat = path.stat()
                identity = (path.name, stat.st_ino, stat.st_ctime_ns)
                known[identity] = self._known.get(identity) or self._describe(path)
            except (OSError, ValueError):
                continue  # half plugged in, or just pulled out
        self._known = known
        return list(known.values())

    def allows(self, path: Path, mode: int) -> bool:
        """Whether this process may use a device in that mode, such as os.R_OK."""
        return os.access(path, mode, effective_ids=True)

    def open(self, node: Node) -> "InputDevice[str]":
        """Open a node, for writing too where that is allowed."""
        from evdev import InputDevice  # slow to import, and most commands read no keys

        return InputDevice(str(node.path))

    def has_desktop(self) -> bool:
        """Whether someone works at this machine: on a desktop, or running us at its console."""
        if os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"):
            return True
        if _runs_at_console():
            return True
        # Beside each session's file is a pipe, NAME.ref, which must not be opened.
        sessions = (p for p in (self.root / "run/systemd/sessions").glob("*") if not p.suffix)
        return any(_is_local_desktop(session) for session in sessions)

    def _describe(self, path: Path) -> Node:
        folder = self.root / "sys/class/input" / path.name / "device"

        def read(name: str) -> str:
            return (folder / name).read_text(errors="replace").strip()

        def read_if_there(name: str) -> str:
            return read(name) if (folder / name).exists() else ""

        name = "".join(filter(str.isprintable, " ".join(read("name").split())))
        return Node(
            path=path,
            name=name or "unnamed device",
            port=read("phys").partition("/")[0] or path.name,
            bus=int(read("id/bustype"), 16),
            vendor=int(read("id/vendor"), 16),
            key_codes=_bits(read("capabilities/key")),
            leds=_bits(read("capabilities/led")),
            sounds=_bits(read("capabilities/snd")),
            product=int(read_if_there("id/product") or "0", 16),
            serial=read_if_there("uniq"),
        )


def _runs_at_console() -> bool:
    try:
        return bool(_CONSOLE.fullmatch(os.ttyname(0)))
    except OSError:
        return False


def _is_local_desktop(session: Path) -> bool:
    try:
        text = session.read_text(errors="replace")
    except OSError:
        return False
    return bool(_GRAPHICAL_SESSION.search(text)) and "\nSEAT=" in text


def _bits(bitmap: str) -> frozenset[int]:
    """The set bits of a sysfs bitmap: hexadecimal words, the highest first."""
    number = 0
    for word in bitmap.split():
        number = number << _WORD_BITS | int(word, 16)
    return frozenset(bit for bit in range(number.bit_length()) if number >> bit & 1)
