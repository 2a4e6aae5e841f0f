import pytest
from PIL import Image, ImageChops, ImageDraw

from kiosk.render.draw import draw
from kiosk.render.printable import Notice, Style
from kiosk.standard.label import ALL_TYPES, JF, JN_LYING, VF, Label
from tests.render.samples import field, full, read_back

BLACK, WHITE = (0, 0, 0), (255, 255, 255)


def colours(image):
    return {colour for _, colour in image.getcolors(1 << 20)}


@pytest.mark.parametrize("kind", ALL_TYPES.values(), ids=ALL_TYPES)
@pytest.mark.parametrize("location", ["", "Zuid"])
def test_colour_has_the_same_layout(kind, location):
    label = full(kind, colour="3+", location=location)
    assert draw(label, colour=True).image == draw(label).image.convert("RGB")


def test_a_notice_in_colour_is_black_on_white():
    notice = Notice("De rol is op.")
    assert draw(notice, colour=True).image == draw(notice).image.convert("RGB")


@pytest.mark.parametrize("location", ["", "Zuid"])
@pytest.mark.parametrize(
    ("value", "text"),
    [
        ("255,255,0", BLACK),
        ("255, 60, 20", BLACK),
        ("110,210,55", BLACK),
        ("160,160,160", BLACK),
        ("0,0,160", WHITE),
    ],
)
def test_the_age_colour_lies_behind_the_top_line(value, text, location):
    label = full(JF, colour=value, location=location)
    image = draw(label, 300, colour=True).image
    top = field(label, "top", image, 300)
    inside = top.crop((8, 0, top.width - 8, top.height - 8))
    assert colours(inside) == {tuple(map(int, value.split(","))), text}
    assert colours(field(label, "icon", image, 300)) == {BLACK, WHITE}


def test_the_age_is_on_the_colour_too(tmp_path):
    label = Label.of(JF, colour="255,255,0")
    band = field(label, "colour", draw(label, 300, colour=True).image, 300)
    assert read_back([band.getchannel("R")], tmp_path) == ["6-8"]


@pytest.mark.parametrize("value", ["0+", "300,0,0", "1" * 5000 + ",0,0"])
def test_what_is_no_colour_prints_as_text(value):
    label = Label.of(JF, colour=value)
    assert draw(label, colour=True).image == draw(label).image.convert("RGB")


def test_a_blank_band_stays_blank():
    picture = draw(full(JF), style=Style(age_band="blank"), colour=True)
    assert colours(picture.image) == {BLACK, WHITE}


def test_own_pictograms_keep_their_colours_and_turn_with_the_label(tmp_path):
    own = Image.new("RGBA", (300, 300))
    pen = ImageDraw.Draw(own)
    pen.ellipse((20, 20, 279, 140), "red")
    pen.ellipse((20, 160, 279, 279), "blue")
    own.save(tmp_path / "BG1030 toneel.png")
    style = Style(icons=str(tmp_path))
    for kind in (VF, JN_LYING):
        label = full(kind)
        icon = field(label, "icon", draw(label, style=style, colour=True).image)
        assert icon.getpixel((icon.width // 2, icon.height // 4)) == (255, 0, 0)
        assert icon.getpixel((icon.width // 2, icon.height * 3 // 4)) == (0, 0, 255)
        assert icon.getpixel((0, 0)) == WHITE


def test_a_white_drawing_does_not_vanish_in_colour(tmp_path):
    own = Image.new("RGBA", (300, 300))
    ImageDraw.Draw(own).polygon([(20, 280), (150, 20), (280, 280)], "white")
    own.save(tmp_path / "LA.png")
    label, style = Label.of(VF, icon="LA"), Style(icons=str(tmp_path))
    in_colour = draw(label, style=style, colour=True).image.convert("1", dither=Image.Dither.NONE)
    assert ImageChops.logical_xor(in_colour, draw(label, style=style).image).histogram()[255] < 100
