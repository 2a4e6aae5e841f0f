"""The printer languages, one file each behind the callbacks of `base.Language`."""

from drivers.printer.languages.base import Language
from drivers.printer.languages.epl import Epl
from drivers.printer.languages.escpos import EscPos
from drivers.printer.languages.ql import Ql
from drivers.printer.languages.tspl import Tspl
from drivers.printer.languages.zpl import Zpl

# These print a page of any size and resolution, dot for dot.
LANGUAGES: dict[str, type[Language]] = {"zpl": Zpl, "epl": Epl, "tspl": Tspl, "escpos": EscPos}
# A Brother QL prints only at 300 dpi, within the printable area of its own rolls.
ALL_LANGUAGES: dict[str, type[Language]] = {**LANGUAGES, "ql": Ql}
