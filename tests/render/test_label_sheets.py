"""The PDF is rasterised by Poppler, and measured."""

import subprocess

import pytest
from PIL import Image, ImageChops

from kiosk.render.draw import draw
from kiosk.render.label_sheets import MAX_LABELS, sheets_pdf
from kiosk.render.printable import Alignment, Style
from kiosk.render.sheet_formats import FORMATS, SheetError, SheetFormat, sheet_format
from kiosk.standard.label import JF, VF, ZIZO
from tests.render.samples import full
from tests.support import need

DPI = 254  # ten dots to a mm


def rasterised(pdf, folder):
    (folder / "sheet.pdf").write_bytes(pdf)
    command = [need("pdftoppm"), "-r", str(DPI), "-aaVector", "no", "sheet.pdf", "page"]
    assert not subprocess.run(command, cwd=folder, check=True, capture_output=True).stderr
    return [Image.open(path) for path in sorted(folder.glob("page*.ppm"))]


def ink_mm(page, within=None):
    inked = page.convert("L").point(lambda level: 255 * (level < 200))
    left, top, right, bottom = (round(mm * 10) for mm in within or (0, 0, 210, 297))
    box = inked.crop((left, top, right, bottom)).getbbox()
    return box and [(at + start) / 10 for at, start in zip(box, (left, top) * 2, strict=True)]


def plain(*printables):
    return [(each, Style()) for each in printables]


# The first sticker's corner and the step to the next, as the makers' templates give them.
@pytest.mark.parametrize(
    ("name", "corner", "step", "size", "label"),
    [
        ("L7162", (4.65, 12.9), (101.6, 33.9), "2*9", (90, 20)),
        ("L7654", (9.7, 21.5), (48.3, 25.4), "2*4", (40, 20)),
        ("4272", (8.4, 8.8), (48.3, 25.4), "2*4", (40, 20)),
        ("plain", (7, 11.5), (22, 92), "2*9", (20, 90)),
        ("3x2 25x95 gap 5x3 margin 12x30", (12, 30), (30, 98), "2*9", (20, 90)),
    ],
)
def test_labels_measure_true_on_their_stickers(name, corner, step, size, label, tmp_path):
    sheet = sheet_format(name)
    made = sheets_pdf(plain(Alignment(size)) * sheet.count, sheet)
    (page,) = rasterised(made.pdf, tmp_path)
    assert page.size == pytest.approx((2100, 2970), abs=1)
    assert (made.pages, made.next_free, made.scale) == (1, 1, 1)
    for index in range(sheet.count):
        row, column = divmod(index, sheet.columns)
        x = corner[0] + column * step[0] + (sheet.width - label[0]) / 2
        y = corner[1] + row * step[1] + (sheet.height - label[1]) / 2
        found = ink_mm(page, (x - 1, y - 1, x + label[0] + 1, y + label[1] + 1))
        assert found == pytest.approx([x, y, x + label[0], y + label[1]], abs=0.21)


def test_it_starts_at_a_free_sticker_and_goes_on_to_the_next_sheet(tmp_path):
    made = sheets_pdf(plain(full(VF), full(ZIZO), full(JF)), FORMATS["L7162"], start=15)
    first, second = rasterised(made.pdf, tmp_path)
    assert (made.pages, made.next_free) == (2, 2)
    assert ink_mm(first)[1] > 12.9 + 7 * 33.9
    short, long = ink_mm(first, (0, 0, 105, 297)), ink_mm(first, (105, 0, 210, 297))
    assert long[2] - short[2] == pytest.approx(101.6, abs=0.2)  # Their signatures line up.
    assert ink_mm(second)[2] < 105 and ink_mm(second)[3] < 12.9 + 33.9


def test_the_sheet_shows_the_label_in_colour(tmp_path):
    label = full(JF, colour="255,60,20")
    (page,) = rasterised(sheets_pdf(plain(label), sheet_format("1x1 20x40")).pdf, tmp_path)
    cut = page.crop((950, 1285, 1150, 1685))
    assert cut.getpixel((25, 40)) == (255, 60, 20)
    expected = draw(label, 600, colour=True).image.resize(cut.size, Image.Resampling.BOX)
    by_the_mm = ImageChops.difference(cut.reduce(10), expected.reduce(10))
    assert max(most for _, most in by_the_mm.getextrema()) < 64


def test_labels_shrink_a_little_for_small_stickers(tmp_path):
    made = sheets_pdf(plain(Alignment()), FORMATS["L7651"])
    left, _, right, _ = ink_mm(rasterised(made.pdf, tmp_path)[0])
    assert made.scale == pytest.approx(38.1 / 40)
    assert (left, right) == pytest.approx((4.75, 42.85), abs=0.21)


def test_doubts_from_drawing_are_reported(tmp_path):
    (tmp_path / "BG1030.png").write_text("no picture")
    labels = [(full(VF), Style(icons=str(tmp_path))), *plain(full(VF), full(VF, wording="W" * 99))]
    doubts = sheets_pdf(labels, FORMATS["plain"]).doubts
    keys = {index: [doubt.key for doubt in some] for index, some in doubts.items()}
    assert keys == {0: ["pictogram_unusable"], 2: ["shortened"]}


@pytest.mark.parametrize(
    ("labels", "start", "cause"),
    [
        (plain(full(ZIZO)), 1, "does not fit"),
        (plain(full(VF)), 0, "from 1 to 40"),
        (plain(full(VF)), 41, "from 1 to 40"),
        ([], 1, "1 to 2000"),
        (plain(full(VF)) * (MAX_LABELS + 1), 1, "1 to 2000"),
    ],
)
def test_what_cannot_be_done_is_refused(labels, start, cause):
    with pytest.raises(SheetError, match=cause):
        sheets_pdf(labels, FORMATS["L7654"], start)


def test_every_known_sheet_is_on_the_page():
    for sheet in FORMATS.values():
        assert sheet.takes("2*4") and min(sheet.corner(0)) >= 0


@pytest.mark.parametrize(
    ("text", "sheet"),
    [
        ("Avery l7162", FORMATS["L7162"]),
        ("HERMA 4608", FORMATS["4272"]),
        (" Avery-Zweckform 3474", FORMATS["3474"]),
        ("4 x 10, 48,5 × 25,4 mm", SheetFormat(4, 10, 48.5, 25.4)),
        ("2x8 99.1x33.9 gap 2.5x0", SheetFormat(2, 8, 99.1, 33.9, (2.5, 0))),
        ("2X8 90mm x 20mm marge 0x5", SheetFormat(2, 8, 90, 20, margin=(0, 5))),
    ],
)
def test_sheets_as_people_name_them(text, sheet):
    assert sheet_format(text) == sheet


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("L9999", "not known"),
        ("", "not known"),
        ("10x4 48.5x25.4", "columns before rows"),
        ("0x4 48.5x25.4", "columns before rows"),
        ("4x10 48.5x25.4 margin 30x0", "224 × 254"),
        ("5x16 35.6x16.9", "too small"),
    ],
)
def test_sheets_that_cannot_be(text, cause):
    with pytest.raises(SheetError, match=cause) as refusal:
        sheet_format(text)
    assert refusal.value.message.text("nl") != str(refusal.value)
