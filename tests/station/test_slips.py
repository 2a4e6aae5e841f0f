"""Slips as they print, read back by Tesseract, and the plain Dutch that is on them."""

import re
from dataclasses import replace
from difflib import SequenceMatcher
from string import Formatter
from types import SimpleNamespace

import pytest
import zxingcpp
from PIL import ImageOps

from drivers.feedback.signals import Signal
from kiosk.messages import TEXTS, Message
from kiosk.render.draw import draw
from kiosk.render.printable import BULLET
from kiosk.settings import parse_settings
from kiosk.standard.label import VF, ZIZO, Label
from kiosk.station import health, why
from kiosk.station.claim import Invitation
from kiosk.station.printing.order import Order
from kiosk.station.printing.spooler import Wait
from kiosk.station.resolution import Edition, Resolution
from kiosk.station.slips import Slips, spoken
from tests.render.samples import read_back
from tests.support import ROOT

SLIPS = Slips(parse_settings("[profiles.sint-niklaas]"), "sint-niklaas")
TITLES = ["Het verdriet van België", "Jip en Janneke", "De avonden", "Kroatië", "Wolf", "Blauw"]
BOOKS = [Order(Label.of(VF, signature="CLAU"), code="9789461300959", title=t) for t in TITLES]
ADDRESS = "http://192.168.100.120:8080/"
INVITATION = Invitation(ADDRESS, "K7M4-9AXD", ADDRESS + "c/K7M49AXD")
# The texts that an operator can get on a slip or hear.
FILES = ("station", "slips", "labels", "codes", "printers")
SPOKEN_OR_PRINTED = [
    key
    for file in FILES
    for key in re.findall(r"^(\w+)\.nl", (ROOT / f"kiosk/wording/{file}.toml").read_text(), re.M)
]


def explained(question=None, troubles=(), problems=(), wait=None, books=BOOKS):
    waiting = [SimpleNamespace(why=wait, job=SimpleNamespace(order=each)) for each in books]
    return why.explain(SLIPS, question, troubles, problems, waiting)


def asked(status, **fields):
    editions = [Edition(Label.of(ZIZO, **fields), "stored", year=y) for y in ("2005", "2011")]
    return Resolution(status, "1", tuple(editions), title=TITLES[0])


def trouble(signal, message, title=TITLES[0]):
    return why.Trouble(signal, "1", title, [message.to_json()])


def every_kind():
    return [
        SLIPS.announcement(BOOKS[0], after=False),
        SLIPS.announcement(replace(BOOKS[1], check=True, copies=3), after=True),
        SLIPS.reminder(),
        SLIPS.invitation(INVITATION),
        SLIPS.invitation(replace(INVITATION, code="", link=ADDRESS)),
        SLIPS.invitation(Invitation("", "", "")),
        *SLIPS.listing(
            "delete", "2 etiketten gewist", SLIPS.say("dropped_do", minutes=10), BOOKS[:2], 9
        ),
        *explained(),
        *explained(wait=Wait.ROLL),
        *explained(wait=Wait.IN_DOUBT, books=BOOKS[:1]),
        *explained(wait=Wait.LONG_STOP, books=BOOKS[:2]),
        *explained(asked("needs_year")),
        *explained(asked("needs_choice")),
        *explained(asked("needs_input", rug="MANUEEL INVULLEN")),
        *explained(troubles=[trouble(Signal.CHECK, Message("derived"))]),
        *explained(troubles=[trouble(Signal.REFUSED, Message("unanswered"))]),
        *explained(problems=health.library_problems(False)),
    ]


def words(text):
    return " ".join(re.findall(r"\w+", text))


