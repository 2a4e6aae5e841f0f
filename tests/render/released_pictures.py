"""A digest of the pictures of each type. Run under release 0.1.0, it wrote released_pictures.json.

python tests/render/released_pictures.py > tests/render/released_pictures.json
"""

import hashlib
import json

from icons import STAND_INS
from kiosk.render.draw import draw
from kiosk.render.printable import Alignment, Notice, Slip, Style
from kiosk.standard.label import TYPES, Label
from tests.render.samples import examples, full

LONG = {
    "top": "AUDIO ENGE",
    "wording": "politiek, sociaal",
    "plank": "Koninklijk Museum voor Schone Kunsten Antwerpen",
    "about": "Dostojevski, Fjodor Michajlovitsj",
    "siso": "614.6123",
    "signature": "WAMM",
    "icon": "ZZ",
}


def digests():
    codes = list(STAND_INS)[:70]  # those of the release
    colours = ("0+", "3+", "255,60,20", "110,210,55", "160,160,160")
    groups = {
        "slips": [Slip("Blind date", "2013", "Manteau", "98000011"), Notice("De rol is op.")],
        "test labels": [Alignment("2*4"), Alignment("2*9")],
        "pictograms": [Label.of(TYPES["VF 2*4"], icon=code) for code in codes],
    }
    for name, kind in TYPES.items():
        groups[name] = [full(kind), full(kind, **LONG), *(full(kind, colour=c) for c in colours)]
        groups[name] += [label for label in examples() if label.type is kind]
    return {
        f"{name}, {dpi} dpi, {band}": _digest(draw(each, dpi, Style(band)) for each in group)
        for name, group in groups.items()
        for dpi, band in ((203, "pattern"), (203, "blank"), (300, "pattern"))
    }


def _digest(pictures):
    parts = (
        repr((p.image.size, p.parts, p.shortened)).encode() + p.image.tobytes() for p in pictures
    )
    return hashlib.sha256(b"".join(parts)).hexdigest()[:16]


if __name__ == "__main__":
    print(json.dumps(digests(), indent=1))
