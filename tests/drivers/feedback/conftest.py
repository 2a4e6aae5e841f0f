import pytest

from tests.drivers.scanner.fake_inputs import headless_machine


@pytest.fixture
def machine(tmp_path, monkeypatch):
    return headless_machine(tmp_path, monkeypatch)


@pytest.fixture
def add_led(tmp_path):
    """Makes an LED in the fake sysfs, and gives its brightness file."""

    def add(name):
        folder = tmp_path / "sys/class/leds" / name
        folder.mkdir(parents=True)
        (folder / "brightness").write_text("7")
        (folder / "max_brightness").write_text("255\n")
        return folder / "brightness"

    return add
