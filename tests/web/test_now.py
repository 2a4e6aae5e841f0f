from dataclasses import replace

import pytest

from kiosk.standard.label import VF, ZIZO, Label
from kiosk.station.cards import Card
from kiosk.station.printing.journal import HoldReason, State
from kiosk.station.printing.order import Order
from tests.records import isbn, load, mrk
from tests.station.shelf import ASKS, ASKS_TOO, DERIVED, DVD, PLAIN, TWINS, UNKNOWN
from tests.support import wait_for
from tests.web.visitor import dots_at, drawn, printed

ASKED = {"plank": "Landen", "icon": "KU", "signature": "ASKS"}


def ask(station, visitor, code):
    station.scan(code)
    visitor.waits_for(code, ".question")


def test_scans_show_with_their_picture_or_reason(station, visitor):
    for code in (PLAIN, UNKNOWN, DVD, DERIVED):
        station.scan(code)
    visitor.waits_for("Check it", "#scans")
    derived, dvd, unknown, plain = visitor.page.select("#scans li")
    assert "was derived from the record" in derived.text
    assert "Refused" in dvd.text and "no label for DVD" in dvd.text
    assert "is not in the catalogue" in unknown.text
    assert "Done" in plain.text and "Boek plain" in plain.text
    assert [dots_at(each.img["src"]) for each in (plain, derived)] == printed(station.printer, 2)


def test_the_page_says_why_the_light_is_red(station, visitor):
    visitor.waits_for("Ready", "#light .good")
    station.printer.run_out_of_paper()
    station.scan(PLAIN)
    visitor.waits_for("1 to print", "#queue")
    visitor.waits_for("Load a new roll", "#light .bad")
    assert "Out of labels" in visitor.text("#printer-1")
    assert "Waiting for the printer" in visitor.text("#scans")


def test_choosing_the_roll_frees_a_label_that_waits_for_it(station, visitor):
    visitor.press("#roll-short")
    assert visitor.text("[aria-pressed=true]") == "2 × 4"
    ask(station, visitor, ASKS)
    visitor.press(".question .primary", value="Ierland")
    visitor.waits_for("waiting for roll 2*9", "#light")
    visitor.press("#roll-long")
    # After the slip with its title.
    assert printed(station.printer, 2)[1:] == [drawn(ZIZO, **ASKED, rug="Ierland")]


def test_an_edition_is_picked_by_title_and_year(station, visitor):
    ask(station, visitor, TWINS)
    assert "2011 Boek twin-b" in visitor.text("#question-1-edition-3")
    shown = visitor.page.select_one("#question-1-edition-3 img")["src"]
    visitor.press("#question-1-edition-3")
    assert printed(station.printer, 1) == [dots_at(shown)]
    assert station.journal.recent(1)[0].order.record == "twin-b"


def test_each_missing_word_is_asked_by_name(station, visitor):
    ask(station, visitor, ASKS_TOO)
    assert "plank" in visitor.text(".question label")
    visitor.press(".question .primary", value="Landen")
    assert "rug" in visitor.text(".question label")
    visitor.press(".question .primary", value="  ")
    assert "does not answer" in visitor.text(".notice.bad")
    visitor.press("#question-2-gap")
    assert printed(station.printer, 1) == [drawn(ZIZO, plank="Landen", signature="ASKT")]


def test_cancel_ends_the_question(station, visitor):
    ask(station, visitor, ASKS)
    assert not visitor.press("#question-1-cancel").page.select(".question")
    assert not station.journal.recent(1)


def test_an_answer_that_is_sent_twice_counts_once(station, visitor):
    ask(station, visitor, ASKS)
    form = visitor.form(".question .primary", value="Ierland")
    visitor.send(*form).send(*form)
    assert visitor.reply.request.path == "/" and not visitor.text(".notice.warn")
    assert len(station.journal.recent(9)) == 1


def test_a_late_word_goes_to_its_own_books_form(station, visitor):
    ask(station, visitor, ASKS)
    late = visitor.form(".question .primary", value="Ierland")
    ask(station, visitor, ASKS_TOO)
    visitor.send(*late)
    assert station.daemon.station.question.resolution.code == ASKS_TOO
    assert not station.journal.recent(1)
    assert (visitor.text("h1"), visitor.value("rug")) == ("Boek asks", "Ierland")
    visitor.press("#both")
    assert printed(station.printer, 1) == [drawn(ZIZO, **ASKED, rug="Ierland")]


def test_a_late_choice_prints_nothing(station, visitor):
    ask(station, visitor, TWINS)
    late = visitor.form("#question-1-edition-1")
    station.scan(TWINS)
    wait_for(lambda: visitor.open("/").page.select("#question-2"))
    assert "already ended" in visitor.send(*late).text(".notice")
    assert not station.journal.recent(1)


