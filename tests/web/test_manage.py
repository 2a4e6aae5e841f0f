"""Settings from the page: they take effect, stay in their place, and yield to the file."""

import contextlib
import json

import pytest

from kiosk.catalogue.formats import read_records
from kiosk.catalogue.sources import asking
from kiosk.settings_layer import LAYER, read_layer
from kiosk.standard.label import SISO_LONG, VF
from kiosk.station import control
from kiosk.station.cards import Card
from tests.catalogue.sources.servers import Reply, WebServer, api_reply, closed_port
from tests.support import EXAMPLES, wait_for
from tests.web.visitor import dots_at, drawn, printed

TUYMANS = "9789461300959"
KEY = "sleutel-1234-geheim"


@pytest.fixture
def nowhere():
    with closed_port() as port:
        yield port


def samples(visitor):
    return [dots_at(image["src"]) for image in visitor.page.select("#samples img")]


def test_the_samples_follow_the_form_and_nothing_is_saved(owned):
    station, visitor = owned()
    before = samples(visitor.open("/setup/library"))
    assert len(before) == 6
    visitor.press("[value=preview]", signature_length="5", genre="SF", own_wording="ruimte")
    assert samples(visitor)[0] == drawn(VF, icon="BG1025", wording="ruimte", signature="VANCE")
    assert not (station.data_dir / LAYER).exists()


@pytest.mark.parametrize(
    "choice",
    [
        {"nonfiction": "siso"},
        {"youth_nonfiction": "liggend"},
        {"youth_nonfiction": "siso"},
        {"kleuter": "2*4"},
        {"kleuter": "fictie"},
        {"avi": "oud"},
        {"age_band": "blank"},
        {"location": "Zuid"},
        {"other_materials": "STRIP"},
        {"genre": "western", "own_pictogram": "bg1004"},
        *({"omit": role} for role in ("year", "part", "top", "icon", "wording", "colour")),
    ],
    ids=str,
)
def test_each_choice_shows_in_a_sample(page_alone, choice):
    before = samples(page_alone.open("/manage/library"))
    assert samples(page_alone.press("[value=preview]", **choice)) != before


def test_a_word_that_does_not_fit_is_pointed_out(page_alone):
    assert not page_alone.open("/manage/library").text("#samples .warn")
    page_alone.press("[value=preview]", genre="SF", own_wording="W" * 40)
    assert "ingekort" in page_alone.text("#samples .warn")


def test_a_saved_choice_is_on_the_next_label_and_logs_nobody_out(owned):
    station, visitor = owned(records=EXAMPLES)
    visitor.open("/manage/library").press("#next", nonfiction="siso", name="De Wissel")
    assert read_layer(station.data_dir) == {"labels": {"name": "De Wissel", "nonfiction": "siso"}}
    assert visitor.reply.request.path == "/manage/libraries" and "De Wissel" in visitor.text("h2")
    station.scan(TUYMANS)
    expected = drawn(SISO_LONG, about="Tuymans", siso="752", year="2013", signature="SELL")
    assert printed(station.printer, 1) == [expected]


def test_what_the_file_sets_is_shown_as_locked_and_stays(owned):
    station, visitor = owned('[labels]\navi = "oud"\nlocation = "Noord"\n[profiles.gent]\n')
    for address in ("/manage/library", "/manage/library?name=gent"):
        visitor.open(address)
        assert visitor.page.select("#avi[disabled] .locked, #location[disabled] + .locked")[1]
        visitor.press("#next", avi="nieuw", location="Zuid", kleuter="2*4")
    for profile in station.daemon.settings.all_profiles.values():
        assert (profile.avi, profile.location, profile.kleuter) == ("oud", "Noord", "2*4")
    assert "Zuid" not in (station.data_dir / LAYER).read_text()
    assert not visitor.page.select("#remove-2")


