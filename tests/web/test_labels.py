from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from kiosk.errors import EtiketError
from kiosk.standard.label import ALL_TYPES, AVI_NEW, JF, SISO_SHORT, VF, ZIZO
from kiosk.station.corrections.store import Corrections
from kiosk.web.sessions import Session
from tests.records import isbn, load, mrk
from tests.station.shelf import ASKS, DVD, PLAIN, REPRINTED, SAME, TWINS, UNKNOWN
from tests.web.visitor import dots_at, drawn, printed

PREVIEW = "noscript button"


def preview(visitor):
    return dots_at(visitor.page.select_one("#preview img")["src"])


def corrections(station):
    with closing(Corrections(station.daemon.data_dir)) as store:
        return [(c.kind, c.key, c.field, c.value, c.profile) for c in store.all()]


def test_the_preview_is_what_prints_and_printing_alone_saves_nothing(station, visitor):
    visitor.open(f"/label?code={PLAIN[:3]}-{PLAIN[3:]}").press(PREVIEW, signature="dam", part="2")
    assert preview(visitor) == drawn(VF, signature="DAM", part="2")
    assert not station.journal.recent(1)
    visitor.press("#print", copies="2")
    assert printed(station.printer, 2) == [preview(visitor)] * 2
    assert corrections(station) == []


def test_only_what_changed_is_saved_and_the_next_scan_has_it(station, visitor):
    visitor.open(f"/label?code={SAME}").press("#save", part="3")
    assert "Saved" in visitor.text(".notice")
    assert corrections(station) == [("title", f"same-{x}", "part", "3", "") for x in "ab"]
    station.scan(SAME)
    assert printed(station.printer, 1) == [drawn(VF, signature="SAME", part="3")]
    assert "Nothing was changed" in visitor.press("#save").text(".notice")


def test_a_signature_can_be_kept_for_the_author(station, visitor, data_dir):
    other = isbn(20)
    load(data_dir, mrk(f"020 __$a{other}", "100 __$aPlaisier, Arend", "999 __$fPLAI$zVF 2*4"))
    visitor.open(f"/label?code={PLAIN}").press("#save", signature="DAM", for_author="on")
    assert visitor.open(f"/label?code={other}").value("signature") == "DAM"


def test_a_profile_has_its_own_type_fields_and_corrections(station, visitor):
    visitor.open(f"/label?code={REPRINTED}&profile=gent").follow(".tile:nth-child(2)")
    assert preview(visitor) == drawn(SISO_SHORT, siso="614", year="2011", signature="REPR")
    assert not visitor.page.select("#part")
    visitor.press("#both", year="")
    assert corrections(station) == [("title", "new", "year", "", "gent")]
    assert station.journal.recent(1)[0].order.profile == "gent"
    assert visitor.open(f"/label?code={PLAIN}&profile=nowhere").status == 404


def test_editions_of_one_year_are_told_apart(station, visitor):
    visitor.open(f"/label?code={TWINS}").follow(".tile:nth-child(3)").press("#save", rug="Hart")
    assert corrections(station) == [("title", "twin-b", "rug", "Hart", "")]


def test_a_word_left_to_the_library_is_a_gap_to_check(station, visitor):
    visitor.open(f"/label?code={ASKS}")
    assert visitor.value("rug") == "" and "has a gap" in visitor.text("#remarks")
    visitor.press("#both")
    assert printed(station.printer, 1) == [drawn(ZIZO, plank="Landen", icon="KU", signature="ASKS")]
    assert station.journal.recent(1)[0].order.check and corrections(station) == []


def test_a_form_that_is_sent_again_prints_once(station, visitor):
    form = visitor.open(f"/label?code={PLAIN}").form("#both", signature="DAM")
    visitor.send(*form).open(visitor.reply.request.full_path).send(*form)
    assert "not printed twice" in visitor.text(".notice")
    assert len(station.journal.recent(9)) == 1
    visitor.press("#print")
    assert len(station.journal.recent(9)) == 2


def test_a_double_click_acts_once_and_shows_a_failure_both_times():
    session, done = Session(0), []
    with ThreadPoolExecutor(8) as threads:
        firsts = list(threads.map(lambda _: session.once("a", lambda: done.append(1)), range(8)))
    assert (done, firsts.count(True)) == ([1], 1)

    def fail():
        done.append(2)
        raise EtiketError("full")

    for _ in range(2):
        with pytest.raises(EtiketError, match="full"):
            session.once("b", fail)
    assert done == [1, 2]


