"""The ZPL that a simulated printer understands: graphics, stored graphics and status."""

import base64
import binascii
import re
import zlib
from fnmatch import fnmatchcase

from PIL import Image

from drivers.printer.simulator.engine import Engine, Interpreter, bitmap
from drivers.printer.status import Fault

MAX_GRAPHIC_BYTES = 4_000_000
_GETVAR = re.compile(rb'! U1 getvar "([^"]*)"\r\n')
_START = re.compile(rb"[\^~!]")
_END = re.compile(rb"[\^~]|! U1")
_NO_PARAMETERS = {b"^XA", b"^XZ", b"^FS", b"~HS", b"~HI", b"~JA", b"~JX"}
_SETTINGS = {"^MM", "^MN", "^MT", "^PR", "^JZ", "^MD", "~SD", "~TA", "^LT", "^FS"}
# Switches that outlive the label, with the letter that turns each on.
_SWITCHES = {
    "^PO": ("flip", "I"),
    "^PM": ("mirror", "Y"),
    "^LR": ("reverse", "Y"),
    "^MC": ("keep", "N"),
}


class ZplInterpreter(Interpreter):
    def __init__(self, engine: Engine) -> None:
        super().__init__(engine)
        self.graphics: dict[str, Image.Image] = {}
        self.fields: list[tuple[int, int, Image.Image]] | None = None
        self.printable = False
        self.width = self.length = self.x = self.y = 0
        self.copies = 1

    def step(self, data: bytearray) -> int:
        if data[0] not in b"^~!":
            start = _START.search(data)
            return start.start() if start else len(data)
        if data[0] == ord("!"):
            return self._getvar(data)
        name = bytes(data[:3])
        if name in _NO_PARAMETERS:
            length = 3
        elif end := _END.search(data, 1):
            length = end.start()
        else:
            return 0
        try:
            self._obey(name.decode("latin-1"), data[3:length].decode("latin-1").strip())
        except (ValueError, KeyError, zlib.error) as error:
            self.engine.errors.append(f"{name!r}: {error!r}")
        return length

    def _getvar(self, data: bytearray) -> int:
        if match := _GETVAR.match(data):
            known = match[1] == b"odometer.total_label_count"
            self._answer("getvar", b'"%d"' % self.engine.counter if known else b'"?"')
            return match.end()
        return 1 if _START.search(data, 1) or b"\n" in data else 0

    def _obey(self, name: str, text: str) -> None:
        match name:
            case "~HS":
                self._answer(name, self._status())
            case "~HI":
                dots = round(self.engine.dpi / 25.4)
                self.engine.answer(name, b"\x02SIMULATED,V1.0,%d,8192KB\x03\r\n" % dots)
            case "~JA":
                self.engine.pending.clear()
                self.fields = None
            case "~JX":
                self.fields = None
            case "~DG":
                graphic, total, row_bytes, data = text.split(",", 3)
                self.graphics[graphic] = _graphic(data, int(total), int(row_bytes))
            case "^XA" if self.fields is None:
                self.fields, self.printable, self.copies = [], False, 1
            case _ if self.fields is not None:
                self._obey_in_format(name, text, self.fields)

    def _obey_in_format(
        self, name: str, text: str, fields: list[tuple[int, int, Image.Image]]
    ) -> None:
        self.printable |= name in ("^GF", "^XG")
        match name:
            case "^XZ":
                if self.printable:
                    self._print_format(fields)
                elif not self.engine.stored.get("keep"):
                    self.engine.stored["kept"] = []
                self.fields = None
            case "^LH":
                left, top = (int(number or 0) % 32000 for number in f"{text},".split(",")[:2])
                self.engine.stored["origin"] = left, top
            case "^LS":
                self.engine.stored["shift left"] = max(-9999, min(int(text), 9999))
            case _ if name in _SWITCHES:
                switch, on = _SWITCHES[name]
                self.engine.stored[switch] = text == on
            case "^PW":
                self.width = abs(int(text))
            case "^LL":
                self.length = abs(int(text))
            case "^PQ":
                self.copies = int(text.split(",")[0])
            case "^FO":
                self.x, self.y = (int(number) % 32000 for number in text.split(",")[:2])
            case "^GF":
                _, sent, total, row_bytes, data = text.split(",", 4)
                if sent != total:
                    raise ValueError("the two byte counts differ")
                fields.append((self.x, self.y, _graphic(data, int(total), int(row_bytes))))
            case "^XG":
                fields.append((self.x, self.y, self.graphics[text.split(",")[0]]))
            case "^ID":
                self.graphics = {k: v for k, v in self.graphics.items() if not fnmatchcase(k, text)}
            case _ if name not in _SETTINGS:
                raise ValueError("unknown command")

    def _print_format(self, fields: list[tuple[int, int, Image.Image]]) -> None:
        fields = self.engine.stored.get("kept", []) + fields
        self.engine.stored["kept"] = fields if self.engine.stored.get("keep") else []
        self.print((self.width, self.length), fields, self.copies)

    def _answer(self, query: str, reply: bytes) -> None:
        unloaded = self.engine.faults & {Fault.PAPER_OUT, Fault.HEAD_OPEN}
        if not (unloaded and self.engine.quirks.mute_at_fault):
            self.engine.answer(query, reply)

    def _status(self) -> bytes:
        faults, left = self.engine.faults, self.engine.labels_left
        paper, paused = Fault.PAPER_OUT in faults, Fault.PAUSED in faults
        head, transfer = Fault.HEAD_OPEN in faults, Fault.RIBBON_OUT in faults
        ribbon, waiting = transfer or self.engine.quirks.no_ribbon, self.engine.label_in_peeler
        lines = (
            f"014,{paper:d},{paused:d},{self.length:04},{left:03},0,0,"
            f"{self.fields is not None:d},000,0,0,0",
            f"000,0,{head:d},{ribbon:d},{transfer:d},2,6,{waiting:d},{left:08},1,"
            f"{len(self.graphics):03}",
            "1234,0",
        )
        return "".join(f"\x02{line}\x03\r\n" for line in lines).encode()


def _graphic(text: str, total: int, row_bytes: int) -> Image.Image:
    if not 0 < row_bytes <= total <= MAX_GRAPHIC_BYTES:
        raise ValueError("impossible size")
    if text.startswith(":Z64:"):
        encoded, crc = text[5:].split(":")
        if binascii.crc_hqx(encoded.encode(), 0) != int(crc, 16):
            raise ValueError("wrong CRC")
        data = zlib.decompressobj().decompress(base64.b64decode(encoded), total + 1)
    else:
        data = _expand(text, row_bytes * 2)
    if len(data) != total:
        raise ValueError(f"{len(data)} bytes in place of {total}")
    return bitmap(data, row_bytes, black=1)


def _expand(text: str, width: int) -> bytes:
    rows, row, count = ["0" * width], "", 0
    for character in "".join(text.split()):
        if "G" <= character <= "Y":
            count += ord(character) - ord("F")
        elif "g" <= character <= "z":
            count += 20 * (ord(character) - ord("f"))
        elif character == ":":
            row = rows[-1]
        elif character in ",!":
            row = row.ljust(width, "0" if character == "," else "F")
        else:
            row, count = row + character * (count or 1), 0
        while len(row) >= width:
            rows.append(row[:width])
            row = row[width:]
    return bytes.fromhex("".join(rows[1:]))
