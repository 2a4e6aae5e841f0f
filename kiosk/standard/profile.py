"""One library's choices and house rules: [labels], and each [profiles.NAME]."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from kiosk.standard import label as types
from kiosk.standard.genres import GENRES, genres_worded
from kiosk.standard.label import ALL_ROLES, LabelType, is_manual
from kiosk.standard.materials import WORDINGS
from kiosk.standard.youth import FIRST_READERS
from kiosk.text import hint, one_line

SIGNATURE_LENGTHS = range(3, 7)
MAX_LOCATION = 24
MAX_WORDING = 40
MAX_NAME = 80

# For each setting and value, the types that it rules out.
_PASSED_OVER = {
    ("nonfiction", "zizo"): types.SISO,
    ("nonfiction", "siso"): (types.ZIZO,),
    ("avi", "nieuw"): (types.AVI_OLD,),
    ("avi", "oud"): (types.AVI_NEW,),
    ("kleuter", "2*9"): (types.KLEUTER_SHORT,),
    ("kleuter", "2*4"): (types.KLEUTER_LONG,),
    ("kleuter", "fictie"): types.KLEUTER,
    ("youth_nonfiction", "staand"): (types.JN_LYING,),
    ("youth_nonfiction", "liggend"): (types.JN_STANDING,),
    ("youth_nonfiction", "siso"): types.YOUTH_NONFICTION,
}
_OTHER_WORDINGS = (FIRST_READERS, *WORDINGS)


@dataclass(frozen=True)
class Profile:
    nonfiction: Literal["zizo", "siso"] = "zizo"
    avi: Literal["nieuw", "oud"] = "nieuw"
    # "fictie": the youth fiction label in place of Kleuter ZIZO.
    kleuter: Literal["2*9", "2*4", "fictie"] = "2*9"
    youth_nonfiction: Literal["staand", "liggend", "siso"] = "staand"
    guess_genre: bool = False
    omit: tuple[str, ...] = ()
    age_band: Literal["pattern", "blank"] = "pattern"
    icons: str = ""
    # False: being derived is no doubt by itself.
    check_derived: bool = True
    signature_length: int = 4
    # A branch or shelf, on every label.
    location: str = ""
    # 245 $h values that get a label too.
    other_materials: tuple[str, ...] = ()
    # The standard's wording -> the library's own, and the code of its own pictogram.
    wording: Mapping[str, str] = field(default_factory=dict, hash=False)
    pictogram: Mapping[str, str] = field(default_factory=dict, hash=False)
    # The library's real name, for cards and slips.
    name: str = ""

    def __post_init__(self) -> None:
        for role in self.omit:
            if role not in ALL_ROLES:
                raise ValueError(f"omit has no field {role!r}. {hint(role, ALL_ROLES)}")
        if self.signature_length not in SIGNATURE_LENGTHS:
            raise ValueError("signature_length must be 3, 4, 5 or 6.")
        _check_text("name", self.name, MAX_NAME)
        _check_text("location", self.location, MAX_LOCATION)
        if not all(map(str.strip, self.other_materials)):
            raise ValueError('other_materials has an empty item. Write it as ["STRIP", "DVD"].')
        _check_genres("wording", self.wording)
        _check_genres("pictogram", self.pictogram)
        for genre, wording in self.wording.items():
            _check_text(f"wording for {genre!r}", wording, MAX_WORDING)
        for genre, code in self.pictogram.items():
            if not re.fullmatch(r"[A-Za-z0-9]{0,12}", code):
                raise ValueError(
                    f"pictogram for {genre!r} must be a code of at most 12 letters and digits, "
                    'such as "BG1003": the name of its file without the ending.'
                )

    def prefers(self, kind: LabelType, youth: bool = False) -> bool:
        """False for a type that this library uses only when the record offers no other."""
        if youth and kind in types.SISO and self.youth_nonfiction == "siso":
            return True
        return not any(
            kind in kinds and getattr(self, setting) == value
            for (setting, value), kinds in _PASSED_OVER.items()
        )


def standard_wordings(name: str) -> set[str]:
    """The wordings that a key of `wording` or `pictogram` stands for: itself, or its genre's."""
    name = one_line(name).casefold()
    return {name} if name in _OTHER_WORDINGS else {each.wording for each in genres_worded(name)}


def _check_genres(setting: str, table: Mapping[str, str]) -> None:
    taken: dict[str, str] = {}
    for name in table:
        wordings = standard_wordings(name)
        if not wordings:
            known = dict.fromkeys((*(genre.wording for genre in GENRES), *_OTHER_WORDINGS))
            raise ValueError(f"{setting} has no genre {name!r}. {hint(name, known)}")
        for wording in wordings:
            if taken.setdefault(wording, name) != name:
                raise ValueError(f"{setting} has both {taken[wording]!r} and {name!r}. Keep one.")


def _check_text(setting: str, text: str, limit: int) -> None:
    if len(one_line(text)) > limit:
        raise ValueError(f"{setting} is over {limit} characters. Shorten it.")
    if is_manual(text):
        raise ValueError(f"{setting} must be the word itself, not a request to fill it in.")
