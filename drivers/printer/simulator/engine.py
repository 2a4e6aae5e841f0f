"""What all simulated printers have in common: a buffer, a print mechanism and faults."""

import math
import re
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any

from PIL import Image

from drivers.printer.status import Fault

MAX_DOTS = 8000
MAX_COPIES = 999


@dataclass(frozen=True)
class Quirks:
    """Ways in which real printers differ from the obliging one."""

    # ZPL: seconds until the counter shows a label, which a restart meanwhile forgets.
    counter_lag: float = 0
    counter_stuck: bool = False
    # ZPL: direct thermal, with the flag for "ribbon out" set.
    no_ribbon: bool = False
    # ZPL: no reply at all while out of paper or open, as Zebra documents.
    mute_at_fault: bool = False
    # ESC/POS: takes the commands GS ( and FS ( for text.
    clone: bool = False
    # Millimetres a second, on top of the fixed time for a label.
    speed: float = math.inf
    # Seconds for which each label waits in the peeler; the next one waits too.
    peel_seconds: float = 0
    # EPL2: the length in dots that the printer has measured; None for whichever label fits.
    calibration: int | None = None
    # EPL2: answers the command US itself with an ACK too, as Intermec documents.
    acks_us: bool = False
    # EPL2: on a continuous roll, feeds the length in Q after the picture, as Zebra documents.
    feeds_q: bool = False


@dataclass
class Engine:
    """The state that survives a restart, and the labels and replies on their way out."""

    dpi: int = 203
    # Queries that this printer does not know, such as "~HI" or "getvar".
    ignores: Collection[str] = ()
    faults: set[Fault] = field(default_factory=set)
    counter: int = 0
    # Labels to print, and things to do once all before them have printed.
    pending: deque[Image.Image | Callable[[], None]] = field(default_factory=deque)
    replies: bytearray = field(default_factory=bytearray)
    # The last few commands that a real printer would have refused.
    errors: deque[str] = field(default_factory=lambda: deque(maxlen=100))
    quirks: Quirks = field(default_factory=Quirks)
    # Settings that outlive a job and a restart, by command.
    stored: dict[str, Any] = field(default_factory=dict)
    # The open thing is the cover and not the head, where a language tells them apart.
    cover_open: bool = False
    label_in_peeler: bool = False

    @property
    def labels_left(self) -> int:
        return sum(isinstance(each, Image.Image) for each in self.pending)

    def answer(self, query: str, reply: bytes) -> None:
        if query not in self.ignores:
            self.replies += reply


class Interpreter(ABC):
    """The part of a printer that knows its language. A restart makes a new one."""

    def __init__(self, engine: Engine) -> None:
        self.engine = engine

    @abstractmethod
    def step(self, data: bytearray) -> int:
        """Obey the first command in `data` and return its length, or 0 if it is not all there."""

    def run(self, data: bytearray) -> None:
        """Obey and remove every whole command."""
        while data and (length := self.step(data)):
            del data[:length]

    def fault_changed(self) -> None:
        """Tell the host, if this language does so unasked."""
        return None

    def print(
        self, size: tuple[int, int], images: list[tuple[int, int, Image.Image]], copies: int = 1
    ) -> None:
        """Queue a label with ink at these places. A size of 0 is as far as the images reach."""
        width = size[0] or max((x + image.width for x, _, image in images), default=1)
        height = size[1] or max((y + image.height for _, y, image in images), default=1)
        label = Image.new("1", (min(width, MAX_DOTS), min(height, MAX_DOTS)), 255)
        stored = self.engine.stored
        left, top = stored.get("origin", (0, 0))
        left -= stored.get("shift left", 0)
        top += stored.get("shift down", 0)
        for x, y, image in images:
            label.paste(0, (left + x, top + y), image)
        if stored.get("flip"):
            label = label.transpose(Image.Transpose.ROTATE_180)
        if stored.get("mirror"):
            label = label.transpose(Image.Transpose.FLIP_LEFT_RIGHT)
        self.engine.pending.extend([label] * min(copies, MAX_COPIES))


def bitmap(data: bytes | bytearray, row_bytes: int, *, black: int) -> Image.Image:
    """Packed rows as a mask of the ink. `black` is the bit that prints."""
    if not row_bytes or len(data) < row_bytes:
        return Image.new("1", (1, 1))
    size = row_bytes * 8, len(data) // row_bytes
    return Image.frombytes("1", size, bytes(data), "raw", "1" if black else "1;I")


def take_image(
    command: re.Match[bytes], data: bytearray, images: list[tuple[int, int, Image.Image]]
) -> int:
    """As `step`, for an EPL2 or TSPL command that gives x, y, bytes a row and rows."""
    x, y, row_bytes, rows = map(int, command.groups())
    end = command.end() + row_bytes * rows
    if len(data) < end:
        return 0
    images.append((x, y, bitmap(data[command.end() : end], row_bytes, black=0)))
    return end
