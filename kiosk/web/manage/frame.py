"""What stands around a form: the steps of the set-up, or the sections of Manage."""

import base64
import io
from functools import cache
from typing import Any, NamedTuple

from flask import redirect, request, url_for
from flask.typing import ResponseReturnValue
from PIL import Image

from icons import glyph

_BRAND = (0x27, 0x49, 0x6D)


class Place(NamedTuple):
    endpoint: str
    symbol: str = ""


STEPS = {
    "password": Place("guide.password"),
    "libraries": Place("guide.libraries.edit"),
    "catalogue": Place("guide.catalogue.page"),
    "printers": Place("guide.printers.edit"),
    "cards": Place("guide.cards"),
    "book": Place("guide.book"),
}
SECTIONS = {
    "libraries": Place("manage.libraries.page", "bookshelf"),
    "catalogue": Place("manage.catalogue.page", "database"),
    "printers": Place("manage.printers.page", "printer"),
    "pictograms": Place("manage.pictograms.page", "shape"),
    "station": Place("manage.station", "volume_high"),
    "checkup": Place("manage.upkeep.checkup", "stethoscope"),
    "backup": Place("manage.upkeep.backup", "content_save"),
    "password": Place("claiming.change", "key"),
}


def in_guide() -> bool:
    return request.blueprints[-1:] == ["guide"]


def sibling(endpoint: str, **values: Any) -> str:
    """The address of another part's page, within the same frame."""
    return url_for(f"{'guide' if in_guide() else 'manage'}.{endpoint}", **values)


def go(address: str) -> ResponseReturnValue:
    return redirect(address, 303)


def for_templates() -> dict[str, object]:
    return {
        "guided": in_guide(),
        "frame": "guide.html" if in_guide() else "manage.html",
        "steps": STEPS,
        "sections": SECTIONS,
        "sibling": sibling,
        "symbol": symbol,
    }


@cache
def symbol(name: str) -> str:
    """A Material Design icon, as the source of an image."""
    mask = glyph(name, 192).convert("L").reduce(3)
    image = Image.new("RGBA", mask.size, _BRAND)
    image.putalpha(mask)
    return as_source(image)


def as_source(image: Image.Image) -> str:
    file = io.BytesIO()
    image.save(file, "PNG")
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()
