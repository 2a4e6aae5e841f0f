import re
from string import Formatter

from drivers.feedback.signals import Rest
from drivers.printer.status import Fault
from kiosk import messages
from kiosk.standard.by_hand import SHORT_TYPE_NAMES
from kiosk.standard.label import ROLES
from kiosk.station.cards import ROLLS
from kiosk.station.printing.journal import HoldReason
from kiosk.web import now
from kiosk.web.texts import LANGUAGES, PAGE_TEXTS
from tests.support import ROOT


def test_each_text_is_in_both_languages_with_the_same_gaps():
    for key, texts in PAGE_TEXTS.items():
        gaps = [{gap for _, gap, *_ in Formatter().parse(texts[each]) if gap} for each in LANGUAGES]
        assert gaps[0] == gaps[1], key


def test_no_text_hides_one_of_the_stations():
    assert not PAGE_TEXTS.keys() & messages.TEXTS.keys()


def test_everything_that_the_page_can_show_has_a_text():
    files = [*(ROOT / "kiosk/web").rglob("*.py"), *(ROOT / "kiosk/web/templates").iterdir()]
    named = r"""say\(["']([a-z_]*[a-z])["'][,)]"""
    needed = {
        *(key for file in files for key in re.findall(named, file.read_text())),
        *(f"{kind}_{role}" for role in ROLES for kind in ("role", "hint")),
        *(f"type_{name}" for name in SHORT_TYPE_NAMES),
        *(f"light_{rest}" for rest in Rest),
        *(f"state_{fault}".replace(" ", "_") for fault in Fault),
        *(f"held_{reason}".replace(" ", "_") for reason in HoldReason),
    }
    assert needed - PAGE_TEXTS.keys() - messages.TEXTS.keys() == set()
    assert now.LIGHTS.keys() == set(Rest) and now.ROLL_NAMES.keys() == ROLLS.keys()
