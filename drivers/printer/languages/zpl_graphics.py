"""ZPL's two compressed forms of a bitmap."""

import base64
import binascii
import re

import deflate
from PIL import Image

from drivers.printer.raster import Block

# From 10 up, libdeflate searches for the shortest encoding. That beats zlib in bytes and in time.
DEFLATE_LEVEL = 10
_RUN = re.compile(r"(.)\1{2,}")


def ink_fields(ink: Image.Image, compression: str) -> bytes:
    """The commands that draw all of this ink."""
    box = ink.getbbox()
    return graphic_field(Block.of(ink, box or (0, 0, 1, 1)), compression)


def graphic_field(block: Block, compression: str) -> bytes:
    # Both counts are of the uncompressed bytes; real printers refuse anything else.
    size, data = len(block.data), compress(block, compression)
    return b"^FO%d,%d^GFA,%d,%d,%d,%b^FS" % (block.x, block.y, size, size, block.row_bytes, data)


def compress(block: Block, compression: str) -> bytes:
    if compression == "rle":
        return run_length(block)
    return min(z64(block.data), block.data.hex().upper().encode(), key=len)


def z64(data: bytes) -> bytes:
    text = base64.b64encode(deflate.zlib_compress(data, DEFLATE_LEVEL))
    return b":Z64:%b:%04X" % (text, binascii.crc_hqx(text, 0))


def run_length(block: Block) -> bytes:
    text, width = block.data.hex().upper(), block.row_bytes * 2
    rows, previous = [], ""
    for start in range(0, len(text), width):
        row = text[start : start + width]
        inked = row.rstrip("0")
        inked += "0" * (len(inked) % 2)  # Some printers fill only from a whole byte.
        fill = "," if len(inked) < width else ""
        rows.append(":" if row == previous else _RUN.sub(_repeat, inked) + fill)
        previous = row
    return "".join(rows).encode()


def _repeat(run: re.Match[str]) -> str:
    hundreds, rest = divmod(len(run[0]), 400)
    twenties, ones = divmod(rest, 20)
    count = "z" * hundreds + (chr(ord("f") + twenties) if twenties else "")
    return count + (chr(ord("F") + ones) if ones else "") + run[1]
