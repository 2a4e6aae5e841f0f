"""Real Chromium takes a shelf export from upload to printed labels."""

from string import ascii_uppercase

import openpyxl
import pytest
from selenium.webdriver.common.by import By

from kiosk.standard.label import VF
from tests.records import isbn
from tests.station.shelf import book
from tests.web.browser import Browser, free_port, web_settings
from tests.web.visitor import drawn, printed

ROWS = 200
MISTYPED, TWO_EDITIONS, UNCATALOGUED = 17, 88, 151


@pytest.fixture
def browser():
    browser = Browser()
    yield browser
    browser.driver.quit()


def signature(row):
    return "SH" + ascii_uppercase[row // 26] + ascii_uppercase[row % 26]


def catalogue():
    known = (row for row in range(ROWS) if row != UNCATALOGUED)
    records = [book(row, isbn(row), f"999 __$f{signature(row)}$zVF 2*4") for row in known]
    reprint = book("reprint", isbn(TWO_EDITIONS), "999 __$fREPR$zVF 2*4", date="s2020")
    return "".join([*records, reprint]).encode()


def shelf_export(path):
    workbook = openpyxl.Workbook()
    workbook.active.append(("Barcode", "Titel", "ISBN", "Plaatsing"))
    for row in range(ROWS):
        number = int(isbn(row)) + (10 if row == MISTYPED else 0)
        workbook.active.append((30001000000000 + row, f"Boek {row}", number, "Romans"))
    workbook.save(path)
    return str(path)


def test_200_rows_with_three_mended_on_the_way(running, browser, tmp_path):
    port = free_port()
    _, _, printer = running(web_settings(port), records=catalogue())
    browser.log_in(port)
    browser.follow(".main-nav [href='/batch']")
    browser.find("#file").send_keys(shelf_export(tmp_path / "plank.xlsx"))
    browser.follow("#show")
    browser.sees("3 te verbeteren", "#tally")

    browser.type(f"#code-{MISTYPED + 1}", isbn(MISTYPED))
    browser.follow(f"#retype-{MISTYPED + 1}")
    browser.follow(f"#edition-{TWO_EDITIONS + 1}-1")
    browser.follow(f"#by-hand-{UNCATALOGUED + 1}")
    browser.follow("#type-vf")
    browser.type("#signature", signature(UNCATALOGUED))
    browser.follow("#save")
    browser.sees("200 klaar", "#tally")

    browser.follow("#print")
    assert printed(printer, ROWS) == [drawn(VF, signature=signature(row)) for row in range(ROWS)]
    browser.follow("#picks")
    titles = browser.driver.find_elements(By.CSS_SELECTOR, "#labelled strong")
    assert [each.text for each in titles] == [f"Boek {row}" for row in range(ROWS)]
    log = browser.driver.get_log("browser")
    assert [each for each in log if each["source"] in ("security", "javascript")] == []
