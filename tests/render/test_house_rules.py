"""A location, longer signatures and other materials; and that nothing else has changed."""

import json
from itertools import combinations
from pathlib import Path

import pytest
from PIL import __version__ as pillow_version

from kiosk.render.draw import draw
from kiosk.render.layouts import layout_for
from kiosk.render.pieces import dots
from kiosk.render.printable import Alignment, Notice
from kiosk.standard.label import ALL_TYPES, COMIC, FILM, JF, MEDIA, VF, ZIZO, Label
from tests.render.released_pictures import digests
from tests.render.samples import field, full, ink_box, read_back
from tests.render.test_labels import overlap

every_type = pytest.mark.parametrize("kind", ALL_TYPES.values(), ids=ALL_TYPES)


def foot(image, mm, dpi=203):
    return image.crop((0, image.height - dots(mm, dpi), image.width, image.height))


def test_with_no_house_rule_every_picture_is_that_of_the_release():
    released = json.loads(Path(__file__).with_name("released_pictures.json").read_text())
    assert digests() == released, f"drawn with Pillow {pillow_version}"


@every_type
@pytest.mark.parametrize("colour", ["255,255,0", ""])
def test_a_location_takes_no_other_fields_place(kind, colour):
    label = full(kind, location="Filiaal Zuid", colour=colour)
    picture = draw(label)
    boxes = [piece.area.box(picture.image.height, 203) for piece in layout_for(label)]
    assert not any(overlap(a, b) for a, b in combinations(boxes, 2))
    assert not any(overlap(a, b) for a, b in combinations(picture.parts, 2))
    assert not picture.shortened
    assert ink_box(picture.image)[1] >= dots(1, 203)
    for role, _ in label.values:
        assert ink_box(field(label, role, picture.image))


@every_type
def test_labels_with_and_without_a_location_line_up(kind):
    plain, located = (draw(full(kind, location=text)).image for text in ("", "Magazijn"))
    assert plain != located
    assert foot(plain, 18) == foot(located, 18)


def test_the_location_can_be_read_on_every_type(tmp_path):
    labels = [full(kind, location="Filiaal Zuid") for kind in ALL_TYPES.values()]
    cuts = [field(label, "location", draw(label).image) for label in labels]
    without_line = [cut.crop((0, 0, cut.width, cut.height - 3)) for cut in cuts]
    assert read_back(without_line, tmp_path) == ["Filiaal Zuid"] * len(labels)


@pytest.mark.parametrize("dpi", [203, 300, 600])
@pytest.mark.parametrize("kind", [VF, ZIZO])
def test_a_long_location_takes_two_lines_and_a_longer_one_is_reported(kind, dpi):
    for text in ("Sint-Amandsberg jeugd", "Hoofdbibliotheek Wijgmaal", "GEMEENTEMAGAZIJN WOMMEL"):
        assert not draw(Label.of(kind, location=text), dpi).shortened, text
    assert draw(Label.of(kind, location="Hoofdbibliotheek " * 4), dpi).shortened


@pytest.mark.parametrize("dpi", [203, 300])
def test_signatures_of_three_to_six_letters_are_whole_and_on_one_line(dpi, tmp_path):
    signatures = ["LEE", "HILL", "MILLE", "MILLER", "WAMMEN", "MAMMEW"]
    kinds = [kind for kind in ALL_TYPES.values() if "signature" in kind.letters]
    pictures = [draw(Label.of(kind, signature=text), dpi) for kind in kinds for text in signatures]
    assert not any(picture.shortened for picture in pictures)
    assert len({picture.image.height - ink_box(picture.image)[3] for picture in pictures}) == 1
    cuts = [foot(picture.image, 9, dpi) for picture in pictures[: len(signatures)]]
    assert read_back(cuts, tmp_path, language="eng") == signatures


@pytest.mark.parametrize("kind", [COMIC, FILM, MEDIA])
def test_other_materials_line_up_with_the_fiction_for_their_age(kind):
    assert draw(full(kind, colour="")) == draw(full(VF))
    assert draw(full(kind)) == draw(full(JF))


@every_type
@pytest.mark.parametrize("length", [72, 84])
def test_a_long_label_closes_up_without_shrinking(kind, length):
    label = full(kind, location="Zuid", wording="Sport")
    whole, closed = draw(label), draw(label, length=length)
    if kind.size == "2*4":
        assert closed == whole
        return
    assert closed.image.height == dots(length, 203) and not closed.shortened
    assert foot(closed.image, 19) == foot(whole.image, 19)
    assert closed.image.histogram()[0] == pytest.approx(whole.image.histogram()[0], rel=0.02)


def test_test_labels_and_slips_keep_within_a_shorter_length():
    for printable in (Alignment("2*9"), Notice("Tekst", "Kop", size="2*9")):
        assert draw(printable, 300, length=78).image.height == dots(78, 300)
