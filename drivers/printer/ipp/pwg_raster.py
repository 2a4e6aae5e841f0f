"""PWG Raster (PWG 5102.4), which every IPP Everywhere printer takes, also those without PDF."""

import re
import struct
from itertools import groupby

from PIL import Image

from drivers.printer.page import dots
from drivers.printer.pdf import POINTS

_HEADER_BYTES = 1796
_GREY, _RGB = 18, 19
_LONGEST_RUN, _MOST_ROWS = 128, 256


def pwg_raster(
    image: Image.Image, dpi: int, paper: tuple[float, float], corner: tuple[float, float]
) -> bytes:
    """One page of `paper` mm, with a 1-bit or RGB picture at `corner`."""
    depth = 3 if image.mode == "RGB" else 1
    width, height = (int(mm * dpi / 25.4) for mm in paper)
    page = Image.new("RGB" if depth == 3 else "L", (width, height), "white")
    page.paste(image, (dots(corner[0], dpi), dots(corner[1], dpi)))
    header = bytearray(b"PwgRaster".ljust(_HEADER_BYTES, b"\0"))
    for offset, numbers in {
        276: (dpi, dpi),
        340: (1,),  # copies
        352: tuple(round(mm * POINTS) for mm in paper),
        372: (width, height),
        384: (8, 8 * depth, width * depth, 0, _RGB if depth == 3 else _GREY),
        420: (depth,),
        452: (1, 1, 1),  # pages; neither mirrored nor upside down
    }.items():
        struct.pack_into(f">{len(numbers)}I", header, offset, *numbers)
    data, size = page.tobytes(), width * depth
    runs = re.compile(rb"(.{%d})\1{0,%d}" % (depth, _LONGEST_RUN - 1), re.DOTALL)
    pieces = [b"RaS2", bytes(header)]
    for row, same in groupby(data[at : at + size] for at in range(0, len(data), size)):
        packed = b"".join(bytes([len(run[0]) // depth - 1]) + run[1] for run in runs.finditer(row))
        for left in range(sum(1 for _ in same), 0, -_MOST_ROWS):
            pieces.append(bytes([min(left, _MOST_ROWS) - 1]) + packed)
    return b"".join(pieces)
