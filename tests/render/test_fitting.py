import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from kiosk.render import glyphs
from kiosk.render.draw import draw
from kiosk.render.fitting import BOLD, Lettering, fit
from kiosk.render.layouts import LAYOUTS, NOTICE, SLIP
from kiosk.render.pieces import Barcode, dots
from kiosk.render.printable import Style
from kiosk.standard.label import VF, ZIZO, Label
from tests.render.samples import field, ink_box, read_back

PIECES = list(
    dict.fromkeys(
        piece
        for layout in (*LAYOUTS.values(), SLIP, NOTICE)
        for piece in layout
        if not isinstance(piece, Barcode)
    )
)
texts = st.one_of(
    st.text(max_size=40),
    st.text("WMÅÉǺjgy@… -/", max_size=30),
    st.text("aeijlnrstW -", min_size=20, max_size=300),
    st.text("AWg\u0301\u0323\u0361\u0489Ж漢ع", max_size=20),
)


@settings(max_examples=400)
@given(st.sampled_from(PIECES), texts, st.sampled_from([203, 300]))
@example(PIECES[0], "W" * 100_000, 203)
def test_no_text_leaves_its_box(piece, text, dpi):
    left, top, right, bottom = box = piece.area.box(dots(90, dpi), dpi)
    ink = piece.place(text, box, dpi, Style())
    assert left <= ink.left <= ink.left + ink.mask.width <= right
    assert top <= ink.top <= ink.top + ink.mask.height <= bottom
    if any(character.isascii() and character.isalnum() for character in text):
        assert ink.mask.getbbox()


@given(st.text("Hi ", max_size=80), st.integers(30, 200), st.integers(30, 90))
def test_no_letter_is_lost_unless_that_is_reported(text, width, height):
    # With these letters, counting strokes counts letters, however the lines were broken.
    text = " ".join("l" * len(word) for word in text.split())
    ink = fit(text, width, height, Lettering(24, 20, 18, BOLD, "left"))
    pixels = ink.mask.load()
    stroke_tops = sum(
        bool(pixels[x, y + 8] and all(pixels[x, y + down] for down in range(8)))
        and not (y and pixels[x, y - 1])
        and not (x and all(pixels[x - 1, y + down] for down in range(8)))
        for x in range(ink.mask.width)
        for y in range(ink.mask.height - 8)
    )
    assert (stroke_tops < text.count("l")) == ink.shortened


def rug(text):
    label = Label.of(ZIZO, rug=text)
    picture = draw(label)
    return field(label, "rug", picture.image), picture.shortened


def test_text_condenses_then_shrinks_then_wraps():
    def height(letters):
        image, shortened = rug(" ".join(["HEL"] * letters))
        assert not shortened
        _, top, _, bottom = ink_box(image)
        return bottom - top

    assert height(5) == pytest.approx(height(1), abs=1)
    assert height(8) < 0.85 * height(1)
    assert height(12) > 1.5 * height(1)


def test_wrapped_text_is_all_there(tmp_path):
    text = "Koninklijk Museum voor Schone Kunsten Antwerpen"
    image, shortened = rug(text)
    assert not shortened
    assert read_back([image], tmp_path, block=True) == [text]


def test_what_cannot_fit_ends_in_an_ellipsis_and_is_reported():
    lettering = Lettering(18, 18, 18, BOLD, "left")
    cut = fit("een twee drie vier vijf zes zeven", 124, 24, lettering)
    assert cut.shortened
    assert cut.mask == glyphs.set_line("een twee drie…", glyphs.Font(18, BOLD, 75)).mask


@pytest.mark.parametrize("text", ["Brontë", "Łódź", "Достоевский", "Καβάφης", "Nguyễn", "’t Zand"])
def test_latin_greek_and_cyrillic_print_as_they_are(text):
    assert glyphs.settable(text) == text
    assert not rug(text)[1]


@pytest.mark.parametrize(
    ("text", "printed"), [("村上", "CunShang"), ("שלום", "slvm"), ("a\U000e0100b", "a?b")]
)
def test_what_the_font_lacks_is_transliterated_and_reported(text, printed):
    assert rug(text) == (rug(printed)[0], True)


def test_composed_and_decomposed_accents_print_alike():
    assert draw(Label.of(VF, wording="poe\u0308zie")) == draw(Label.of(VF, wording="poëzie"))
