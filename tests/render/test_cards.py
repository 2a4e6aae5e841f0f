import subprocess
from itertools import combinations, groupby

import pytest
import zxingcpp
from PIL import Image

from kiosk.render.cards import Card, CardGroup, LegendRow, cards_pdf
from tests.render.samples import read_back
from tests.support import need

COMMANDS = [Card(f"9900{n:04}", f"Opdracht {n}") for n in range(25)]
YEARS = [Card(f"9901{year}", str(year)) for year in range(2026, 1966, -1)]
LEGEND = [
    LegendRow("Klaar", "Het etiket is afgedrukt.", ((0.1, 0.1),) * (n % 4) + ((0.5, 0),))
    for n in range(13)
]
LEGEND += [
    LegendRow("Rust", "Het etiket is afgedrukt.", rhythm, repeats=True)
    for rhythm in (((1.5, 0),), ((0.3, 0.35),))
]
DPI = 150
MM = DPI / 25.4


def rasterise(pdf, folder):
    (folder / "cards.pdf").write_bytes(pdf)
    command = [need("pdftoppm"), "-r", str(DPI), "-gray", folder / "cards.pdf", folder / "page"]
    assert not subprocess.run(command, check=True, capture_output=True).stderr
    return [Image.open(path).copy() for path in sorted(folder.glob("page-*.pgm"))]


def barcodes(page):
    """Each code on the page with its box, in reading order."""
    found = [(b.text, b.position) for b in zxingcpp.read_barcodes(page)]
    boxes = [
        (text, (at.top_left.x, at.top_left.y, at.bottom_right.x, at.bottom_right.y))
        for text, at in found
    ]
    rows = [box[1] for _, box in boxes]
    return sorted(boxes, key=lambda b: (sum(row < b[1][1] - 10 * MM for row in rows), b[1][0]))


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    groups = [CardGroup("Opdrachten", COMMANDS), CardGroup("Leeg", []), CardGroup("Jaar", YEARS)]
    pdf = cards_pdf("Kaarten", groups, "Lichtjes en piepjes", LEGEND)
    return rasterise(pdf, tmp_path_factory.mktemp("cards"))


def test_pages_are_a4(pages):
    assert {(round(p.width / MM), round(p.height / MM)) for p in pages} == {(210, 297)}
    assert len(pages) == 9


def test_every_card_scans_once_and_in_order(pages):
    codes = [code for page in pages for code, _ in barcodes(page)]
    assert codes == [card.code for card in COMMANDS + YEARS]


def test_each_barcode_is_under_its_own_caption(pages, tmp_path):
    captions = [
        page.crop((left - 8 * MM, top - 19 * MM, right + 8 * MM, top - 9 * MM))
        for page in pages
        for _, (left, top, right, _) in barcodes(page)
    ]
    assert read_back(captions, tmp_path) == [card.caption for card in COMMANDS + YEARS]


def test_barcodes_keep_their_distance(pages):
    for page in pages:
        for (_, a), (_, b) in combinations(barcodes(page), 2):
            across, down = (max(a[i] - b[i + 2], b[i] - a[i + 2]) for i in (0, 1))
            assert across >= 50 * MM or down >= 30 * MM


def test_the_legend_gives_each_meaning_and_rhythm(pages, tmp_path):
    page = pages[-1]
    [text] = read_back([page.crop((0, 0, 133 * MM, page.height))], tmp_path, block=True)
    assert "Lichtjes en piepjes" in text
    assert text.count("Het etiket is afgedrukt.") == len(LEGEND)

    def marks(row):
        """As the guide writes them: a dot is round, and a dash lies flat."""
        y = round((43.5 + 15 * row) * MM)
        xs = range(round(140 * MM), round(191 * MM))
        runs = [
            list(run) for dark, run in groupby(xs, lambda x: page.getpixel((x, y)) < 128) if dark
        ]
        for run in runs:
            column = [page.getpixel((run[len(run) // 2], y + dy)) for dy in range(-20, 20)]
            height = sum(level < 128 for level in column)
            assert height <= len(run) + 2, "a bar, as in a barcode"
            yield "━" if len(run) > 2 * height else "•"

    once = ["•" * (n % 4) + "━" for n in range(13)]
    assert ["".join(marks(row)) for row in range(len(LEGEND))] == [*once, "━", "━" * 4]


def test_odd_content_still_makes_a_page(tmp_path):
    cards = [Card("990212345678", "図書館 (Sint-Niklaas) \\ " * 9)]
    legend = [LegendRow("Uit", "Geen licht.", ()), LegendRow("Donker", "", ((0, 0),), True)]
    [page] = rasterise(cards_pdf("(é\\", [CardGroup("", cards)], "", legend), tmp_path)
    assert [code for code, _ in barcodes(page)] == [cards[0].code]
