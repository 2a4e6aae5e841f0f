"""From a large grey drawing to a 1-bit mask."""

from PIL import Image


def centred(ink: Image.Image, size: int, smallest_view: int = 0) -> Image.Image:
    """The inked part of a grey image (255 is ink), scaled into the middle of a square mask.

    It fills the square, unless it is smaller than `smallest_view` pixels. There is no dithering:
    it looks like dirt on a thermal printer, and it is slow to send.
    """
    ink = ink.crop(ink.getbbox())
    scale = size / max(*ink.size, smallest_view)
    width, height = (max(1, round(side * scale)) for side in ink.size)
    scaled = ink.resize((width, height), Image.Resampling.LANCZOS)
    mask = Image.new("1", (size, size))
    corner = (size - width) // 2, (size - height) // 2
    mask.paste(scaled.convert("1", dither=Image.Dither.NONE), corner)
    return mask
