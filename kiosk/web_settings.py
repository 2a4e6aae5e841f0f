"""The [web] settings, apart from the page so that reading them imports none of it."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class WebSettings:
    listen: str = ""
    password: str = field(default="", repr=False)
