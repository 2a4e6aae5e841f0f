"""Slips, notices, the test label and the sheet."""

import pytest
import zxingcpp
from PIL import Image, ImageFilter

from kiosk.errors import EtiketError
from kiosk.render.draw import draw
from kiosk.render.printable import Alignment, Notice, Slip
from kiosk.render.sheet import sheet
from tests.render.samples import ink_box, read_back


def scanned(image):
    # On a dark desk, the quiet zones must be on the slip itself.
    desk = Image.new("L", (image.width + 40, image.height + 40), 0)
    desk.paste(image, (20, 20))
    return [barcode.text for barcode in zxingcpp.read_barcodes(desk)]


@pytest.mark.parametrize("dpi", [180, 203, 300])
@pytest.mark.parametrize("code", ["99000001", "00000000", "12345678", "99999999"])
def test_a_slip_scans(code, dpi):
    image = draw(Slip("Een heel lange titel " * 9, "2013", "3de druk " * 9, code), dpi).image
    assert scanned(image) == [code]
    assert scanned(image.convert("L").filter(ImageFilter.GaussianBlur(1))) == [code]


def test_a_slip_reads(tmp_path):
    picture = draw(Slip("Het verdriet van België", "2013", "Grote letter", "99000001"))
    words = picture.image.rotate(90, expand=True).crop((0, 0, 320, 105))
    assert read_back([words], tmp_path, block=True) == ["Het verdriet van België 2013 Grote letter"]
    assert not picture.shortened


def test_a_barcode_that_cannot_fit_is_refused():
    with pytest.raises(EtiketError, match="does not fit"):
        draw(Slip("Titel", "2013", "", "9" * 60))


@pytest.mark.parametrize("dpi", [203, 300])
def test_a_notice_of_250_characters_reads(dpi, tmp_path):
    text = (
        "Dit boek staat niet in de catalogus. Het nummer 9789461300959 staat nu op de lijst van "
        "ontbrekende titels. Probeer het na de volgende synchronisatie opnieuw, of maak het etiket "
        "met de hand op de webpagina van het station. Vraag hulp aan de balie, of bel."
    )
    picture = draw(Notice(text), dpi)
    assert len(text) >= 250
    assert not picture.shortened
    [read] = read_back([picture.image.rotate(90, expand=True)], tmp_path, block=True)
    assert len(set(text.split()) - set(read.split())) <= 2


def test_a_longer_notice_is_shortened():
    assert draw(Notice("veel te lang " * 60)).shortened


@pytest.mark.parametrize(("size", "dots"), [("2*4", (160, 320)), ("2*9", (160, 719))])
def test_the_test_label_marks_every_corner_and_has_an_up(size, dots):
    image = draw(Alignment(size)).image
    assert image.size == dots
    assert {image.getpixel((x, y)) for x in (0, dots[0] - 1) for y in (0, dots[1] - 1)} == {0}
    assert image != image.rotate(180)


@pytest.mark.parametrize("lost", range(4))
def test_the_test_label_loses_a_step_for_each_millimetre_off_the_edge(lost):
    image = draw(Alignment()).image
    for _ in range(4):
        image = image.rotate(90, expand=True)
        edge = image.crop((8 * lost + 4, 40, 8 * lost + 5, image.height - 40))
        _, top, _, bottom = ink_box(edge)
        assert bottom - top == 12 * (4 - lost)


def test_a_sheet_keeps_every_dot_and_lines_up_the_feet():
    short, long = Image.new("1", (160, 320)), Image.new("1", (160, 719))
    page = sheet([short, long] * 7, ["een", "twee"])
    black = page.point(lambda level: 255 * (level == 0))
    assert black.histogram()[255] == 7 * 160 * (320 + 719)
    first, second = (black.crop((x, 0, x + 1, 760)).getbbox() for x in (100, 280))
    assert first[3] == second[3]
    assert page != sheet([short, long] * 7, ["een", "drie"])


def test_a_sheet_of_nothing_is_still_an_image():
    assert min(sheet([]).size) > 0
