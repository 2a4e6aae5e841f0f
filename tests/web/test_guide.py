"""From a new station to its first label, and on to a second station, in Chromium alone."""

import os
from pathlib import Path

import pytest

from kiosk.standard.label import SISO_LONG, VF
from tests.support import EXAMPLES
from tests.web import walk
from tests.web.browser import Browser
from tests.web.fresh import fresh_station
from tests.web.test_uploads import png
from tests.web.visitor import drawn, printed

TUYMANS, CRUCIBLE = "9789461300959", "9799000000011"
SECTIONS = ("", "libraries", "library", "catalogue", "source?kind=z3950", "printers", "printer")
MORE_SECTIONS = ("pictograms", "station", "checkup", "backup", "password")


@pytest.fixture
def browser():
    browser = Browser()
    with browser.driver:
        yield browser
        log = browser.driver.get_log("browser")
    assert [each for each in log if each["source"] in ("security", "javascript")] == []


def looking(browser):
    """Holds each page to both widths. With ETIKET_PICTURES set, it photographs them there."""

    def look(name):
        for width in (1200, 360):
            browser.resize(width, 800)
            script = "return document.documentElement.scrollWidth"
            assert browser.driver.execute_script(script) <= width, name
            if folder := os.environ.get("ETIKET_PICTURES"):
                browser.photograph(Path(folder, f"{name}-{width}.png"), width)

    return look


def test_a_station_is_set_up_and_replaced_with_only_a_browser_and_scans(browser, tmp_path):
    look, pictogram = looking(browser), tmp_path / "BG1030 toneel.png"
    pictogram.write_bytes(png())
    with fresh_station(tmp_path / "old") as old:
        choices = {"catalogue": EXAMPLES, "pictograms": [pictogram], "test_label": True}
        walk.set_up(browser, old.base, old.invite().code, **choices, look=look)
        printed(old.printer, 1)
        old.scan(TUYMANS)
        browser.sees("Uw eerste etiket is klaar")
        look("first-label")
        old.scan(CRUCIBLE)
        _, siso, with_own = printed(old.printer, 3)
        assert siso == drawn(SISO_LONG, about="Tuymans", siso="752", year="2013", signature="SELL")
        plain = {"top": "ENGELS", "icon": "BG1030", "wording": "toneel", "signature": "MILL"}
        assert with_own != drawn(VF, **plain)
        browser.follow("#next")
        look("now")
        for section in (*SECTIONS, *MORE_SECTIONS):
            browser.driver.get(f"{old.base}/manage/{section}")
            assert "niet gelukt" not in browser.driver.title
            look(f"manage-{section.partition('?')[0]}")
        backup = walk.download_backup(browser, old.base, tmp_path)

    with fresh_station(tmp_path / "new") as new:
        walk.claim(browser, new.base, new.invite().code, "een ander wachtwoord")
        walk.restore_backup(browser, new.base, backup)
        look("restored")
        walk.upload_catalogue(browser, EXAMPLES)
        for code in (TUYMANS, CRUCIBLE):
            new.scan(code)
        assert printed(new.printer, 2) == [siso, with_own]

        too_large = tmp_path / "BG1001.png"
        with too_large.open("wb") as file:
            file.truncate(51 * 10**6)
        browser.driver.get(f"{new.base}/manage/pictograms")
        browser.find("#pictograms-file").send_keys(str(too_large))
        browser.click("#pictograms button")
        browser.sees("hoogstens 50 MB", "#pictograms .notice")
