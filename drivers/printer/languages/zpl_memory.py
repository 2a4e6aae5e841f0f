"""The recurring parts of labels that a ZPL printer keeps in its RAM.

RAM is empty after a restart, and a missing graphic prints as nothing. So a part is recalled only
while the printer counts exactly as many graphics as it was given.
"""

import random
import string
from dataclasses import dataclass
from hashlib import blake2b

from PIL import Image

from drivers.printer.languages.zpl_graphics import compress, ink_fields
from drivers.printer.page import Box, Page, dots
from drivers.printer.raster import Block, shapes

# A printer with less room drops a graphic, which its count shows. ~HS counts to 999.
BYTE_LIMIT = 512_000
GRAPHIC_LIMIT = 800
# A letter of this size costs more bytes than the command that recalls it.
LETTER_MM = 3.2
SEEN_LIMIT = 4000
# After so many downloads that did not raise its count, a printer gets only whole labels.
FAILURE_LIMIT = 3
# Ours start with this, so that no other program's graphics are deleted.
PREFIX = "E9"
_DIGITS = string.digits + string.ascii_uppercase


@dataclass(frozen=True)
class Plan:
    """A page as graphics to store now, commands that recall stored ones, and its other ink."""

    page: Page
    downloads: bytearray
    recalls: bytearray
    rest: Image.Image


class GraphicMemory:
    """What one printer has been given. When it is full, it is emptied and fills anew."""

    def __init__(self, chance: random.Random | None = None) -> None:
        self._names: dict[bytes, bytes] = {}
        self._seen: dict[bytes, None] = {}
        self._bytes = 0
        self._count: int | None = None
        self._trusted = False
        self._needs_wipe = False
        self._failures = 0
        self._is_first_label = True
        # Graphics of an earlier run may still be there; a name that is used again adds no count.
        self._serial = (chance or random.SystemRandom()).randrange(len(_DIGITS) ** 3)

    def forget(self) -> None:
        self._names.clear()
        self._bytes, self._count, self._trusted, self._needs_wipe = 0, None, False, False

    def check(self, count: int) -> bool:
        """Compare the printer's count of graphics with ours, and start afresh if they differ."""
        if count == self._count:
            self._trusted = bool(self._names)
            if self._trusted:
                self._failures = 0
            return True
        if self._names and not self._trusted:
            self._failures += 1
        self.forget()
        self._count, self._needs_wipe = count, count > 0
        return False

    def intact(self, count: int) -> bool | None:
        """After a label: whether RAM still holds what it did; None if nothing of ours was in it."""
        if self._count is None:
            self._count = count
        return count == self._count if self._trusted else None

    def plan(self, page: Page, *, marked: bool) -> Plan:
        """Split a page. The printer is taken to hold the downloads, until `fields` learns more.

        With `marked`, RAM is never left empty, so that `intact` can show a restart.
        """
        first, self._is_first_label = self._is_first_label, False
        self._needs_wipe |= self._bytes > BYTE_LIMIT or len(self._names) > GRAPHIC_LIMIT
        plan = Plan(page, bytearray(), bytearray(), page.ink.copy())
        if self._count is None or self._needs_wipe or self._failures >= FAILURE_LIMIT:
            return plan
        if marked and not self._names:
            self._store(plan, b"marker", Block(0, 0, 1, b"\0"))
        if first:
            return plan  # Whole, it is shortest, and a single label is often all that is wanted.
        for box in page.parts:
            self._take(plan, box, at_first_sight=self._bytes < BYTE_LIMIT / 2)
        smallest = dots(LETTER_MM, page.settings.dpi)
        for box in shapes(plan.rest):
            if max(box[2] - box[0], box[3] - box[1]) >= smallest:
                self._take(plan, box, at_first_sight=False)
        return plan

    def fields(self, plan: Plan, count: int | None) -> bytes:
        """The commands that complete a label, given the count from after it was opened."""
        fields = bytes(plan.recalls)
        if (count is None or not self.check(count)) and fields:
            fields = ink_fields(plan.page.ink, plan.page.settings.compression)
        if self._needs_wipe:
            fields += f"^IDR:{PREFIX}*.GRF^FS".encode()
        if self._needs_wipe or count is None:
            self.forget()
        return fields

    def _take(self, plan: Plan, box: Box, *, at_first_sight: bool) -> None:
        if not (inked := plan.rest.crop(box).getbbox()):
            return
        box = (box[0] + inked[0], box[1] + inked[1], box[0] + inked[2], box[1] + inked[3])
        block = Block.of(plan.rest, box)
        key = blake2b(b"%d,%b" % (block.row_bytes, block.data), digest_size=16).digest()
        if key not in self._names and (at_first_sight or self._seen_before(key)):
            self._store(plan, key, block)
        if name := self._names.get(key):
            plan.recalls.extend(b"^FO%d,%d^XG%b,1,1^FS" % (block.x, block.y, name))
            plan.rest.paste(0, box)

    def _seen_before(self, key: bytes) -> bool:
        seen = key in self._seen
        self._seen[key] = None
        if len(self._seen) > SEEN_LIMIT:
            del self._seen[next(iter(self._seen))]
        return seen

    def _store(self, plan: Plan, key: bytes, block: Block) -> None:
        self._serial += 1
        base = len(_DIGITS)
        digits = "".join(_DIGITS[self._serial // base**place % base] for place in (2, 1, 0))
        name = self._names[key] = f"R:{PREFIX}{digits}.GRF".encode()
        self._bytes += len(block.data)
        self._count = (self._count or 0) + 1
        data = compress(block, plan.page.settings.compression)
        plan.downloads.extend(b"~DG%b,%d,%d,%b" % (name, len(block.data), block.row_bytes, data))
