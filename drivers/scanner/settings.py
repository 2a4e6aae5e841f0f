"""The [scanner] settings."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class ScannerSettings:
    # "hid" for a scanner that acts as a keyboard, "serial" for one that sends lines of text.
    kind: Literal["hid", "serial"] = "hid"
    # "auto", or the path of the scanner's event node or serial port.
    device: str = "auto"
    # Seconds within which a repeated scan counts once; 0 turns it off.
    debounce: float = 1.0
    # The layout that people type on. "auto" is the system's, or else Belgian.
    keyboard: Literal["auto", "be", "fr", "us"] = "auto"
    # Also read keyboards and keypads when the scanner is serial or named by its path.
    other_keyboards: bool = False
    # The speed of a serial scanner, in bits a second.
    baud: int = 9600

    def __post_init__(self) -> None:
        if self.debounce < 0:
            raise ValueError("debounce must be 0 or more seconds.")
        if not self.device.strip() or "\0" in self.device:
            raise ValueError('device must be "auto" or the path of a device.')
        if not 300 <= self.baud <= 4_000_000:
            raise ValueError("baud must be from 300 to 4000000; most scanners use 9600.")
