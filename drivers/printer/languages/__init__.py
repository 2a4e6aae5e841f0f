"""The printer languages, one file each behind the callbacks of `base.Language`."""

from drivers.printer.languages.base import Language
from drivers.printer.languages.epl import Epl
from drivers.printer.languages.escpos import EscPos
from drivers.printer.languages.tspl import Tspl
from drivers.printer.languages.zpl import Zpl

LANGUAGES: dict[str, type[Language]] = {"zpl": Zpl, "epl": Epl, "tspl": Tspl, "escpos": EscPos}
