"""Large grey drawings (255 is ink) on the 24 by 24 grid of Material Design Icons."""

import re
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

UNIT = 20  # pixels in one step of the grid
_SIDE = 24 * UNIT
_INK, _PAPER = 255, 0

Point = tuple[float, float]


def package_file(package: str, name: str) -> Path:
    # Found, not imported: importing the icon package builds an enum of 7,000 members.
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(f"No module named {package!r}")
    return Path(spec.origin).parent / name


TEXT_FONT = package_file("fontpkg_noto_sans", "files/NotoSans[wdth,wght].ttf")
_GLYPH_FONT = package_file("fonticon_mdi7", "fonts/materialdesignicons-webfont.ttf")
_GLYPH_NAMES = package_file("fonticon_mdi7", "mdi7.py")
_CODE_POINT = re.compile(rb".*\\U(\w{8})")


def _canvas() -> tuple[Image.Image, ImageDraw.ImageDraw]:
    image = Image.new("L", (_SIDE, _SIDE))
    return image, ImageDraw.Draw(image)


def _at(*steps: float) -> list[float]:
    return [step * UNIT for step in steps]


def _glyph(name: str) -> Image.Image:
    names = _GLYPH_NAMES.read_bytes()
    start = names.find(f" {name} = ".encode())
    listed = _CODE_POINT.match(names, start) if start >= 0 else None
    if listed is None:
        raise LookupError(f"Material Design Icons has no glyph {name!r}")
    font = ImageFont.truetype(_GLYPH_FONT, _SIDE, layout_engine=ImageFont.Layout.BASIC)
    image, pen = _canvas()
    pen.text((0, 0), chr(int(listed[1], 16)), _INK, font)
    return image


def _bold(size: float, width: float) -> ImageFont.FreeTypeFont:
    font = ImageFont.truetype(TEXT_FONT, size * UNIT, layout_engine=ImageFont.Layout.BASIC)
    font.set_variation_by_axes([800, width])
    return font


def _level(level: str) -> Image.Image:
    """A tag that says AVI, with the reading level large below it."""
    image, pen = _canvas()
    pen.rounded_rectangle(_at(1, 1, 23, 23), 3 * UNIT, _INK)
    pen.rounded_rectangle(
        _at(2.4, 8.8, 21.6, 21.6), 1.6 * UNIT, _PAPER, corners=(False, False, True, True)
    )
    pen.text((12 * UNIT, 7.2 * UNIT), "AVI", _PAPER, _bold(6.4, 100), anchor="ms")
    size, width = (12, 87.5) if len(level) <= 2 else (8.4, 70)
    pen.text((12 * UNIT, (15.2 + 0.357 * size) * UNIT), level, _INK, _bold(size, width), "ms")
    return image


def _curve(start: Point, pull: Point, end: Point) -> list[Point]:
    """Points along a quadratic Bézier curve."""

    def along(axis: int, t: float) -> float:
        return (1 - t) ** 2 * start[axis] + 2 * t * (1 - t) * pull[axis] + t**2 * end[axis]

    return [(along(0, step / 40), along(1, step / 40)) for step in range(41)]


def _mitre() -> Image.Image:
    image, pen = _canvas()
    left = _curve((6, 19), (0.5, 8.5), (12, 1))
    outline = left + [(24 - x, y) for x, y in reversed(left)]
    pen.polygon([(x * UNIT, y * UNIT) for x, y in outline], _INK)
    pen.rounded_rectangle(_at(5.7, 20.2, 18.3, 23), 0.7 * UNIT, _INK)
    pen.rectangle(_at(11, 6.3, 13, 16.6), _PAPER)
    pen.rectangle(_at(8, 9.3, 16, 11.3), _PAPER)
    return image


def _lips() -> Image.Image:
    image, pen = _canvas()
    upper = (
        _curve((0.5, 11.6), (4, 9.6), (6.6, 6.6))
        + _curve((6.6, 6.6), (9.2, 3.9), (12, 6.8))
        + _curve((12, 11.7), (9.5, 9.9), (7, 11))
        + _curve((7, 11), (4, 12), (0.5, 11.6))
    )
    lower = _curve((1, 12.6), (5, 19.6), (12, 19.4)) + _curve((12, 14), (8, 14), (1, 12.6))
    for half in (upper, lower):
        for side in (1, -1):
            pen.polygon([((12 + side * (x - 12)) * UNIT, y * UNIT) for x, y in half], _INK)
    return image


def _friends() -> Image.Image:
    """Two children, hand in hand."""
    image, pen = _canvas()

    def limb(x0: float, y0: float, x1: float, y1: float, radius: float) -> None:
        pen.line(_at(x0, y0, x1, y1), _INK, round(2 * radius * UNIT))
        for x, y in ((x0, y0), (x1, y1)):
            pen.circle(_at(x, y), radius * UNIT, _INK)

    for x, outward in ((6.8, -1), (17.2, 1)):
        pen.circle(_at(x, 5.2), 2.8 * UNIT, _INK)
        pen.rounded_rectangle(_at(x - 2.2, 9, x + 2.2, 16.5), 1.2 * UNIT, _INK)
        limb(x - 1.5 * outward, 10.2, 12, 14, 0.85)
        limb(x + 1.5 * outward, 10.2, x + 5.2 * outward, 7.8, 0.85)
        for side in (-1, 1):
            limb(x + 1.2 * side, 15.5, x + 1.7 * side, 21, 1)
    return image


def _feelings() -> Image.Image:
    """A glad face in front of a sad one."""
    image, pen = _canvas()
    for x, y, mouth, angles in ((16.4, 16.4, 5, (220, 320)), (7.6, 7.6, 0, (25, 155))):
        pen.circle(_at(x, y), 7.6 * UNIT, _PAPER)
        pen.circle(_at(x, y), 6.6 * UNIT, _INK)
        for side in (-1, 1):
            pen.circle(_at(x + 2.2 * side, y - 1.4), 1.05 * UNIT, _PAPER)
        arc = _at(x - 4, y + mouth - 3.6, x + 4, y + mouth + 4.2)
        pen.arc(arc, *angles, fill=_PAPER, width=round(1.2 * UNIT))
    return image


def _balloon() -> Image.Image:
    """A comic's speech balloon that says ?!"""
    image, pen = _canvas()
    pen.ellipse(_at(0.5, 2, 23.5, 18.6), _INK)
    tail = _curve((6, 16), (6.4, 20), (2.6, 22.6)) + _curve((2.6, 22.6), (10, 22), (12.6, 17))
    pen.polygon([(x * UNIT, y * UNIT) for x, y in tail], _INK)
    pen.text((12 * UNIT, 15 * UNIT), "?!", _PAPER, _bold(13.5, 100), anchor="ms")
    return image


_SHAPES = {
    "mitre": _mitre,
    "lips": _lips,
    "friends": _friends,
    "feelings": _feelings,
    "balloon": _balloon,
}

KINDS: dict[str, Callable[[str], Image.Image]] = {
    "glyph": _glyph,
    "level": _level,
    "shape": lambda name: _SHAPES[name](),
}
