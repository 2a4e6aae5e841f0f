"""The very picture that prints, in a form that fits in a page."""

import base64
import io
import threading
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from flask import abort, request

from kiosk.errors import EtiketError
from kiosk.messages import Message
from kiosk.render.draw import draw
from kiosk.render.printable import Printable, Style, from_json, size_of, to_json
from kiosk.standard.label import Label
from kiosk.station.printing.order import Order
from kiosk.station.printing.orders import style_for
from kiosk.web.site import site
from kiosk.web.texts import language

# Requests that draw side by side would each open the same fonts. On a slow computer a page that
# refreshes itself then gives up on every reply, and its next request makes that worse.
_drawing = threading.Lock()


class Shown(NamedTuple):
    """`problem` says why there is no `source`, if there is none."""

    source: str
    words: str
    is_long: bool
    shortened: bool = False
    problem: str = ""
    doubts: tuple[Message, ...] = ()


def picture(
    printable: Printable | dict[str, Any], style: Style | Mapping[str, Any], dpi: float
) -> Shown:
    """Takes the daemon's JSON too. A field that is still to be filled in shows as a gap."""
    if isinstance(printable, dict):
        printable = from_json(printable)
    if isinstance(printable, Label):
        printable = printable.changed(**dict.fromkeys(printable.unfilled, ""))
    style = style if isinstance(style, Style) else Style(**style)
    with _drawing:
        # A library's own pictograms may change on disk at any time.
        return (_shown.__wrapped__ if style.icons else _shown)(printable, style, dpi)


@lru_cache(maxsize=1024)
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
    return Shown(source, words, is_long, drawn.shortened, doubts=drawn.doubts)


def printer_dpi(status: Mapping[str, Any]) -> float:
    """The first printer's resolution, from the daemon's status."""
    return float(status["printers"][0]["dpi"])


def doubts_of(order: Order, shown: Shown) -> list[str]:
    """The reasons to check a label, in the visitor's language, with those that drawing finds."""
    drawn = [*shown.doubts, Message("shortened")] if shown.shortened else shown.doubts
    texts = (each[language()] for each in (*order.doubts, *(doubt.to_json() for doubt in drawn)))
    return list(dict.fromkeys(texts))


def label_context(profile: str = "") -> dict[str, Any]:
    """What a page needs to draw labels: for this profile, the one asked for, or the active one."""
    status, profiles = site().ask("status"), site().settings.all_profiles
    # While the active profile is gone from the settings, the forms show which one they use.
    active = status["profile"] if status["profile"] in profiles else next(iter(profiles))
    profile = profile or request.form.get("profile") or request.args.get("profile") or active
    if profile not in profiles:
        abort(404)
    return {
        "status": status,
        "profile": profile,
        "style": style_for(site().settings, profile),
        "dpi": printer_dpi(status),
        "doubts_of": doubts_of,
    }


def roll_takes(printable: Printable, printers: Iterable[Mapping[str, Any]]) -> bool:
    return size_of(printable) == "2*4" or any(each["stock"] != "2*4" for each in printers)


def can_print(printable: Printable, printers: Iterable[Mapping[str, Any]]) -> bool:
    """Whether one of the daemon's printers would print it now."""
    working = [each for each in printers if each["connected"] and not each["faults"]]
    return bool(working) and roll_takes(printable, working)
