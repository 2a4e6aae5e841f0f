"""The ESC/POS that a simulated printer understands."""

import re
import struct

from PIL import Image

from drivers.printer.simulator.engine import Engine, Interpreter, bitmap
from drivers.printer.status import Fault

# ESC/POS has no command for the width of the paper.
PAPER_MM = 20
LINE_ROWS = 30
LINE_LETTERS = 32
# The commands of fixed length.
LENGTHS = {
    b"\x1b@": 2,
    b"\x1bJ": 3,
    b"\x1bd": 3,
    b"\x1b!": 3,
    b"\x1bt": 3,
    b"\x1b=": 3,
    b"\x10\x04": 3,
}
_STATUS_QUERY = re.compile(rb"\x10\x04([\1-\4])")


class EscPosInterpreter(Interpreter):
    def __init__(self, engine: Engine) -> None:
        super().__init__(engine)
        self.images: list[tuple[int, int, Image.Image]] = []
        self.row = 0
        self.text = 0
        self.deaf = False

    def step(self, data: bytearray) -> int:
        if self.deaf and not (b"\x1b=".startswith(data[:2]) or data[0] == 0x10):
            return 1
        if data[0] not in b"\x10\x1b\x1c\x1d":
            self._text(data[0])
            return 1
        if self.engine.quirks.clone and data[1:2] == b"(":
            return 2  # It skips what it does not know, and the rest is text.
        length = _length(data)
        if len(data) < length:
            return 0
        self._obey(bytes(data[:length]))
        return length

    def _obey(self, command: bytes) -> None:
        # Real-time commands are obeyed wherever they stand, in image data too.
        for match in _STATUS_QUERY.finditer(command):
            self.engine.answer("DLE EOT", bytes([self._status(match[1][0])]))
        if command.startswith(b"\x1dv0"):
            self._print_text()
            row_bytes, rows = struct.unpack_from("<HH", command, 4)
            self.images.append((0, self.row, bitmap(command[8:], row_bytes, black=1)))
            self.row += rows
        elif command.startswith(b"\x1bJ"):
            self.row += command[2]
        elif command.startswith((b"\x1c(L", b"\x1dV", b"\x1d\x0c", b"\x1bd")):
            self._print_text()
            self._eject()
        elif command.startswith(b"\x1d(H"):
            echo = b'7"' + command[7:] + b"\0"
            self.engine.pending.append(lambda: self.engine.answer("GS ( H", echo))
        elif command == b"\x1b@":
            self.text = 0
        elif command.startswith(b"\x1b="):
            self.deaf = not command[2] & 1
        elif command[:2] not in LENGTHS and not command.startswith(b"\x1d(K"):
            self.engine.errors.append(f"unknown command {command[:8]!r}")

    def _text(self, byte: int) -> None:
        if byte >= ord(" "):
            self.text += 1
        if byte == ord("\n") and not self.text:
            self.engine.errors.append("fed a line")
            self.row += LINE_ROWS
        elif byte == ord("\n") or self.text > LINE_LETTERS:
            self._print_text()

    def _print_text(self) -> None:
        # Text is not drawn, but it spoils the label as it would a real one.
        if self.text:
            self.engine.errors.append("printed a line of text")
            self.row += LINE_ROWS
            self.text = 0

    def _eject(self) -> None:
        if self.row:
            paper = round(PAPER_MM * self.engine.dpi / 25.4)
            inked = (box[2] for _, _, image in self.images if (box := image.getbbox()))
            self.print((max([paper, *inked]), self.row), self.images)
        self.images, self.row = [], 0

    def _status(self, kind: int) -> int:
        faults = self.engine.faults
        paper, cover = Fault.PAPER_OUT in faults, Fault.HEAD_OPEN in faults
        flags = {1: {0x08: bool(faults)}, 2: {0x04: cover, 0x20: paper}, 3: {}, 4: {0x60: paper}}
        return 0x12 | sum(mask for mask, is_set in flags[kind].items() if is_set)


def _length(data: bytearray) -> int:
    """The length of the first command, as far as the bytes at hand show it."""
    if data.startswith(b"\x1dv") and len(data) >= 8:
        row_bytes, rows = struct.unpack_from("<HH", data, 4)
        return int(8 + row_bytes * rows)
    if data.startswith(b"\x1dv"):
        return 8
    if data[1:2] == b"(":
        return 5 + int.from_bytes(data[3:5], "little")
    if data.startswith(b"\x1dV"):
        return 4 if bytes(data[2:3]) in (b"A", b"B") else 3
    return LENGTHS.get(bytes(data[:2]), 2)
