import csv

import pyphen
import pytest

from kiosk.render.draw import draw
from kiosk.render.fitting import MEDIUM, _wrap
from kiosk.render.glyphs import Font
from kiosk.render.syllables import breaks
from kiosk.standard.label import VF, Label
from tests.render.samples import field, read_back
from tests.support import ROOT

DUTCH = pyphen.Pyphen(lang="nl_NL")
LONG_WORDS = [
    "wetenschapsgeschiedenis",
    "Arbeidsongeschiktheid",
    "ontwikkelingspsychologie",
    "GEZONDHEIDSWETENSCHAPPEN",
    "natuurwetenschappelijk",
]


def test_the_breaks_are_those_of_pyphen():
    with (ROOT / "kiosk/standard/data/genres.tsv").open(encoding="utf-8") as table:
        genres = [row["genre"] for row in csv.DictReader(table, delimiter="\t")]
    for word in (*LONG_WORDS, "geïnteresseerd", *filter(str.isalpha, genres)):
        assert list(breaks(word)) == DUTCH.positions(word), word


@pytest.mark.parametrize("word", LONG_WORDS)
@pytest.mark.parametrize("width", [70, 90, 110, 136])
def test_a_long_word_breaks_at_syllables(word, width):
    lines = _wrap(f"({word})", Font(18, MEDIUM, 75), width, hyphenate=True)
    pieces = [line.strip("(-)") for line in lines]
    assert "".join(pieces) == word
    ends = [len("".join(pieces[:count])) for count in range(1, len(pieces))]
    assert set(ends) <= set(DUTCH.positions(word))


def test_a_syllable_that_starts_a_line_loses_its_trema():
    assert _wrap("geïnd", Font(18, MEDIUM, 75), 26, hyphenate=True) == ["ge-", "ind"]


def test_a_label_shows_the_syllables(tmp_path):
    label = Label.of(VF, wording="wetenschapsgeschiedenis")
    picture = draw(label, 300)
    assert not picture.shortened
    cut = field(label, "wording", picture.image, 300)
    assert read_back([cut], tmp_path, block=True) == ["wetenschaps- geschiedenis"]
