"""The [scanner] settings."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class ScannerSettings:
    kind: Literal["hid", "serial"] = "hid"
    device: str = "auto"
    debounce: float = 1.0

    def __post_init__(self) -> None:
        if self.debounce < 0:
            raise ValueError("debounce must be 0 or more seconds")
