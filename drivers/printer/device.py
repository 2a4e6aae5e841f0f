"""What the station asks of any printer, on a port or on the network."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Protocol

from drivers.printer.page import Page
from drivers.printer.settings import LanguageName
from drivers.printer.status import Status


class Outcome(Enum):
    PRINTED = auto()
    UNCONFIRMED = auto()  # sent whole to a printer that never answers
    NOT_PRINTED = auto()  # for certain, so it may be sent again
    IN_DOUBT = auto()


@dataclass
class Identity:
    """What is known of a printer, and worth remembering between runs."""

    device: str
    language: LanguageName
    baud: int
    dpi: int
    answers: bool = False
    # Whether its counter, acknowledgement or echo has been seen to work.
    proves: bool = False
    # Whether its counter has ever been behind, and so cannot show that a label is missing.
    lags: bool = False


class Device(Protocol):
    """Used from one thread. Every method may raise PortError; it is then closed and opened anew."""

    identity: Identity
    status: Status
    # False until it has been asked how it is.
    examined: bool
    # Whether it may hold half a job.
    dirty: bool
    # Whether it is to get `Page.colour`.
    colour: bool

    @property
    def confirms(self) -> bool:
        """Whether it says what became of a label."""

    @property
    def ready(self) -> bool:
        """Whether it can take a label now."""

    def watch(self) -> float:
        """Keep `status` current between labels; returns the seconds until the next call."""

    def send(self, page: Page, commit: Callable[[int | None], None]) -> None:
        """Send one label. Nothing can come out before `commit` has returned.

        `commit` puts a number on disk, by which a later run can tell what became of the label.
        """

    def adopt(self, counter: int | None, /) -> None:
        """Take over a label that an earlier connection committed with that number."""

    def outcome(self) -> Outcome | None:
        """Ask once what became of the committed label. None: it is too early to say."""

    def close(self) -> None: ...
