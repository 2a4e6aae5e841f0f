"""What a scanner reports."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Scan:
    """One line from a scanner or keyboard, read in two ways.

    `code` is the line as a number, the same in every keyboard layout: digits and perhaps a final
    X, without AIM prefix, hyphens or spaces. It is "" when the keys cannot be a number.
    `text` is the line as written in the keyboard's layout. `by_hand` is true at typing speed.
    """

    code: str
    text: str
    by_hand: bool = False


@dataclass(frozen=True)
class ScanLost:
    """Keys were lost or the line was too long, so the scan was dropped."""

    reason: str


@dataclass(frozen=True)
class ScannerStatus:
    """The devices being read. With none, `problem` gives the cause and the remedy."""

    devices: tuple[str, ...] = ()
    problem: str = ""


ScannerEvent = Scan | ScanLost | ScannerStatus
