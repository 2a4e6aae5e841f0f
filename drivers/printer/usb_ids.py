"""What a USB printer's IEEE 1284 id says of it: a label language, or that it is an office printer.

The ids of the models that name no language are as LPrint lists them.
"""

import re
from dataclasses import dataclass

from drivers.printer.settings import LanguageName

_KEYS = {"MANUFACTURER": "MFG", "MODEL": "MDL", "COMMAND SET": "CMD"}
# Page languages. A printer that has one would print our queries on a sheet of paper.
_OFFICE = re.compile(
    r"\b(PCL\w*|POSTSCRIPT\w*|PS[23]?|PDF|PJL|EJL|ESCPAGE\S*|ESCPL2|BJL|SPLC?|UFR\w*|LIPS\w*)\b"
)


@dataclass(frozen=True)
class Model:
    """Patterns that must all be found, in the maker, the model and the command set."""

    language: LanguageName
    maker: str = ""
    model: str = ""
    commands: str = ""
    dpi: int | None = None


# The first that fits decides.
MODELS = (
    Model("ql", maker="^BROTHER", model=r"^QL-\d"),
    Model("zpl", commands=r"\b(ZPL(2|II)?|CEZD)\b"),
    Model("tspl", commands=r"\b(TSPL2?|TSC|XPP,XL)\b"),
    Model("epl", commands=r"\bEPL(2|II)?\b(?!-)"),
    Model("escpos", commands=r"\bESC[/ -]?POS\b"),
    Model("zpl", model=r"\bZPL\b"),
    Model("zpl", maker="^HP$", model="^KE103"),
    Model("zpl", maker="^ZEBRA", model=r"\d-Z\b"),
    Model("epl", maker="^(ZEBRA|ELTRON)", model=r"\bEPL2?\b|\bT?LP ?[23]\d{3}\b"),
    Model("tspl", maker=r"^TSC\b"),
    Model("tspl", model=r"\bTSPL2?\b"),
    Model("tspl", model="^Y428BT", dpi=300),
    Model("escpos", maker="EPSON", model=r"^TM-[LMPT]\d"),
)


@dataclass(frozen=True)
class UsbId:
    language: LanguageName | None = None
    dpi: int | None = None
    is_office: bool = False


def read_id(text: str) -> UsbId:
    pairs = (field.partition(":") for field in text.upper().split(";"))
    fields = {_KEYS.get(key.strip(), key.strip()): value.strip() for key, _, value in pairs}
    maker, model, commands = (fields.get(key, "") for key in ("MFG", "MDL", "CMD"))
    # Epson's office lasers are called EPL, and some give that as their command set.
    if _OFFICE.search(commands) or ("EPSON" in maker and model.startswith("EPL")):
        return UsbId(is_office=True)
    for each in MODELS:
        asked = ((each.maker, maker), (each.model, model), (each.commands, commands))
        if all(re.search(pattern, value) for pattern, value in asked):
            named = re.search(r"\b(203|300|600)DPI", model)
            return UsbId(each.language, int(named[1]) if named else each.dpi)
    return UsbId()
