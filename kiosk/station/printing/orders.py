"""From a resolved barcode to an order for the printer."""

from dataclasses import asdict
from typing import Any

from kiosk.errors import EtiketError
from kiosk.render.printable import Style, from_json, to_json
from kiosk.settings import Settings
from kiosk.station.corrections.correcting import explained
from kiosk.station.printing.order import Order
from kiosk.station.resolution import Resolution


def style_for(settings: Settings, profile: str) -> Style:
    choices = settings.profile(profile)
    return Style(age_band=choices.age_band, icons=choices.icons)


def order_for(resolution: Resolution, settings: Settings, profile: str, copies: int = 1) -> Order:
    """Raises an error that says what is still needed, unless the resolution is ready."""
    if resolution.status != "ready":
        raise EtiketError(explained(resolution))
    edition = resolution.editions[0]
    return Order(
        edition.label,
        copies=copies,
        style=style_for(settings, profile),
        code=resolution.item or resolution.code,
        record=edition.record,
        title=edition.title,
        profile=profile,
        check=bool(edition.doubts),
        doubts=tuple(doubt.to_json() for doubt in edition.doubts),
    )


def order_to_json(order: Order) -> dict[str, Any]:
    return {**vars(order), "printable": to_json(order.printable), "style": asdict(order.style)}


def order_from_json(data: dict[str, Any]) -> Order:
    parts = {"printable": from_json(data["printable"]), "style": Style(**data["style"])}
    return Order(**{**data, **parts})
