import csv
import io
import subprocess
from dataclasses import replace
from urllib.parse import urlencode

import openpyxl
import pytest

from kiosk.standard.label import VF, ZIZO, Label
from kiosk.station.printing.journal import State
from kiosk.station.printing.order import Order
from kiosk.web.app import create_app
from kiosk.web.batch import MAX_LINES
from kiosk.web_settings import WebSettings
from tests.catalogue.sources import books
from tests.catalogue.sources.servers import Catalogus, WebServer
from tests.records import isbn, load, mrk
from tests.station.shelf import ASKS, DERIVED, DVD, PLAIN, REPRINTED, SAME, SHELF, UNKNOWN, book
from tests.support import need, wait_for
from tests.web.browser import PASSWORD
from tests.web.visitor import Visitor, dots_at, drawn, printed


def paste(visitor, *lines, **fields):
    return visitor.open("/batch").press("#show", pasted="\n".join(lines), **fields)


def upload(visitor, button, data, name, **typed):
    address, fields = visitor.form(button, **typed)
    return visitor.send(address, fields | {"file": (io.BytesIO(data), name)})


def shown(visitor, selector="#labels"):
    return [dots_at(image["src"]) for image in visitor.page.select(f"{selector} img")]


def test_what_is_shown_prints_in_order_and_once(station, visitor):
    paste(visitor, "ISBN;Aant.;Prijs", f"{SAME};2;9,99", f"{PLAIN};1;5", f"{DERIVED};1;5")
    assert "Aant." in visitor.text(".quiet") and "Prijs" in visitor.text(".quiet")
    assert "derived" in visitor.text("#line-3 .doubt") and not visitor.text("#line-2 .doubt")
    same, plain, derived = shown(visitor)
    form = visitor.form("#print")
    assert "4 labels were sent" in visitor.send(*form).text(".notice")
    assert "nothing was printed twice" in visitor.send(*form).text(".notice")
    assert printed(station.printer, 4) == [same, same, plain, derived]
    assert len(station.journal.recent(9)) == 3 and station.journal.recent(1)[0].order.doubts


def test_each_kind_of_bad_row_is_mended_on_the_page(station, visitor, data_dir):
    load(data_dir, mrk("100 __$aClaus, Hugo", "245 _0$aHet verdriet$hBOEK", id="no-barcode"))
    rows = (REPRINTED, ASKS, PLAIN[:-1] + "1", f"{SAME};;veel", UNKNOWN, "12345678;;;verdriet", DVD)
    paste(visitor, "ISBN;Jaar;Aantal;Titel", *rows)
    assert visitor.text("#tally") == "7 to mend" and not visitor.page.select("#print")
    visitor.press("#edition-1-2").press("#save-2", word="Ierland").press("#retype-3", code=PLAIN)
    assert "From 1 to 99" in visitor.press("#retype-4", copies="0").text(".notice")
    visitor.press("#retype-4", copies="2")
    visitor.follow("#by-hand-5").follow("#type-vf").press("#save", signature="hand")
    visitor.follow("#search-6").press("#hit-1").press("#leave-7")
    assert visitor.text("#tally") == "6 ready 1 left out"
    visitor.press("#print")
    assert printed(station.printer, 7) == [
        drawn(ZIZO, plank="Plank", rug="Rug", icon="LG", year="2011", signature="REPR"),
        drawn(ZIZO, plank="Landen", rug="Ierland", icon="KU", signature="ASKS"),
        *(drawn(VF, signature=each) for each in ("PLAI", "SAME", "SAME", "HAND", "CLAU")),
    ]
    assert visitor.press("#take-7").text("#tally") == "1 to mend 6 sent"


def test_a_label_is_changed_from_the_list_and_for_its_library(station, visitor):
    paste(visitor, PLAIN, profile="gent").follow("#line-1 a").press("#save", signature="dam")
    assert shown(visitor) == [drawn(VF, signature="DAM")]
    visitor.press("#print")
    assert station.journal.recent(1)[0].order.profile == "gent"
    assert shown(paste(visitor, PLAIN)) == [drawn(VF, signature="PLAI")]


def test_the_pick_list_follows_the_strip_when_labels_come_late(station, visitor, data_dir):
    load(data_dir, book("=x<b>", isbn(20), "999 __$fLAST$zVF 2*4"))
    visitor.press("#roll-short")
    wait_for(lambda: station.daemon.workers.spooler.status().printers[0].stock == "2*4")
    paste(visitor, f"{REPRINTED} 2011", UNKNOWN, PLAIN, DVD)
    assert "need the long roll: 1" in visitor.text("#finish")
    visitor.press("#print").press("#retype-2", code=isbn(20)).press("#print").follow("#picks")
    titles = ["Boek plain", "Boek new", "Boek =x<b>"]
    assert [each.text for each in visitor.page.select("#labelled strong")] == titles
    assert "Film" in visitor.text("#without")
    text = visitor.follow("#picks-csv").reply.text.removeprefix("\ufeff")
    assert [row["Title"] for row in csv.DictReader(io.StringIO(text), delimiter=";")] == titles


def test_a_workbook_goes_on_a_sheet_from_any_free_sticker(visitor):
    workbook, file = openpyxl.Workbook(), io.BytesIO()
    for row in (("Titel", "ISBN", "Aantal"), ("a", int(PLAIN), 2), ("b", int(SAME), 1)):
        workbook.active.append(row)
    workbook.save(file)
    upload(visitor.open("/batch"), "#show", file.getvalue(), "bon.xlsx")
    action, fields = visitor.form("#download")
    address = f"{action}?batch={fields['batch']}"
    assert "1 to 16" in visitor.open(f"{address}&sheet=L7162&start=17").text(".notice")
    pdf = visitor.open(f"{address}&sheet=L7162&start=15").reply.data
    facts = subprocess.run([need("pdfinfo"), "-"], input=pdf, capture_output=True, check=True)
    assert b"Pages: 2" in b" ".join(facts.stdout.split())


