from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import pytest
from PIL import Image, ImageChops

from kiosk.errors import EtiketError
from kiosk.render.age_band import BANDS
from kiosk.render.draw import draw
from kiosk.render.layouts import LAYOUTS
from kiosk.render.pictograms import pictogram_doubts
from kiosk.render.pieces import dots
from kiosk.render.printable import Style
from kiosk.standard.label import JF, MANUAL, SISO_LONG, SISO_SHORT, TYPES, VF, ZIZO, Label
from tests.render.samples import black_dots, examples, field, full, ink_box, read_back

every_type = pytest.mark.parametrize("kind", TYPES.values(), ids=TYPES)


def overlap(a, b):
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]


@pytest.mark.parametrize(
    ("dpi", "short", "long"),
    [
        (203, (160, 320), (160, 719)),
        (203.2, (160, 320), (160, 720)),
        (300, (236, 472), (236, 1063)),
        (600, (472, 945), (472, 2126)),
    ],
)
def test_every_type_at_every_resolution(dpi, short, long):
    for kind in TYPES.values():
        picture = draw(full(kind), dpi)
        assert picture.image.mode == "1"
        assert picture.image.size == (short if kind.size == "2*4" else long)
        assert not picture.shortened
        left, top, right, bottom = ink_box(picture.image)
        margins = left, top, picture.image.width - right, picture.image.height - bottom
        assert min(margins) >= dpi / 25.4


@every_type
def test_each_field_prints_in_its_own_box_and_moves_no_other(kind):
    label = full(kind)
    whole = draw(label).image
    boxes = {piece.role: piece.area.box(whole.height, 203) for piece in LAYOUTS[kind]}
    assert set(boxes) == set(kind.letters)
    assert not any(overlap(a, b) for a, b in combinations(boxes.values(), 2))
    for role, box in boxes.items():
        erased = whole.copy()
        erased.paste(255, box)
        assert erased != whole
        assert draw(label.changed(**{role: ""})).image == erased


@pytest.mark.parametrize("dpi", [203, 300])
def test_signatures_stand_on_one_line_at_one_size(dpi):
    heights = set()
    for kind in (kind for kind in TYPES.values() if "signature" in kind.letters):
        for signature in ("HILL", "HAMM", "WAWM", "LI"):
            image = draw(Label.of(kind, signature=signature), dpi).image
            _, top, _, bottom = ink_box(image)
            heights.add((image.height - top, image.height - bottom))
    tops, baselines = zip(*heights, strict=True)
    assert len(set(baselines)) == 1
    assert max(tops) - min(tops) <= dots(0.15, dpi)  # hinting rounds each weight by itself


def test_the_siso_signature_is_not_bold():
    bold, plain = (draw(Label.of(kind, signature="GOFF")).image for kind in (VF, SISO_SHORT))
    assert black_dots(plain) < 0.8 * black_dots(bold)


@pytest.mark.parametrize("dpi", [203, 300])
def test_tesseract_reads_the_examples_back(dpi, tmp_path):
    roles = ("signature", "year", "siso", "plank", "rug", "country", "about")
    texts, images = [], []
    for label in examples():
        picture = draw(label, dpi)
        assert not picture.shortened
        for role in (role for role in roles if label[role]):
            texts.append(label[role])
            images.append(field(label, role, picture.image, dpi))
    assert len(texts) > 60
    # The Dutch model expects a word, and makes SFRA of the signature 8FRA.
    assert read_back(images, tmp_path, language="eng") == texts


def test_a_field_to_fill_in_never_prints():
    with pytest.raises(EtiketError, match="rug filled in by hand"):
        draw(full(ZIZO, rug=MANUAL))


def test_an_unknown_code_prints_its_letters_in_a_frame(tmp_path):
    label = Label.of(ZIZO, icon="RE")
    picture = draw(label)
    frame = picture.image.crop(ink_box(picture.image))
    assert frame.size == (108, 108)
    assert read_back([frame.crop((12, 12, 96, 96))], tmp_path) == ["RE"]
    assert not picture.shortened


