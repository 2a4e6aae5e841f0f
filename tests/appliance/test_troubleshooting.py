import re
import subprocess

import pytest
from markdown_it import MarkdownIt

from drivers.feedback.patterns import rhythm
from drivers.feedback.signals import Signal
from kiosk.messages import Message
from tests.support import ROOT, need
from tests.web.browser import FLAGS


@pytest.mark.parametrize(
    ("page", "language"), [("troubleshooting.md", "en"), ("nl/problemen.md", "nl")]
)
def test_the_page_gives_each_signal_its_true_rhythm(page, language):
    rows = [line.split("|") for line in (ROOT / "docs" / page).read_text().splitlines()]
    shown = {row[2].strip(): row[1] for row in rows if len(row) > 2 and "`" in row[1]}
    for signal in Signal:
        marks = [mark for mark in shown[Message(f"signal_{signal}").text(language)] if mark in "•━"]
        assert marks == ["━" if on > 0.2 else "•" for on, _ in rhythm(signal)]


def test_the_guide_gives_true_rhythms_and_fits_one_page(tmp_path):
    guide = (ROOT / "docs/nl/handleiding.md").read_text()
    rows = [line.split("|") for line in guide.splitlines() if re.match(r"\| [•━]", line)]
    shown = {row[2].strip(): row[1].replace(" ", "") for row in rows}
    for signal in set(Signal) - {Signal.STICK_DONE}:
        marks = "".join("━" if on > 0.2 else "•" for on, _ in rhythm(signal))
        assert shown[Message(f"signal_{signal}").text("nl")] == marks

    style = "@page {size: A4; margin: 15mm} body {font: 11pt sans-serif} h2 {margin: .7em 0 .3em}"
    body = MarkdownIt().enable("table").render(guide)
    (tmp_path / "guide.html").write_text(
        f"<!doctype html><meta charset=utf-8><style>{style}</style>{body}"
    )
    options = [*FLAGS, "--no-sandbox", "--no-pdf-header-footer", "--print-to-pdf=guide.pdf"]
    command = [need("chromium"), *options, f"--user-data-dir={tmp_path}", "guide.html"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    facts = subprocess.check_output([need("pdfinfo"), tmp_path / "guide.pdf"], text=True)
    assert re.search(r"Pages: +1\n", facts)
