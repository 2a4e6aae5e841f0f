"""Brother's QL models and DK rolls, from its raster command references and from brother_ql."""

from dataclasses import replace
from typing import NamedTuple

from drivers.printer.areas import roll_for
from drivers.printer.settings import PrinterSettings
from drivers.printer.status import Roll

DPI = 300


class Model(NamedTuple):
    """`invalidate` is how many zeros clear its input. `modes`: it has others than raster mode."""

    packs: bool = False
    modes: bool = True
    invalidate: int = 200
    row_bytes: int = 90
    cuts: bool = True


# What every model with the usual head takes.
ANY_MODEL = Model()
_WIDE = Model(packs=True, row_bytes=162)
# By byte 4 of the status.
MODELS = {
    0x4F: Model(modes=False, cuts=False),  # QL-500; the QL-550 has the same code
    0x31: Model(modes=False),  # QL-560
    0x32: Model(modes=False),  # QL-570
    0x33: Model(packs=True),  # QL-580N
    0x47: Model(packs=True),  # QL-600
    0x51: Model(),  # QL-650TD, which packs only on its serial port
    0x35: Model(modes=False),  # QL-700
    0x36: Model(packs=True),  # QL-710W
    0x37: Model(packs=True),  # QL-720NW
    0x38: Model(invalidate=400),  # QL-800
    0x39: Model(packs=True, invalidate=400),  # QL-810W
    0x41: Model(packs=True, invalidate=400),  # QL-820NWB
    **dict.fromkeys((0x50, 0x34, 0x43, 0x44, 0x45), _WIDE),  # QL-1050 to QL-1115NWB
}


class Media(NamedTuple):
    """`width` and `length` are the mm that the status gives; continuous tape has length 0.

    The rest is in dots: the printable area, and the pins to its right on the usual head.
    """

    width: int
    length: int
    across: int
    along: int
    right: int

    @property
    def roll(self) -> Roll:
        return roll_for(self.across * 25.4 / DPI, self.along * 25.4 / DPI or None)


MEDIA = (
    Media(29, 0, 306, 0, 6),
    Media(12, 0, 106, 0, 29),
    Media(38, 0, 413, 0, 12),
    Media(50, 0, 554, 0, 12),
    Media(54, 0, 590, 0, 0),
    Media(62, 0, 696, 0, 12),
    Media(102, 0, 1164, 0, 12),
    Media(29, 90, 306, 991, 6),
    Media(17, 54, 165, 566, 0),
    Media(17, 87, 165, 956, 0),
    Media(29, 42, 306, 425, 6),
    Media(38, 90, 413, 991, 12),
    Media(39, 48, 425, 495, 6),
    Media(52, 29, 578, 271, 0),
    Media(54, 29, 598, 271, 60),
    Media(62, 29, 696, 271, 12),
    Media(62, 100, 696, 1109, 12),
    Media(102, 51, 1164, 526, 12),
)


def media_named(width: int, length: int) -> Media | None:
    """The roll that a status names; None for one that is no use for a spine, or is unknown."""
    return next((media for media in MEDIA if media[:2] == (width, length)), None)


def media_for(settings: PrinterSettings) -> Media:
    """The roll nearest to `width` and `length`, by its name or its printable area; else 29 mm."""
    is_continuous = settings.stock == "continuous"
    wanted = settings.width or 29, 0 if is_continuous else settings.length or 90

    def distance(media: Media) -> float:
        named = (media.width, 0) if is_continuous else sorted(media[:2])
        sizes = media[:2], named, (media.roll.width or 0, media.roll.length or 0)
        return min(abs(size[0] - wanted[0]) + abs(size[1] - wanted[1]) for size in sizes)

    usual = (media for media in MEDIA if media.across < 8 * ANY_MODEL.row_bytes)
    return min((media for media in usual if (not media.length) == is_continuous), key=distance)


def fitted(settings: PrinterSettings) -> PrinterSettings:
    """The settings as they would be once a QL had named that roll."""
    roll = media_for(settings).roll
    return replace(
        settings, language="ql", dpi=DPI, stock=roll.stock, width=roll.width, length=roll.length
    )
