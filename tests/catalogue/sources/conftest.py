import json

import pytest

from kiosk.catalogue.sources import oai
from tests.catalogue.sources.servers import WebServer


@pytest.fixture(autouse=True)
def no_proxy_and_no_pauses(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr(oai, "PAGE_RETRY_SECONDS", 0)


@pytest.fixture
def web():
    with WebServer() as server:
        yield server


@pytest.fixture
def add_source(config):
    """Appends a [[source]] to the settings file."""

    def add(**settings):
        lines = [f"{name} = {json.dumps(value, default=str)}" for name, value in settings.items()]
        config.write_text("\n".join([config.read_text(), "[[source]]", *lines, ""]))

    return add


@pytest.fixture
def sync(etiket):
    """Runs `etiket sync`, checks how it ends, and returns the last source's report.

    `problem` is a piece of the message that is expected, if any.
    """

    def run(*options, problem=""):
        result = etiket("sync", "--json", *options)
        assert result.exit_code == (1 if problem else 0), result.output
        assert problem in result.stderr
        assert "Unexpected" not in result.stderr
        return json.loads(result.stdout)["sources"][-1]

    return run
