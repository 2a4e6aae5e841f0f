import subprocess
from contextlib import closing
from datetime import date

from kiosk.catalogue.misses import Misses
from kiosk.web.lists import PER_PAGE
from tests.records import isbn
from tests.station.shelf import PLAIN, SAME, UNKNOWN
from tests.support import need, wait_for


def test_corrections_are_listed_searched_and_removed(visitor, etiket):
    etiket("correct", "set", PLAIN, "signature=DAM", "part=")
    etiket("correct", "author", "Claus, Hugo", "=CLA")
    visitor.open("/corrections")
    assert "Claus, Hugo All books by this author Signature: =CLA" in visitor.text()
    assert "Part: left off Signature: DAM" in visitor.text()
    assert visitor.open("/corrections.csv").reply.text == etiket("correct", "export").stdout
    for wanted in ("PLAIN", f"{PLAIN[:3]}-{PLAIN[3:]}"):
        assert visitor.open(f"/corrections?q={wanted}").text(".rows strong") == "Boek plain"
    assert visitor.press("#remove-1").text(".rows strong") == "Claus, Hugo"
    assert visitor.open(f"/label?code={PLAIN}").value("signature") == "PLAI"


def test_a_miss_is_listed_until_it_has_a_label(station, visitor):
    station.scan(UNKNOWN)
    station.scan(UNKNOWN)
    wait_for(lambda: f"{UNKNOWN} Scanned 2 times" in visitor.open("/misses").text())
    assert f"979-{UNKNOWN[3:]};2;" in visitor.open("/misses.csv").reply.text
    visitor.open("/misses").follow(".rows a").follow("#type-vf").press("#save", signature="HAND")
    assert UNKNOWN not in visitor.open("/misses").text()


def test_a_long_list_comes_in_pages(visitor, data_dir):
    with closing(Misses(data_dir)) as misses:
        for number in range(100, 101 + PER_PAGE):
            misses.add(isbn(number))
    assert len(visitor.open("/misses").page.select(".rows li")) == PER_PAGE
    assert visitor.follow("[rel=next]").text(".rows strong") == isbn(100)
    assert "Page 2 of 2" in visitor.open("/misses?page=99999999999999999999").text()


def test_counts_are_by_day_and_profile(station, visitor):
    station.scan(PLAIN)
    visitor.open(f"/label?code={SAME}&profile=gent").press("#print", copies="3")
    wait_for(lambda: visitor.open("/counts").text("tfoot") == "Total 4")
    day = date.fromtimestamp(station.journal.job(1).created).strftime("%d/%m/%Y")
    assert visitor.text("tbody") == f"{day} Standard 1 {day} gent 3"


def test_the_cards_come_in_the_visitors_language(visitor):
    visitor.open("/cards").follow("a[lang=nl]")
    assert visitor.text("h1") == "Kaarten"
    pdf = visitor.follow("main .primary").reply
    assert "kaarten.pdf" in pdf.headers["Content-Disposition"]
    info = subprocess.run([need("pdfinfo"), "-"], input=pdf.data, capture_output=True, check=True)
    assert b"Etiket: kaarten" in info.stdout