@pytest.mark.parametrize("size", ["2*4", "2*9"])
def test_every_kind_of_slip_is_read_back(size, tmp_path):
    slips = [replace(each, size=size) for each in every_kind()]
    # Without the pictures, which Tesseract would try to read.
    pictures = [draw(replace(each, icon="")) for each in slips]
    pages = [each.image.rotate(90, expand=True) for each in pictures]
    for number, (slip, page) in enumerate(zip(slips, pages, strict=True)):
        if slip.qr:
            page.paste(255, (0, 0, *((140, 128) if size == "2*4" else (160, 160))))
        if size == "2*9":
            # Tesseract reads line by line, so the footer beside the heading goes on its own.
            corner = (336 if slip.qr else 440, 7, 708, 50)
            footer = page.crop(corner)
            page.paste(255, corner)
            pages[number] = ImageOps.expand(page, (0, 0, 0, 60), 255)
            pages[number].paste(footer, (130, 168))
    assert not any(each.shortened for each in pictures)
    for slip, read in zip(slips, read_back(pages, tmp_path, block=True), strict=True):
        meant = words(f"{slip.heading} {slip.text} {slip.footer}")
        assert SequenceMatcher(None, meant, words(read), autojunk=False).ratio() > 0.95, read
        assert all(title in read for title in TITLES[1:3] if title in meant)


@pytest.mark.parametrize("dpi", [180, 203, 300])
@pytest.mark.parametrize("size", ["2*4", "2*9"])
def test_the_set_up_slips_qr_code_scans(size, dpi):
    image = draw(replace(SLIPS.invitation(INVITATION), size=size), dpi).image
    assert [each.text for each in zxingcpp.read_barcodes(image.convert("L"))] == [INVITATION.link]


def test_the_long_roll_has_larger_type():
    [slip] = explained(troubles=[trouble(Signal.CHECK, Message("derived"))])
    bare = replace(slip, icon="", heading=" ", footer="")
    short, long = (draw(replace(bare, size=size)).image for size in ("2*4", "2*9"))
    inked = [image.crop((8, 8, 152, image.height - 8)).histogram()[0] for image in (short, long)]
    assert inked[1] > 1.5 * inked[0]


def test_why_never_advises_a_drop_that_would_take_unsent_labels_along():
    kinds = zip((Wait.IN_DOUBT, Wait.LONG_STOP), BOOKS, strict=False)
    held = [SimpleNamespace(why=wait, job=SimpleNamespace(order=book)) for wait, book in kinds]
    assert "Wissen" in spoken(why.explain(SLIPS, None, [], [], held[:1]))
    assert "Wissen" not in spoken(why.explain(SLIPS, None, [], [], held))


def test_many_titles_are_counted_past_ten():
    slips = explained(wait=Wait.ROLL, books=BOOKS * 5)
    assert [slip.text.count(BULLET) for slip in slips] == [2, 4, 3]
    assert spoken(slips).count("30 etiketten wachten") == 1 and "en nog 21." in spoken(slips)


@pytest.mark.parametrize(
    "title", ["x" * 5000, "図書館", "{0} ^XZ\x1b[31m", "Lang woord " * 40, "–"]
)
def test_any_title_leaves_the_remedy_on_the_slip(title, tmp_path):
    book = replace(BOOKS[0], title=title)
    draw(SLIPS.announcement(book, after=False))
    [slip] = explained(wait=Wait.LONG_STOP, books=[book, book])
    [read] = read_back([draw(slip).image.rotate(90, expand=True)], tmp_path, block=True)
    assert "Hervatten" in read and not draw(slip).shortened


def test_every_reason_fits_the_short_roll_under_a_title():
    for key in SPOKEN_OR_PRINTED:
        gaps = {gap: "Voorbeeld" for _, gap, *_ in Formatter().parse(TEXTS[key]["en"]) if gap}
        [slip] = trouble(Signal.REFUSED, Message(key, **gaps)).on_slips(SLIPS)
        assert len(slip.text) < 90 or not draw(slip).shortened, key


def test_the_english_slips_fit_too(monkeypatch):
    english = replace(
        SLIPS, settings=parse_settings('[station]\nlanguage = "en"'), profile="default"
    )
    monkeypatch.setitem(every_kind.__globals__, "SLIPS", english)
    assert [slip for slip in every_kind() if draw(slip).shortened] == []


def test_the_dutch_is_plain():
    unwanted = (
        r"wachtrij|in de wacht|strookje|barcode|\blabel|update|\bsync|profiel|record|2\*|\$|/"
    )
    for key in SPOKEN_OR_PRINTED:
        text = TEXTS[key]["nl"]
        assert not re.search(rf"{unwanted}|{{detail}}", text, re.IGNORECASE), key
        assert all(len(each.split()) <= 13 for each in re.split(r"[.?!:] ", text)), key
