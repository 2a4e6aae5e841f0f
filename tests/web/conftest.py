import contextlib
from dataclasses import replace
from types import SimpleNamespace

import pytest

from kiosk.catalogue.importing import import_file
from kiosk.catalogue.store import Catalogue
from kiosk.settings import parse_settings
from kiosk.station.printing.journal import Journal
from kiosk.station.status import stopped_status
from kiosk.web.app import create_app
from kiosk.web_settings import WebSettings
from tests.station.shelf import SHELF
from tests.web.browser import PASSWORD, web_settings
from tests.web.fresh import fresh_station
from tests.web.visitor import Visitor

SETTINGS = """
[station]
language = "en"

[profiles.gent]
nonfiction = "siso"
omit = ["part"]
"""


@pytest.fixture
def station(running, data_dir):
    """The real daemon, with the page's application in this process and on no port."""
    daemon, scanner, printer = running(SETTINGS, records="".join(SHELF).encode())
    settings = replace(daemon.settings, web=WebSettings("127.0.0.1:1", PASSWORD))
    with Journal(data_dir) as journal:
        yield SimpleNamespace(
            app=create_app(data_dir, settings),
            settings=settings,
            daemon=daemon,
            scan=scanner.scan,
            printer=printer,
            journal=journal,
        )


@pytest.fixture
def visitor(station):
    return Visitor(station.app).log_in()


@pytest.fixture
def owned(tmp_path):
    """Starts a new station that has been claimed, and returns it with its owner logged in."""
    with contextlib.ExitStack() as stack:

        def start(more_settings="", records=None):
            if records:
                with Catalogue(tmp_path / "data") as catalogue:
                    import_file(catalogue, records)
            station = stack.enter_context(fresh_station(tmp_path, more_settings, with_port=False))
            app = create_app(station.data_dir, station.daemon.settings)
            app.extensions["site"].owner.set_password(PASSWORD)
            return station, Visitor(app).log_in()

        yield start


@pytest.fixture
def page_alone(data_dir):
    """Logged in, with the printer left to the page: so no daemon, which would look for one."""
    app = create_app(data_dir, parse_settings(web_settings(1)))
    site = app.extensions["site"]
    site.ask = lambda name, **_: name == "status" and stopped_status(data_dir, site.settings)
    visitor = Visitor(app).open("/login?setup=1")
    return visitor.press("button.primary", password=PASSWORD)
