"""The real daemon, from key events to what comes out of the printer."""

import json
import logging

import pytest
from PIL import Image

from drivers.feedback import Feedback
from drivers.feedback.signals import Signal
from kiosk.messages import Message
from kiosk.render.draw import draw
from kiosk.render.printable import Notice
from kiosk.settings import load_settings
from kiosk.standard.label import VF, Label
from kiosk.station import control
from kiosk.station.cards import Card
from kiosk.station.daemon import loop
from tests.records import load
from tests.station import shelf
from tests.support import wait_for

SHELF = "".join(shelf.SHELF).encode()


@pytest.fixture
def signals(monkeypatch):
    played = []
    monkeypatch.setattr(Feedback, "play", lambda self, signal: played.append(signal))
    return played


def picture(signature):
    return draw(Label.of(VF, signature=signature)).image


def light(data_dir):
    return control.request(data_dir, "status")["light"]


@pytest.mark.parametrize(
    ("code", "signal", "logged"),
    [
        (shelf.PLAIN, Signal.DONE, '"Boek plain" job 1: VF 2*4: PLAI'),
        (shelf.DERIVED, Signal.CHECK, "DERI Check it: The catalogue has no label"),
        (shelf.REPRINTED, Signal.QUESTION, "Give the year of this one: 2005, 2011."),
        (shelf.UNKNOWN, Signal.NOT_FOUND, "is not in the catalogue"),
        ("30001234567890", Signal.REFUSED, "not an ISBN"),
    ],
)
def test_each_scan_gets_its_signal_and_log_line(running, signals, caplog, code, signal, logged):
    caplog.set_level(logging.INFO)
    _, scanner, printer = running(records=SHELF)
    scanner.scan(code)
    assert wait_for(lambda: signals) == [signal]
    assert len(printer.labels) == (signal in (Signal.DONE, Signal.CHECK))
    assert any(code in line and logged in line for line in caplog.messages)


def test_a_shortened_label_asks_to_be_checked(running, signals):
    wordy = shelf.book("1", shelf.PLAIN, f"999 __$d{'lang' * 30}$fWORD$zVF 2*4")
    running(records=wordy.encode())[1].scan(shelf.PLAIN)
    assert wait_for(lambda: signals) == [Signal.CHECK]


def test_a_label_waits_through_a_fault(running, signals, data_dir):
    _, scanner, printer = running(records=SHELF)
    wait_for(lambda: light(data_dir) == "ready")
    printer.run_out_of_paper()
    wait_for(lambda: light(data_dir) == "fault")
    scanner.scan(shelf.PLAIN)
    scanner.scan(shelf.SAME)
    wait_for(lambda: control.request(data_dir, "status")["queue"]["waiting"] == 2)
    assert signals == [Signal.FAULT, Signal.LATER, Signal.LATER] and not printer.labels
    printer.recover()
    wait_for(lambda: Signal.DONE in signals)
    assert printer.labels[1::2] == [picture("PLAI"), picture("SAME")]  # Each after its slip.
    wait_for(lambda: light(data_dir) == "ready")


def test_dropping_held_labels_spares_those_that_wait(running, data_dir):
    station, scanner, printer = running(records=SHELF)
    printer.run_out_of_paper()
    wait_for(lambda: light(data_dir) == "fault")
    scanner.scan(shelf.PLAIN)
    control.request(data_dir, "status")
    station.workers.spooler.journal.hold_unfinished()
    scanner.scan(shelf.SAME)
    scanner.scan(Card("discard").code)
    control.request(data_dir, "status")
    printer.recover()
    wait_for(lambda: not control.request(data_dir, "status")["queue"]["waiting"])
    assert picture("SAME") in printer.labels and picture("PLAI") not in printer.labels
    assert not station.workers.spooler.journal.held()


def test_a_full_queue_refuses_the_scan_aloud(running, data_dir):
    _, scanner, printer = running("[queue]\nlimit = 1", records=SHELF)
    printer.unplug()
    scanner.scan(shelf.PLAIN)
    scanner.scan(shelf.SAME)
    last = control.request(data_dir, "recent")[0]
    assert (last["outcome"], last["code"]) == ("fault", shelf.SAME)
    assert "Too many labels" in last["messages"][0]["en"]


