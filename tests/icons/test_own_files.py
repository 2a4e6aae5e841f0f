import io
import random

import pytest
from PIL import Image, ImageChops, ImageDraw

from icons import IconError, pictogram
from icons.own_files import MAX_BYTES


def ell(mode="RGB", paper="white", ink="black", side=300):
    """An L in a margin: it looks different when mirrored, turned or inverted."""
    image = Image.new(mode, (side, side), paper)
    corners = [(1, 1), (2, 1), (2, 4), (5, 4), (5, 5), (1, 5)]
    ImageDraw.Draw(image).polygon([(x * side // 6, y * side // 6) for x, y in corners], ink)
    return image


def assert_is_ell(mask):
    expected = Image.new("1", (100, 100), 255)
    expected.paste(0, (25, 0, 100, 75))
    assert (mask.mode, mask.size) == ("1", (100, 100))
    assert ImageChops.logical_xor(mask, expected).histogram()[255] < 250


def palette_with_transparency():
    image = ell("P", 0, 1)
    image.putpalette([0, 0, 0, 10, 10, 10])
    image.info["transparency"] = 0
    return image


@pytest.mark.parametrize(
    ("name", "image"),
    [
        ("BG1001.png", ell()),
        ("bg1001.PNG", ell("1", 255, 0)),
        ("BG1001.jpg", ell()),
        ("Bg1001.JPEG", ell().convert("CMYK")),
        ("BG1001.gif", ell()),
        ("BG1001.gif", palette_with_transparency()),
        ("BG1001.bmp", ell()),
        ("BG1001.png", palette_with_transparency()),
        ("BG1001.png", ell("RGBA", (0, 0, 0, 0), "black")),
        ("BG1001.png", ell("RGBA", (0, 0, 0, 0), "white")),
        ("BG1001.png", ell("LA", (0, 0), (0, 255))),
        ("BG1001.png", ell(ink="yellow")),
        ("BG1001.png", ell(paper="khaki", ink="navy")),
        ("BG1001.png", ell("I;16", 65535, 9000)),
        ("BG1001.png", ell("L", side=2048)),
    ],
)
def test_a_file_replaces_the_stand_in(tmp_path, name, image):
    image.save(tmp_path / name)
    assert_is_ell(pictogram("BG1001", 100, str(tmp_path)))


def test_a_photo_is_turned_upright(tmp_path):
    exif = Image.Exif()
    exif[0x0112] = 6
    ell().rotate(90).save(tmp_path / "ZZ.jpg", exif=exif)
    assert_is_ell(pictogram("ZZ", 100, str(tmp_path)))


def test_proportions_are_kept(tmp_path):
    ell().resize((600, 300)).save(tmp_path / "ZZ.png")
    assert pictogram("ZZ", 100, str(tmp_path)).getbbox() == (0, 25, 100, 75)


def test_other_codes_keep_their_stand_in(tmp_path):
    ell().save(tmp_path / "BG1001.png")
    (tmp_path / "LA.png").mkdir()
    assert pictogram("LA", 100, str(tmp_path)) == pictogram("LA", 100)


def test_png_is_preferred(tmp_path):
    ell().rotate(90).save(tmp_path / "ZZ.jpg")
    (tmp_path / "ZZ.ai").write_text("the designer's original")
    ell().save(tmp_path / "ZZ.png")
    assert_is_ell(pictogram("ZZ", 100, str(tmp_path)))


def test_a_replaced_file_is_used_at_once(tmp_path):
    ell(side=120).rotate(90).save(tmp_path / "ZZ.png")
    pictogram("ZZ", 100, str(tmp_path))
    ell().save(tmp_path / "ZZ.png")
    assert_is_ell(pictogram("ZZ", 100, str(tmp_path)))


def test_a_code_is_never_a_path(tmp_path):
    folder = tmp_path / "icons"
    (folder / "old").mkdir(parents=True)
    for path in (tmp_path / "logo.png", folder / "old/logo.png", folder / "ZZ.png"):
        ell().save(path)
    for code in ("../logo", "old/logo", str(tmp_path / "logo"), "./ZZ", "*", "Z?", "ZZ\0"):
        assert pictogram(code, 100, str(folder)) is None


def encoded(image, kind):
    buffer = io.BytesIO()
    image.save(buffer, kind)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("ZZ.png", lambda: b"", "damaged"),
        ("ZZ.png", lambda: encoded(ell(), "PNG")[:300], "damaged"),
        ("ZZ.png", lambda: encoded(ell(), "PCX"), "not a PNG"),
        ("ZZ.eps", lambda: b"%!PS-Adobe-3.0 EPSF-3.0", "not a PNG"),
        ("ZZ.svg", lambda: b"<svg/>", "shows nothing"),
        ("ZZ.png", lambda: encoded(Image.new("L", (50, 50), 255), "PNG"), "shows nothing"),
        ("ZZ.png", lambda: encoded(Image.new("1", (3000, 3000)), "PNG"), "black square"),
        ("ZZ.png", lambda: encoded(Image.new("1", (10_001, 10_000)), "PNG"), "too large"),
        ("ZZ.gif", lambda: b"GIF89a\xff\xff\xff\xff" + encoded(ell(), "GIF")[10:], "too large"),
        ("ZZ.bmp", lambda: bytes(MAX_BYTES + 1), "too large"),
    ],
)
def test_an_unusable_file_is_named(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content())
    with pytest.raises(IconError, match=f"{name} .*{cause}"):
        pictogram("ZZ", 100, str(tmp_path))


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(IconError, match=r"folder .*gone: No such file"):
        pictogram("LA", 100, str(tmp_path / "gone"))


@pytest.mark.parametrize("kind", ["PNG", "JPEG", "GIF", "BMP"])
def test_random_damage_gives_a_picture_or_our_error(tmp_path, kind):
    chance, whole, refused = random.Random(1), encoded(ell(side=24), kind), 0
    for number in range(100):
        damaged = bytearray(whole)
        for _ in range(3):
            damaged[chance.randrange(min(len(whole), 200))] = chance.randrange(256)
        (tmp_path / f"{number}.png").write_bytes(damaged)
        try:
            assert pictogram(str(number), 50, str(tmp_path)).size == (50, 50)
        except IconError:
            refused += 1
    assert refused
