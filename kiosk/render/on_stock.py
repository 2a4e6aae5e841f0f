"""Drawing for the roll in a printer."""

from dataclasses import replace

from drivers.printer.page import drawing_dpi
from drivers.printer.settings import PrinterSettings
from kiosk.render.draw import draw
from kiosk.render.layouts import SHORTEST_LONG
from kiosk.render.picture import Picture
from kiosk.render.printable import Printable, Style

# These printers leave some millimetres blank at both ends of a label.
_WITH_BLANK_ENDS = ("ql", "ipp")


def scale_for(settings: PrinterSettings) -> tuple[float, float | None]:
    """The resolution to draw at, and the length in mm that a long label must make do with."""
    if settings.language in _WITH_BLANK_ENDS and settings.stock == "2*9" and settings.length:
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
