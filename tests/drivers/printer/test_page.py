import pytest
from PIL import Image, ImageChops

from drivers.printer.page import drawing_dpi, place
from drivers.printer.settings import PrinterSettings
from kiosk.render.draw import draw
from tests.drivers.printer.pictures import EVERY_TYPE

PART = (10, 20, 14, 22)


def marked():
    image = Image.new("1", (160, 320), 255)
    image.paste(0, PART)
    return image


@pytest.mark.parametrize(
    ("settings", "size", "box"),
    [
        ({"stock": "2*4"}, (160, 320), PART),
        ({"stock": "continuous", "length": 100}, (160, 320), PART),
        ({"stock": "2*9"}, (160, 719), (10, 419, 14, 421)),
        ({"stock": "2*4", "width": 25, "length": 50}, (200, 400), (30, 100, 34, 102)),
        ({"stock": "2*4", "rotation": 90}, (320, 160), (298, 10, 300, 14)),
        ({"stock": "2*4", "rotation": 180}, (160, 320), (146, 298, 150, 300)),
        ({"stock": "2*4", "rotation": 270}, (320, 160), (20, 146, 22, 150)),
        ({"stock": "2*4", "offset_x": 1, "offset_y": -2}, (160, 320), (18, 4, 22, 6)),
        ({"stock": "2*4", "rotation": 90, "offset_y": 1}, (320, 160), (298, 18, 300, 22)),
    ],
)
def test_ink_and_parts_land_together(settings, size, box):
    page = place(marked(), PrinterSettings(**settings), [PART])
    assert (page.ink.size, page.ink.getbbox(), page.parts) == (size, box, (box,))
    assert not page.clipped


def test_an_offset_that_loses_ink_says_so():
    assert place(marked(), PrinterSettings(stock="2*4", offset_x=-1.5)).clipped


def test_a_wider_page_gives_an_offset_room_to_the_left():
    plain = place(marked(), PrinterSettings(stock="2*4"))
    moved = place(marked(), PrinterSettings(stock="2*4", offset_x=-3, width=26))
    was, now = (page.ink.getbbox()[0] - page.ink.width / 2 for page in (plain, moved))
    assert (now - was, moved.clipped) == (-24, False)


def test_a_long_label_is_never_squeezed():
    image = draw(EVERY_TYPE[1]).image
    page = place(image, PrinterSettings(stock="2*4"))
    assert ImageChops.logical_xor(page.ink, image).getextrema() == (255, 255)


def test_smaller_labels_get_a_smaller_picture():
    settings = PrinterSettings(stock="2*4", width=19, length=36)
    image = draw(EVERY_TYPE[0], drawing_dpi(settings)).image
    assert (image.size, place(image, settings).ink.size) == ((144, 288), (152, 288))


@pytest.mark.parametrize("wrong", [{"baud": 0}, {"dpi": 8}, {"darkness": 101}, {"device": ""}])
def test_settings_out_of_range(wrong):
    with pytest.raises(ValueError, match=f"{next(iter(wrong))} must be"):
        PrinterSettings(**wrong)
