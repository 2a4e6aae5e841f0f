"""What the operator hears and reads when labels wait, and how each slip of the hand is undone."""

import json
import re

import pytest
import zxingcpp

from drivers.feedback.signals import Signal
from drivers.scanner.events import Scan
from kiosk.station import claim
from kiosk.station.cards import Card
from kiosk.station.daemon import card_commands
from kiosk.station.printing import pages
from tests.records import load
from tests.station import shelf

WHY, DROP, RESUME, LONG_ROLL = Card("why"), Card("discard"), Card("resume"), Card("roll", "2*9")
LONG = (shelf.REPRINTED, "2005")
GENT = '[labels]\nname = "Bib Aalst"\n[profiles.gent]\nname = "De Krook"\n[profiles.sint-niklaas]\n'
DONE, LATER, FAULT, ACCEPTED = Signal.DONE, Signal.LATER, Signal.FAULT, Signal.ACCEPTED


@pytest.fixture
def at(workplace, data_dir):
    load(data_dir, *shelf.SHELF)
    return workplace


def why(at):
    before = len(at.printer.labels)
    at.scan(WHY)
    return " | ".join(at.read(before))


def test_an_ordinary_label_costs_no_slip(at):
    assert at.start().scan(shelf.PLAIN, shelf.SAME) == [DONE, DONE]
    assert (at.read(), at.said) == (["PLAI", "SAME"], [])


def test_a_label_that_waits_for_its_roll_does_not_spoil_the_other_signals(at):
    assert at.start().scan(*LONG) == [Signal.QUESTION, LATER]
    assert at.said[-1] == "Leg dit boek opzij, het etiket wacht op de lange rol."
    assert at.scan(shelf.PLAIN, shelf.DERIVED) == [DONE, Signal.CHECK]
    assert at.ask("status")["light"] == "holding"
    assert at.scan(LONG_ROLL) == [ACCEPTED]
    slip = f"Volgend etiket: Boek old … {shelf.REPRINTED[-4:]}"
    assert at.read() == ["PLAI", "DERI", slip, "REPR"]


def test_labels_after_a_paper_out_are_named(at):
    at.start().scan(shelf.PLAIN)
    at.printer.after(50, at.printer.run_out_of_paper)
    at.scan(shelf.SAME, shelf.DERIVED)
    assert at.signals == [DONE, FAULT, LATER, LATER]
    at.mend_printer()
    same, derived = [text for text in at.read(1) if "etiket:" in text]
    assert at.read(1) in ([same, "SAME", derived, "DERI"], ["SAME", same, derived, "DERI"])
    assert same.startswith("Volgend" if at.read(1)[0] == same else "Vorig") and "same" in same
    assert derived.startswith("Volgend etiket: Boek derived Kijk na!")


def test_a_label_that_a_later_scan_overtook_keeps_its_doubt_and_gets_no_signal(at):
    at.start()

    def both_before_the_printer_answers():
        at.daemon._handle(Scan(shelf.DERIVED, shelf.DERIVED))
        at.daemon._handle(Scan(shelf.UNKNOWN, shelf.UNKNOWN))

    at.daemon._events.put(both_before_the_printer_answers)
    at.settle()
    assert at.signals == [Signal.NOT_FOUND]
    assert at.read()[0] == "DERI" and at.read()[1].startswith("Kijk na – Boek derived")


def test_why_names_the_books_the_library_and_the_card(at):
    at.start(GENT).scan(*LONG, shelf.ASKS, Card("gap"), shelf.PLAIN)
    assert why(at) == (
        "2 etiketten wachten – Boek old – Boek asks "
        "Plaats de lange rol. Scan de kaart Lange rol. Bibliotheek: Bib Aalst"
    )
    assert at.said[-1].startswith("2 etiketten wachten. Boek old. Boek asks. Plaats de lange rol.")


def test_why_does_not_repeat_what_is_over(at):
    at.start().scan(shelf.DVD)
    assert why(at).startswith("Geen etiket – Film")
    at.printer.run_out_of_paper()
    at.scan(shelf.PLAIN)
    at.mend_printer()
    assert why(at) == "Alles is in orde Scan een boek."
    at.scan(shelf.REPRINTED)
    assert re.fullmatch(r"Vraag – Boek \w+ Scan het jaar van dit boek: 2005, 2011.", why(at))
    at.scan(Card("cancel"))
    assert why(at) == "Alles is in orde Scan een boek."