@pytest.mark.parametrize(("layout", "word"), [("be", "Wallonië à Liège"), ("us", "Zaventem-West")])
def test_a_word_typed_on_the_keyboard_prints_and_is_remembered(
    running, config, etiket, layout, word
):
    station, scanner, printer = running(records=SHELF)
    config.write_text(config.read_text().replace('"be"', f'"{layout}"'))
    station.reload(lambda: load_settings(config))
    control.request(station.data_dir, "status")
    scanner = station.workers.scanner
    scanner.scan(shelf.ASKS)
    scanner.type(word)
    wait_for(lambda: printer.labels)
    found = json.loads(etiket("lookup", shelf.ASKS, "--json").stdout)
    assert (found["origin"], found["fields"]["b"]) == ("local", word)
    assert printer.labels == [draw(Label.from_fields(found["fields"])).image]


def test_a_question_times_out_by_itself(running, signals):
    running("[station]\nquestion_seconds = 0.05", records=SHELF)[1].scan(shelf.REPRINTED)
    wait_for(lambda: signals == [Signal.QUESTION, Signal.REFUSED])


def test_why_prints_the_last_problem_in_dutch(running, data_dir):
    _, scanner, printer = running(records=SHELF)
    wait_for(lambda: light(data_dir) == "ready")
    scanner.scan(shelf.DVD)
    scanner.scan(Card("why").code)
    reason = Message("other_material", material="DVD").text("nl")
    expected = draw(Notice(f"– Film\n{reason}", "Geen etiket", "book_off", size="2*9")).image
    assert wait_for(lambda: printer.labels) == [expected]


def test_a_slow_look_up_keeps_labels_in_scan_order(running, monkeypatch, data_dir):
    next_book_scanned = False

    def look_up(catalogue, sources, code):
        wait_for(lambda: next_book_scanned)
        load(data_dir, shelf.book("found", code, "999 __$fFOUN$zVF 2*4"))

    monkeypatch.setattr(loop, "has_lookups", lambda sources: True)
    monkeypatch.setattr(loop, "look_up", look_up)
    _, scanner, printer = running(records=SHELF)
    scanner.scan(shelf.UNKNOWN)
    scanner.scan(shelf.PLAIN)
    next_book_scanned = True
    wait_for(lambda: len(printer.labels) == 2)
    assert printer.labels == [picture("FOUN"), picture("PLAI")]


def test_an_unknown_book_goes_on_the_list_of_misses(running, etiket, data_dir):
    running(records=SHELF)[1].scan(shelf.UNKNOWN)
    control.request(data_dir, "status")
    assert shelf.UNKNOWN in etiket("misses").stdout


def test_a_bad_pictogram_file_gives_the_stand_in_with_a_doubt(running, signals, tmp_path):
    (tmp_path / "BG1030.png").write_text("not a picture")
    _, scanner, printer = running(f'[labels]\nicons = "{tmp_path}"')
    scanner.scan("9799000000011")
    scanner.scan("9799000000158")
    wait_for(lambda: signals == [Signal.CHECK, Signal.DONE])
    assert printer.labels[1:] == [picture("WATE")]


def test_commands_print_through_the_daemon(running, etiket, data_dir, tmp_path):
    _, _, printer = running()
    assert etiket("print", "9789461300959", "--copies", 2).exit_code == 0
    etiket("render", "9789461300959", "-o", tmp_path / "label.png")
    assert [each.tobytes() for each in printer.labels] == [
        Image.open(tmp_path / "label.png").tobytes()
    ] * 2
    assert control.request(data_dir, "recent")[0]["title"] == "Luc Tuymans"


def test_a_label_bound_by_hand_prints_at_the_next_scan(running, etiket):
    _, scanner, printer = running()
    assert etiket("label", "vf", "signature=hand", "--bind", "30001234567890").exit_code == 0
    scanner.scan("30001234567890")
    assert wait_for(lambda: printer.labels) == [picture("HAND")]


def test_status_has_one_shape_with_and_without_the_daemon(running, etiket, config):
    stopped = json.loads(etiket("status", "--json").stdout)
    assert "not running" in etiket("status").stdout
    running()
    live = json.loads(etiket("status", "--json").stdout)
    assert (stopped["running"], live["running"]) == (False, True)
    assert stopped.keys() == live.keys() and live["catalogue"]["records"] == 30
    config.write_text("[mistake]")
    wait_for(lambda: "roll continuous: ready" in etiket("status").stdout)
