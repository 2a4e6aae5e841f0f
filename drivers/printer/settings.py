"""The [[printer]] settings."""

from dataclasses import dataclass
from typing import Literal

Stock = Literal["2*9", "2*4", "continuous"]


@dataclass(frozen=True)
class PrinterSettings:
    device: str = "auto"
    language: Literal["auto", "zpl", "epl", "tspl", "escpos"] = "auto"
    baud: int = 9600
    dpi: int = 203
    stock: Stock = "2*9"
