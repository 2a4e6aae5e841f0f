"""What a colour picture becomes: ink for a thermal printer, or colour on white paper."""

from itertools import accumulate

from PIL import Image, ImageChops, ImageFilter, ImageOps

from icons.masks import centred
from icons.problems import Problem, Unusable

_LEAST_CONTRAST = 24  # grey levels; less is the noise in an empty scan
_JUDGED_SIDE = 88  # dots: a youth label's pictogram at 203 dpi
# Shares of the box around the ink. A disc fills 0.79 of it, a rounded square over 0.9.
_TILE, _SQUARE, _LEAST_FIGURE = 0.75, 0.9, 0.01


def ink(image: Image.Image) -> Image.Image:
    """The black of an RGBA picture, as a 1-bit mask. Raises Unusable if it shows no figure."""
    inked = _darker_half(image)
    if _blot_share(inked) > _TILE:
        inked = _figure_on_tile(image, inked) or inked
    if _blot_share(inked) > _SQUARE:
        raise Unusable(Problem.BLACK)
    if not centred(inked, _JUDGED_SIDE).getbbox():
        is_dark = _on_white(image).convert("L").point(lambda level: level < 128).getbbox()
        raise Unusable(Problem.BLACK if is_dark and not inked.getbbox() else Problem.BLANK)
    return inked.convert("1", dither=Image.Dither.NONE)


def colours(image: Image.Image) -> Image.Image:
    """An RGBA picture on white paper, without its margins. A white drawing turns black."""
    paper = _on_white(image)
    red, green, blue = paper.split()
    deepest = ImageChops.darker(ImageChops.darker(red, green), blue)
    box = deepest.point(lambda level: level < 255 - _LEAST_CONTRAST).getbbox()
    if not box:
        paper = ImageOps.invert(image.getchannel("A")).convert("RGB")
        box = image.getbbox()
    return paper.crop(box)


def _on_white(image: Image.Image) -> Image.Image:
    return Image.alpha_composite(Image.new("RGBA", image.size, "white"), image).convert("RGB")


def _darker_half(image: Image.Image) -> Image.Image:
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


def _blot_share(inked: Image.Image) -> float:
    """How much of its box the ink fills, if it is one blot with no figure in it; else 0."""
    mask = centred(inked, _JUDGED_SIDE).convert("L")
    if not (box := mask.getbbox()):
        return 0
    mask = mask.crop(box)
    data, area = mask.tobytes(), mask.width * mask.height
    rows = (data[start : start + mask.width] for start in range(0, area, mask.width))
    figure = sum(row.strip(b"\0").count(0) for row in rows)
    return data.count(255) / area if figure < _LEAST_FIGURE * area else 0


def _figure_on_tile(image: Image.Image, tile: Image.Image) -> Image.Image | None:
    """Tell a figure from the coloured tile behind it, where both are darker than the paper."""
    inside = tile.filter(ImageFilter.BoxBlur(max(tile.size) / 100)).point(lambda v: 255 * (v > 250))
    paper = _on_white(image)
    # Red on green may be one grey, but differs in one of the channels.
    for channel in (paper.convert("L"), *paper.split()):
        counts = channel.histogram(inside)
        below = list(accumulate(counts))
        dark, light = (
            next(level for level, count in enumerate(below) if count >= share * below[-1])
            for share in (0.02, 0.98)
        )
        halfway, quarter = (dark + light) // 2, (light - dark) // 4
        shading = sum(counts[halfway - quarter : halfway + quarter])
        if light - dark >= _LEAST_CONTRAST and shading < 0.1 * below[-1]:
            darker = channel.point([255 * (level <= halfway) for level in range(256)])
            return ImageChops.darker(darker, inside)
    return None
