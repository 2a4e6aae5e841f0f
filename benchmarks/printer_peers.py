"""Other people's encoders, for a given 1-bit picture. The tests prove our decoders on them too."""

import os
import shutil
import struct
import subprocess
import tempfile
from functools import cache
from pathlib import Path

from PIL import ImageChops

RASTERTOLABEL = "/usr/lib/cups/filter/rastertolabel"
SAMPLE_DRIVERS = "/usr/share/cups/drv/sample.drv"


def has_cups():
    return bool(shutil.which(RASTERTOLABEL) and shutil.which("ppdc"))


def zebrafy_z64(image):
    from zebrafy import ZebrafyImage

    return ZebrafyImage(image, format="Z64", invert=True, dither=False).to_zpl().encode()


def python_escpos(image):
    from escpos.printer import Dummy

    printer = Dummy(profile="TM-T88V")
    printer.image(image)
    return printer.output


def brother_ql_next(image):
    from brother_ql.conversion import convert
    from brother_ql.raster import BrotherQLRaster

    return convert(BrotherQLRaster("QL-820NWB"), [image], "29x90", compress=True, rotate=0)


def plain_tspl(image):
    """One BITMAP command for the whole label, as most TSPL drivers send it."""
    start = b"SIZE %.1f mm,%.1f mm\r\nCLS\r\n" % tuple(size * 25.4 / 203 for size in image.size)
    bitmap = b"BITMAP 0,0,%d,%d,0," % (image.width // 8, image.height)
    return start + bitmap + image.tobytes() + b"\r\nPRINT 1,1\r\n"


def cups_rastertolabel(image):
    """The EPL2 job of CUPS's own label filter."""
    header = bytearray(1796)
    points = [round(size * 72 / 203) for size in image.size]
    struct.pack_into("<2I", header, 276, 203, 203)  # HWResolution
    struct.pack_into("<I", header, 340, 1)  # NumCopies
    struct.pack_into("<2I", header, 352, *points)  # PageSize
    # Width, height, media type, bits a colour, bits a pixel, bytes a line, order, black.
    struct.pack_into("<8I", header, 372, *image.size, 0, 1, 1, image.width // 8, 0, 3)
    rows = ImageChops.invert(image.convert("L")).convert("1").tobytes()
    return subprocess.run(
        [RASTERTOLABEL, "1", "user", "title", "1", ""],
        input=b"3SaR" + header + rows,
        env={**os.environ, "PPD": str(Path(_ppds().name, "zebraep2.ppd"))},
        capture_output=True,
        check=True,
    ).stdout


@cache
def _ppds():
    folder = tempfile.TemporaryDirectory()
    subprocess.run(["ppdc", "-d", folder.name, SAMPLE_DRIVERS], check=True, capture_output=True)
    return folder
