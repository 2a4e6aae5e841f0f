"""A Brother QL job: its control codes and its rows."""

import re
import struct
from dataclasses import replace
from functools import lru_cache

from PIL import Image, ImageChops

from drivers.printer.areas import onto
from drivers.printer.languages.base import Job
from drivers.printer.languages.ql_media import (
    ANY_MODEL,
    Media,
    Model,
)
from drivers.printer.page import Page

INITIALISE = b"\x1b@"
RASTER_MODE = b"\x1bia\x01"
PACK_ROWS = b"M\x02"
PRINT = b"\x1a"
_CONTINUOUS, _DIE_CUT = 0x0A, 0x0B
_CHECK_ROLL, _QUALITY = 0x8E, 0x40
_FEED_DOTS = 35  # before and after a label on continuous tape
_WIDE_HEAD_PINS = 44  # more to the right of the roll
_RUNS = re.compile(rb"(.)\1{1,127}", re.DOTALL)


def encode_for(page: Page, model: Model, media: Media, is_red: bool = False) -> tuple[Job, bool]:
    """The job, and whether it lacks ink that lay outside the printable area."""
    area, cropped = onto(replace(page, colour=None), media.across, media.along or None)
    right = media.right + (_WIDE_HEAD_PINS if model.row_bytes > ANY_MODEL.row_bytes else 0)
    head = Image.new("1", (8 * model.row_bytes, area.height))
    head.paste(ImageChops.invert(area).transpose(Image.Transpose.FLIP_LEFT_RIGHT), (right, 0))

    setup = bytes(model.invalidate) + INITIALISE + (RASTER_MODE if model.modes else b"")
    flags = _CHECK_ROLL if is_red else _CHECK_ROLL | _QUALITY
    kind = _DIE_CUT if media.length else _CONTINUOUS
    setup += b"\x1biz" + struct.pack("<4BIH", flags, kind, *media[:2], area.height, 0)
    if model.cuts:
        # Die-cut labels stay on one strip, in the order of the books, unless asked otherwise.
        finish = page.settings.finish
        cuts = finish == "cut" or (finish == "printer" and not media.length)
        setup += b"\x1biM%c\x1biK%c" % (0x40 if cuts else 0, (0x08 if cuts else 0) | is_red)
    setup += b"\x1bid" + struct.pack("<H", 0 if media.length else _FEED_DOTS)
    setup += PACK_ROWS if model.packs else b""

    data, size = head.tobytes(), model.row_bytes
    rows = (_row(data[at : at + size], model.packs) for at in range(0, len(data), size))
    if is_red:  # The black and red roll takes no job without a red half.
        no_red = b"w\x02" + _row(bytes(size), model.packs)
        raster = b"".join(b"w\x01" + row + no_red for row in rows)
    else:
        raster = b"".join(b"g\x00" + row for row in rows)
    # It starts to print at the first row, without waiting for the print command.
    return Job([setup], [raster + PRINT]), cropped


@lru_cache(maxsize=64)
def _row(dots: bytes, packs: bool) -> bytes:
    data = pack_bits(dots) if packs else dots
    return bytes([len(data)]) + data


def pack_bits(row: bytes) -> bytes:
    """PackBits. Two equal bytes after unequal ones stay with those: a run would cost more."""
    packed, start = b"", 0
    for run in _RUNS.finditer(row):
        if len(run[0]) > 2 or run.start() == start:
            packed += _literal(row[start : run.start()]) + bytes([257 - len(run[0])]) + run[1]
            start = run.end()
    return packed + _literal(row[start:])


def _literal(data: bytes) -> bytes:
    pieces = (data[at : at + 128] for at in range(0, len(data), 128))
    return b"".join(bytes([len(piece) - 1]) + piece for piece in pieces)
