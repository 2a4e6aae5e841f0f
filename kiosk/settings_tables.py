"""Filling typed dataclasses from TOML tables, with errors that say what to change."""

import dataclasses
import math
import re
import types
from collections.abc import Mapping
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from kiosk.errors import SettingsError
from kiosk.text import hint

T = TypeVar("T")

_WANTED = {
    str: "text in quotes",
    int: "a whole number",
    float: "a number",
    bool: "true or false",
}


def from_table(cls: type[T], table: object, where: str, defaults: T | None = None) -> T:
    """Build `cls` from a table. Its own checks raise ValueError in `__post_init__`."""
    if not isinstance(table, Mapping):
        raise SettingsError(f"Write {where} as a heading, with its settings on the lines below.")
    hints = get_type_hints(cls)
    values = dict(vars(defaults)) if defaults else {}
    for key, value in table.items():
        if key not in hints:
            raise SettingsError(f"{where} has no setting {key!r}. {hint(key, hints)}")
        values[key] = _taken(value, hints[key])
        if values[key] is None:
            raise SettingsError(f"{where} {key} must be {_describe(hints[key])}.")
    for field in dataclasses.fields(cls):  # type: ignore[arg-type]
        required = field.default is field.default_factory is dataclasses.MISSING
        if required and field.name not in values:
            raise SettingsError(f"{where} needs {field.name}: {_describe(hints[field.name])}.")
    try:
        return cls(**values)
    except ValueError as error:
        raise SettingsError(f"{where} {error}") from error


def _taken(value: object, kind: Any) -> object:
    """The value as the dataclass holds it, or None if it is not of that kind."""
    origin, options = get_origin(kind), get_args(kind)
    if origin is Literal:
        return next((option for option in options if _bare(option) == _bare(value)), None)
    if origin in (Union, types.UnionType):
        readings = (_taken(value, option) for option in options)
        return next((reading for reading in readings if reading is not None), None)
    if origin is tuple and isinstance(value, list | tuple):
        items = tuple(_taken(item, options[0]) for item in value)
        return None if None in items else items
    if origin in (Mapping, dict) and isinstance(value, Mapping):
        table = {key: _taken(item, options[1]) for key, item in value.items()}
        return None if None in table.values() else table
    if kind is float:
        sound = type(value) is int or (type(value) is float and math.isfinite(value))
        return value if sound else None
    return value if type(value) is kind else None


def _bare(choice: object) -> str:
    """A choice without what people write differently: "SISO", "2 x 4", "ESC/POS", "Z39.50"."""
    if type(choice) is not str:
        return repr(choice)
    return re.sub(r"(?<=\d)\s*[x×*]\s*(?=\d)|(?<!^)[\s/._-]", "", choice.strip().casefold())


def _describe(kind: Any) -> str:
    origin, options = get_origin(kind), get_args(kind)
    if origin is Literal:
        return " or ".join(f'"{o}"' if isinstance(o, str) else str(o) for o in options)
    if origin in (Union, types.UnionType):
        return " or ".join(_describe(option) for option in options if option is not type(None))
    if origin is tuple:
        return f"a list in square brackets, each item {_describe(options[0])}"
    if origin in (Mapping, dict):
        return f"a table such as {{ name = … }}, each value {_describe(options[1])}"
    return _WANTED[kind]
