"""Placing an upright picture on the roll: size, rotation and offsets."""

from collections.abc import Iterable
from dataclasses import dataclass

from PIL import Image, ImageChops

from drivers.printer.settings import PrinterSettings

Box = tuple[int, int, int, int]

WIDTH_MM = 20
LENGTHS_MM = {"2*4": 40, "2*9": 90}
_CLOCKWISE = {
    90: Image.Transpose.ROTATE_270,
    180: Image.Transpose.ROTATE_180,
    270: Image.Transpose.ROTATE_90,
}


@dataclass(frozen=True)
class Page:
    """One label as the head prints it. `ink` is a 1-bit image in which a set dot is black.

    `parts` are boxes whose dots recur on other labels. `clipped`: an offset pushed ink off it.
    """

    ink: Image.Image
    parts: tuple[Box, ...]
    settings: PrinterSettings
    clipped: bool = False


def dots(mm: float, dpi: float) -> int:
    return round(mm * dpi / 25.4)


def drawing_dpi(settings: PrinterSettings) -> float:
    """The resolution to draw at: the printer's, or less to fit labels under the standard size."""
    scale = min(1, (settings.width or WIDTH_MM) / WIDTH_MM)
    if settings.length and settings.stock in LENGTHS_MM:
        scale = min(scale, settings.length / LENGTHS_MM[settings.stock])
    return settings.dpi * scale


def place(image: Image.Image, settings: PrinterSettings, parts: Iterable[Box] = ()) -> Page:
    """Put a picture at the foot of the label, in the middle, then turn and move it.

    The label is never smaller than the picture.
    """
    length = 0 if settings.stock == "continuous" else settings.length or LENGTHS_MM[settings.stock]
    width = max(image.width, dots(settings.width or 0, settings.dpi))
    height = max(image.height, dots(length, settings.dpi))
    left, top = (width - image.width) // 2, height - image.height
    ink = Image.new("1", (width, height))
    ink.paste(ImageChops.logical_xor(image, Image.new("1", image.size, 255)), (left, top))
    boxes = [_moved(box, left, top) for box in parts]

    if settings.rotation:
        ink = ink.transpose(_CLOCKWISE[settings.rotation])
        for _ in range(settings.rotation // 90):
            boxes = [(height - b, x, height - y, r) for x, y, r, b in boxes]
            width, height = height, width

    right, down = dots(settings.offset_x, settings.dpi), dots(settings.offset_y, settings.dpi)
    clipped = False
    if right or down:
        before = ink.histogram()[0]
        ink = ink.crop(_moved((0, 0, width, height), -right, -down))
        clipped = ink.histogram()[0] != before
        boxes = [_moved(box, right, down) for box in boxes]
    return Page(ink, tuple(boxes), settings, clipped)


def _moved(box: Box, right: int, down: int) -> Box:
    return box[0] + right, box[1] + down, box[2] + right, box[3] + down
