"""The test label, which shows whether the print sits right on the stock."""

from PIL import Image, ImageDraw

from kiosk.render.fitting import BOLD, REGULAR
from kiosk.render.layouts import HEIGHTS, WIDTH, Layout
from kiosk.render.pieces import Area, Text, dots
from kiosk.standard.label import Size

_STEPS = 4  # of one millimetre each

CAPTIONS: Layout = (
    Text("name", Area(16.5, 12.5), 3.4, BOLD),
    Text("size", Area(12.5, 9.3), 2.6, REGULAR),
    Text("dpi", Area(9.3, 6.1), 2.6, REGULAR),
)


def captions(size: Size, dpi: float, height: float | None = None) -> dict[str, str]:
    """The texts for CAPTIONS; they need no translation."""
    measures = f"{WIDTH}×{height or HEIGHTS[size]:.0f} mm"
    return {"name": "TEST", "size": measures, "dpi": f"{dpi:.0f} dpi"}


def draw_marks(image: Image.Image, dpi: float) -> None:
    """Add corners on the very edge, a staircase on each side, and an arrow that points up.

    Each step that is missing from a staircase is a millimetre lost over that edge.
    """
    pen = ImageDraw.Draw(image)
    right, foot = image.width - 1, image.height - 1
    stroke, arm, mm = max(1, dots(0.4, dpi)), dots(4, dpi), dpi / 25.4

    for x, inward in ((0, 1), (right, -1)):
        for y, down in ((0, 1), (foot, -1)):
            for across, along in ((arm, stroke), (stroke, arm)):
                xs, ys = (x, x + inward * (across - 1)), (y, y + down * (along - 1))
                pen.rectangle((min(xs), min(ys), max(xs), max(ys)), 0)

    middle, level = image.width // 2, image.height - dots(23, dpi)
    for step in range(_STEPS):
        depth = dots(step + 1, dpi) - 1
        start, end = (dots(1.5 * (edge - _STEPS / 2), dpi) for edge in (step, step + 1))
        pen.rectangle((0, level + start, depth, level + end - 1), 0)
        pen.rectangle((right - depth, level + start, right, level + end - 1), 0)
        pen.rectangle((middle + start, 0, middle + end - 1, depth), 0)
        pen.rectangle((middle + start, foot - depth, middle + end - 1, foot), 0)

    half = [(0, -8), (3, -3), (1, -3), (1, 3)]
    arrow = half + [(-x, y) for x, y in reversed(half)]
    pen.polygon([(middle + x * mm, level + y * mm) for x, y in arrow], 0)
