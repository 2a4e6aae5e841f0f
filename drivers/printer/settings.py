"""The [[printer]] settings."""

from dataclasses import dataclass
from typing import Literal

Stock = Literal["2*9", "2*4", "continuous"]
LanguageName = Literal["zpl", "epl", "tspl", "escpos", "ql", "ipp"]

# The device of a station with no label printer, whose labels are collected for a sheet.
SHEET = "sheet"

_RANGES = {
    "baud": (300, 921600),
    "dpi": (150, 600),
    "width": (10, 120),
    "length": (15, 200),
    "offset_x": (-60, 60),
    "offset_y": (-60, 60),
    "gap": (1, 20),
    "darkness": (0, 100),
    "speed": (1, 6),
}


@dataclass(frozen=True)
class PrinterSettings:
    """One printer. A setting that is None leaves the printer's own value alone."""

    # "auto", or the path of a serial port, pty, USB printer node or existing file;
    # an ipp:// address; or "sheet".
    device: str = "auto"
    # The printer's command language. An ipp:// device always has "ipp".
    language: Literal["auto", "zpl", "epl", "tspl", "escpos", "ql", "ipp"] = "auto"
    # Bits a second. While device or language is "auto", this rate is tried first.
    baud: int = 9600
    # Dots an inch. While device or language is "auto", the printer's own answer wins.
    dpi: int = 203
    # The roll that is loaded, until a roll card says otherwise.
    stock: Stock = "2*9"
    # How the printer tells the station to wait.
    flow: Literal["xonxoff", "rtscts", "dsrdtr", "none"] = "xonxoff"
    # Whether the printer answers status queries; "auto" expects it once it has.
    answers: Literal["auto", "always", "never"] = "auto"
    # The size in mm of an upright label on the roll, if it is not the standard's.
    width: float | None = None
    length: float | None = None
    # Degrees clockwise; 90 or 270 for labels that are fed sideways.
    rotation: Literal[0, 90, 180, 270] = 0
    # Moves the print, in mm: across the head to the right, and along the feed downwards.
    offset_x: float = 0
    offset_y: float = 0
    # How the printer finds the next label; "printer" keeps its own calibration.
    tracking: Literal["printer", "gap", "mark"] = "printer"
    # The gap or black mark between labels, in mm.
    gap: float = 3
    # Percent of the printer's range.
    darkness: int | None = None
    # Inches a second.
    speed: int | None = None
    # What happens to a printed label; "printer" keeps its own mode.
    finish: Literal["printer", "tear", "peel", "cut"] = "printer"
    # ZPL only: "rle" for old printers and clones that do not know Z64.
    compression: Literal["z64", "rle"] = "z64"
    # TSPL only: for clones that print white on black.
    invert: bool = False
    # ESC/POS only: never send Epson's own commands. A clone that answers is found out by itself.
    clone: bool = False
    # EPL2 only: for printers that leave a blank after each label on a continuous roll.
    short_feed: bool = False

    def __post_init__(self) -> None:
        if not self.device or "\0" in self.device:
            raise ValueError('device must be "auto" or a path.')
        if self.language == "ipp" and not self.is_ipp:
            raise ValueError('language = "ipp" needs a device that starts with ipp://.')
        for name, (low, high) in _RANGES.items():
            value = getattr(self, name)
            if value is not None and not low <= value <= high:
                raise ValueError(f"{name} must be from {low} to {high}.")

    @property
    def is_ipp(self) -> bool:
        return self.device.lower().startswith(("ipp://", "ipps://"))

    @property
    def detects(self) -> bool:
        """Whether anything is left to detection."""
        return "auto" in (self.device, self.language)
