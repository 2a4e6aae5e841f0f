"""A simulated Brother QL, after the flow charts in Brother's raster command references.

It shares no table with the driver. What it does wrong on purpose, as the real ones do:
an error drops the job and stands until ESC @, rows that are not packed print as they come, and
any command during printing is an error.
"""

import struct

from PIL import Image

from drivers.printer.simulator.engine import Engine, Interpreter, bitmap
from drivers.printer.status import Fault

# Its code in the status, whether it takes packed rows, and the bytes in a row.
MODELS = {
    "QL-700": (0x35, False, 90),
    "QL-800": (0x38, False, 90),
    "QL-820NWB": (0x41, True, 90),
    "QL-1100": (0x43, True, 162),
}
# By width and length in mm: the first pin on a 720-pin head, the pins, and the rows of a label.
ROLLS = {
    (29, 0): (6, 306, 0),
    (62, 0): (12, 696, 0),
    (17, 87): (0, 165, 956),
    (23, 23): (42, 236, 202),
    (29, 90): (6, 306, 991),
    (62, 29): (12, 696, 271),
}
_LENGTHS = {b"S": 3, b"a": 4, b"!": 4, b"M": 4, b"A": 4, b"K": 4, b"d": 5, b"z": 13}
_FAULT_BITS = {Fault.PAPER_OUT: 0x0002, Fault.JAM: 0x0004, Fault.HEAD_OPEN: 0x1000}
_OTHER_ROLL, _TRANSMISSION, _SYSTEM = 0x0100, 0x0400, 0x8000
_REPLY, _COMPLETED, _ERROR, _NOTIFICATION, _PHASE = 0, 1, 2, 5, 6


class QlInterpreter(Interpreter):
    """A label comes out as its printable area. Too hot, it cools and then goes on."""

    model = "QL-820NWB"
    roll = (29, 90)
    is_red = False  # whether that is the black and red roll

    def __init__(self, engine: Engine) -> None:
        super().__init__(engine)
        self._code, self._takes_packed, self._row_bytes = MODELS[self.model]
        self._printing = self._cooling = self._was_asked = False
        self._error, self._packed, self._two_colours = 0, False, False
        self._rows: list[bytes] = []
        self._initialise()

    def step(self, data: bytearray) -> int:
        if not data[0]:
            return len(data) - len(data.lstrip(b"\0"))
        if data[0] in b"gw":
            return self._take_rows(data)
        length = _length(data)
        if len(data) < length:
            return 0
        if self._printing:
            self.engine.errors.append(f"{bytes(data[:3])!r} came while printing")
        self._obey(bytes(data[:length]))
        return length

    def fault_changed(self) -> None:
        faults = self.engine.faults
        if (Fault.TOO_HOT in faults) != self._cooling:
            self._cooling = not self._cooling
            self._say(_NOTIFICATION, 3 if self._cooling else 4)
        if self._fault_bits and (self._printing or self._rows):
            self._fail(self._fault_bits)

    @property
    def _fault_bits(self) -> int:
        faults = self.engine.faults - {Fault.TOO_HOT}
        return sum({_FAULT_BITS.get(fault, _SYSTEM) for fault in faults})

    def _initialise(self) -> None:
        if self._rows and not self._packed:
            self._eject()  # Half a label.
        self._rows, self._error, self._packed, self._two_colours = [], 0, False, False
        self._job: tuple[int, int, int] | None = None

    def _obey(self, command: bytes) -> None:
        if command == b"\x1b@":
            self._initialise()
        elif command == b"\x1biS":
            self._was_asked = True
            self._say(_REPLY)
        elif command.startswith(b"\x1biz"):
            self._job = struct.unpack_from("<BBI", command, 5)
        elif command.startswith(b"\x1biK"):
            self._two_colours = bool(command[3] & 1)
        elif command.startswith(b"M") and self._takes_packed:
            self._packed = command[1] == 2
        elif command in (b"\x1a", b"\x0c"):
            self._print()
        elif not (command.startswith(b"\x1bi") and command[2:3] in _LENGTHS):
            self._refuse(f"unknown command {command!r}")

    def _take_rows(self, data: bytearray) -> int:
        at = 0
        while at + 3 <= len(data) and data[at] in b"gw":
            if (end := at + 3 + data[at + 2]) > len(data):
                break
            if not self._rows and not self._error:
                self._check_roll()
            if not self._error and data[at : at + 2] != b"w\x02":
                row = bytes(data[at + 3 : end])
                self._rows.append(_unpacked(row) if self._packed else row)
            at = end
        return at

    def _check_roll(self) -> None:
        # A file that is only decoded never asks for the status, and meets whichever roll it names.
        named = self._job[:2] if self._job else None
        if self._fault_bits:
            self._fail(self._fault_bits)
        elif not self._was_asked and named in ROLLS:
            self.roll, self.is_red = named, self._two_colours
        elif named != self.roll or self._two_colours != self.is_red:
            self._fail(_OTHER_ROLL)

    def _print(self) -> None:
        if self._error or not self._job:
            return
        rows = ROLLS[self.roll][2] or self._job[2]
        if [len(row) for row in self._rows] != [self._row_bytes] * rows or rows != self._job[2]:
            self._refuse(f"{len(self._rows)} rows, not {rows} of {self._row_bytes} bytes")
            return
        self._printing = True
        self._say(_PHASE)
        self._eject()
        self.engine.pending.append(self._finish)

    def _eject(self) -> None:
        first, pins, _ = ROLLS[self.roll]
        first += 44 if self._row_bytes > 90 else 0
        ink = bitmap(b"".join(self._rows), self._row_bytes, black=1)
        ink = ink.crop((first, 0, first + pins, ink.height))
        self.print(ink.size, [(0, 0, ink.transpose(Image.Transpose.FLIP_LEFT_RIGHT))])
        self._rows = []

    def _finish(self) -> None:
        self._say(_COMPLETED)
        self._printing = False
        self._say(_PHASE)

    def _refuse(self, why: str) -> None:
        if not self._error:
            self.engine.errors.append(why)
            self._fail(_TRANSMISSION)

    def _fail(self, bits: int) -> None:
        self.engine.pending.clear()
        self._rows, self._error, self._printing = [], bits, False
        self._say(_ERROR)

    def _say(self, kind: int, notification: int = 0) -> None:
        width, length = self.roll
        packet = bytearray(b"\x80\x20\x42\x34%c\x30" % self._code).ljust(32, b"\0")
        packet[8:10] = (self._error | self._fault_bits).to_bytes(2, "little")
        packet[10:12] = width, 0x4B if length else 0x4A
        packet[17:20] = length, kind, self._printing
        packet[22], packet[25] = notification, 0x81 if self.is_red else 0x01
        self.engine.answer("ESC i S", bytes(packet))


def _length(data: bytearray) -> int:
    if data.startswith(b"\x1bi"):
        return _LENGTHS.get(bytes(data[2:3]), 3)
    return 2 if data[0] in b"\x1bM" else 1


def _unpacked(data: bytes) -> bytes:
    row, at = b"", 0
    while at < len(data):
        count = data[at]
        if count < 128:
            row, at = row + data[at + 1 : at + 2 + count], at + 2 + count
        else:
            row, at = row + data[at + 1 : at + 2] * (257 - count), at + 2
    return row