def test_a_change_to_one_library_never_reaches_another(owned):
    station, visitor = owned("[profiles.gent]\n")
    visitor.open("/manage/libraries").follow("#add").press("#next", name="Bib Sint-Andriès")
    before = dict(station.daemon.settings.profiles)
    assert set(before) == {"gent", "bib-sint-andries"}
    visitor.follow("#edit-1").press(
        "#next", name="Eerste", nonfiction="siso", location="Zuid", genre="SF", own_wording="ruimte"
    )
    assert station.daemon.settings.labels.wording == {"SF": "ruimte"}
    assert station.daemon.settings.profiles == before


def test_a_library_keeps_its_card_when_renamed_and_cannot_go_while_in_use(owned):
    station, visitor = owned()
    visitor.open("/manage/library?new=1").press("#next", name="Gent")
    visitor.follow("#edit-2").press("#next", name="De Krook")
    removal = visitor.form("#remove-2")
    station.scan(Card("profile", "gent").code)
    visitor.waits_for("Bibliotheek: De Krook", "#light")
    assert "in gebruik" in visitor.send(*removal).text(".notice.bad")
    visitor.press("#use-1").send(*removal)
    assert not station.daemon.settings.profiles


@pytest.mark.parametrize(
    ("address", "typed", "said"),
    [
        ("library?new=1", {"name": " "}, "een naam"),
        ("library?new=1", {"name": "standaard"}, "deze naam al"),
        ("library", {"location": "x" * 25}, "Hoogstens 24"),
        ("library", {"location": "manueel invullen"}, "locatie zelf"),
        ("library", {"signature_length": "9"}, "Kies een van"),
        ("library", {"own_wording": "eng"}, "Kies het genre"),
        ("library", {"genre": "koken", "own_wording": "eten"}, "uit de lijst"),
        ("library", {"genre": "SF", "own_pictogram": "../x"}, "letters en cijfers"),
        ("printer", {"offset_x": "links"}, "van -60 tot 60"),
        ("printer", {"offset_x": "nan"}, "van -60 tot 60"),
        ("printer", {"darkness": "1,5"}, "geheel getal"),
        ("printer", {"connection": "/dev/null"}, "Kies een van"),
        ("printer", {"connection": "network", "address": "/dev/null"}, "ipp://"),
        ("source?kind=url", {"url": "file:///nowhere"}, "Typ een adres"),
        ("source?kind=oai", {"url": ""}, "Vul dit in"),
        ("station", {"question_seconds": "0"}, "van 10 tot 3600"),
    ],
    ids=str,
)
def test_a_bad_value_is_refused_in_dutch_at_its_field(page_alone, data_dir, address, typed, said):
    page_alone.open(f"/manage/{address}").press("main form .primary", **typed)
    assert page_alone.status == 422 and said in page_alone.text(".error")
    assert not (data_dir / LAYER).exists()


def test_no_form_can_name_a_file_a_device_or_a_command(page_alone, data_dir):
    smuggled = dict.fromkeys(("icons", "device", "path", "speech_command", "green"), "/smuggled")
    for address in ("library", "library?new=1", "printer", "station"):
        action, fields = page_alone.open(f"/manage/{address}").form("main form .primary")
        assert page_alone.send(action, fields | smuggled | {"name": address}).status == 200
    assert "smuggled" not in (data_dir / LAYER).read_text()
    for address in ("source?kind=folder", "pictograms?library=..", "printer?number=3"):
        assert page_alone.open(f"/manage/{address}").status == 404


def test_a_printer_is_aligned_with_its_test_label(owned):
    station, visitor = owned()
    visitor.open("/setup/printer").press("#test")
    printed(station.printer, 1)
    wait_for(lambda: not control.request(station.data_dir, "status")["queue"]["waiting"])
    visitor.press("#test", offset_x="1,5")
    first, moved = printed(station.printer, 2)
    assert first != moved and visitor.page.select_one("#offset_x")["value"] == "1,5"
    assert read_layer(station.data_dir)["printer"] == [{"offset_x": 1.5}]


def test_a_network_printer_and_sheets_are_added_and_removed(owned, nowhere):
    station, visitor = owned()
    address = f"127.0.0.1:{nowhere}"
    visitor.open("/manage/printers").follow("#add")
    visitor.press("#next", connection="network", address=address)
    visitor.follow("#add").press("#next", connection="sheet")
    devices = [printer.device for printer in station.daemon.settings.printer]
    assert devices == [station.printer.path, f"ipp://{address}/ipp/print", "sheet"]
    assert not visitor.page.select("#remove-1")
    visitor.press("#remove-2")
    assert [printer.device for printer in station.daemon.settings.printer] == devices[::2]


