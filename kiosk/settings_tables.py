"""Filling typed dataclasses from TOML tables, with errors that say what to change."""

import dataclasses
import math
import types
from collections.abc import Mapping
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from kiosk.errors import SettingsError
from kiosk.text import nearest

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
            raise SettingsError(
                f"{where} has no setting {key!r}. Did you mean {nearest(key, hints)!r}?"
            )
        if not _fits(value, hints[key]):
            raise SettingsError(f"{where} {key} must be {_describe(hints[key])}.")
        values[key] = tuple(value) if isinstance(value, list) else value
    for field in dataclasses.fields(cls):  # type: ignore[arg-type]
        required = field.default is field.default_factory is dataclasses.MISSING
        if required and field.name not in values:
            raise SettingsError(f"{where} needs {field.name}: {_describe(hints[field.name])}.")
    try:
        return cls(**values)
    except ValueError as error:
        raise SettingsError(f"{where} {error}") from error


def _fits(value: object, hint: Any) -> bool:
    origin, options = get_origin(hint), get_args(hint)
    if origin is Literal:
        return any(value == option and type(value) is type(option) for option in options)
    if origin in (Union, types.UnionType):
        return any(_fits(value, option) for option in options)
    if origin is tuple:
        return isinstance(value, list) and all(_fits(item, options[0]) for item in value)
    if hint is float:
        return type(value) is int or (type(value) is float and math.isfinite(value))
    return type(value) is hint


def _describe(hint: Any) -> str:
    origin, options = get_origin(hint), get_args(hint)
    if origin is Literal:
        return " or ".join(f'"{o}"' if isinstance(o, str) else str(o) for o in options)
    if origin in (Union, types.UnionType):
        return " or ".join(_describe(option) for option in options if option is not type(None))
    if origin is tuple:
        return f"a list in square brackets, each item {_describe(options[0])}"
    return _WANTED[hint]
