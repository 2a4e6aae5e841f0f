"""A library's own pictograms: a folder of images, each named after its code."""

import os
import warnings
from functools import lru_cache

from PIL import Image, ImageChops, ImageOps

from icons.masks import centred

MAX_BYTES = 10_000_000
MAX_SIDE = 2048  # pixels; decoding takes 16 MB at this size

# In order of preference. Any other file is tried last, so that an SVG gets an error, not silence.
_SUFFIXES = ("png", "gif", "bmp", "jpg", "jpeg")
_FORMATS = ("PNG", "GIF", "BMP", "JPEG")
_WORKING_SIDE = 1024
_LEAST_CONTRAST = 24  # grey levels; less is the noise in an empty scan


class IconError(Exception):
    """The pictogram folder or a file in it cannot be used."""


def own_pictogram(code: str, size: int, folder: str) -> Image.Image | None:
    """The mask made from the folder's file for this code, if it has one."""
    # The code is only ever compared with the folder's names, so it cannot act as a path.
    stem = code.casefold()
    try:
        with os.scandir(folder) as entries:
            found = [e for e in entries if _split(e)[0] == stem and e.is_file()]
        if not found:
            return None
        file = min(found, key=_preference)
        status = file.stat()
    except OSError as error:
        raise IconError(
            f"Cannot read the pictogram folder {folder}: {error.strerror}. "
            "Correct the icons setting, or the folder's permissions."
        ) from error
    if status.st_size > MAX_BYTES:
        raise _too_large(file.path)
    return _load(file.path, size, (status.st_ctime_ns, status.st_size))


def _split(entry: os.DirEntry[str]) -> tuple[str, str]:
    stem, _, suffix = entry.name.casefold().rpartition(".")
    return stem, suffix


def _preference(entry: os.DirEntry[str]) -> tuple[int, str]:
    suffix = _split(entry)[1]
    return (*_SUFFIXES, suffix).index(suffix), entry.name


@lru_cache(maxsize=128)
def _load(path: str, size: int, _version: tuple[int, int]) -> Image.Image:
    try:
        ink = _ink(_decode(path))
    except Image.DecompressionBombError as error:
        raise _too_large(path) from error
    except PermissionError as error:
        raise IconError(f"Cannot read the pictogram {path}. Make it readable for all.") from error
    except (OSError, ValueError, SyntaxError, EOFError) as error:
        raise IconError(
            f"The pictogram {path} is damaged, or is not a PNG, JPEG, GIF or BMP image. "
            "Save it as a PNG, or remove it."
        ) from error
    mask = centred(ink, size)
    if mask.getbbox() is None:
        raise IconError(f"The pictogram {path} shows nothing at this size. Use a bolder drawing.")
    return mask


def _decode(path: str) -> Image.Image:
    # Pillow's warnings are about sizes that are refused here anyway, and about metadata.
    with warnings.catch_warnings(action="ignore"), Image.open(path, formats=_FORMATS) as file:
        if file.width * file.height > MAX_SIDE**2:
            raise _too_large(path)
        file.thumbnail((_WORKING_SIDE, _WORKING_SIDE), Image.Resampling.NEAREST, reducing_gap=None)
        image = ImageOps.exif_transpose(file)
    if image.mode == "I;16":
        image = image.point(lambda level: level / 257).convert("L")
    return image.convert("RGBA")


def _ink(image: Image.Image) -> Image.Image:
    """What is darker than halfway between the image's lightest and darkest, as seen on white."""
    opacity = image.getchannel("A")
    darkness = ImageChops.multiply(ImageOps.invert(image.convert("L")), opacity)
    # A white drawing on a transparent background shows only in its opacity.
    for channel in (darkness, opacity):
        levels = [level for level, count in enumerate(channel.histogram()) if count]
        if levels[-1] - levels[0] >= _LEAST_CONTRAST:
            halfway = (levels[0] + levels[-1]) / 2
            return channel.point([255 * (level > halfway) for level in range(256)])
    return Image.new("L", image.size)


def _too_large(path: str) -> IconError:
    return IconError(
        f"The pictogram {path} is too large. Save it at no more than {MAX_SIDE} by {MAX_SIDE} "
        f"pixels and {MAX_BYTES // 1_000_000} MB."
    )
