"""Opening fonts and pictograms ahead of the first scans.

A font takes 17 ms to open at each size and width, and a label needs up to six that are new.
"""

from collections.abc import Callable, Iterator

from icons import STAND_INS
from kiosk.render.draw import draw
from kiosk.standard import label as types
from kiosk.standard.label import Label

# For each field, texts that need ever narrower or smaller letters.
_SIGNATURES = ("HILL", "WOLM", "WAMM", "MMMM")
_TOP_LINES = ("GL", "ML ENGELS", "AUDIO ENGE", "GL NOORWEG")
_WORDINGS = ("sport", "1ste lezers", "reisverhaal", "waargebeurd", "autobiografie", "psychologie")
_SUBJECTS = tuple("Beeldende kunstenaars en ontwerpers"[:end] for end in range(15, 34, 3))
_THEMES = ("Dieren", "Vriendschap", "Natuurkunde", "Waargebeurd", "Zoeken en vinden")
_AGES = ("3+", "255,255,0", "255,60,20", "110,210,55", "160,160,160")
# These are drawn with fonts of their own.
_LEVELS = tuple(code for code, entry in STAND_INS.items() if entry.kind == "level")
_SAMPLES: dict[types.LabelType, dict[str, tuple[str, ...]]] = {
    types.VF: {"signature": _SIGNATURES, "top": _TOP_LINES, "wording": _WORDINGS, "part": ("1",)},
    types.JF: {"top": _TOP_LINES, "colour": _AGES, "icon": _LEVELS},
    types.ZIZO: {"plank": _SUBJECTS, "rug": _SUBJECTS, "icon": ("LA", "ZZ")},
    types.SISO_SHORT: {"siso": ("614.6", "614.61", "614.612"), "signature": _SIGNATURES},
    types.KLEUTER_LONG: {"wording": _THEMES, "letter": ("V",), "icon": ("KZSIN", "ZZZZZ")},
    types.JN_LYING: {"wording": _THEMES},
}


def warm_up(dpi: float, pause: Callable[[], None] = lambda: None) -> None:
    """Draw what labels are usually made of. It takes about a second, the first time for a `dpi`.

    `pause` is called between steps of some 20 ms, and may block or raise.
    """
    for label in _samples():
        pause()
        draw(label, dpi)


def _samples() -> Iterator[Label]:
    for kind, fields in _SAMPLES.items():
        for role, texts in fields.items():
            yield from (Label.of(kind, **{role: text}) for text in texts)
