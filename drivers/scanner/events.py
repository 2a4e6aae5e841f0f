"""What a scanner reports."""

from dataclasses import dataclass, field
from typing import Literal

# Why no scanner is read. "unproven": none is known yet, and a keyboard may turn out to be one.
Cause = Literal["", "missing", "unproven", "serial_mode", "hid_pos", "unusable"]


@dataclass(frozen=True)
class Scan:
    """One line from a scanner or keyboard, read in two ways.

    `code` is the line as a number, the same in every keyboard layout: digits and perhaps a final
    X, without AIM prefix, hyphens or spaces. It is "" when the keys cannot be a number.
    `text` is the line as written in the keyboard's layout. `by_hand` is true at typing speed.
    `sent` is a scan that is more than a number, as written in the scanner's own layout.
    """

    code: str
    text: str
    by_hand: bool = False
    sent: str = field(default="", compare=False)

    @property
    def barcode(self) -> str:
        """The best reading of the line as a barcode. FNC1 is the character GS (0x1D)."""
        return self.sent or self.code or self.text


@dataclass(frozen=True)
class ScanLost:
    """Keys were lost or the line was too long, so the scan was dropped."""

    reason: str


@dataclass(frozen=True)
class ScannerStatus:
    """The devices being read, or none while no scanner is among them.

    `problem` then gives the cause and the remedy. `keyboards` are the devices being read that
    are not known to be scanners, and `unread` is a scanner that is set to the wrong mode.
    """

    devices: tuple[str, ...] = ()
    problem: str = ""
    cause: Cause = field(default="", compare=False)
    keyboards: tuple[str, ...] = field(default=(), compare=False)
    unread: str = field(default="", compare=False)


ScannerEvent = Scan | ScanLost | ScannerStatus
