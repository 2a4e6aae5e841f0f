"""The pictograms that ship with Etiket, in place of the official ones.

stand_ins.tsv gives each code a Material Design glyph, a shape of our own or an AVI level.
"""

import csv
from functools import lru_cache
from importlib.resources import files
from typing import NamedTuple

from PIL import Image

from icons import drawings
from icons.masks import centred

# Small glyphs are not blown up past this share of their grid, so that strokes keep one weight.
_SMALLEST_VIEW = round(drawings.UNIT * 20)


class StandIn(NamedTuple):
    """`name` is Dutch; `kind` says how to read `drawing`: as a glyph, a shape or a level."""

    name: str
    kind: str
    drawing: str


def _read_table() -> dict[str, StandIn]:
    lines = files("icons").joinpath("stand_ins.tsv").read_text(encoding="utf-8").splitlines()
    return {code: StandIn(*rest) for code, *rest in csv.reader(lines[1:], delimiter="\t")}


STAND_INS = _read_table()


@lru_cache(maxsize=128)
def stand_in(code: str, size: int) -> Image.Image:
    """The mask for a code in STAND_INS, `size` dots square."""
    entry = STAND_INS[code]
    drawing = drawings.KINDS[entry.kind](entry.drawing)
    return centred(drawing, size, smallest_view=_SMALLEST_VIEW)


@lru_cache(maxsize=32)
def glyph(name: str, size: int) -> Image.Image:
    """The mask of any Material Design icon, such as "printer_alert", `size` dots square."""
    return centred(drawings.KINDS["glyph"](name), size, smallest_view=_SMALLEST_VIEW)
