from dataclasses import replace
from types import SimpleNamespace

import pytest

from kiosk.station.printing.journal import Journal
from kiosk.web.app import create_app
from kiosk.web_settings import WebSettings
from tests.station.shelf import SHELF
from tests.web.browser import PASSWORD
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
