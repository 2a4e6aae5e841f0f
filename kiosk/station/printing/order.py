"""A request to print, as the journal keeps it."""

from dataclasses import dataclass, field

from kiosk.render.printable import Printable, Style

MAX_COPIES = 99

# A text by language, as `Message.to_json` gives it. Stored words outlive their keys.
Words = dict[str, str]


@dataclass(frozen=True)
class Order:
    """What to print, and the book it is for.

    `check` asks for "check it" in place of "done". `doubts` say why, and any doubt sets it.
    `scanned`: someone at the station has the book. `printer`: only the printer at this place among
    the [[printer]] tables may take it.
    """

    printable: Printable
    copies: int = 1
    style: Style = field(default_factory=Style)
    code: str = ""
    record: str = ""
    title: str = ""
    profile: str = ""
    check: bool = False
    doubts: tuple[Words, ...] = ()
    scanned: bool = False
    printer: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "doubts", tuple(self.doubts))  # JSON gives a list.
        object.__setattr__(self, "check", self.check or bool(self.doubts))
