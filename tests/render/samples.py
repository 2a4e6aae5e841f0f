"""Labels to draw, and ways to look at the result."""

import json
import os
import subprocess

from PIL import ImageChops, ImageOps

from kiosk.render.layouts import layout_for
from kiosk.standard.label import Label
from tests.support import ROOT, need

FULL = {
    "top": "ENGELS",
    "icon": "BG1030",
    "wording": "toneel",
    "plank": "Schrijvers",
    "rug": "Rodenbach",
    "country": "Frans",
    "about": "Tuymans",
    "siso": "855.6",
    "year": "2011",
    "part": "12",
    "signature": "BERG",
    "colour": "255,255,0",
    "kind": "peuter",
    "letter": "V",
    "age": "9-11",
}


def full(label_type, **changes):
    """A label with every field filled in."""
    return Label.of(label_type, **{**FULL, **changes})


def examples():
    """The labels of the standard's worked examples, with a gap where they ask for a word."""
    lines = (ROOT / "tests/standard/examples.expected.jsonl").read_text("utf-8").splitlines()
    labels = [Label.from_fields(f) for line in lines for f in json.loads(line)["fields"]]
    return [label.changed(**dict.fromkeys(label.unfilled, "")) for label in labels]


def ink_box(image):
    return ImageChops.invert(image).getbbox()


def black_dots(image):
    return image.histogram()[0]


def field(label, role, image, dpi=203):
    """The box of one field, cut from the label and turned to read."""
    piece = next(piece for piece in layout_for(label) if piece.role == role)
    cut = image.crop(piece.area.box(image.height, dpi))
    return cut.rotate(90, expand=True) if piece.turned else cut


def read_back(images, folder, block=False, language="nld"):
    """What Tesseract reads in each image: one line, or a block of text."""
    tesseract = need("tesseract")
    pages = [ImageOps.expand(image.convert("L"), 20, 255) for image in images]
    path = folder / "pages.tif"
    pages[0].save(path, save_all=True, append_images=pages[1:])
    command = [tesseract, path, "-", "-l", language, "--psm", "6" if block else "7"]
    environment = {**os.environ, "OMP_THREAD_LIMIT": "1"}
    text = subprocess.run(command, capture_output=True, check=True, env=environment).stdout
    return [" ".join(page.split()) for page in text.decode().split("\f")][: len(images)]
