"""Thermal label printers."""

from PIL import Image

from drivers.printer.languages import ALL_LANGUAGES
from drivers.printer.languages.ql_media import fitted
from drivers.printer.page import place
from drivers.printer.settings import PrinterSettings


def encode_job(image: Image.Image, language: str, settings: PrinterSettings) -> bytes:
    """A self-contained job that prints an upright 1-bit picture on that printer's roll."""
    if language == "ql":
        settings = fitted(settings)
    return bytes(ALL_LANGUAGES[language].encode(place(image, settings)))