def test_an_own_pictogram_prints_and_a_bad_one_gives_way_with_a_doubt(tmp_path):
    own = Image.new("L", (128, 128), 255)
    own.paste(0, (10, 10, 118, 118))
    own.save(tmp_path / "MU.png")
    own.paste(255, (37, 37, 91, 91))
    own.save(tmp_path / "la.png")
    (tmp_path / "BK.png").write_text("not a picture")
    style = Style(icons=str(tmp_path))
    good = draw(Label.of(ZIZO, icon="LA"), style=style)
    assert (black_dots(good.image), good.doubts) == (108 * 108 - 54 * 54, ())
    for code, folder in (("BK", tmp_path), ("MU", tmp_path), ("LA", tmp_path / "gone")):
        label, style = Label.of(ZIZO, icon=code), Style(icons=str(folder))
        for colour in (False, True):
            picture = draw(label, style=style, colour=colour)
            assert picture.image == draw(label, colour=colour).image
            assert picture.doubts == pictogram_doubts(label, style)
            assert code in picture.doubts[0].text("nl")


def band(colour, **style):
    label = Label.of(JF, colour=colour)
    return field(label, "colour", draw(label, style=Style(**style)).image)


def test_age_bands_differ_even_when_blurred():
    blurred = [band(colour).convert("L").reduce(8) for colour in (*BANDS, "0+")]
    for a, b in combinations(blurred, 2):
        far_apart = sum(ImageChops.difference(a, b).histogram()[64:])
        assert far_apart > 0.1 * a.width * a.height


def test_age_bands_show_the_age(tmp_path):
    middles = [
        band("255, 255, 0").crop((46, 0, 94, 33)),
        ImageChops.invert(band("255,60,20")).crop((20, 2, 120, 31)),
        band("110,210,55").crop((28, 0, 112, 33)),
    ]
    assert read_back(middles, tmp_path) == ["6-8", "9-11", "12-14"]


def test_a_blank_band_leaves_room_for_a_sticker():
    for colour in ("255,255,0", "255,60,20", "110,210,55", "160,160,160", "0,0,255"):
        blank = draw(full(JF, colour=colour), style=Style(age_band="blank"))
        assert blank.image == draw(full(JF, colour="")).image
    assert 0 < black_dots(band("3+", age_band="blank")) < black_dots(band("3+"))


@every_type
def test_parts_do_not_overlap_and_cut_no_ink(kind):
    picture = draw(full(kind))
    assert picture.parts
    assert not any(overlap(a, b) for a, b in combinations(picture.parts, 2))
    for left, top, right, bottom in picture.parts:
        inside = picture.image.crop((left, top, right, bottom))
        around = picture.image.crop((left - 1, top - 1, right + 1, bottom + 1))
        assert ink_box(inside) == (0, 0, *inside.size)
        assert black_dots(around) == black_dots(inside)


@pytest.mark.parametrize(
    ("one", "other", "shared"),
    [
        (full(VF, top="", part=""), full(VF, top="GL", part="3", signature="AAAA"), 1),
        (full(ZIZO, part=""), full(ZIZO, rug="Claus", part="3", signature="AAAA"), 3),
        (full(ZIZO, part=""), full(SISO_LONG, part="3", signature="AAAA"), 1),
    ],
)
def test_parts_recur_bit_for_bit(one, other, shared):
    def parts(label):
        picture = draw(label)
        return {(box, picture.image.crop(box).tobytes()) for box in picture.parts}

    assert len(parts(one) & parts(other)) == shared


def test_threads_draw_the_same_pictures():
    labels = examples()
    with ThreadPoolExecutor(4) as threads:
        together = list(threads.map(lambda label: draw(label, 180), labels))
    assert together == [draw(label, 180) for label in labels]
