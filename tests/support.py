"""Help shared by all tests."""

import os
import shutil
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "kiosk/demo/examples.mrk"


def unavailable(what):
    """Skip on a user's machine; fail in CI, which must have everything."""
    if os.environ.get("ETIKET_TEST_EVERYTHING"):
        pytest.fail(f"CI lacks {what}")
    pytest.skip(f"needs {what}")


def need(program):
    """The path of an outside program that this test checks against."""
    return shutil.which(program) or unavailable(program)


def reference_data(name):
    """A folder of other people's records ("marc" or "vlacc"), which are not ours to ship."""
    folder = os.environ.get("ETIKET_TEST_DATA")
    return Path(folder, name) if folder else unavailable("ETIKET_TEST_DATA")


def wait_for(condition, seconds=120):
    """The condition's first true value. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.01)
    return value


def station_settings(printer, scanner="auto", stock="continuous"):
    """Settings that keep a daemon away from this machine's own keyboards, speaker and ports."""
    return f"""
[scanner]
kind = "serial"
device = "{scanner}"
debounce = 0
keyboard = "be"

[feedback]
sound = false
keyboard_lights = false

[[printer]]
device = "{printer}"
language = "zpl"
stock = "{stock}"
"""
