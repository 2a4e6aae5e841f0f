"""Where a library's choices stand in the layer. A change to one library never reaches another."""

import re
from collections.abc import Collection, Mapping
from typing import Any

from anyascii import anyascii

from kiosk.settings import DEFAULT_PROFILE, Document
from kiosk.standard.profile import Profile
from kiosk.station.cards import Card
from kiosk.web.manage.forms import plain
from kiosk.web.manage.layer import locked, put
from kiosk.web.site import site


def is_set_by_file(library: str, key: str) -> bool:
    """A library in the administrator's file also takes what that file sets under [labels]."""
    if library == DEFAULT_PROFILE:
        return locked("labels", key)
    inherits = key != "name" and locked("profiles", library) and locked("labels", key)
    return inherits or locked("profiles", library, key)


def set_choices(layer: Document, library: str, values: Mapping[str, Any]) -> None:
    if library != DEFAULT_PROFILE:
        put(_table(layer, library), values)
        return
    first = layer.setdefault("labels", {})
    for key, value in values.items():
        before = first.get(key, plain(getattr(Profile(), key)))
        # The others inherit from the first, so they are given what they had.
        for other in site().settings.profiles:
            if value != before and not locked("profiles", other, key):
                _table(layer, other).setdefault(key, before)
    put(first, values, Profile())


def new_key(name: str, taken: Collection[str]) -> str:
    """It never changes, as corrections and the library's card go by it."""
    stem = "-".join(re.findall(r"[a-z0-9]+", anyascii(name).lower()))[:30].strip("-") or "bib"
    cards = {Card("profile", each).code for each in taken}
    key, number = stem, 1
    while Card("profile", key).code in cards:
        number += 1
        key = f"{stem}-{number}"
    return key


def _table(layer: Document, library: str) -> dict[str, Any]:
    table: dict[str, Any] = layer.setdefault("profiles", {}).setdefault(library, {})
    return table
