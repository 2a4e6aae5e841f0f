"""Drawing for the roll in a printer."""

from dataclasses import replace

from drivers.printer.areas import SHORTEST_LONG
from drivers.printer.page import drawing_dpi
from drivers.printer.settings import PrinterSettings
from kiosk.render.draw import draw
from kiosk.render.picture import Picture
from kiosk.render.printable import Printable, Style


def scale_for(settings: PrinterSettings) -> tuple[float, float | None]:
    """The resolution to draw at, and the length in mm that a long label must make do with."""
    # These printers cannot reach some millimetres at both ends of a label.
    has_blank_ends = settings.language == "ql" or settings.is_ipp
    if has_blank_ends and settings.stock == "2*9" and settings.length:
        dpi = min(
            drawing_dpi(replace(settings, length=None)),
            settings.dpi * settings.length / SHORTEST_LONG,
        )
        return dpi, settings.length * settings.dpi / dpi
    return drawing_dpi(settings), None


def draw_for(
    printable: Printable, style: Style, settings: PrinterSettings, colour: bool = False
) -> Picture:
    """The picture at true size, or smaller for a roll that is under the standard's size."""
    dpi, length = scale_for(settings)
    return draw(printable, dpi, style, colour, length)