@pytest.mark.parametrize(
    ("text", "advice"),
    [("", "Choose a file"), ("no books", "Pasted list"), (f"{PLAIN}\n" * (MAX_LINES + 1), "Split")],
    ids=["nothing", "no codes", "too long"],
)
def test_a_list_that_is_refused_stays_in_the_form(visitor, text, advice):
    assert advice in paste(visitor, text).text(".notice") and visitor.status == 422
    assert visitor.page.select_one("#pasted").text.split() == text.split()


@pytest.fixture
def visit(running, data_dir):
    """As `visitor`, for a station with more settings, or on other records."""

    def start(more, records=SHELF):
        more = f'[station]\nlanguage = "en"\n{more}'
        daemon, _, _ = running(more, records="".join(records).encode())
        settings = replace(daemon.settings, web=WebSettings("127.0.0.1:1", PASSWORD))
        return Visitor(create_app(data_dir, settings)).log_in()

    return start


def test_a_full_queue_loses_no_row(visit):
    visitor = visit("[queue]\nlimit = 2").press("#roll-short")
    paste(visitor, *(f"{REPRINTED} {year}" for year in (2005, 2011, 2005))).press("#print")
    assert "stopped after 2 rows" in visitor.text(".notice")
    assert visitor.text("#tally") == "1 ready 2 sent"


def test_with_only_a_key_the_unknown_books_are_looked_up_once(visit):
    codes = [books.isbn(number) for number in range(1, 8)]
    with WebServer(Catalogus(map(books.book, range(1, 7)))) as server:
        visitor = visit(f'[[source]]\nkind = "catalogus"\nurl = "{server.url}"\nkey = "sleutel"')
        paste(visitor, *codes).press("#look-up").press("#look-up")
    assert visitor.text("#tally") == "1 to mend 6 ready" and not visitor.page.select("#look-up")
    paste(visitor, books.isbn(9)).press("#look-up")
    assert "does not answer" in visitor.text(".notice") and not visitor.page.select("[data-go-on]")


def test_collected_scans_stay_until_their_sheet_is_printed(visitor, station):
    def collect(signature):
        with station.journal.atomic():
            job = station.journal.add(Order(Label.of(VF, signature=signature), title=signature))
            station.journal.move(job, [State.WAITING], State.COLLECTED)

    collect("EERS")
    address, fields = visitor.open("/sheet").form("#download")
    done = visitor.form("#printed")
    collect("LATE")
    assert visitor.open(f"{address}?{urlencode(fields)}").reply.data.startswith(b"%PDF")
    assert len(shown(visitor.open("/sheet"), ".shelf")) == 2
    assert shown(visitor.send(*done), ".shelf") == [drawn(VF, signature="LATE")]


def test_a_book_is_found_by_its_title_or_author(station, visitor, data_dir):
    load(data_dir, mrk("100 __$aBöll, Heinrich", "245 _0$a<i>Biljarten</i>$hBOEK", id="old"))
    assert "<i>Biljarten</i>" in visitor.open("/label?code=boll+biljarten").text("#hit-1")
    visitor.follow("#hit-1").press("#print")
    assert printed(station.printer, 1) == [drawn(VF, signature="BOLL")]
    assert "Try fewer" in visitor.open("/search?q=boll+%22voetbal*").text()
    assert "wrong check digit" in visitor.open(f"/label?code={PLAIN[:-1]}1").text()


def test_a_large_catalogue_offers_an_index(visitor, monkeypatch):
    monkeypatch.setattr("kiosk.catalogue.search.MOST_UNINDEXED", 2)
    assert not visitor.open("/search?q=plaisier").page.select("#hit-1")
    assert "Boek plain" in visitor.press("#index").text("#hit-1")
    assert not visitor.page.select("#index")


def test_a_label_by_hand_starts_from_the_record(visitor):
    visitor.open(f"/label?code={DVD}").follow("#by-hand").follow("#type-film")
    assert (visitor.value("signature"), visitor.value("code")) == ("FILM", DVD)
    visitor.press("#save", top="Filiaal Zuid")
    assert "goes under Location" in visitor.text("#top-help")


def test_an_item_list_is_uploaded_and_its_barcodes_print(station, visitor):
    text = f"Barcode;ISBN;Jaar\nGNT004711;{REPRINTED};2005\nGNT004712;;\n"
    upload(visitor.open("/items"), "#take", text.encode(), "items.csv")
    assert "Items taken: 1" in visitor.text(".good") and "Row 3" in visitor.text(".warn")
    assert visitor.open("/label?code=GNT004711").value("year") == "2005"


def test_corrections_come_back_from_their_download_without_undoing_newer_ones(visitor):
    visitor.open(f"/label?code={PLAIN}").press("#save", part="1")
    older = visitor.open("/corrections.csv").reply.data
    visitor.open(f"/label?code={PLAIN}").press("#save", part="2")
    upload(visitor.open("/corrections"), "#take", older, "corrections.csv")
    assert "Older than this station's own: 1" in visitor.text(".notice")
    assert visitor.open(f"/label?code={PLAIN}").value("part") == "2"
