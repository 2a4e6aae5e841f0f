"""Makes web.png and setup-card.png. Run: python -m docs.images.make_web"""

import io
import os
import tempfile
from importlib.resources import files
from pathlib import Path

from PIL import Image, ImageOps

from drivers.printer.simulator import SimulatedPrinter
from kiosk.catalogue.importing import import_file
from kiosk.catalogue.store import Catalogue
from kiosk.render.barcode import modules
from kiosk.settings import parse_settings
from kiosk.station.cards import Card
from kiosk.station.daemon import embedded
from tests.support import EXAMPLES, station_settings
from tests.web.browser import Browser, free_port, web_settings

SCANS = ("9799000000134", "9789058387561", "9799000000011", "9799000000219")
HEIGHT, GAP, SCALE = 960, 36, 1.5


def photograph(browser: Browser, width: int) -> Image.Image:
    browser.resize(width, HEIGHT, SCALE)
    browser.driver.execute_script("scrollTo(0, 0)")
    image = Image.open(io.BytesIO(browser.driver.get_screenshot_as_png())).convert("RGB")
    return ImageOps.expand(image, 2, "#c3c8d0")


def main(folder: Path) -> None:
    # The page takes the system's font, and this makes that the same everywhere.
    fonts = folder / "fonts.conf"
    fonts.write_text(f"<fontconfig><dir>{files('fontpkg_noto_sans')}</dir></fontconfig>")
    os.environ["FONTCONFIG_FILE"] = str(fonts)
    with Catalogue(folder) as catalogue:
        import_file(catalogue, EXAMPLES)
    port, browser = free_port(), Browser()
    with browser.driver, SimulatedPrinter() as printer:
        settings = parse_settings(station_settings(printer.path) + web_settings(port))
        with embedded.running(folder, settings) as (_, scanner):
            browser.driver.execute_cdp_cmd("Emulation.setScrollbarsHidden", {"hidden": True})
            browser.log_in(port)
            for code in SCANS:
                scanner.scan(code)
            browser.type(".question [name=value]", "Ierland")
            browser.sees("Klaar", "#scans li")
            desk = photograph(browser, 1100)
            browser.driver.get(f"http://127.0.0.1:{port}/setup/library")
            browser.type("#name", "Bibliotheek De Wissel")
            browser.click("[name=nonfiction][value=siso]")
            browser.find("#samples img[alt*='855.6']")
            phone = photograph(browser, 390)
    both = Image.new("RGB", (desk.width + GAP + phone.width, desk.height), "white")
    both.paste(desk)
    both.paste(phone, (desk.width + GAP, 0))
    both.save(Path(__file__).with_name("web.png"), optimize=True)


def draw_setup_card() -> None:
    """For someone who has no cards yet: those come from the page that this card opens."""
    bars = ImageOps.invert(modules(Card("setup").code).convert("L"))
    card = ImageOps.expand(bars.resize((4 * bars.width, 110), Image.Resampling.NEAREST), 48, 255)
    card.save(Path(__file__).with_name("setup-card.png"), optimize=True)


if __name__ == "__main__":
    draw_setup_card()
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
