"""Labels and corrections from what a person types: shorthands filled in, mistakes refused."""

import re
from collections.abc import Callable, Iterable, Mapping

from pymarc import Field

from kiosk.errors import UsageError
from kiosk.standard import label as types
from kiosk.standard.derive import youth_wording
from kiosk.standard.genres import GENRES, genre_named
from kiosk.standard.label import ALL_ROLES, ALL_TYPES, Label, LabelType, is_manual
from kiosk.standard.nonfiction import siso_label, zizo_label
from kiosk.standard.profile import MAX_LOCATION
from kiosk.standard.top_line import LENGTH as TOP_LENGTH
from kiosk.standard.top_line import fitted, is_standard_line
from kiosk.standard.type_names import types_named
from kiosk.standard.youth import (
    AGE_COLOURS,
    AVI_LEVELS,
    EASY_READING_COLOUR,
    FIRST_READERS,
    avi_level,
)
from kiosk.text import hint, one_line

MAX_TEXT = 80

# What can be typed in place of the fields that it fills.
SHORTHANDS = {
    "genre": "a genre's name or wording; fills icon and wording",
    "zizo": "a ZIZO code such as BKBSAZ or NADIE; fills the icon, and plank and rug or wording",
    "level": "an AVI level such as 3 or M3; fills icon and wording",
}
SHORT_TYPE_NAMES = {
    "vf": types.VF,
    "zizo": types.ZIZO,
    "siso": types.SISO_LONG,
    "jf": types.JF,
    "avi-oud": types.AVI_OLD,
    "avi-nieuw": types.AVI_NEW,
    "kleuter": types.KLEUTER_LONG,
    "kleuter-klein": types.KLEUTER_SHORT,
    "jn-liggend": types.JN_LYING,
    "jn-staand": types.JN_STANDING,
}
ALL_TYPE_NAMES = {
    **SHORT_TYPE_NAMES,
    "strip": types.COMIC,
    "film": types.FILM,
    "media": types.MEDIA,
}
COLOUR_NAMES = {**AGE_COLOURS, "ml": EASY_READING_COLOUR}

# The form that a field must have, where it has one. These also catch a spreadsheet's dates.
_FORMS = {
    "year": (r"[0-9]{4}", "four digits"),
    "age": (r"[0-9]{1,2}(-[0-9]{1,2}|\+)", "an age range such as 9-11"),
    "letter": (r"\w", "one letter"),
    "siso": (r"[A-Za-z]{0,3} ?[0-9]{3}(\.[0-9]+)?( .*)?", "a SISO number such as 855.6"),
    "colour": (
        r"[0-9]{1,3}(,[0-9]{1,3}){2}|[0-9]{1,2}\+",
        f"one of {', '.join(COLOUR_NAMES)}, or R,G,B",
    ),
}
_ZIZO_TYPES = (*types.KLEUTER, *types.YOUTH_NONFICTION)
# The types with a genre and a top line in capitals, and the lists that their genre may be in.
GENRE_LISTS = {
    types.VF: ("vge",),
    types.JF: ("jge",),
    **dict.fromkeys(types.OTHER_MATERIALS, ("vge", "jge")),
}

FindZizo = Callable[[str], Field | None]


def type_named(name: str) -> LabelType:
    """The type for a short name, or for its name in the standard."""
    exact = ALL_TYPE_NAMES.get(name.lower()) or ALL_TYPES.get(name.upper())
    if kind := exact or next(iter(types_named(name)), None):
        return kind
    raise _unknown("label type", name, [*ALL_TYPE_NAMES, *ALL_TYPES])


def checked(role: str, value: str) -> str:
    """A typed value in the form that the label holds; "" leaves the field empty."""
    if role not in ALL_ROLES:
        raise _unknown("field", role, [*ALL_ROLES, *SHORTHANDS])
    value = one_line(value)
    limit = MAX_LOCATION if role == "location" else MAX_TEXT
    if len(value) > limit:
        raise UsageError(f"The {role} is over {limit} characters. Shorten it.")
    if is_manual(value):
        raise UsageError(f"The {role} still asks to be filled in. Give the word, or empty it.")
    if role == "colour":
        value = COLOUR_NAMES.get(value.lower(), value.replace(" ", ""))
    form, wanted = _FORMS.get(role, (".*", ""))
    if value and not re.fullmatch(form, value):
        raise UsageError(f"The {role} {value!r} must be {wanted}.")
    return value.upper() if role in ("signature", "letter", "icon") else value


