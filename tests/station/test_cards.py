import subprocess

import pytest
import zxingcpp
from PIL import Image

from drivers.feedback.signals import Rest, Signal
from drivers.scanner.settings import ScannerSettings
from drivers.scanner.simulator import SimulatedScanner
from kiosk.render import cards as drawing
from kiosk.settings import parse_settings
from kiosk.station import control
from kiosk.station.card_sheet import card_groups, card_sheet
from kiosk.station.cards import COMMANDS, Card, read_card, slip_code
from kiosk.station.printing.journal import Journal
from tests.station import shelf
from tests.support import need, wait_for

PROFILES = '[profiles.gent]\nnonfiction = "siso"\n'
SETTINGS = parse_settings(PROFILES)
CARDS = [card for group in card_groups(SETTINGS, 2026).values() for card in group]


def decoded(image):
    found = zxingcpp.read_barcodes(image.convert("L"))
    found.sort(key=lambda code: (round(code.position.top_left.y / 100), code.position.top_left.x))
    return [code.text for code in found]


@pytest.mark.parametrize("language", ["nl", "en"])
def test_every_card_is_read_back_from_the_pdf_in_both_layouts(language, tmp_path):
    pdf = card_sheet(SETTINGS, language, 2026)
    subprocess.run([need("pdftoppm"), "-r", "200", "-", tmp_path / "page"], input=pdf, check=True)
    codes = [code for page in sorted(tmp_path.glob("page*")) for code in decoded(Image.open(page))]
    for layout in ("be", "us"):
        scans = []
        scanner = SimulatedScanner(ScannerSettings(keyboard="be"), scans.append)
        for code in codes:
            scanner.scan(code, layout)
        read = [read_card(scan.code, SETTINGS.all_profiles) for scan in scans]
        assert len(read) == len(CARDS) and set(read) == set(CARDS)


def test_cards_that_are_already_printed_keep_their_meaning():
    printed = {
        "99002013": Card("year", "2013"),
        "99010001": Card("cancel"),
        "99010009": Card("sync"),
        "99010010": Card("forget"),
        "99010011": Card("setup"),
        "99020010": Card("copies", "10"),
        "99030004": Card("roll", "2*4"),
        "99188639": Card("profile", "default"),
    }
    assert {code: read_card(code, ["default"]) for code in printed} == printed


def test_each_card_has_a_pictogram_and_a_library_its_real_name(monkeypatch):
    settings = parse_settings('[labels]\nname = "Bib Aalst"\n[profiles.sint-niklaas]')
    monkeypatch.setattr(drawing, "cards_pdf", lambda _, groups, __, legend: (groups, legend))
    groups, legend = card_sheet(settings, "nl", 2026)
    assert all(card.icon for group in groups for card in group.cards)
    assert {card.code for card in groups[0].cards} == set(COMMANDS.values())
    assert [card.caption for group in groups[2:4] for card in group.cards] == [
        *("Korte rol", "Lange rol", "Doorlopende rol"),
        *("Bib Aalst", "Sint-Niklaas"),
    ]
    assert len(legend) == len(Signal) + len(Rest)


@pytest.mark.parametrize("layout", ["be", "us"])
def test_every_card_does_its_job(running, data_dir, caplog, layout):
    caplog.set_level("INFO")
    _, scanner, printer = running(PROFILES, records="".join(shelf.SHELF).encode())

    def scan(*codes):
        for code in codes:
            scanner.scan(code.code if isinstance(code, Card) else code, layout)

    def status():
        return control.request(data_dir, "status")

    def prints(count, *codes):
        """Returns the last thing that the scans printed."""
        before = len(printer.labels)
        scan(*codes)
        wait_for(lambda: len(printer.labels) >= before + count and not status()["queue"]["waiting"])
        assert len(printer.labels) == before + count
        return next(e for e in control.request(data_dir, "recent") if "job" in e)["printable"]

    for card in CARDS:
        if card.name == "copies":
            prints(int(card.value), card, shelf.PLAIN)
        elif card.name == "year" and card.value in ("2005", "2011"):
            assert prints(1, shelf.REPRINTED, card)["d"] == card.value
        elif card.name == "year":
            scan(shelf.REPRINTED, card)
            assert f"No edition is from {card.value}" in status()["question"]["message"]["en"]
        elif card.name == "profile":
            scan(card)
            assert status()["profile"] == card.value
        elif card.name == "roll":
            scan(card)
            wait_for(lambda: status()["printers"][0]["stock"] == card.value)  # noqa: B023

    scan(shelf.ASKS, Card("cancel"))
    assert status()["question"] is None
    assert "b" not in prints(1, shelf.ASKS, Card("gap"))
    assert prints(1, Card("reprint"))["f"] == "ASKS"
    assert prints(2, Card("why"))["kind"] == "notice"  # The gap, and a type that Gent avoids.
    assert prints(1, Card("test"))["kind"] == "alignment"
    prints(3, shelf.TWINS, Card("slips"))
    [slip] = decoded(printer.labels[-1].resize((480, 960)))
    assert slip == slip_code(shelf.TWINS, "twin-b")
    assert prints(1, slip)["f"] == "TWIB"

    scan(Card("roll", "2*4"), shelf.ASKS, Card("gap"))
    wait_for(lambda: status()["queue"]["needs_roll"])
    assert prints(1, Card("discard"))["heading"] == "1 etiket gewist"
    assert status()["queue"] == {"waiting": 0, "held": 0, "needs_roll": ""}

    scan(Card("roll", "continuous"))
    printer.unplug()
    wait_for(lambda: not status()["printers"][0]["connected"])
    scan(shelf.PLAIN)
    wait_for(lambda: status()["queue"]["waiting"])
    with Journal(data_dir) as journal:
        journal.hold_unfinished()
    printer.plug_in()
    wait_for(lambda: status()["printers"][0]["connected"] and status()["queue"]["held"])
    prints(2, Card("resume"))  # The held label, after its slip.
    prints(2, Card("resume"))  # And the dropped one.

    assert "Sync" not in caplog.text
    scan(Card("sync"))
    wait_for(lambda: "Sync finished" in caplog.text)
