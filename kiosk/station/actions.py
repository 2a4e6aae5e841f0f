"""What the station asks to be done. The daemon does it."""

from dataclasses import dataclass
from typing import Literal

from drivers.feedback.signals import Signal
from kiosk.messages import Message
from kiosk.station.corrections.store import Correction
from kiosk.station.printing.order import Order

CommandName = Literal["resume", "discard", "test", "sync", "why", "roll", "profile", "setup"]


@dataclass(frozen=True)
class Print:
    """Journal and print. The signal follows when the printer confirms."""

    order: Order
    doubts: tuple[Message, ...] = ()


@dataclass(frozen=True)
class Tell:
    """Play a signal and log why."""

    signal: Signal
    message: Message
    code: str = ""
    title: str = ""
    silent: bool = False


@dataclass(frozen=True)
class LookUp:
    """Ask the look-up sources, then call `Station.looked_up` whatever the outcome."""

    code: str


@dataclass(frozen=True)
class NoteMiss:
    code: str


@dataclass(frozen=True)
class Remember:
    corrections: tuple[Correction, ...]


@dataclass(frozen=True)
class Forget:
    """Undo a `Remember`, and drop the labels with that word that have not printed yet."""

    corrections: tuple[Correction, ...]
    word: str
    code: str
    title: str
    asks_again: bool


@dataclass(frozen=True)
class Command:
    """A card that acts on something outside the station's own state."""

    name: CommandName
    value: str = ""


Action = Print | Tell | LookUp | NoteMiss | Remember | Forget | Command
