"""Thermal label printers."""

from PIL import Image

from drivers.printer.languages import LANGUAGES
from drivers.printer.page import place
from drivers.printer.settings import PrinterSettings


def encode_job(image: Image.Image, language: str, settings: PrinterSettings) -> bytes:
    """A self-contained job that prints an upright 1-bit picture on that printer's roll."""
    return bytes(LANGUAGES[language].encode(place(image, settings)))