@pytest.fixture
def api(monkeypatch):
    """The Catalogus API on loopback. It knows one book, and one key."""
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr(asking, "ANSWER_SECONDS", 120)
    books = [each for each in read_records(EXAMPLES) if each["001"].data == "ex16"]

    def answer(request):
        if request.query["authorization"] != KEY:
            return Reply(json.dumps({"error": {"code": 401, "reason": "key"}}).encode(), 401)
        return api_reply(books if TUYMANS in request.query["q"] else [])

    with contextlib.ExitStack() as stack:
        yield lambda: stack.enter_context(WebServer(answer))


def test_a_key_is_tested_before_it_is_saved_and_then_gives_labels(owned, api):
    station, visitor = owned()
    visitor.open("/setup/catalogue").press("#test", key="fout", url=api().url)
    assert "niets bewaard" in visitor.text(".notice.bad") and not station.daemon.settings.source
    visitor.press("#test", key=f" {KEY} ")
    assert "Luc Tuymans" in visitor.text(".notice.good")
    # On a busy machine the first look-up may outlast its two seconds.
    wait_for(lambda: "Luc Tuymans" in visitor.open(f"/label?code={TUYMANS}").text("h1"))
    assert "Luc Tuymans" in visitor.open("/setup/catalogue").text("#own-books")


def test_a_saved_key_is_never_shown_and_never_follows_a_new_address(owned, api):
    station, visitor = owned()
    first, second = api(), api()
    visitor.open("/manage/catalogue").press("#test", key=KEY, url=first.url)
    for address in ("/manage/", "/manage/checkup", "/manage/report.txt", "/manage/catalogue"):
        assert visitor.open(address).status == 200 and KEY not in visitor.reply.text
    assert KEY not in visitor.follow("#edit-1").reply.text
    visitor.press("#test", profile="gent")
    assert (station.daemon.settings.source[0].key, first.requests[-1].path[:5]) == (KEY, "/gent")
    assert visitor.follow("#edit-1").press("#test", url=second.url).status == 422
    assert not second.requests
    visitor.press("#remove")
    assert not station.daemon.settings.source


def test_a_source_that_does_not_answer_can_be_saved_anyway(owned, api, nowhere):
    stated = f'[[source]]\nkind = "sru"\nname = "regio"\nurl = "{api().url}"\n'
    station, visitor = owned(stated)
    visitor.open("/manage/catalogue")
    assert visitor.page.select("#source-1 .locked") and not visitor.page.select("#edit-1")
    visitor.press("#test", key=KEY, url=f"http://127.0.0.1:{nowhere}").press("#insist")
    assert [source.kind for source in station.daemon.settings.source] == ["sru", "catalogus"]
    fields = visitor.form("button.link")[1] | {"name": "regio"}
    assert visitor.send("/manage/source/remove", fields).status == 404


def test_refused_settings_come_first_and_show_in_the_metrics(owned):
    station, visitor = owned(records=EXAMPLES)
    assert "etiket_settings_refused 0" in visitor.open("/metrics").reply.text
    station.config.write_text(station.config.read_text() + "[labels]\navi = 3\n")
    visitor.open("/manage/library").press("#next", kleuter="2*4")
    assert "oude instellingen" in visitor.text(".notice.warn")
    assert "etiket_settings_refused 1" in visitor.open("/metrics").reply.text
    first = visitor.open("/manage/").page.select_one("main > *")
    assert first["id"] == "attention" and first.select("[href='/manage/checkup']")


def test_a_station_with_only_an_office_printer_is_led_to_its_sheet(page_alone):
    page_alone.open("/setup/printer").press("#next", connection="sheet")
    assert page_alone.reply.request.path == "/setup/cards"
    assert page_alone.open("/manage/printers").follow("main a[href*=sheet]").status == 200
