"""The page's settings: a layer in the data folder, under the administrator's file.

Both have one shape and pass the same checks. The file wins, setting by setting. Printers pair up
by position, and the layer's sources come after the file's.
"""

import dataclasses
import os
import re
import tempfile
from collections.abc import Callable, Iterator, Mapping
from itertools import zip_longest
from pathlib import Path
from typing import Any, Literal, get_args, get_origin, get_type_hints

from kiosk.errors import EtiketError, SettingsError
from kiosk.settings import (
    REPEATED_TABLES,
    TABLES,
    Document,
    Settings,
    from_document,
    load_settings,
    parse_document,
)
from kiosk.textfile import read_text

LAYER = "settings.toml"
PICTOGRAMS = "pictograms"

_OWN_FOLDER = re.compile(rf"({PICTOGRAMS}(/\w[\w .-]*)?)?")
_PRINTER_WITHOUT_A_PATH = re.compile(r"auto|sheet|ipps?://\S+")
# Free text can name a file, a device or a command. So the layer takes it only in these tables,
# and there only where a test below allows it, or none applies.
_TABLES_WITH_TEXT = ("labels", "printer", "source")
_TESTS: dict[tuple[str, str], Callable[[str], object]] = {
    ("labels", "icons"): _OWN_FOLDER.fullmatch,
    ("printer", "device"): _PRINTER_WITHOUT_A_PATH.fullmatch,
    ("source", "path"): lambda path: not path,
}


def load_layered(path: Path | None, data_dir: Path) -> Settings:
    """The settings that a station goes by. Raises SettingsError, naming the file at fault."""
    settings, layer = load_settings(path), read_layer(data_dir)
    try:
        return with_layer(settings, layer, data_dir) if layer else settings
    except SettingsError as error:
        raise SettingsError(f"{data_dir / LAYER}: {error}") from error


def read_layer(data_dir: Path) -> Document:
    """The layer as it was written; empty if there is none."""
    path = data_dir / LAYER
    try:
        return parse_document(read_text(path)) if os.access(path, os.F_OK) else {}
    except EtiketError as error:
        raise SettingsError(f"{path}: {error}") from error


def write_layer(data_dir: Path, layer: Document, settings: Settings | None = None) -> Settings:
    """Check the layer under these settings, store it whole or not at all, and return the result."""
    import tomlkit  # The daemon only reads.

    result = with_layer(settings or Settings(), layer, data_dir)
    text = "# Written by the page. The administrator's settings file wins over this one.\n"
    data_dir.mkdir(parents=True, exist_ok=True)
    # A temporary file is its owner's alone, and this one holds keys.
    with tempfile.NamedTemporaryFile(dir=data_dir, prefix=f".{LAYER}", delete=False) as file:
        try:
            file.write((text + tomlkit.dumps(layer)).encode())
            file.flush()
            os.fsync(file.fileno())
            Path(file.name).replace(data_dir / LAYER)
        finally:
            Path(file.name).unlink(missing_ok=True)
    return result


def with_layer(settings: Settings, layer: Document, data_dir: Path) -> Settings:
    """The administrator's part of these settings over this layer. Raises SettingsError."""
    stated, layer = _stated(settings), _copied(layer)
    for section, table in _tables(layer):
        for key, value in table.items():
            if not _page_may_set(section, key, value):
                raise SettingsError(
                    f"The page cannot set [{section}] {key} to that. Files, devices and "
                    "commands are named in the administrator's settings file."
                )
        if section == "labels" and table.get("icons"):
            table["icons"] = str(data_dir.absolute() / table["icons"])
    result = from_document(_merged(layer, stated))
    return dataclasses.replace(result, stated=stated, file=settings.file)


def is_locked(settings: Settings, *path: str | int) -> bool:
    """Whether the administrator's file sets this.

    For example ("labels", "avi"), ("profiles", "gent"), ("printer", 0, "dpi") or ("source", 1).
    """
    part: Any = _stated(settings)
    for step in path:
        if step not in (range(len(part)) if isinstance(part, list) else part):
            return False
        part = part[step]
    return True


def portable_layer(settings: Settings, data_dir: Path) -> Document:
    """Every choice in the file and the layer that a layer can hold: what a new station needs."""
    document = _merged(read_layer(data_dir), _stated(settings))
    document["source"] = [each for each in document["source"] if not each.get("path")]
    for section, table in _tables(document):
        for key in [key for key in table if not _page_may_set(section, key, table[key])]:
            del table[key]
    return {name: tables for name, tables in document.items() if tables}


def _page_may_set(section: str, key: str, value: object) -> bool:
    if test := _TESTS.get((section, key)):
        return isinstance(value, str) and bool(test(value))
    kind = get_type_hints((TABLES | REPEATED_TABLES)[section]).get(key)
    return section in _TABLES_WITH_TEXT or not _takes_text(kind)


def _takes_text(kind: object) -> bool:
    parts = () if get_origin(kind) is Literal else get_args(kind)
    return kind is str or any(map(_takes_text, parts))


def _tables(document: Document) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each table with its section; a profile's is "labels". `from_document` refuses the rest."""
    for name, value in document.items():
        if name == "profiles" and isinstance(value, dict):
            name, value = "labels", list(value.values())
        if name in TABLES | REPEATED_TABLES:
            tables = value if isinstance(value, list) else [value]
            yield from ((name, table) for table in tables if isinstance(table, dict))


def _merged(layer: Document, stated: Document) -> Document:
    layer, stated = _copied(layer), _copied(stated)
    nothing: Document = {}
    pairs = zip_longest(layer.pop("printer", []), stated.pop("printer", []), fillvalue=nothing)
    printers = [_one_printer(*pair) for pair in pairs]
    sources = stated.pop("source", []) + layer.pop("source", [])
    return {**_over(layer, stated), "printer": printers, "source": sources}


def _one_printer(layer: Any, stated: dict[str, Any]) -> Any:
    """What the page chose for one device says nothing about another that the file names."""
    if isinstance(layer, dict) and "device" in layer and "device" in stated:
        return _over(layer, stated) if layer["device"] == stated["device"] else stated
    return _over(layer, stated)


def _over(below: Any, above: Any) -> Any:
    if not (isinstance(below, dict) and isinstance(above, dict)):
        return below if above == {} else above
    return below | {key: _over(below.get(key, {}), value) for key, value in above.items()}


def _copied(document: Document) -> Document:
    """A copy to change, in which a lone [printer] or [source] is a list too."""
    copy: Document = _plain(document)
    for name in REPEATED_TABLES.keys() & copy.keys():
        copy[name] = copy[name] if isinstance(copy[name], list) else [copy[name]]
    return copy


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value


def _stated(settings: Settings) -> Document:
    """Settings that were built in code state whatever is not a default."""
    if settings.stated is not None:
        return _copied(settings.stated)
    document: Document = {name: _changes(getattr(settings, name)) for name in TABLES}
    for name in REPEATED_TABLES:
        if getattr(settings, name) != getattr(Settings(), name):
            document[name] = [_changes(each) for each in getattr(settings, name)]
    document["profiles"] = {
        name: _changes(profile, settings.labels) for name, profile in settings.profiles.items()
    }
    return _copied(document)


def _changes(table: Any, inherited: Any = None) -> dict[str, Any]:
    def default(field: dataclasses.Field[Any]) -> object:
        if inherited:
            return getattr(inherited, field.name)
        return field.default_factory() if callable(field.default_factory) else field.default

    values = ((field, getattr(table, field.name)) for field in dataclasses.fields(table))
    return {field.name: value for field, value in values if value != default(field)}
