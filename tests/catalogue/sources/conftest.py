import json
from types import SimpleNamespace

import pytest

from kiosk.catalogue.sources import asking, oai, rounds, sync_worker
from tests.catalogue.sources.servers import WebServer


@pytest.fixture(autouse=True)
def no_proxy_and_no_pauses(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setenv(sync_worker.KEEP_PRIORITY, "1")
    monkeypatch.setattr(oai, "PAGE_RETRY_SECONDS", 0)
    # These limits are for a station. On a busy machine a test would run into them.
    monkeypatch.setattr("kiosk.station.resolver.LOOK_UP_SECONDS", 120)
    monkeypatch.setattr(asking, "ANSWER_SECONDS", 120)


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    """The seconds that were waited between look-ups, on a clock that nothing else moves."""
    waited = []
    clock = SimpleNamespace(monotonic=lambda: sum(waited), sleep=waited.append)
    monkeypatch.setattr(rounds, "time", clock)
    return waited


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


@pytest.fixture
def label(etiket):
    """The signature that a code gets, or else the status of its look-up."""

    def look_up(code):
        found = json.loads(etiket("lookup", code, "--json").stdout)
        return found["fields"]["f"] if found["status"] == "ready" else found["status"]

    return look_up
