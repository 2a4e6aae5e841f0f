"""For printers that name their own roll: from its printable area to a `Roll`, and back."""

from PIL import Image, ImageChops

from drivers.printer.page import LENGTHS_MM, MARGIN_MM, WIDTH_MM, Page, dots
from drivers.printer.status import Roll

# A long label closes up to this length in mm. On less, it waits for another roll.
SHORTEST_LONG = 72
_WIDTHS, _LENGTHS = (10, 120), (15, 200)  # as the settings allow


def roll_for(across: float, along: float | None) -> Roll:
    """The roll with this many printable mm; `along` is None on continuous tape."""
    width, length = sorted((across, along)) if along else (across, None)
    if width < WIDTH_MM:
        width = min(WIDTH_MM, width + 2 * MARGIN_MM)  # Its white sides need not be printable.
    width = _within(width, *_WIDTHS)
    if length is None:
        return Roll("continuous", width)
    return Roll("2*9" if length >= SHORTEST_LONG else "2*4", width, _within(length, *_LENGTHS))


def onto(page: Page, across: int, along: int | None) -> tuple[Image.Image, bool]:
    """The page on white in a printable area of this many dots, and whether that cuts off ink.

    It is turned for a label that is fed sideways. The picture is 1-bit, or RGB if the page is.
    """
    image = page.colour or ImageChops.invert(page.ink)
    width, height = _size_before_offsets(page)
    if along and (width > height) != (across > along):
        image, width, height = image.transpose(Image.Transpose.ROTATE_90), height, width
        grown = image.height - height  # An offset made the page wider, and that side is now on top.
    else:
        grown = 0
    area = Image.new(image.mode, (across, along or image.height), "white")
    left, top = (across - width) // 2, ((along - height) // 2 if along else 0) - grown
    area.paste(image, (left, top))
    inked = ImageChops.invert(image).getbbox() or (-left, -top, 0, 0)
    outside = max(
        -left - inked[0], -top - inked[1], left + inked[2] - across, top + inked[3] - area.height
    )
    # Rounding may cost a dot, and the frame of a slip may lie in a narrow roll's margin.
    margin = dots(MARGIN_MM, page.settings.dpi) if min(area.size) < min(width, height) else 1
    return area, outside > margin


def _size_before_offsets(page: Page) -> tuple[int, int]:
    settings = page.settings
    is_turned = settings.rotation in (90, 270)
    length = page.ink.width if is_turned else page.ink.height
    if settings.stock != "continuous":
        length = dots(settings.length or LENGTHS_MM[settings.stock], settings.dpi)
    width = dots(settings.width or WIDTH_MM, settings.dpi)
    return (length, width) if is_turned else (width, length)


def _within(mm: float, least: float, most: float) -> float:
    return round(min(max(mm, least), most), 2)
