"""Which fields of a record each part of a derived label comes from."""

from kiosk.standard import label as types
from kiosk.standard.genres import guessed_genre
from kiosk.standard.label import Label
from kiosk.standard.nonfiction import RUG_IS_ASKED, RUG_IS_COUNTRY, RUG_IS_NAME, zizo_code
from kiosk.standard.record import ADULT_ZIZO, Book
from kiosk.standard.signature import signature_with_tag

HOUSE_RULE = "house rule"

_ALWAYS = {
    "top": "the genres in 650, the material and the language in 008",
    "icon": "the ZIZO code in 693 $9",
    "wording": "the ZIZO name in 693",
    "plank": "693 $y",
    "rug": "693 $z",
    "country": "084 $9",
    "siso": "084 $a",
    "year": "008/07-10",
    "part": "$v of the series (490) with indicator 9",
    "colour": "the age in 521, or the genre Makkelijk lezen",
    "kind": "the age in 521 and the fiction code in 008",
    "age": "521 $a",
}
_FILING_FIELDS = {
    "100": "the surname in 100 $a",
    "110": "the organisation in 110 $a",
    "130": "the uniform title in 130",
    "240": "the uniform title in 240",
    "245": "the title in 245 $a",
    **{tag: f"the series in {tag} $a" for tag in ("440", "490", "830")},
}
# The house rules that take their value from the record, and not from the settings.
_FROM_THE_RECORD = ("youth_nonfiction", "kleuter", "signature_length")


def house_rule(setting: str, source: str) -> str:
    """The source of a role that a house rule set, which had `source` before."""
    return f"{HOUSE_RULE} {setting}" + (f": {source}" if setting in _FROM_THE_RECORD else "")


def derived_from(book: Book, label: Label) -> dict[str, str]:
    """For each filled role, its source in words."""
    sources = dict(_ALWAYS)
    filed_by = signature_with_tag(book, kind=label.type)[1]
    sources["signature"] = sources["letter"] = _FILING_FIELDS.get(filed_by, "")
    names = book.marked_names
    sources["about"] = f"the {names[0].tag} with indicator 9" if names else "the plank, 693 $y"
    code = zizo_code(book.zizo(ADULT_ZIZO))
    if code in RUG_IS_NAME:
        sources["rug"] = sources["about"]
    elif code in RUG_IS_COUNTRY:
        sources["rug"] = "the country in 084 $9"
    elif code in RUG_IS_ASKED:
        sources["rug"] = f"ZIZO code {code}, which leaves it to the library"
    if label.type in (*types.FICTION, *types.OTHER_MATERIALS):
        guess = guessed_genre(book)
        sources["icon"] = sources["wording"] = (
            f"the genre {guess.genre} in 650, guessed"
            if guess
            else "the genre (650) with indicator 9"
        )
    if label.type in types.OTHER_MATERIALS:
        sources["icon"] = "the material in 245 $h"
        sources["part"] = "the number in the series (490 $v) or the title (245 $n)"
        if label["wording"] == book.material.lower():
            sources["wording"] = sources["icon"]
    elif label.type in types.AVI:
        sources |= dict.fromkeys(("top", "icon", "wording"), "the reading levels in 090")
    return {role: sources.get(role, "") for role, _ in label.values}
