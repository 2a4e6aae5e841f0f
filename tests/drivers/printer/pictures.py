"""Pictures to print, and zplkit as the judge of ZPL."""

import re

import zplkit
from PIL import Image

from kiosk.standard.label import TYPES, Label

VALUES = {
    "top": "ENGELS",
    "icon": "BG1076",
    "wording": "Thriller",
    "plank": "Landen",
    "rug": "Italië",
    "country": "Frans",
    "about": "Curie, Marie",
    "siso": "923.4",
    "year": "2021",
    "part": "3",
    "signature": "MILL",
    "colour": "255,60,20",
    "kind": "peuter",
    "letter": "B",
    "age": "9-11",
}
EVERY_TYPE = [Label.of(kind, **VALUES) for kind in TYPES.values()]
_NOT_DRAWING = re.compile(
    rb'\^XA\^MCY\^JZY\^XZ|\^(MM|MN|PR)\w+|~SD\d\d|~H[SI]|~JA|\^ID[^^]*\^FS|! U1 getvar "[^"]*"\r\n'
)


def through_zplkit(stream):
    """The labels that zplkit draws for everything that a printer was sent."""
    document = zplkit.render(_NOT_DRAWING.sub(b"", stream), zplkit.Options(profile="specification"))
    rasters = (label.rasterize() for label in document.labels)
    return [Image.frombytes("L", (r.width, r.height), r.pixels).convert("1") for r in rasters]


def same(one, other):
    return one.size == other.size and one.tobytes() == other.tobytes()
