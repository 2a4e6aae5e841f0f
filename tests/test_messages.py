from string import Formatter

from drivers.printer.status import Fault
from kiosk.messages import TEXTS, Message
from kiosk.standard.label import is_manual


def gaps(text):
    return {name for _, name, _, _ in Formatter().parse(text) if name}


def test_every_text_is_in_both_languages_with_gaps_that_get_filled():
    for key, texts in TEXTS.items():
        assert texts.keys() == {"en", "nl"}, key
        assert gaps(texts["nl"]) <= gaps(texts["en"]), key
        assert not any(map(is_manual, texts.values())), key


def test_every_printer_fault_has_a_text():
    assert {f"printer_{fault.name.lower()}" for fault in Fault} <= TEXTS.keys()


def test_catalogue_text_stays_text():
    message = Message("other_material", material="{0}\n\x1b[31m%s")
    assert str(message) == "The standard has no label for {0} [31m%s."
