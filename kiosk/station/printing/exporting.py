"""A label as a file: the picture, or the job that a printer would get."""

import io
from dataclasses import replace
from pathlib import Path

from drivers.printer import encode_job
from drivers.printer.languages import ALL_LANGUAGES
from drivers.printer.languages.ql_media import fitted
from drivers.printer.settings import PrinterSettings
from kiosk.errors import UsageError
from kiosk.messages import Message
from kiosk.render.on_stock import draw_for, scale_for
from kiosk.render.printable import size_of
from kiosk.settings import Settings
from kiosk.station.printing.order import Order
from kiosk.station.printing.printer_memory import remembered
from kiosk.station.printing.spooler import ROLLS

FORMATS = ("png", *ALL_LANGUAGES)


def file_format(path: Path) -> str:
    name = path.suffix.lower().removeprefix(".")
    if name not in FORMATS:
        raise UsageError(f"The name {path} must end in one of: .{', .'.join(FORMATS)}")
    return name


def export_label(
    path: Path, order: Order, data_dir: Path, settings: Settings, colour: bool = False
) -> tuple[Message, ...]:
    """Write one copy, for the printer that would take it. Returns the doubts from drawing it."""
    name, size = file_format(path), size_of(order.printable)
    if colour and name != "png":
        raise UsageError("Only a .png can be in colour. For a PDF, use etiket sheet.")
    printer = _best_printer(remembered(data_dir, settings.printer), size)
    if name == "ql" or printer.language == "ql":
        printer = _as_ql(printer, size)
    picture = draw_for(order.printable, order.style, printer, colour)
    if name == "png":
        png, dpi = io.BytesIO(), scale_for(printer)[0]
        picture.image.save(png, "PNG", dpi=(dpi, dpi))
        path.write_bytes(png.getvalue())
    else:
        path.write_bytes(encode_job(picture.image, name, printer))
    return picture.all_doubts


def write_label(path: Path, order: Order, data_dir: Path, settings: Settings) -> bool:
    """As `export_label`, but returns only whether text was shortened."""
    return Message("shortened") in export_label(path, order, data_dir, settings)


def _as_ql(printer: PrinterSettings, size: str) -> PrinterSettings:
    """With the roll that it has or that its settings name, if that fits; else the usual one."""
    named = fitted(printer)
    if printer.language in ("auto", "ql") and named.stock in ROLLS[size]:
        return named
    return fitted(replace(printer, width=None, length=None))


def _best_printer(printers: list[PrinterSettings], size: str) -> PrinterSettings:
    """With no fitting roll loaded, the first printer as it will be once it has one."""
    fitting = (each for roll in ROLLS[size] for each in printers if each.stock == roll)
    return next(fitting, replace(printers[0], stock="2*9", length=None))
