"""What the station tells its operator, in Dutch and English. The texts are in messages.toml."""

import tomllib
from dataclasses import dataclass
from importlib.resources import files

from kiosk.text import one_line

TEXTS: dict[str, dict[str, str]] = tomllib.loads(
    files(__package__).joinpath("messages.toml").read_text(encoding="utf-8")
)


@dataclass(frozen=True, init=False)
class Message:
    """A text by its key, with the values for its gaps. `str()` gives the English."""

    key: str
    values: tuple[tuple[str, "str | Message"], ...]

    def __init__(self, key: str, /, **values: object) -> None:
        kept = {n: v if isinstance(v, Message) else one_line(str(v)) for n, v in values.items()}
        object.__setattr__(self, "key", key)
        object.__setattr__(self, "values", tuple(kept.items()))

    def text(self, language: str) -> str:
        values = {n: v.text(language) if isinstance(v, Message) else v for n, v in self.values}
        return TEXTS[self.key][language].format(**values)

    def to_json(self) -> dict[str, str]:
        return {language: self.text(language) for language in TEXTS[self.key]}

    def __str__(self) -> str:
        return self.text("en")
