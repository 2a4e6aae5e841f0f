import pytest

from drivers.feedback.patterns import rhythm
from drivers.feedback.signals import Signal
from kiosk.messages import Message
from tests.support import ROOT


@pytest.mark.parametrize(
    ("page", "language"), [("troubleshooting.md", "en"), ("nl/problemen.md", "nl")]
)
def test_the_page_gives_each_signal_its_true_rhythm(page, language):
    rows = [line.split("|") for line in (ROOT / "docs" / page).read_text().splitlines()]
    shown = {row[2].strip(): row[1] for row in rows if len(row) > 2 and "`" in row[1]}
    for signal in Signal:
        marks = [mark for mark in shown[Message(f"signal_{signal}").text(language)] if mark in "•━"]
        assert marks == ["━" if on > 0.2 else "•" for on, _ in rhythm(signal)]
