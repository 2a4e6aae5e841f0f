"""Pictograms by code. Knows nothing of books or printers."""

from PIL import Image

from icons.listing import SUFFIXES
from icons.own_files import Finding, colour_pictogram, own_pictogram, survey
from icons.problems import MAX_BYTES, MAX_ZIP_BYTES, IconError, Problem
from icons.stand_ins import STAND_INS, glyph, stand_in

__all__ = [
    "MAX_BYTES",
    "MAX_ZIP_BYTES",
    "STAND_INS",
    "SUFFIXES",
    "Finding",
    "IconError",
    "Problem",
    "colour_pictogram",
    "glyph",
    "pictogram",
    "survey",
]


def pictogram(code: str, size: int, folder: str = "") -> Image.Image | None:
    """The pictogram as a 1-bit mask, `size` dots square, with ink set; None for an unknown code.

    An image in `folder` that is named after the code replaces the stand-in. The mask is shared
    between callers: do not draw on it. Raises IconError if the folder or that file is unusable.
    """
    own = own_pictogram(code, size, folder) if folder else None
    if own is None and code.upper() in STAND_INS:
        return stand_in(code.upper(), size)
    return own
