"""Drawing anything that can be printed."""

from collections.abc import Mapping
from dataclasses import asdict

from PIL import Image

from kiosk.errors import EtiketError
from kiosk.render import alignment
from kiosk.render.layouts import HEIGHTS, LAYOUTS, NOTICE, SLIP, WIDTH, Layout
from kiosk.render.picture import Box, Picture
from kiosk.render.pieces import dots
from kiosk.render.printable import Alignment, Printable, Slip, Style, size_of
from kiosk.standard.label import Label, Size

_PLAIN = Style()


def draw(printable: Printable, dpi: float = 203, style: Style = _PLAIN) -> Picture:
    """The picture that prints, at `dpi` dots to the inch. Safe to call from any thread.

    Raises EtiketError for a label that still has a field to fill in by hand, and for a
    pictogram file that cannot be used.
    """
    size = size_of(printable)
    if isinstance(printable, Label):
        if printable.unfilled:
            fields = " and ".join(printable.unfilled)
            raise EtiketError(f"This label needs its {fields} filled in by hand before it prints.")
        return compose(LAYOUTS[printable.type], dict(printable.values), size, dpi, style)
    if isinstance(printable, Alignment):
        picture = compose(alignment.CAPTIONS, alignment.captions(size, dpi), size, dpi, style)
        alignment.draw_marks(picture.image, dpi)
        return picture
    layout = SLIP if isinstance(printable, Slip) else NOTICE
    return compose(layout, asdict(printable), size, dpi, style)


def compose(
    layout: Layout, values: Mapping[str, str], size: Size, dpi: float, style: Style
) -> Picture:
    """A picture of this size with each value in its place in the layout."""
    image = Image.new("1", (dots(WIDTH, dpi), dots(HEIGHTS[size], dpi)), 255)
    parts: dict[str, Box] = {}
    shortened = False
    for piece in layout:
        if not (value := values.get(piece.role)):
            continue
        ink = piece.place(value, piece.area.box(image.height, dpi), dpi, style)
        shortened |= ink.shortened
        if inked := ink.mask.getbbox():
            image.paste(0, (ink.left, ink.top), ink.mask)
            if piece.part:
                box = _moved(inked, ink.left, ink.top)
                parts[piece.part] = _around(box, parts.get(piece.part, box))
    return Picture(image, tuple(parts.values()), shortened)


def _moved(box: Box, right: int, down: int) -> Box:
    return box[0] + right, box[1] + down, box[2] + right, box[3] + down


def _around(a: Box, b: Box) -> Box:
    return min(a[0], b[0]), min(a[1], b[1]), max(a[2], b[2]), max(a[3], b[3])
