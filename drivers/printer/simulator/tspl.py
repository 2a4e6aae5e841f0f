"""The TSPL that a simulated printer understands."""

import re

from PIL import Image

from drivers.printer.simulator.engine import Engine, Interpreter, take_image
from drivers.printer.status import Fault

BITS = {Fault.HEAD_OPEN: 0x01, Fault.PAPER_OUT: 0x04, Fault.PAUSED: 0x10}
PRINTING = 0x20
COVER_OPEN = 0x40
_IMAGE = re.compile(rb"BITMAP (\d{1,4}),(\d{1,4}),(\d{1,3}),(\d{1,4}),[01],")
_END = re.compile(rb"\n|\x1b!\?|~!T")
_SIZE = re.compile(rb"SIZE (\d{1,3}(?:\.\d+)?) mm, ?(\d{1,3}(?:\.\d+)?) mm")
_SETTING = re.compile(rb"|(GAP|BLINE|DENSITY|SPEED|SET) [\w ,.]+")


class TsplInterpreter(Interpreter):
    def __init__(self, engine: Engine) -> None:
        super().__init__(engine)
        self.images: list[tuple[int, int, Image.Image]] = []
        self.size = 0, 0

    def step(self, data: bytearray) -> int:
        if match := _IMAGE.match(data):
            return take_image(match, data, self.images)
        if not (match := _END.search(data)):
            return 0
        if match[0] == b"\n":
            self._obey(bytes(data[: match.start()]).strip())
        elif match[0] == b"~!T":
            self.engine.answer("~!T", b"TE%d00\r\n" % (self.engine.dpi // 100))
        else:
            bits = sum(bit for fault, bit in BITS.items() if fault in self.engine.faults)
            if self.engine.cover_open:
                bits = bits & ~BITS[Fault.HEAD_OPEN] | COVER_OPEN
            if not bits and (self.engine.labels_left or self.engine.label_in_peeler):
                bits = PRINTING
            self.engine.answer("ESC!?", bytes([bits]))
        return match.end()

    def _obey(self, line: bytes) -> None:
        if line == b"CLS":
            self.images = []
        elif match := _SIZE.fullmatch(line):
            width, length = (round(float(mm) * self.engine.dpi / 25.4) for mm in match.groups())
            self.size = width, length
        elif match := re.fullmatch(rb"PRINT (\d{1,4})(?:,(\d{1,4}))?", line):
            self.print(self.size, self.images, int(match[1]) * int(match[2] or 1))
        elif match := re.fullmatch(rb"DIRECTION ([01])(?:,([01]))?", line):
            self.engine.stored |= {"flip": match[1] == b"1", "mirror": match[2] == b"1"}
        elif match := re.fullmatch(rb"REFERENCE (\d{1,4}), ?(\d{1,4})", line):
            self.engine.stored["origin"] = int(match[1]), int(match[2])
        elif match := re.fullmatch(rb"SHIFT (-?\d{1,3})", line):
            self.engine.stored["shift down"] = int(match[1])
        elif not _SETTING.fullmatch(line):
            self.engine.errors.append(f"syntax error: {line[:40]!r}")
