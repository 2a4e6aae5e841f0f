"""Real Chromium, on the page as the daemon serves it, with the simulated printer behind it."""

from types import SimpleNamespace

import pytest
from selenium.webdriver import ActionChains, Keys

from kiosk.standard.label import JF, VF, ZIZO
from tests.records import isbn, load, mrk
from tests.web.browser import Browser, free_port, web_settings
from tests.web.visitor import dots_at, drawn, printed

CRUCIBLE, TSTADT, CHANGING_STATES = "9799000000011", "9799000000226", "9799000000219"
MILLER = {"top": "ENGELS", "icon": "BG1030", "wording": "toneel"}
TSTADT_LABEL = drawn(
    ZIZO, plank="Streekgeschiedenis", rug="Liège", icon="GE", year="2012", signature="GELU"
)


@pytest.fixture(scope="module")
def browser():
    browser = Browser()
    yield browser
    browser.driver.quit()


@pytest.fixture
def station(running, browser):
    port = free_port()
    daemon, scanner, printer = running("[station]\nquestion_seconds = 600" + web_settings(port))
    browser.resize(1200, 900)
    browser.log_in(port)
    yield SimpleNamespace(
        daemon=daemon, scan=scanner.scan, printer=printer, url=f"http://127.0.0.1:{port}"
    )
    browser.driver.get("about:blank")
    # A script error, or anything that the content security policy blocked.
    log = browser.driver.get_log("browser")
    assert [each for each in log if each["source"] in ("security", "javascript")] == []


def previews(browser, expected):
    browser.until(lambda: dots_at(browser.find("#preview img").get_attribute("src")) == expected)


def test_a_morning_at_the_station(station, browser):
    station.scan(CRUCIBLE)
    browser.sees("The crucible", "#scans")

    station.scan(TSTADT)
    browser.type(".question [name=value]", "Liège")
    browser.follow(".question .primary")
    browser.sees("De vergeten kronieken", "#scans")

    browser.follow(f"#scans a[href$='{CRUCIBLE}']")
    browser.type("#signature", "mile")
    corrected = drawn(VF, **MILLER, signature="MILE")
    previews(browser, corrected)
    browser.follow("#save")
    browser.sees("Bewaard")
    station.scan(CRUCIBLE)
    printed(station.printer, 3)

    browser.follow("nav a[href='/label']")
    browser.follow("#type-jf")
    browser.find("#shorthand").send_keys("Humor")
    browser.until(lambda: browser.find("#wording").get_property("value") == "humor")
    browser.type("#wording", "lachen")
    browser.find("#colour").send_keys("9")
    browser.type("#signature", "dahl" + Keys.ENTER)
    by_hand = drawn(JF, icon="BG1012", wording="lachen", signature="DAHL", colour="255,60,20")
    previews(browser, by_hand)
    browser.follow("#print")
    browser.driver.refresh()
    station.scan(TSTADT)

    first = drawn(VF, **MILLER, signature="MILL")
    assert printed(station.printer, 5) == [first, TSTADT_LABEL, corrected, by_hand, TSTADT_LABEL]


def test_updates_leave_typing_and_focus_alone(station, browser):
    def press(*keys):
        ActionChains(browser.driver).send_keys(*keys).perform()

    def focused():
        return browser.driver.execute_script("return document.activeElement.id")

    browser.find("#roll-short").send_keys(Keys.TAB)
    station.scan(TSTADT)
    browser.find("#question-1-word")
    assert focused() == "roll-long"
    browser.type("#question-1-word", "Li")
    time_left = browser.until(lambda: browser.find("#question-1-time").text)
    browser.until(lambda: browser.find("#question-1-time").text != time_left)
    press("è")

    station.scan(CHANGING_STATES)
    browser.sees("Changing states", "#question-2")
    browser.sees("Deze vraag is voorbij", "#question-1")
    assert focused() == "question-1-word"
    press("ge", Keys.ENTER)
    browser.follow("#both")
    assert printed(station.printer, 1) == [TSTADT_LABEL]
    assert station.daemon.station.question.resolution.code == CHANGING_STATES


def test_html_in_a_title_is_text_and_every_page_fits_a_phone(station, browser, data_dir):
    title = "<img src=x onerror=alert(1)><b>" + "Lang" * 20
    load(data_dir, mrk(f"020 __$a{isbn(1)}", f"245 _0$a{title}$hBOEK", "999 __$fHTML$zVF 2*4"))
    browser.resize(340, 700)
    for code in (isbn(1), isbn(2), TSTADT):
        station.scan(code)
    browser.sees(title, "#scans")
    browser.find(".question")
    assert not browser.driver.find_elements("css selector", "main b, img[src=x]")
    browser.driver.get(f"{station.url}/label?code={isbn(1)}")
    browser.type("#part", "2")
    browser.follow("#save")
    for path in (
        *("", "label", f"label?code={isbn(1)}", "label/new?type=zizo"),
        *("corrections", "misses", "counts", "cards"),
    ):
        browser.driver.get(f"{station.url}/{path}")
        spare = "const page = document.documentElement; return page.clientWidth - page.scrollWidth"
        assert browser.driver.execute_script(spare) == 0, path

    browser.driver.get(station.url)
    station.daemon.stop()
    browser.sees("Geen contact met het station")
