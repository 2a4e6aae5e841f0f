"""Pictures of labels side by side, for people to look at."""

from collections.abc import Sequence

from PIL import Image, ImageDraw

from kiosk.render.fitting import REGULAR, Lettering, fit

_PER_ROW = 12
_BACKGROUND, _EDGE, _CAPTION = 226, 170, 40  # grey levels


def sheet(images: Sequence[Image.Image], captions: Sequence[str] = ()) -> Image.Image:
    """A grey image of the labels, dot for dot, in rows of twelve with their feet on one line.

    Each caption goes under the label with its index.
    """
    width = max((image.width for image in images), default=160)
    gap, em = width // 8, max(8, width // 9)
    below = gap + (3 * em if captions else 0)
    rows = [images[start : start + _PER_ROW] for start in range(0, len(images), _PER_ROW)]
    heights = [max(image.height for image in row) for row in rows]
    columns = max(1, min(len(images), _PER_ROW))
    size = gap + columns * (width + gap), gap + sum(heights) + len(rows) * below
    page = Image.new("L", size, _BACKGROUND)
    pen = ImageDraw.Draw(page)
    for index, image in enumerate(images):
        row, column = divmod(index, _PER_ROW)
        left, foot = gap + column * (width + gap), gap + sum(heights[: row + 1]) + row * below
        top = foot - image.height
        pen.rectangle((left - 1, top - 1, left + image.width, foot), _EDGE)
        page.paste(image, (left, top))
        if index < len(captions):
            ink = fit(
                captions[index], width, 3 * em, Lettering(em, None, em * 3 // 4, REGULAR, "centre")
            )
            page.paste(_CAPTION, (left + ink.left, foot + ink.top), ink.mask)
    return page
