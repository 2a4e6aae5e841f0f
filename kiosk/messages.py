"""What the station tells its operator, in Dutch and English. The texts are in wording/."""

import tomllib
from dataclasses import dataclass
from importlib.resources import files

from kiosk.text import one_line


def read_wording(package: str) -> dict[str, dict[str, str]]:
    """Every text in a package's wording folder, by key and language. Names in braces are gaps."""
    texts: dict[str, dict[str, str]] = {}
    for file in files(package).joinpath("wording").iterdir():
        if file.name.endswith(".toml"):
            more = tomllib.loads(file.read_text(encoding="utf-8"))
            if twice := texts.keys() & more.keys():
                raise ValueError(f"{file.name} repeats the texts {sorted(twice)}.")
            texts |= more
    return texts


TEXTS = read_wording("kiosk")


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