def test_why_names_the_book_whose_question_was_left(at):
    at.start().scan(shelf.ASKS, shelf.PLAIN)
    assert why(at).startswith("Geen etiket – Boek asks Er kwam geen antwoord")
    at.scan(shelf.SAME)
    assert why(at).startswith("Alles is in orde")
    at.scan(shelf.ASKS, shelf.REPRINTED, "2005")
    assert why(at).startswith("Geen etiket – Boek asks")
    at.scan(LONG_ROLL, shelf.REPRINTED, shelf.REPRINTED, "2011")
    assert why(at).startswith("Alles is in orde")


def test_why_tells_labels_that_were_never_sent_from_those_in_doubt(at):
    at.start().scan(*LONG)
    at.start("[queue]\nhold_after_minutes = 0")
    assert why(at) == "1 etiket op pauze – Boek old Nog niet afgedrukt. Scan Hervatten."
    at.scan(RESUME)
    at.daemon.workers.spooler.journal.hold_unfinished()
    assert why(at) == "Is dit afgedrukt? – Boek old Nee: scan Hervatten. Ja: scan Wissen."


def test_why_speaks_when_the_printer_is_the_trouble_and_leaves_no_old_slip(at):
    at.start().printer.run_out_of_paper()
    at.scan(shelf.PLAIN)
    assert at.scan(WHY) == [FAULT]
    assert "De etiketten zijn op." in at.said[-1] and "1 etiket wacht. Boek plain." in at.said[-1]
    at.mend_printer()
    assert len(at.read()) == 2 and "PLAI" in at.read()


def test_every_signal_but_done_is_said_in_one_sentence(at):
    at.start()
    for code in (shelf.DERIVED, shelf.ASKS, shelf.UNKNOWN, shelf.DVD, "123456", Card("cancel")):
        at.scan(code)
    assert at.said == [
        "Kijk dit etiket na.",
        "Typ het woord op de rug en druk op Enter.",
        "Dit boek staat niet in de catalogus.",
        "Dit krijgt geen etiket.",
        "Scan de streepjescode achteraan op het boek.",
        "Annuleren",
    ]
    for signal in set(Signal) - {DONE}:
        at.said.clear()
        at.ask("signal", name=signal)
        assert len(at.said) == at.said[0].count(".") == 1


@pytest.mark.parametrize("restart", [False, True])
def test_a_drop_is_printed_and_can_be_undone(at, restart):
    at.start().scan(*LONG, shelf.ASKS, Card("gap"), DROP)
    assert at.read() == [
        "2 etiketten gewist – Boek old – Boek asks Vergist? Scan Hervatten binnen 10 minuten."
    ]
    if restart:
        at.restart()
    assert at.scan(RESUME, LONG_ROLL) == [ACCEPTED, ACCEPTED]
    assert at.read()[2::2] == ["REPR", "ASKS"] and "Boek asks" in at.read()[3]


def test_resume_after_the_ten_minutes_is_refused(at, monkeypatch):
    monkeypatch.setattr(card_commands, "UNDO_SECONDS", 0)
    at.start().scan(*LONG, DROP)
    assert at.scan(RESUME) == [Signal.REFUSED] and not at.ask("status")["queue"]["waiting"]


def test_a_forgotten_word_never_prints(at, etiket):
    at.start().scan(shelf.ASKS)
    assert at.type("2r6atie") == [LATER]
    at.scan(shelf.PLAIN, Card("forget"), LONG_ROLL)
    slip = 'Woord vergeten – Boek asks "2r6atie" is weg. Scan het boek opnieuw.'
    assert at.read() == ["PLAI", slip]
    assert json.loads(etiket("lookup", shelf.ASKS, "--json").stdout)["status"] == "needs_input"


def test_a_word_can_be_forgotten_after_a_restart_by_scanning_its_book(at):
    at.start(stock="2*9").scan(shelf.ASKS)
    at.type("2r6atie")
    at.restart()
    assert at.scan(Card("forget")) == [Signal.REFUSED]
    assert at.scan(shelf.ASKS, Card("forget"), shelf.ASKS) == [DONE, ACCEPTED, Signal.QUESTION]


def test_the_library_is_named_after_a_restart_or_a_long_pause(at, monkeypatch):
    at.start(GENT).scan(Card("profile", "gent"), shelf.PLAIN)
    assert (at.read(), at.said) == (["PLAI"], ["Bibliotheek: De Krook"])
    at.restart()
    at.scan(shelf.SAME, shelf.PLAIN)
    assert at.read(1) == ["U werkt voor De Krook Fout? Scan de juiste kaart.", "SAME", "PLAI"]
    monkeypatch.setattr(card_commands, "REMIND_SECONDS", 0)
    at.scan(Card("profile", "sint-niklaas"), shelf.SAME)
    assert at.read(4)[0].startswith("U werkt voor Sint-Niklaas")


