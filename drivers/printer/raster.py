"""Cutting a page into the rectangles that cost the fewest bytes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from PIL import Image

from drivers.printer.page import Box

# No block is larger, so this much padding ends one that was cut short.
BLOCK_LIMIT = 512
_STRIP_ROWS = 4
_INVERT = bytes(range(255, -1, -1))


@dataclass(frozen=True)
class Block:
    """Packed rows of dots with their top left corner at x, y. A set bit is black."""

    x: int
    y: int
    row_bytes: int
    data: bytes

    @classmethod
    def of(cls, ink: Image.Image, box: Box) -> "Block":
        """The dots in a box, widened with white to whole bytes."""
        return cls(box[0], box[1], (box[2] - box[0] + 7) // 8, ink.crop(box).tobytes())

    @property
    def rows(self) -> int:
        return len(self.data) // self.row_bytes

    @property
    def inverted(self) -> bytes:
        """The data for languages in which a set bit is white."""
        return self.data.translate(_INVERT)


def inked_blocks(ink: Image.Image, header: int, *, from_left: bool = False) -> list[Block]:
    """Blocks that cover all the ink, top to bottom, given the bytes that each block's header costs.

    They start on whole bytes, because some printers round x down. With `from_left`, at x = 0.
    """
    width = (ink.width + 7) // 8
    packed = Image.frombytes("L", (width, ink.height), ink.tobytes())
    strips = []
    for top in range(0, ink.height, _STRIP_ROWS):
        if box := packed.crop((0, top, width, top + _STRIP_ROWS)).getbbox():
            strips.append((0 if from_left else box[0], top + box[1], box[2], top + box[3]))
    return [
        Block(box[0] * 8, box[1], box[2] - box[0], packed.crop(box).tobytes())
        for whole in _cheapest_cover(strips, header)
        for box in _within_limit(whole)
    ]


def shapes(ink: Image.Image) -> list[Box]:
    """The boxes of what white rows, and then white columns, set apart: mostly letters."""
    boxes = []
    for top, bottom in _runs(ink.getprojection()[1]):
        line = ink.crop((0, top, ink.width, bottom))
        boxes += [(left, top, right, bottom) for left, right in _runs(line.getprojection()[0])]
    return boxes


def _runs(inked: Sequence[int]) -> list[tuple[int, int]]:
    return [run.span() for run in re.finditer(b"\1+", bytes(inked))]


def _cheapest_cover(strips: list[Box], header: int) -> list[Box]:
    # best[n]: the cost of covering the first n strips, where its last box starts, and that box.
    best: list[tuple[int, int, Box]] = [(0, 0, (0, 0, 0, 0))]
    for end, (left, _, right, bottom) in enumerate(strips):
        options: list[tuple[int, int, Box]] = []
        for start in range(end, -1, -1):
            x, top, r, _ = strips[start]
            left, right = min(left, x), max(right, r)
            size = (right - left) * (bottom - top)
            if options and size > BLOCK_LIMIT:
                break
            options.append((best[start][0] + header + size, start, (left, top, right, bottom)))
        best.append(min(options))
    boxes, end = [], len(strips)
    while end:
        _, end, box = best[end]
        boxes.append(box)
    return boxes[::-1]


def _within_limit(box: Box) -> list[Box]:
    left, top, right, bottom = box
    step = max(1, BLOCK_LIMIT // (right - left))
    return [(left, y, right, min(y + step, bottom)) for y in range(top, bottom, step)]