def test_held_labels_are_printed_or_dropped_one_by_one(station, visitor):
    station.printer.run_out_of_paper()
    visitor.waits_for("Out of labels")
    for code in (DERIVED, PLAIN):
        station.scan(code)
    visitor.waits_for("2 to print")
    wait_for(
        lambda: (
            station.journal.move(None, [State.WAITING], State.HELD, reason=HoldReason.IN_DOUBT),
            len(station.journal.held()) == 2,
        )[1]
    )
    station.printer.recover()
    visitor.waits_for("2 labels on hold")
    release = visitor.form("#release-2")
    visitor.press("#drop-1").send(*release).send(*release)
    visitor.waits_for("Done", "#scans")
    assert "Dropped" in visitor.text("#scans") and not visitor.page.select("#held")
    assert printed(station.printer, 2)[1:] == [drawn(VF, signature="PLAI")]


@pytest.mark.parametrize(
    ("address", "fields"),
    [
        ("/answer", {"number": "x", "kind": "word"}),
        ("/answer", {"number": "1", "kind": "slips"}),
        ("/answer", {}),
        ("/roll", {"stock": "A4"}),
        ("/corrections/remove", {}),
    ],
)
def test_a_malformed_form_is_refused_in_words(visitor, address, fields):
    visitor.send(address, visitor.form("button.link")[1] | fields)
    assert visitor.status == 400 and "cannot use this request" in visitor.text()


def test_a_past_scan_opens_under_the_library_it_was_made_for(station, visitor):
    for code in (Card("profile", "gent").code, PLAIN, Card("profile", "default").code):
        station.scan(code)
    wait_for(lambda: len(visitor.open("/").page.select("#scans li")) == 3)
    assert "Gent" in visitor.text("#scans li:has(.open) small")
    visitor.follow("#scans .open")
    assert visitor.text("#profile [selected]") == "Gent"


def test_every_doubt_of_a_label_is_shown_also_while_it_is_held(station, visitor, data_dir):
    code = isbn(40)
    fields = "100 __$aVanden Heede, Sylvia$4aut", "245 _0$aVos$hGROTE LETTER"
    label = "999 __$fWILL$zVF 2*4"
    load(data_dir, mrk(f"020 __$a{code}", *fields, "521 __$avolwassenen", label, id="vos"))
    station.scan(code)
    visitor.waits_for("Check it", "#scans")
    doubts = [each["en"] for each in station.journal.recent(1)[0].order.doubts]
    assert len(doubts) == 2 and visitor.text("#scans .doubt") == " ".join(doubts)
    station.journal.move(1, [State.PRINTED], State.HELD, reason=HoldReason.IN_DOUBT)
    station.scan(Card("test").code)
    visitor.waits_for(" ".join(doubts), "#held")


def test_a_slip_is_shown_in_words_and_not_as_a_signal(station, visitor):
    for code in (UNKNOWN, Card("why").code):
        station.scan(code)
    visitor.waits_for("Slip", "#scans .badge")
    assert "catalogue" in visitor.text("#scans li:has(img)")


def test_books_that_wait_for_the_roll_are_named_in_order(station, visitor):
    visitor.press("#roll-short")
    ask(station, visitor, ASKS)
    visitor.press(".question .primary", value="Ierland")
    station.scan(PLAIN)
    visitor.waits_for("Done", "#scans")
    visitor.waits_for("Boek asks", "#for-roll li")
    assert "plain" not in visitor.text("#for-roll") and visitor.page.select("#light .warn")
    assert "aside" in visitor.text("#scans li:nth-of-type(2)")
    visitor.press("#long-roll-is-in")
    wait_for(lambda: not visitor.open("/").page.select("#for-roll"))


def test_a_failed_label_is_shown_counted_and_can_be_printed_again(station, visitor):
    job = station.journal.add(Order(Label.of(VF, signature="FOUT"), title="Mislukt boek"))
    station.scan(PLAIN)
    visitor.waits_for("Boek plain")
    wait_for(lambda: station.journal.job(job).state is State.PRINTED)
    station.journal.move(job, [State.PRINTED], State.FAILED, reason="It broke.", printed=0)
    station.scan(PLAIN)
    visitor.waits_for("Mislukt boek", "#failed")
    assert "etiket_jobs_failed 1" in visitor.open("/metrics").reply.text
    visitor.open("/").press(f"#release-{job}")
    wait_for(lambda: station.journal.job(job).state is State.PRINTED)


def test_when_the_library_is_gone_the_page_asks_for_one(station, visitor):
    station.scan(Card("profile", "gent").code)
    visitor.waits_for("Gent", "#light")
    site = station.app.extensions["site"]
    station.daemon.reload(lambda: replace(station.daemon.settings, profiles={}))
    site.settings = replace(site.settings, profiles={})
    visitor.waits_for("Which library", "#which-library")
    assert not visitor.press("#choose-1").page.select("#which-library")
