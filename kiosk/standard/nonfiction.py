"""ZIZO and SISO, the two shelf orders for adult non-fiction."""

from pymarc import Field

from kiosk.standard.label import MANUAL, SISO_LONG, SISO_SHORT, ZIZO, Label
from kiosk.standard.record import ADULT_ZIZO, Book, heading, text

# Shelves in alphabetical order ("AZ codes"), by what gives their rug.
RUG_IS_NAME = frozenset(
    {
        *("FTARAZ", "ARAZAZ", "BKBSAZ", "EDBKAZ", "MUCUAZ", "FIFSAZ", "FVFGAZ"),
        *("KLONAZ", "PSPYAZ", "LISCAZ", "MUZGAZ", "MUIOAZ", "MMIBAZ", "COSOAZ"),
    }
)
RUG_IS_COUNTRY = frozenset({"GELAAZ"})
RUG_IS_ASKED = frozenset({"GESTAZ", "KULAAZ", "MMSOAZ", "FTFIAZ"})
AZ_CODES = RUG_IS_NAME | RUG_IS_COUNTRY | RUG_IS_ASKED


def zizo_code(field: Field | None) -> str:
    return text(field, "9").upper()


def zizo_label(zizo: Field, name: str = "", country: str = "", **shelf: str) -> Label:
    """The label for a 693 field. `shelf` is the year, part and signature."""
    code, plank = zizo_code(zizo), text(zizo, "y")
    if code in RUG_IS_NAME:
        rug = name or plank
    elif code in RUG_IS_COUNTRY:
        rug = country or MANUAL
    else:
        rug = MANUAL if code in RUG_IS_ASKED else text(zizo, "z")
    return Label.of(ZIZO, plank=plank, rug=rug, icon=code[:2], **shelf)


def siso_label(**values: str) -> Label:
    """The long label if there is a country or an "about" to print, else the short one."""
    is_long = values.get("country") or values.get("about")
    return Label.of(SISO_LONG if is_long else SISO_SHORT, **values)


def adult_nonfiction(book: Book, **shelf: str) -> list[Label]:
    zizo = book.zizo(ADULT_ZIZO)
    name = heading(next(iter(book.marked_names), None))
    number, country = book.first("084", "a"), book.first("084", "9")
    labels = [zizo_label(zizo, name, country, **shelf)] if zizo is not None else []
    if number:
        takes_name = zizo_code(zizo) in AZ_CODES and not number.startswith("9")
        about = name if takes_name else ""
        labels.append(siso_label(siso=number, country=country, about=about, **shelf))
    return labels
