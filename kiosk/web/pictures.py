"""The very picture that prints, in a form that fits in a page."""

import base64
import io
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from kiosk.errors import EtiketError
from kiosk.render.draw import draw
from kiosk.render.printable import Printable, Style, from_json, size_of, to_json
from kiosk.standard.label import Label


class Shown(NamedTuple):
    """`problem` says why there is no `source`, if there is none."""

    source: str
    words: str
    is_long: bool
    shortened: bool = False
    problem: str = ""


def picture(
    printable: Printable | dict[str, Any], style: Style | Mapping[str, Any], dpi: float
) -> Shown:
    """Takes the daemon's JSON too. A field that is still to be filled in shows as a gap."""
    if isinstance(printable, dict):
        printable = from_json(printable)
    if isinstance(printable, Label):
        printable = printable.changed(**dict.fromkeys(printable.unfilled, ""))
    style = style if isinstance(style, Style) else Style(**style)
    # A library's own pictograms may change on disk at any time.
    return (_shown.__wrapped__ if style.icons else _shown)(printable, style, dpi)


@lru_cache(maxsize=256)
def _shown(printable: Printable, style: Style, dpi: float) -> Shown:
    is_long = size_of(printable) == "2*9"
    words = " ".join(v for key, v in to_json(printable).items() if key not in ("kind", "z"))
    try:
        drawn = draw(printable, dpi, style)
    except EtiketError as error:
        return Shown("", words, is_long, problem=str(error))
    file = io.BytesIO()
    drawn.image.save(file, "PNG")
    source = "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()
    return Shown(source, words, is_long, drawn.shortened)


def printer_dpi(status: Mapping[str, Any]) -> float:
    """The first printer's resolution, from the daemon's status."""
    return float(status["printers"][0]["dpi"])
