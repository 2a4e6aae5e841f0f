"""A label as a file: the picture, or the job that a printer would get."""

import io
from dataclasses import replace
from pathlib import Path

from drivers.printer import encode_job
from drivers.printer.languages import LANGUAGES
from drivers.printer.page import drawing_dpi
from drivers.printer.settings import PrinterSettings
from kiosk.errors import UsageError
from kiosk.render.draw import draw
from kiosk.render.printable import size_of
from kiosk.settings import Settings
from kiosk.station.printing.order import Order
from kiosk.station.printing.printer_memory import remembered
from kiosk.station.printing.spooler import ROLLS

FORMATS = ("png", *LANGUAGES)


def file_format(path: Path) -> str:
    name = path.suffix.lower().removeprefix(".")
    if name not in FORMATS:
        raise UsageError(f"The name {path} must end in one of: .{', .'.join(FORMATS)}")
    return name


def write_label(path: Path, order: Order, data_dir: Path, settings: Settings) -> bool:
    """Write one copy, for the printer that would take it. Returns whether text was shortened."""
    name = file_format(path)
    printer = _best_printer(remembered(data_dir, settings.printer), size_of(order.printable))
    dpi = drawing_dpi(printer)
    picture = draw(order.printable, dpi, order.style)
    if name == "png":
        png = io.BytesIO()
        picture.image.save(png, "PNG", dpi=(dpi, dpi))
        path.write_bytes(png.getvalue())
    else:
        path.write_bytes(encode_job(picture.image, name, printer))
    return picture.shortened


def _best_printer(printers: list[PrinterSettings], size: str) -> PrinterSettings:
    """With no fitting roll loaded, the first printer as it will be once it has one."""
    fitting = (each for roll in ROLLS[size] for each in printers if each.stock == roll)
    return next(fitting, replace(printers[0], stock="2*9", length=None))
