"""ZPL II: Zebra and compatible printers."""

import re
from functools import lru_cache

from drivers.printer.languages.base import Commit, Interrupted, Job, Language
from drivers.printer.languages.zpl_graphics import ink_fields
from drivers.printer.languages.zpl_memory import GraphicMemory, Plan
from drivers.printer.page import Page
from drivers.printer.port import Port
from drivers.printer.status import Fault, Status

# (line, field) in the reply to ~HS.
FAULTS = {
    (0, 1): Fault.PAPER_OUT,
    (0, 2): Fault.PAUSED,
    (0, 11): Fault.TOO_HOT,
    (1, 2): Fault.HEAD_OPEN,
}
# A printer with no ribbon in it says that it is out of ribbon, which matters only if it needs one.
RIBBON_OUT, NEEDS_RIBBON = (1, 3), (1, 4)
FORMATS_BUFFERED, BUFFER_FULL, LABEL_WAITING, LABELS_LEFT = (0, 4), (0, 5), (1, 7), (1, 8)
PARTIAL_FORMAT, GRAPHICS_STORED = (0, 7), (1, 10)
COUNTER_QUERY = b'! U1 getvar "odometer.total_label_count"\r\n'
# After this long, someone may have pressed the feed button, which counts as a label too.
COUNT_SECONDS = 5
# Between two queued labels the last answer is still good.
FRESH_SECONDS = 0.25
# These stay as the last program left them: origin, shift, flip, mirror and reverse.
PLAIN = "^LH0,0^LS0^PON^PMN^LRN"
# So do a picture that is to stay under the next labels, and not reprinting after a fault. A format
# with no fields prints nothing.
FRESH_START = b"^XA^MCY^JZY^XZ"
RESOLUTIONS = {b"6": 152, b"8": 203, b"12": 300, b"24": 600}
MAX_DARKNESS = 30
FINISHES = {"tear": "^MMT", "peel": "^MMP", "cut": "^MMC"}
TRACKING = {"gap": "^MNY", "mark": "^MNM"}
_COUNTER = re.compile(rb'"(?:(\d{1,12})|\?)"')
_IDENTITY = re.compile(rb"\x02[^,\x03]*,[^,\x03]*,(\d+)[^,\x03]*,[^\x03]*\x03\s*")


