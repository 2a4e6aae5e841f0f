"""Forms for a table of settings. Only the fields that a form lists are ever read from it."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, get_args, get_type_hints

from werkzeug.datastructures import MultiDict

from kiosk.text import one_line
from kiosk.web.texts import say

Kind = Literal["choice", "menu", "switch", "several", "text", "secret", "whole", "number", "own"]

_NUMBER = re.compile(r"[+-]?(\d{1,7}(\.\d{0,3})?|\.\d{1,3})", re.ASCII)


@dataclass(frozen=True)
class Field:
    """A setting. Its texts are set_KEY, and if they exist set_KEY_hint and set_KEY_OPTION.

    "choice" shows every option and "menu" one at a time. The page itself reads and shows "own".
    """

    key: str
    kind: Kind
    options: Sequence[Any] = ()
    least: float = 0
    most: float = 200
    # A number that may be left empty, which removes the setting.
    optional: bool = False


@dataclass
class Form:
    """`values` are settings by key; `typed` keeps what could not be read, to show it again."""

    fields: dict[str, Field]
    values: dict[str, Any]
    locked: set[str]
    typed: dict[str, str] = field(default_factory=dict)
    errors: dict[str, str] = field(default_factory=dict)
    problem: str = ""

    @classmethod
    def of(cls, fields: Iterable[Field], table: object, is_locked: Callable[[str], bool]) -> "Form":
        by_key = {each.key: each for each in fields}
        values = {key: plain(getattr(table, key, "")) for key in by_key}
        return cls(by_key, values, set(filter(is_locked, by_key)))

    @property
    def free(self) -> dict[str, Any]:
        """The values that the page may set."""
        return {key: value for key, value in self.values.items() if key not in self.locked}

    def shown(self, key: str) -> str:
        """A field's text. A stored secret is never sent to the browser."""
        if key in self.typed or self.fields[key].kind == "secret":
            return self.typed.get(key, "")
        value = self.values[key]
        if isinstance(value, float):
            return f"{value:g}".replace(".", say("decimal_point"))
        return "" if value is None else str(value)

    def read(self, sent: MultiDict[str, str]) -> None:
        for key, each in self.fields.items():
            # A browser leaves out a box that is not ticked. Any other missing field stays as it is.
            is_sent = key in sent or each.kind in ("switch", "several")
            if is_sent and key not in self.locked and each.kind != "own":
                try:
                    self.values[key] = self._value(each, sent)
                except ValueError as error:
                    self.typed[key], self.errors[key] = sent.get(key, ""), str(error)

    def _value(self, each: Field, sent: MultiDict[str, str]) -> object:
        raw, now = sent.get(each.key, ""), self.values[each.key]
        match each.kind:
            case "switch":
                return bool(raw)
            case "several":
                offered = dict.fromkeys([*now, *each.options])
                return [option for option in offered if option in sent.getlist(each.key)]
            case "choice" | "menu":
                for option in (*each.options, now):
                    if str(option) == raw:
                        return option
                raise ValueError(say("error_choose"))
            case "whole" | "number":
                return _number(each, raw)
        text = one_line(raw)
        if len(text) > each.most:
            raise ValueError(say("error_length", most=int(each.most)))
        if each.kind == "secret":
            self.typed[each.key] = text
            return text or now
        return text


def choices(table: type, key: str) -> tuple[Any, ...]:
    """The values that the settings allow, so that the page offers no more and no fewer."""
    return get_args(get_type_hints(table)[key])


def plain(value: object) -> Any:
    """As TOML holds it."""
    if isinstance(value, Mapping):
        return dict(value)
    return list(value) if isinstance(value, tuple) else value


def _number(each: Field, raw: str) -> float | None:
    text = raw.strip().replace(",", ".").replace("−", "-")
    if not text and each.optional:
        return None
    if _NUMBER.fullmatch(text) and each.least <= (number := float(text)) <= each.most:
        if each.kind == "number":
            return number
        if number.is_integer():
            return int(number)
    raise ValueError(say(f"error_{each.kind}", least=f"{each.least:g}", most=f"{each.most:g}"))
