"""Changing the page's layer of settings, and having the station go by it."""

import logging
from collections.abc import Callable, Mapping
from typing import Any

from kiosk.errors import EtiketError, SettingsError
from kiosk.settings import Document, Settings
from kiosk.settings_layer import is_locked, read_layer, with_layer, write_layer
from kiosk.web.access import tell
from kiosk.web.manage.forms import Form, plain
from kiosk.web.sessions import Notice
from kiosk.web.site import site
from kiosk.web.texts import say

Edit = Callable[[Document], object]


def tried(edit: Edit) -> Settings:
    """The settings as they would be. Raises SettingsError."""
    layer = read_layer(site().data_dir)
    edit(layer)
    return with_layer(site().settings, layer, site().data_dir)


def change(edit: Edit, done: str = "") -> None:
    """Store the change and tell the visitor. Raises SettingsError, with nothing changed."""
    with site().changing:
        layer = read_layer(site().data_dir)
        edit(layer)
        site().settings = write_layer(site().data_dir, layer, site().settings)
        try:
            site().ask("reload")
        except EtiketError as error:
            logging.warning("settings were saved, but the station did not take them: %s", error)
            tell(Notice("warn", say("settings_not_taken", detail=error)))
        else:
            if done:
                tell(Notice("good", done))


def saved(form: Form, edit: Edit, done: str) -> bool:
    """Whether the form could be stored. If not, it now says why."""
    if form.errors:
        form.problem = say("settings_mend")
        return False
    try:
        change(edit, done)
    except SettingsError as error:
        form.problem = say("settings_refused_because", detail=error)
    return not form.problem


def put(table: dict[str, Any], values: Mapping[str, Any], defaults: object = None) -> None:
    """Set these values, but leave out those that are None or that `defaults` has anyway."""
    for key, value in values.items():
        if value is None or (defaults and value == plain(getattr(defaults, key))):
            table.pop(key, None)
        else:
            table[key] = value


def locked(*path: str | int) -> bool:
    return is_locked(site().settings, *path)


def tables(layer: Document, name: str) -> list[dict[str, Any]]:
    """The layer's [[printer]] or [[source]] tables, to change in place."""
    found = layer.get(name, [])
    listed: list[dict[str, Any]] = found if isinstance(found, list) else [found]
    layer[name] = listed
    return listed
