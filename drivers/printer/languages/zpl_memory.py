"""The recurring parts of labels that a ZPL printer keeps in its RAM.

RAM is empty after a restart, and a missing graphic prints as nothing. So a part is recalled only
while the printer counts exactly as many graphics as it was given.
"""

import secrets
import string
from dataclasses import dataclass

from PIL import Image

from drivers.printer.languages.zpl_graphics import compress, ink_fields
from drivers.printer.page import Page
from drivers.printer.raster import Block

# Old desktop printers have little more than 256 kB to spare, and ~HS counts to 999.
BYTE_LIMIT = 192_000
GRAPHIC_LIMIT = 900
SEEN_LIMIT = 4000
FAILURE_LIMIT = 3
# Ours start with this, so that no other program's graphics are deleted.
PREFIX = "E9"
_DIGITS = string.digits + string.ascii_uppercase


@dataclass(frozen=True)
class Plan:
    """A page as graphics to store now, commands that recall stored ones, and its other ink."""

    page: Page
    downloads: bytes
    recalls: bytes
    rest: Image.Image


class GraphicMemory:
    """What one printer has been given. A part is stored the second time that it is needed."""

    def __init__(self) -> None:
        self._names: dict[tuple[int, bytes], bytes] = {}
        self._seen: dict[int, None] = {}
        self._bytes = 0
        self._count: int | None = None
        self._trusted = False
        self._needs_wipe = False
        self._failures = 0
        # Graphics of an earlier run may still be there; a name that is used again adds no count.
        self._serial = secrets.randbelow(len(_DIGITS) ** 3)

    def check(self, count: int) -> bool:
        """Compare the printer's count of graphics with ours, and start afresh if they differ."""
        if count == self._count:
            self._trusted = bool(self._names)
            self._failures *= not self._trusted
            return True
        self._failures += bool(self._names) and not self._trusted
        self._forget()
        self._count, self._needs_wipe = count, count > 0
        return False

    def emptied(self, count: int) -> bool | None:
        """Whether RAM was lost since the last label began; None if nothing of ours was in it."""
        if self._count is None:
            self._count = count
        return count != self._count if self._trusted else None

    def plan(self, page: Page) -> Plan:
        """Split a page. The printer is taken to hold the downloads, until `fields` learns more."""
        if self._count is None or self._needs_wipe or self._failures >= FAILURE_LIMIT:
            return Plan(page, b"", b"", page.ink)
        downloads, recalls, rest = [], [], page.ink.copy()
        if not self._names:
            # One white byte, whose absence shows a restart before any part is stored.
            downloads.append(self._store(Block(0, 0, 1, b"\0"), "rle"))
        for box in page.parts:
            inked = rest.crop(box).getbbox()
            if not inked:
                continue
            box = (box[0] + inked[0], box[1] + inked[1], box[0] + inked[2], box[1] + inked[3])
            block = Block.of(rest, box)
            key = block.row_bytes, block.data
            if key not in self._names and self._seen_before(hash(key)) and self._has_room():
                downloads.append(self._store(block, page.settings.compression))
            if name := self._names.get(key):
                recalls.append(b"^FO%d,%d^XG%b,1,1^FS" % (block.x, block.y, name))
                rest.paste(0, box)
        return Plan(page, b"".join(downloads), b"".join(recalls), rest)

    def fields(self, plan: Plan, count: int | None) -> bytes:
        """The commands that complete a label, given the count from after it was opened."""
        if count is not None and self.check(count):
            fields = plan.recalls
        else:
            fields = ink_fields(plan.page.ink, plan.page.settings.compression) * bool(plan.recalls)
        if self._needs_wipe or count is None:
            fields += f"^IDR:{PREFIX}*.GRF^FS".encode() * self._needs_wipe
            self._forget()
        return fields

    def _forget(self) -> None:
        self._names.clear()
        self._bytes, self._count, self._trusted, self._needs_wipe = 0, None, False, False

    def _has_room(self) -> bool:
        return self._bytes < BYTE_LIMIT and (self._count or 0) < GRAPHIC_LIMIT

    def _seen_before(self, key: int) -> bool:
        seen = key in self._seen
        self._seen[key] = None
        if len(self._seen) > SEEN_LIMIT:
            del self._seen[next(iter(self._seen))]
        return seen

    def _store(self, block: Block, compression: str) -> bytes:
        self._serial += 1
        base = len(_DIGITS)
        digits = "".join(_DIGITS[self._serial // base**place % base] for place in (2, 1, 0))
        name = self._names[block.row_bytes, block.data] = f"R:{PREFIX}{digits}.GRF".encode()
        self._bytes += len(block.data)
        self._count = (self._count or 0) + 1
        data = compress(block, compression)
        return b"~DG%b,%d,%d,%b" % (name, len(block.data), block.row_bytes, data)
