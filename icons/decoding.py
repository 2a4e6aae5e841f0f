"""From the bytes of an image file to a picture of working size. Runs in the reader's process."""

import base64
import gzip
import io
import re
import warnings
from xml.etree import ElementTree

from PIL import Image, ImageOps

from icons.drawings import TEXT_FONT
from icons.problems import MAX_BYTES, MAX_SIDE, Problem, Unusable

_FORMATS = ("PNG", "GIF", "BMP", "JPEG", "TIFF", "WEBP")
_WORKING_SIDE = 1024
_XML = re.compile(rb"(\xef\xbb\xbf)?\s*<|\xff\xfe|\xfe\xff")
_EMBEDDED = re.compile(r"data:image/(png|jpe?g|gif|webp);base64,")
_FAMILY = "Noto Sans"


def decode(data: bytes) -> Image.Image:
    """The upright picture in RGBA. The kind of file is told by its content, not its name."""
    if data.startswith(b"\x1f\x8b"):
        data = within_limit(gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1))
    return _svg(data) if _XML.match(data) else _raster(data)


def within_limit(data: bytes) -> bytes:
    if len(data) > MAX_BYTES:
        raise Unusable(Problem.TOO_LARGE)
    return data


def _raster(data: bytes) -> Image.Image:
    # Pillow's warnings are about sizes that are checked here, and about metadata.
    with (
        warnings.catch_warnings(action="ignore"),
        Image.open(io.BytesIO(data), formats=_FORMATS) as file,
    ):
        if file.width * file.height > MAX_SIDE**2:
            raise Unusable(Problem.TOO_LARGE)
        file.thumbnail((_WORKING_SIDE, _WORKING_SIDE), Image.Resampling.NEAREST, reducing_gap=None)
        image = ImageOps.exif_transpose(file)
    if image.mode.startswith("I"):
        image = image.convert("I").point(lambda level: level / 257).convert("L")
    return image.convert("RGBA")


def _svg(data: bytes) -> Image.Image:
    """resvg runs no scripts and has no network, but would read a file that the drawing names."""
    root = ElementTree.fromstring(data)
    for element in root.iter():
        is_link = _local(element.tag) == "a"
        for name, target in element.attrib.items():
            if _local(name) == "href" and not is_link:
                _require_inside(target, is_image=_local(element.tag) == "image")
    if not root.tag.startswith("{"):
        root.set("xmlns", "http://www.w3.org/2000/svg")
    # It is given the tree that was checked, so no quirk of another XML parser can add to it.
    ElementTree.register_namespace("", "http://www.w3.org/2000/svg")
    text = ElementTree.tostring(root, encoding="unicode")
    image = _rendered(text, _WORKING_SIDE)
    if (box := image.getbbox()) and max(image.crop(box).size) < _WORKING_SIDE / 3:
        image = _rendered(text, 4 * _WORKING_SIDE)  # It fills only a corner of its page.
    left, top, right, bottom = image.getbbox() or (0, 0, 1, 1)
    image = image.crop((left - 4, top - 4, right + 4, bottom + 4))
    image.thumbnail((_WORKING_SIDE, _WORKING_SIDE))
    return image


def _rendered(svg: str, side: int) -> Image.Image:
    import resvg_py

    png = resvg_py.svg_to_bytes(
        svg,
        width=side,
        height=side,
        dpi=96,
        resources_dir="/dev/null",
        skip_system_fonts=True,
        font_files=[str(TEXT_FONT)],
        font_family=_FAMILY,
        serif_family=_FAMILY,
        sans_serif_family=_FAMILY,
    )
    return Image.open(io.BytesIO(png), formats=["PNG"]).convert("RGBA")


def _require_inside(target: str, *, is_image: bool) -> None:
    # To resvg, whatever an image names that is not data is a path, also when it starts with #.
    if embedded := _EMBEDDED.match(target):
        start = "".join(target[embedded.end() :][:200].split())[:16]
        if not _XML.match(base64.b64decode(start)):
            return
    elif not is_image and re.fullmatch(r"#[^/]*", target):
        return
    raise Unusable(Problem.REFERS_OUTSIDE)


def _local(name: str) -> str:
    return name.rpartition("}")[2]
