"""The guided set-up as a librarian goes through it, for any station that a browser can reach.

Each function takes a `tests.web.browser.Browser`, and `base`, such as "http://127.0.0.1:8080".
`look` is called with a name on every page, to take a picture or check its layout.
"""

from pathlib import Path

from tests.web.browser import PASSWORD


def claim(browser, base, code, password=PASSWORD, look=lambda name: None):
    """Ends on the first step, and returns the recovery code."""
    browser.until(lambda: browser.driver.get(f"{base}/") or _has(browser, "#again"))
    look("claim")
    for field, text in (("#code", code), ("#password", password), ("#again", password)):
        browser.type(field, text)
    browser.follow("button.primary")
    look("password")
    return browser.find("#recovery-code").text


def set_up(
    browser,
    base,
    code,
    password=PASSWORD,
    *,
    catalogue,
    pictograms=(),
    nonfiction="siso",
    test_label=False,
    look=lambda name: None,
):
    """From the code to the last step, which waits for a scan. Returns the recovery code."""
    recovery = claim(browser, base, code, password, look)
    browser.follow("#next")

    before = _samples(browser)
    browser.type("#name", "Bibliotheek De Wissel")
    browser.click(f"[name=nonfiction][value={nonfiction}]")
    if nonfiction != "zizo":
        browser.until(lambda: _samples(browser) != before)
    look("library")
    browser.follow("#next")

    look("catalogue-empty")
    upload_catalogue(browser, catalogue)
    look("catalogue")
    browser.follow("#next")

    if test_label:
        browser.sees("De printer is gevonden")
        browser.follow("#test")
    look("printer")
    browser.follow("#next")

    look("cards")
    browser.follow("#next")
    if pictograms:
        browser.follow("#to-pictograms")
        browser.find("#pictograms-file").send_keys("\n".join(str(each) for each in pictograms))
        browser.follow("#pictograms button")
        browser.sees("toegevoegd", ".notice.good")
        look("pictograms")
        browser.driver.get(f"{base}/setup/book")
    look("book")
    return recovery


def upload_catalogue(browser, file):
    """On the catalogue's page, where a restore ends too. Returns once the books are in."""
    browser.find("#records-file").send_keys(str(file))
    browser.follow("#records button")
    browser.find("#catalogue-state.good")
    browser.find("#own-books")


def download_backup(browser, base, folder):
    """Returns the file. `folder` has no other backup in it."""
    behaviour = {"behavior": "allow", "downloadPath": str(folder)}
    browser.driver.execute_cdp_cmd("Browser.setDownloadBehavior", behaviour)
    browser.driver.get(f"{base}/manage/backup")
    browser.click("#download")
    return browser.until(lambda: next(Path(folder).glob("etiket*.db"), None))


def restore_backup(browser, base, file):
    """Ends on the catalogue's page."""
    browser.driver.get(f"{base}/manage/backup")
    browser.find("#backup-file").send_keys(str(file))
    browser.click("[name=sure]")
    browser.follow("#backup button")
    browser.sees("teruggezet", ".notice.good")


def _has(browser, selector):
    return browser.driver.execute_script("return !!document.querySelector(arguments[0])", selector)


def _samples(browser):
    script = "return [...document.querySelectorAll('#samples img')].map((each) => each.src)"
    return browser.driver.execute_script(script)