def filled(kind: LabelType, typed: Mapping[str, str], find_zizo: FindZizo) -> dict[str, str]:
    """The roles that `typed` (roles and SHORTHANDS) sets on a label of this type."""
    values: dict[str, str] = {}
    if "genre" in typed:
        values |= _genre(kind, typed["genre"])
    if "level" in typed:
        values |= _level(kind, typed["level"])
    if "zizo" in typed:
        values |= _zizo(kind, typed["zizo"].strip().upper(), find_zizo, typed)
    typed_as: dict[str, str] = {}
    for name, text in typed.items():
        if name in SHORTHANDS:
            continue
        role, value = kind.placed(name, checked(name, text))
        if role == "age" and "colour" in kind.letters:
            role, value = "colour", checked("colour", value)
        if role not in kind.subfields:
            raise UsageError(f"{kind.name} has no {role}. It has: {', '.join(kind.subfields)}.")
        if typed_as.setdefault(role, name) != name and values[role] != value:
            raise UsageError(f"The {typed_as[role]} and the {name} fill the same field. Give one.")
        values[role] = _top_line(value) if role == "top" and kind in GENRE_LISTS else value
    return values


def make_label(
    kind: LabelType, typed: Mapping[str, str], find_zizo: FindZizo, start: Label | None = None
) -> Label:
    """A whole label, from `start` if there is one.

    A SISO label takes its size from whether it has a country or "about".
    """
    is_siso = kind in types.SISO
    values = dict(start.values) if start else {}
    values |= filled(types.SISO_LONG if is_siso else kind, typed, find_zizo)
    label = siso_label(**values) if is_siso else Label.of(kind, **values)
    if label.unfilled:
        raise UsageError("This ZIZO code leaves the rug to you. Give the rug.")
    if is_siso and not label["siso"]:
        raise UsageError("A SISO label needs its number. Give the siso field.")
    if label.is_blank:
        raise UsageError(f"The label is empty. Give some of: {', '.join(kind.letters)}.")
    return label


def _top_line(text: str) -> str:
    """Only a language is cut to fit, as the standard does it."""
    if len(text.upper()) > TOP_LENGTH and not is_standard_line(text):
        raise UsageError(
            f"The top line holds {TOP_LENGTH} characters, and {text!r} has {len(text.upper())}. "
            "Shorten it, or put a branch or shelf in the field location."
        )
    return fitted(text)


def _genre(kind: LabelType, name: str) -> dict[str, str]:
    if kind not in GENRE_LISTS:
        raise UsageError(f"{kind.name} has no genre. Of the book labels, VF and JF have one.")
    name, lists = one_line(name), GENRE_LISTS[kind]
    listed = [genre for genre in GENRES if genre.list in lists]
    by_name = (genre_named(each, name) for each in lists)
    by_wording = (genre for genre in listed if genre.wording.casefold() == name.casefold())
    genre = next(filter(None, (*by_name, *by_wording)), None)
    if name and not genre:
        raise _unknown("genre", name, [word for g in listed for word in (g.genre, g.wording)])
    wording = {"wording": genre.wording if genre else ""}
    # On other materials the pictogram tells the material.
    return {"icon": genre.icon if genre else "", **wording} if len(lists) == 1 else wording


def _level(kind: LabelType, level: str) -> dict[str, str]:
    if kind not in AVI_LEVELS:
        raise UsageError(f"{kind.name} has no reading level. Only the AVI types have one.")
    if icon := AVI_LEVELS[kind].get(avi_level(level)):
        return {"icon": icon, "wording": FIRST_READERS}
    raise UsageError(f"{kind.name} has no level {level!r}. It has: {', '.join(AVI_LEVELS[kind])}.")


def _zizo(
    kind: LabelType, code: str, find_zizo: FindZizo, typed: Mapping[str, str]
) -> dict[str, str]:
    if kind is not types.ZIZO and kind not in _ZIZO_TYPES:
        raise UsageError(f"{kind.name} has no ZIZO code.")
    field = find_zizo(code)
    name = "plank" if kind is types.ZIZO else "wording"
    if field is None and name in kind.letters and name not in typed:
        raise UsageError(
            f"No record in the catalogue has ZIZO code {code!r}. "
            f"Check the code, or give the {name} yourself."
        )
    if kind is types.ZIZO:
        if field is None:
            return {"icon": checked("icon", code[:2])}
        return dict(zizo_label(field).values)
    return {"icon": checked("icon", code), "wording": youth_wording(field) if field else ""}


def _unknown(what: str, name: str, known: Iterable[str]) -> UsageError:
    name = name[:MAX_TEXT]
    return UsageError(f"There is no {what} {name!r}. {hint(name, dict.fromkeys(known))}")
