"""ZPL II: Zebra and compatible printers."""

import re

from drivers.printer.languages.base import Commit, Job, Language
from drivers.printer.languages.zpl_graphics import ink_fields
from drivers.printer.languages.zpl_memory import GraphicMemory
from drivers.printer.page import Page
from drivers.printer.port import Port
from drivers.printer.status import Fault, Status

# (line, field) in the reply to ~HS.
FAULTS = {
    (0, 1): Fault.PAPER_OUT,
    (0, 2): Fault.PAUSED,
    (0, 11): Fault.TOO_HOT,
    (1, 2): Fault.HEAD_OPEN,
    (1, 3): Fault.RIBBON_OUT,
}
FORMATS_BUFFERED, BUFFER_FULL, LABEL_WAITING, LABELS_LEFT = (0, 4), (0, 5), (1, 7), (1, 8)
GRAPHICS_STORED = (1, 10)
COUNTER_QUERY = b'! U1 getvar "odometer.total_label_count"\r\n'
RESOLUTIONS = {b"6": 152, b"8": 203, b"12": 300, b"24": 600}
MAX_DARKNESS = 30
FINISHES = {"tear": "^MMT", "peel": "^MMP", "cut": "^MMC"}
TRACKING = {"gap": "^MNY", "mark": "^MNM"}
_COUNTER = re.compile(rb'"(?:(\d{1,12})|\?)"')
_IDENTITY = re.compile(rb"\x02[^,\x03]*,[^,\x03]*,(\d+)[^,\x03]*,[^\x03]*\x03\s*")


class Zpl(Language):
    query = b"~HS"
    reply = re.compile(
        rb"\x02((?:\w{1,9},){11}\w+)\x03\s*\x02((?:\w{1,9},){10}\w+)\x03\s*(?:\x02[^\x03]*\x03\s*)?"
    )
    reset = b"~JA"
    reset_unseen = b"~JX"  # Unlike ~JA, it spares whole labels that are still in the buffer.

    def __init__(self, port: Port) -> None:
        super().__init__(port)
        self._memory = GraphicMemory()
        self._counts = False
        self._answers_in_format: bool | None = None

    @staticmethod
    def encode(page: Page) -> Job:
        fields = ink_fields(page.ink, page.settings.compression)
        return Job([b"^XA", _setup(page), fields], [b"^XZ"])

    @staticmethod
    def parse(reply: re.Match[bytes]) -> Status:
        lines = [line.split(b",") for line in reply.groups()]

        def field(place: tuple[int, int]) -> int:
            text = lines[place[0]][place[1]]
            return int(text) if text.isdigit() else 0

        return Status(
            tuple(fault for place, fault in FAULTS.items() if field(place)),
            any(map(field, (FORMATS_BUFFERED, BUFFER_FULL, LABEL_WAITING, LABELS_LEFT))),
            field(GRAPHICS_STORED),
        )

    def resolution(self) -> int | None:
        match = self.port.ask(b"~HI", _IDENTITY, self.port.timing.probe * 2)
        return RESOLUTIONS.get(match[1]) if match else None

    def greet(self) -> None:
        # The query behind it spares a time-out with printers that do not know the first one.
        self.port.forget(_COUNTER)
        self.port.write(COUNTER_QUERY)
        self.require(self.status())
        match = self.port.expect(_COUNTER, self.port.timing.quiet * 2)
        self._counts = bool(match and match[1])

    def read_counter(self) -> int | None:
        if not self._counts:
            return None
        return _count(self.port.ask(COUNTER_QUERY, _COUNTER, self.port.timing.reply))

    def restarted(self, status: Status) -> bool | None:
        return self._memory.emptied(status.graphics)

    def send(self, page: Page, commit: Commit) -> None:
        """Open the label, and only then ask what is in the printer's RAM.

        A restart before the question shows in the answer, and the parts are sent in full. A
        restart after it takes the ^XA with it, and then nothing prints.
        """
        port, untried = self.port, self._answers_in_format is None
        if untried:
            self._memory.check(self.require(self.status()).graphics)
        port.forget(_COUNTER)
        port.write(COUNTER_QUERY if self._counts else b"")
        plan = self._memory.plan(page)
        body = _setup(page) + ink_fields(plan.rest, page.settings.compression)
        if self._answers_in_format is False:
            port.write(plan.downloads)
            self.ask(then=b"^XA" + body)
        else:
            port.write(plan.downloads + b"^XA")
            self.ask(then=body)
        status = self.answer(port.timing.reply)
        if untried:
            self._answers_in_format = status is not None
        if status or not untried:
            status = self.require(status)
        self.counter = _count(port.expect(_COUNTER, port.timing.reply)) if self._counts else None
        port.write(self._memory.fields(plan, status.graphics if status else None))
        commit()
        port.write(b"^XZ")


def _count(match: re.Match[bytes] | None) -> int | None:
    return int(match[1]) if match and match[1] else None


def _setup(page: Page) -> bytes:
    settings = page.settings
    commands = [f"^PW{page.ink.width}^LL{page.ink.height}", FINISHES.get(settings.finish, "")]
    continuous = settings.stock == "continuous"
    commands.append("^MNN" if continuous else TRACKING.get(settings.tracking, ""))
    if settings.darkness is not None:
        commands.append(f"~SD{round(settings.darkness * MAX_DARKNESS / 100):02}")
    if settings.speed:
        commands.append(f"^PR{settings.speed}")
    return "".join(commands).encode()