def test_one_library_needs_no_reminder(at):
    at.start().scan(shelf.PLAIN)
    at.restart()
    at.scan(shelf.PLAIN)
    assert at.read() == ["PLAI", "PLAI"]


@pytest.mark.parametrize("how", ["reload", "restart"])
def test_a_renamed_profile_refuses_books_until_one_is_chosen(at, config, etiket, how):
    at.start('[profiles.gent]\nnonfiction = "siso"').scan(Card("profile", "gent"))
    config.write_text(config.read_text().replace("gent", "krook"))
    at.restart() if how == "restart" else at.ask("reload")
    assert at.scan(shelf.PLAIN)[-1] is Signal.REFUSED and not at.printer.labels
    assert why(at).count("Scan de kaart van een bibliotheek") == 1
    assert (at.ask("status")["light"], at.ask("status")["profile_known"]) == ("fault", False)
    assert "no longer in the settings" in etiket("status").stdout
    at.ask("profile", name="krook")
    assert why(at) == "Alles is in orde Scan een boek. Bibliotheek: Krook"
    assert at.scan(*LONG)[-1] is DONE and at.strip()[-1]["siso"] == "614"


def test_a_label_that_fails_is_named_and_shows(at, monkeypatch, etiket):
    draw = pages.draw_for

    def failing(printable, *arguments, **options):
        assert "REPR" not in repr(printable)
        return draw(printable, *arguments, **options)

    monkeypatch.setattr(pages, "draw_for", failing)
    at.start().scan(*LONG, shelf.PLAIN)
    assert FAULT in at.scan(LONG_ROLL)
    assert at.read()[-1].startswith("Geen etiket – Boek old")
    assert (at.ask("status")["light"], at.ask("status")["failed"]) == ("stale", 1)
    assert "1 failed" in etiket("status").stdout and "Boek old" in why(at)
    assert at.ask("status")["light"] == "ready"


def test_a_full_queue_keeps_the_copies(at):
    at.start("[queue]\nlimit = 1").scan(*LONG)
    assert at.scan(Card("copies", "3"), shelf.PLAIN)[-1] is FAULT
    assert "Er wachten te veel etiketten" in why(at)
    at.scan(LONG_ROLL, shelf.PLAIN)
    assert at.read()[-3:] == ["PLAI"] * 3


def test_recent_scans_carry_their_profile_and_doubts(at):
    at.start(GENT).scan(Card("profile", "gent"), shelf.DERIVED, shelf.UNKNOWN)
    unknown, derived, _ = at.ask("recent")
    assert unknown["profile"] == derived["profile"] == "gent" and derived["record"] == "derived"
    assert len(derived["doubts"]) == 1 and derived["messages"] == derived["doubts"]


@pytest.mark.parametrize("stock", ["2*4", "2*9"])
def test_the_set_up_card_prints_a_code_that_is_kept_nowhere_else(
    at, data_dir, etiket, caplog, monkeypatch, stock
):
    caplog.set_level("INFO")
    monkeypatch.setattr("kiosk.station.daemon.page_process.page_address", lambda *_: "")
    at.start('[web]\nsetup_listen = "127.0.0.1:18080"', stock)
    assert at.scan(Card("setup")) == [ACCEPTED]
    [slip], [square] = at.strip(), zxingcpp.read_barcodes(at.printer.labels[0].convert("L"))
    code = slip.text.split()[0]
    assert claim.is_invited(data_dir, code) and slip.footer == "127.0.0.1:18080"
    assert square.text == f"http://127.0.0.1:18080/c/{code.replace('-', '')}"
    told = caplog.text, at.ask("recent"), at.said, etiket("history", "--json").stdout
    assert code not in str(told) and square.text not in str(told)

    (data_dir / claim.OWNER_FILE).touch()
    at.scan(Card("setup"))
    assert at.read(1) == ["Instellen Meld aan met het wachtwoord. 127.0.0.1:18080"]


def test_the_set_up_card_can_be_switched_off(at, data_dir):
    assert at.start("[web]\nsetup = false").scan(Card("setup")) == [Signal.REFUSED]
    assert not (data_dir / claim.INVITATION_FILE).exists()
