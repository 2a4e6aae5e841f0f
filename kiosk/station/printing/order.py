"""A request to print, as the journal keeps it."""

from dataclasses import dataclass, field

from kiosk.render.printable import Printable, Style

MAX_COPIES = 99


@dataclass(frozen=True)
class Order:
    """What to print, and the book it is for. `check` asks for "check it" in place of "done"."""

    printable: Printable
    copies: int = 1
    style: Style = field(default_factory=Style)
    code: str = ""
    record: str = ""
    title: str = ""
    profile: str = ""
    check: bool = False
