"""One library's choices within the standard: [labels], and each [profiles.NAME]."""

from dataclasses import dataclass
from typing import Literal

from kiosk.standard import label as types
from kiosk.standard.label import ROLES, LabelType
from kiosk.text import nearest

# For each setting and value, the types that it rules out.
_PASSED_OVER = {
    ("nonfiction", "zizo"): (types.SISO_LONG, types.SISO_SHORT),
    ("nonfiction", "siso"): (types.ZIZO,),
    ("avi", "nieuw"): (types.AVI_OLD,),
    ("avi", "oud"): (types.AVI_NEW,),
    ("kleuter", "2*9"): (types.KLEUTER_SHORT,),
    ("kleuter", "2*4"): (types.KLEUTER_LONG,),
    ("youth_nonfiction", "staand"): (types.JN_LYING,),
    ("youth_nonfiction", "liggend"): (types.JN_STANDING,),
}


@dataclass(frozen=True)
class Profile:
    nonfiction: Literal["zizo", "siso"] = "zizo"
    avi: Literal["nieuw", "oud"] = "nieuw"
    kleuter: Literal["2*9", "2*4"] = "2*9"
    youth_nonfiction: Literal["staand", "liggend"] = "staand"
    guess_genre: bool = False
    omit: tuple[str, ...] = ()
    age_band: Literal["pattern", "blank"] = "pattern"
    icons: str = ""

    def __post_init__(self) -> None:
        for role in self.omit:
            if role not in ROLES:
                meant = nearest(role, ROLES)
                raise ValueError(f"omit has no field {role!r}. Did you mean {meant!r}?")

    def prefers(self, kind: LabelType) -> bool:
        """False for a type that this library uses only when the record offers no other."""
        return not any(
            kind in kinds and getattr(self, setting) == value
            for (setting, value), kinds in _PASSED_OVER.items()
        )
