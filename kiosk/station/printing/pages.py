"""From something to print to the page for one printer, with the doubts that drawing it raised."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from drivers.printer.page import Page, place
from drivers.printer.settings import PrinterSettings
from kiosk.messages import Message
from kiosk.render.on_stock import draw_for, scale_for
from kiosk.render.printable import Alignment, Notice, Printable, Style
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
    elif isinstance(printable, Notice):
        printable = replace(printable, size="2*4" if settings.stock == "2*4" else "2*9")
    picture = draw_for(printable, style, settings, colour)
    page = place(picture.image, settings, picture.parts)
    doubts = list(picture.all_doubts)
    if page.clipped:
        doubts.append(Message("off_the_label"))
    return Drawn(page, picture.shortened or page.clipped, tuple(each.to_json() for each in doubts))


def warm_up(settings: PrinterSettings, pause: Callable[[], None]) -> None:
    """Open the fonts that this printer's labels need. `pause` is called between small steps."""
    from kiosk.render import warm_up

    warm_up.warm_up(scale_for(settings)[0], pause=pause)
