"""Drawing anything that can be printed."""

from collections.abc import Mapping
from dataclasses import asdict, replace

from PIL import Image

from kiosk.errors import EtiketError
from kiosk.messages import Message
from kiosk.render import alignment, notices
from kiosk.render.layouts import HEIGHTS, NOTICE, SLIP, WIDTH, Layout, layout_for, shortened_to
from kiosk.render.picture import Box, Picture
from kiosk.render.pieces import dots
from kiosk.render.printable import Alignment, Notice, Printable, Slip, Style, size_of
from kiosk.standard.label import Label, Size

_PLAIN = Style()
_DARK = 100  # a grey level; on a darker colour, text is white


def draw(
    printable: Printable,
    dpi: float = 203,
    style: Style = _PLAIN,
    colour: bool = False,
    length: float | None = None,
) -> Picture:
    """The picture that prints, at `dpi` dots to the inch. Safe to call from any thread.

    It is 1-bit, or RGB with `colour`. A long label makes do with `length` mm, if that is under 90.
    Raises EtiketError for a label that still has a field to fill in by hand.
    """
    if not isinstance(printable, Label):
        picture = _draw_other(printable, dpi, style, length)
        return replace(picture, image=picture.image.convert("RGB")) if colour else picture
    if printable.unfilled:
        fields = " and ".join(printable.unfilled)
        raise EtiketError(f"This label needs its {fields} filled in by hand before it prints.")
    layout, values = layout_for(printable), dict(printable.values)
    return compose(layout, values, size_of(printable), dpi, style, colour, length)


def _draw_other(printable: Printable, dpi: float, style: Style, length: float | None) -> Picture:
    assert not isinstance(printable, Label)
    size = size_of(printable)
    if isinstance(printable, Alignment):
        captions = alignment.captions(size, dpi, _height(size, length))
        picture = compose(alignment.CAPTIONS, captions, size, dpi, style, length=length)
        alignment.draw_marks(picture.image, dpi)
        return picture
    if isinstance(printable, Notice) and printable.heading:
        scale = _height(printable.size, length) / HEIGHTS[printable.size]
        return notices.draw_notice(printable, dpi * scale)
    layout = SLIP if isinstance(printable, Slip) else NOTICE
    return compose(layout, asdict(printable), size, dpi, style)


def _height(size: Size, length: float | None) -> float:
    return min(length, HEIGHTS[size]) if length and size == "2*9" else HEIGHTS[size]


def compose(
    layout: Layout,
    values: Mapping[str, str],
    size: Size,
    dpi: float,
    style: Style,
    colour: bool = False,
    length: float | None = None,
) -> Picture:
    """A picture of this size with each value in its place in the layout."""
    height = _height(size, length)
    if height < HEIGHTS[size]:
        layout = shortened_to(layout, height)
    image = Image.new("RGB" if colour else "1", (dots(WIDTH, dpi), dots(height, dpi)), "white")
    parts: dict[str, Box] = {}
    doubts: list[Message] = []
    shortened = False
    for piece in layout:
        if not (value := values.get(piece.role)):
            continue
        box = piece.area.box(image.height, dpi)
        painted = piece.paint(image, value, box, dpi, style) if colour else None
        ink = painted or piece.place(value, box, dpi, style)
        shortened |= ink.shortened
        doubts += ink.doubts
        if inked := ink.mask.getbbox():
            image.paste(_legible_on(image, box) if colour else 0, (ink.left, ink.top), ink.mask)
            if piece.part:
                box = _moved(inked, ink.left, ink.top)
                parts[piece.part] = _around(box, parts.get(piece.part, box))
    return Picture(image, () if colour else tuple(parts.values()), shortened, tuple(doubts))


def _legible_on(image: Image.Image, box: Box) -> str:
    x, y = (box[0] + box[2]) // 2, (box[1] + box[3]) // 2
    behind = image.crop((x, y, x + 1, y + 1)).convert("L")
    return "white" if behind.tobytes()[0] < _DARK else "black"


def _moved(box: Box, right: int, down: int) -> Box:
    return box[0] + right, box[1] + down, box[2] + right, box[3] + down


def _around(a: Box, b: Box) -> Box:
    return min(a[0], b[0]), min(a[1], b[1]), max(a[2], b[2]), max(a[3], b[3])
