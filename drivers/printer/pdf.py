"""A PDF of pictures at exact places and sizes. Pillow's own writer would make JPEGs of colour."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from PIL import Image

POINTS = 72 / 25.4  # in a mm


@dataclass(frozen=True)
class Packed:
    """A picture without loss, as a PDF holds it. Equal ones are stored once."""

    width: int
    height: int
    is_colour: bool
    data: bytes

    @classmethod
    def of(cls, image: Image.Image) -> "Packed":
        """From a 1-bit or RGB picture."""
        if image.mode == "RGB" and _is_black_and_white(image):
            image = image.getchannel(0).convert("1", dither=Image.Dither.NONE)
        return cls(*image.size, image.mode == "RGB", zlib.compress(image.tobytes()))


class Placed(NamedTuple):
    """In mm from the top left corner of the page. `outline` draws a line to cut along."""

    picture: Packed
    left: float
    top: float
    width: float
    height: float
    outline: bool = False


def pdf(pages: Sequence[Sequence[Placed]], width: float, height: float) -> bytes:
    """Pages of this many mm. The file asks viewers not to scale it when they print."""
    objects = [b"", b""]  # the catalogue and the list of pages come first, and are known last

    def add(content: bytes) -> int:
        objects.append(content)
        return len(objects)

    pictures = dict.fromkeys(each.picture for page in pages for each in page)
    numbers = {picture: add(_image(picture)) for picture in pictures}
    kids = []
    for page in pages:
        drawing = "".join(_drawn(each, numbers[each.picture], height) for each in page)
        used = " ".join(f"/I{n} {n} 0 R" for n in sorted({numbers[each.picture] for each in page}))
        contents = add(_stream("", drawing.encode()))
        entries = (
            f"/Type /Page /Parent 2 0 R /MediaBox [0 0 {width * POINTS:.3f} {height * POINTS:.3f}] "
            f"/Resources << /XObject << {used} >> >> /Contents {contents} 0 R"
        )
        kids.append(f"{add(f'<< {entries} >>'.encode())} 0 R")
    objects[0] = b"<< /Type /Catalog /Pages 2 0 R /ViewerPreferences << /PrintScaling /None >> >>"
    objects[1] = f"<< /Type /Pages /Kids [{' '.join(kids)}] /Count {len(kids)} >>".encode()
    return _file(objects)


def _is_black_and_white(image: Image.Image) -> bool:
    found = image.getcolors(2)
    return found is not None and all(each in ((0, 0, 0), (255, 255, 255)) for _, each in found)


def _image(picture: Packed) -> bytes:
    space, bits = ("RGB", 8) if picture.is_colour else ("Gray", 1)
    entries = (
        f"/Type /XObject /Subtype /Image /Width {picture.width} /Height {picture.height} "
        f"/ColorSpace /Device{space} /BitsPerComponent {bits} /Filter /FlateDecode"
    )
    return _stream(entries, picture.data)


def _drawn(placed: Placed, number: int, page_height: float) -> str:
    bottom = page_height - placed.top - placed.height
    x, y, w, h = (f"{mm * POINTS:.4f}" for mm in (placed.left, bottom, placed.width, placed.height))
    outline = f"q 0.6 G 0.25 w {x} {y} {w} {h} re S Q\n" if placed.outline else ""
    return f"q {w} 0 0 {h} {x} {y} cm /I{number} Do Q\n{outline}"


def _stream(entries: str, data: bytes) -> bytes:
    return b"<< %b /Length %d >>\nstream\n%b\nendstream" % (entries.encode(), len(data), data)


def _file(objects: list[bytes]) -> bytes:
    file, index = bytearray(b"%PDF-1.6\n%\xe2\xe3\xcf\xd3\n"), b"0000000000 65535 f \n"
    for number, content in enumerate(objects, 1):
        index += b"%010d 00000 n \n" % len(file)
        file += b"%d 0 obj\n%b\nendobj\n" % (number, content)
    count, start = len(objects) + 1, len(file)
    file += b"xref\n0 %d\n%btrailer\n<< /Size %d /Root 1 0 R >>\n" % (count, index, count)
    return bytes(file + b"startxref\n%d\n%%%%EOF\n" % start)
