"""A library's own pictograms: a folder of images, each named after its code."""

import os
import warnings
from functools import lru_cache

from PIL import Image, ImageChops, ImageOps

from icons.masks import centred

MAX_BYTES = 10_000_000
MAX_PIXELS = 2048 * 2048

# In order of preference, for a code that has several files.
_SUFFIXES = ("png", "gif", "bmp", "jpg", "jpeg")
_FORMATS = ("PNG", "GIF", "BMP", "JPEG")
_WORKING_SIDE = 1024
_LEAST_CONTRAST = 24  # grey levels; less is the noise in an empty scan


class IconError(Exception):
    """The pictogram folder or a file in it cannot be used."""


def own_pictogram(code: str, size: int, folder: str) -> Image.Image | None:
    """The mask made from the folder's file for this code, if it has one."""
    # The code is only ever compared with the folder's names, so it cannot act as a path.
    wanted = [f"{code}.{suffix}".casefold() for suffix in _SUFFIXES]
    try:
        with os.scandir(folder) as entries:
            found = [e for e in entries if e.name.casefold() in wanted and e.is_file()]
        if not found:
            return None
        file = min(found, key=lambda entry: (wanted.index(entry.name.casefold()), entry.name))
        status = file.stat()
    except OSError as error:
        raise IconError(
            f"Cannot read the pictogram folder {folder}: {error.strerror}. "
            "Correct the icons setting, or the folder's permissions."
        ) from error
    if status.st_size > MAX_BYTES:
        raise _too_large(file.path)
    return _load(file.path, size, (status.st_ctime_ns, status.st_size))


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
            "Save it again, or remove it."
        ) from error
    mask = centred(ink, size)
    if mask.getbbox() is None:
        raise IconError(f"The pictogram {path} would print as nothing. Use a bolder drawing.")
    return mask


def _decode(path: str) -> Image.Image:
    with (
        warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning),
        Image.open(path, formats=_FORMATS) as image,
    ):
        image.draft(None, (_WORKING_SIDE // 2, _WORKING_SIDE // 2))  # JPEG can decode smaller
        if image.width * image.height > MAX_PIXELS:
            raise _too_large(path)
        image.load()
        ImageOps.exif_transpose(image, in_place=True)
    if image.mode == "I;16":
        return image.point(lambda level: level / 257).convert("L").convert("RGBA")
    if max(image.size) > _WORKING_SIDE:
        image = ImageOps.contain(image, (_WORKING_SIDE, _WORKING_SIDE), Image.Resampling.NEAREST)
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
        f"The pictogram {path} is too large. Save it at no more than 2048 by 2048 pixels "
        f"and {MAX_BYTES // 1_000_000} MB."
    )
