"""From something to print to the page for one printer, with the doubts that drawing it raised."""

from collections.abc import Callable
from dataclasses import dataclass

from drivers.printer.page import Page, drawing_dpi, place
from drivers.printer.settings import PrinterSettings
from kiosk.messages import Message
from kiosk.render.draw import draw
from kiosk.render.printable import Alignment, Printable, Style
from kiosk.station.printing.order import Words


@dataclass(frozen=True)
class Drawn:
    """`shortened`: text was cut to fit, or an offset pushed ink off the label."""

    page: Page
    shortened: bool = False
    doubts: tuple[Words, ...] = ()


DrawPage = Callable[[Printable, Style, PrinterSettings, bool], Drawn]


def draw_page(printable: Printable, style: Style, settings: PrinterSettings, colour: bool) -> Drawn:
    if isinstance(printable, Alignment) and settings.stock != "continuous":
        printable = Alignment(settings.stock)
    picture = draw(printable, drawing_dpi(settings), style)
    page = place(picture.image, settings, picture.parts)
    doubts = list(getattr(picture, "doubts", ()))
    if picture.shortened:
        doubts.append(Message("shortened"))
    if page.clipped:
        doubts.append(Message("off_the_label"))
    return Drawn(page, picture.shortened or page.clipped, tuple(each.to_json() for each in doubts))
