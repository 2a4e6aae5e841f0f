"""Placing an upright picture on the roll: size, rotation and offsets."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from PIL import Image, ImageChops

from drivers.printer.settings import PrinterSettings

Box = tuple[int, int, int, int]

WIDTH_MM = 20
# Every label has this much white at its sides, which a small offset uses up.
MARGIN_MM = 1
LENGTHS_MM = {"2*4": 40, "2*9": 90}
_CLOCKWISE = {
    90: Image.Transpose.ROTATE_270,
    180: Image.Transpose.ROTATE_180,
    270: Image.Transpose.ROTATE_90,
}


@dataclass(frozen=True)
class Page:
    """One label as the head prints it. `ink` is a 1-bit image in which a set dot is black.

    `parts` are boxes whose dots recur on other labels. `clipped`: an offset pushed ink off the
    label. `colour` is the same page in RGB, if it was drawn in colour.
    """

    ink: Image.Image
    parts: tuple[Box, ...]
    settings: PrinterSettings
    clipped: bool = False
    colour: Image.Image | None = None
    # What the languages have made of it.
    jobs: dict[object, Any] = field(default_factory=dict, init=False, compare=False, repr=False)

    @property
    def length(self) -> float:
        """In mm, along the feed."""
        return self.ink.height * 25.4 / self.settings.dpi


def dots(mm: float, dpi: float) -> int:
    return round(mm * dpi / 25.4)


def drawing_dpi(settings: PrinterSettings) -> float:
    """The resolution to draw at: the printer's, or less to fit labels under the standard size."""
    scale = min(1, (settings.width or WIDTH_MM) / WIDTH_MM)
    if settings.length and settings.stock in LENGTHS_MM:
        scale = min(scale, settings.length / LENGTHS_MM[settings.stock])
    return settings.dpi * scale


def place(image: Image.Image, settings: PrinterSettings, parts: Iterable[Box] = ()) -> Page:
    """Put a 1-bit or RGB picture at the foot of the label, in the middle, then turn and move it.

    The label is never smaller than the picture, and the page grows to follow an offset.
    """
    length = 0 if settings.stock == "continuous" else settings.length or LENGTHS_MM[settings.stock]
    width = max(image.width, dots(settings.width or 0, settings.dpi))
    height = max(image.height, dots(length, settings.dpi))
    left, top = (width - image.width) // 2, height - image.height
    paper = _on_paper(image, (width, height), left, top)
    boxes = [_moved(box, left, top) for box in parts]

    if settings.rotation:
        paper = paper.transpose(_CLOCKWISE[settings.rotation])
        for _ in range(settings.rotation // 90):
            boxes = [(height - b, x, height - y, r) for x, y, r, b in boxes]
            width, height = height, width

    right, down = dots(settings.offset_x, settings.dpi), dots(settings.offset_y, settings.dpi)
    clipped = False
    if right or down:
        paper, clipped = _shifted(paper, right, down, settings)
        boxes = [_moved(box, right, down) for box in boxes]
    return Page(_ink(paper), tuple(boxes), settings, clipped, None if paper.mode == "1" else paper)


def _shifted(
    paper: Image.Image, right: int, down: int, settings: PrinterSettings
) -> tuple[Image.Image, bool]:
    """The paper with its picture moved, and whether that takes ink off the label."""
    (width, height), margin = paper.size, dots(MARGIN_MM, settings.dpi)
    ink = _ink(paper).getbbox()
    inked = _moved(ink, right, down) if ink else (0, 0, 0, 0)
    # Many printers centre the page, so its width must not differ from one label to the next.
    if right > margin or inked[2] > width:
        width += right
    off_the_label = min(inked[:2]) < 0
    if settings.stock == "continuous":
        height += max(0, down)
    else:
        # A page that reaches the next label makes the printer skip that one.
        off_the_label |= inked[3] > height + dots(settings.gap, settings.dpi)
        height = max(height, inked[3])
    return _on_paper(paper, (width, height), right, down), off_the_label


def _on_paper(image: Image.Image, size: tuple[int, int], left: int, top: int) -> Image.Image:
    paper = Image.new(image.mode, size, "white")
    paper.paste(image, (left, top))
    return paper


def _ink(paper: Image.Image) -> Image.Image:
    if paper.mode != "1":
        paper = paper.convert("L").convert("1", dither=Image.Dither.NONE)
    return ImageChops.logical_xor(paper, Image.new("1", paper.size, 255))


def _moved(box: Box, right: int, down: int) -> Box:
    return box[0] + right, box[1] + down, box[2] + right, box[3] + down