@pytest.mark.parametrize(
    ("field", "text", "advice"),
    [
        ("year", "11", "four digits"),
        ("rug", "x" * 81, "at most 80"),
        ("rug", "manueel invullen", "the word itself"),
        ("shorthand", "XXYYZZ", "does not have this code"),
        ("copies", "100", "1 to 99"),
        ("copies", "", "1 to 99"),
        ("code", "9789461300950", "correct ISBN"),
        ("code", "", "give the book's barcode"),
    ],
)
def test_a_mistake_is_marked_and_nothing_typed_is_lost(station, visitor, field, text, advice):
    typed = {"plank": "Koken", "code": UNKNOWN, field: text}
    visitor.open("/label/new?type=zizo").press("#both", **typed)
    assert visitor.status == 422 and advice in visitor.text(f"#{field}-help")
    assert {name: visitor.value(name) for name in typed} == typed
    assert not station.journal.recent(1) and corrections(station) == []


def test_a_form_for_a_label_that_has_changed_type_is_refused(station, visitor):
    old = visitor.open(f"/label?code={PLAIN}").form("#print")
    visitor.open("/label/new?type=siso").press("#save", siso="614", code=PLAIN)
    assert visitor.send(*old).status == 409
    assert not station.journal.recent(1)


def test_every_type_can_be_made_by_hand_but_not_empty(station, visitor):
    for link in visitor.open("/label").page.select(".types a"):
        assert visitor.open(link["href"]).press("#print").status == 422
        fields = {"signature": "TEST", "letter": "T", "age": "9-11", "siso": "614", "about": "Ik"}
        visitor.press("#print", **{k: v for k, v in fields.items() if visitor.page.find(id=k)})
        if visitor.page.find(id="about"):
            visitor.press("#print", about="")
    made = {job.order.printable.type.name for job in station.journal.recent(99)}
    assert made == set(ALL_TYPES)


def test_a_genre_fills_its_fields_once(visitor):
    visitor.open("/label/new?type=jf").press(PREVIEW, shorthand="Humor", colour="255,60,20")
    assert (visitor.value("icon"), visitor.value("wording")) == ("BG1012", "humor")
    visitor.press(PREVIEW, wording="lachen")
    assert preview(visitor) == drawn(JF, icon="BG1012", wording="lachen", colour="255,60,20")
    assert preview(visitor.press(PREVIEW, shorthand="")) == drawn(JF, colour="255,60,20")


def test_a_label_that_has_to_wait_says_so(station, visitor):
    visitor.press("#roll-short").waits_for("Ready")
    assert "sent to the printer" in visitor.open(f"/label?code={PLAIN}").press("#print").text()
    assert "needs attention" in visitor.open(f"/label?code={ASKS}").press("#print").text()


def test_a_level_or_zizo_code_fills_its_fields(visitor, data_dir):
    visitor.open("/label/new?type=avi-nieuw").press("#print", shorthand="M3")
    assert preview(visitor) == drawn(AVI_NEW, icon="BG1080", wording="1ste lezers")
    assert visitor.value("shorthand") == "M3"
    zizo = "693 __$aEten$yKoken$zSoep$9EDKOSO$2ZIZO"
    load(data_dir, mrk(f"020 __$a{isbn(20)}", zizo, fiction=False))
    visitor.open("/label/new?type=zizo").press(PREVIEW, shorthand="edkoso")
    assert preview(visitor) == drawn(ZIZO, plank="Koken", rug="Soep", icon="ED")


@pytest.mark.parametrize(("code", "reason"), [(UNKNOWN, "not in the"), (DVD, "no label for DVD")])
def test_a_book_without_a_label_gets_one_by_hand(station, visitor, code, reason):
    assert reason in visitor.open(f"/label?code={code}").text()
    visitor.follow("#by-hand").follow("#type-vf").press("#save", signature="hand")
    station.scan(code)
    assert printed(station.printer, 1) == [drawn(VF, signature="HAND")]
    visitor.press("#save", part="2")
    assert preview(visitor) == drawn(VF, signature="HAND", part="2")