class Zpl(Language):
    query = b"~HS"
    fresh_start = FRESH_START
    reply = re.compile(
        rb"\x02((?:\w{1,9},){11}\w+)\x03\s*\x02((?:\w{1,9},){10}\w+)\x03\s*(?:\x02[^\x03]*\x03\s*)?"
    )

    def __init__(self, port: Port) -> None:
        super().__init__(port)
        self._memory = GraphicMemory(port.clock.random)
        self._may_be_open = True
        self._answered_at = 0.0
        self._counts = False
        self._counted_at: float | None = None
        self._answers_in_format: bool | None = None
        self._shows_open_format = False

    @staticmethod
    def encode(page: Page) -> Job:
        fields = ink_fields(page.ink, page.settings.compression)
        return Job([b"^XA", _setup(page), fields], [b"^XZ"])

    @staticmethod
    def parse(reply: re.Match[bytes]) -> Status:
        return _status(reply[1], reply[2])

    def resolution(self) -> int | None:
        match = self.port.ask(b"~HI", _IDENTITY, self.port.timing.reply)
        return RESOLUTIONS.get(match[1]) if match else None

    def greet(self) -> None:
        self._answers_in_format = self._answers_in_format or None  # It may only have been off.
        # The query behind it spares a time-out with printers that do not know the first one.
        self.port.forget(_COUNTER)
        self.port.write(COUNTER_QUERY)
        self.require(self.status())
        self._counts = self._take_count(self.port.timing.quiet * 2) is not None

    def answer(self, seconds: float) -> Status | None:
        status = super().answer(seconds)
        self._answered_at = self.port.clock.now()
        if status is None or status.faults:
            self._counted_at = None  # A new roll or a restart feeds labels.
        return status

    def read_counter(self) -> int | None:
        if not self._counts:
            return None
        self.port.forget(_COUNTER)
        self.port.write(COUNTER_QUERY, urgent=True)
        return self._take_count(self.port.timing.reply)

    def reset(self, *, idle: bool) -> bytes:
        # Unlike ~JA, ~JX spares whole labels that are still in the buffer.
        if not self._may_be_open:
            return b""
        return b"~JA" if idle else b"~JX"

    def kept_job(self, status: Status) -> bool | None:
        intact = self._memory.intact(status.graphics)
        return False if status.unfinished else intact

    def send(self, page: Page, commit: Commit) -> None:
        """Open the label, and only then ask what is in the printer's RAM.

        A restart before the question shows in the answer, and the parts are sent in full. A
        restart after it takes the ^XA with it, and then nothing prints.
        """
        try:
            self._prepare(page)
        except BaseException:
            self._memory.forget()  # A graphic that was cut short may have been counted.
            raise
        commit()
        self.port.inbox.clear()
        self.port.write(b"^XZ")

    def _prepare(self, page: Page) -> None:
        port, untried = self.port, self._answers_in_format is None
        self._may_be_open = False
        plan = self._store_parts(page, untried)
        self._may_be_open = True
        # A clone that does not answer inside a label is asked a millisecond before it.
        early, late = (b"", b"^XA") if self._answers_in_format is False else (b"^XA", b"")
        port.write(early)
        self.ask(then=late + _setup(page))
        if plan.rest.getbbox() or not plan.recalls:
            port.write(ink_fields(plan.rest, page.settings.compression))
        status = self.answer(port.timing.reply)
        if untried:
            self._answers_in_format = status is not None
        if status or not untried:
            status = self.require(status)
            if early and self._shows_open_format and not status.unfinished:
                raise Interrupted(Status(busy=True))  # It has restarted, and lost the ^XA.
            self._shows_open_format |= status.unfinished
        port.write(self._memory.fields(plan, status.graphics if status else None))

    def _store_parts(self, page: Page, untried: bool) -> Plan:
        # The queries go first, so that their replies cross the downloads on the wire.
        port, now = self.port, self.port.clock.now()
        if untried:
            self._memory.check(self.require(self.status()).graphics)
        elif now - self._answered_at > FRESH_SECONDS:
            self.ask()
        stale = not self._counted_at or now - self._counted_at > COUNT_SECONDS
        if recount := self._counts and stale:
            port.forget(_COUNTER)
            port.write(COUNTER_QUERY)
        plan = self._memory.plan(page, marked=not self._counts or self.counter_lags)
        port.write(bytes(plan.downloads))
        if self.asked:
            self.require(self.answer(port.timing.reply))
        if recount and self._take_count(port.timing.reply) is None:
            raise Interrupted(None)
        return plan

    def _take_count(self, seconds: float) -> int | None:
        match = self.port.expect(_COUNTER, seconds)
        self.counter = int(match[1]) if match and match[1] else None
        self._counted_at = None if self.counter is None else self.port.clock.now()
        self._answered_at = self._counted_at or self._answered_at
        return self.counter


@lru_cache(maxsize=16)  # A printer says the same few things all day.
def _status(*reply: bytes) -> Status:
    lines = [line.split(b",") for line in reply]

    def field(place: tuple[int, int]) -> int:
        text = lines[place[0]][place[1]]
        return int(text) if text.isdigit() else 0

    faults = [fault for place, fault in FAULTS.items() if field(place)]
    if field(RIBBON_OUT) and field(NEEDS_RIBBON):
        faults.append(Fault.RIBBON_OUT)
    busy = any(map(field, (FORMATS_BUFFERED, BUFFER_FULL, LABEL_WAITING, LABELS_LEFT)))
    return Status(tuple(faults), busy, field(GRAPHICS_STORED), bool(field(PARTIAL_FORMAT)))


def _setup(page: Page) -> bytes:
    settings = page.settings
    commands = [
        PLAIN,
        f"^PW{page.ink.width}^LL{page.ink.height}",
        FINISHES.get(settings.finish, ""),
    ]
    continuous = settings.stock == "continuous"
    commands.append("^MNN" if continuous else TRACKING.get(settings.tracking, ""))
    if settings.darkness is not None:
        commands.append(f"~SD{round(settings.darkness * MAX_DARKNESS / 100):02}")
    if settings.speed:
        commands.append(f"^PR{settings.speed}")
    return "".join(commands).encode()
