"""`etiket run` as a process, with a serial scanner on a pty."""

import os
import signal
import socket
import subprocess
import sys
import tty

import pytest

from drivers.printer.simulator import SimulatedPrinter
from kiosk.station.cards import Card
from tests.support import EXAMPLES, ROOT, station_settings, wait_for

TUYMANS = "9789461300959"


class Process:
    def __init__(self, config, data_dir, printer, scanner):
        self.config, self.data_dir, self.printer, self._scanner = config, data_dir, printer, scanner
        self.child = None

    def start(self, **environment):
        self._log = self.config.with_name("log")
        command = ["-m", "kiosk", "--config", self.config, "--data-dir", self.data_dir, "run"]
        with self._log.open("w") as log:
            self.child = subprocess.Popen(
                [sys.executable, *command], stderr=log, cwd=ROOT, env=os.environ | environment
            )

    def logs(self, text):
        return wait_for(lambda: text in self._log.read_text())

    def scan(self, code):
        os.write(self._scanner, f"{code}\r".encode())

    def stop(self):
        self.child.terminate()
        return self.child.wait(30)


@pytest.fixture
def process(config, data_dir, etiket):
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    with SimulatedPrinter() as printer:
        config.write_text(station_settings(printer.path, os.ttyname(theirs)))
        etiket("import", EXAMPLES)
        process = Process(config, data_dir, printer, ours)
        yield process
        process.child.kill()
        process.child.wait()
    os.close(ours)
    os.close(theirs)


@pytest.fixture
def systemd(tmp_path_factory):
    """The address of a notify socket, and a function that waits for a line on it."""
    path = str(tmp_path_factory.mktemp("n") / "s")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind(path)
        listener.settimeout(30)
        yield path, lambda text: wait_for(lambda: text in listener.recv(4096).decode())


def test_it_prints_reloads_and_stops(process):
    process.start()
    process.logs("Status: Ready.")
    process.scan(TUYMANS)
    process.logs("job 1: VN ZIZO 2*9")
    sound = process.config.read_text()

    process.config.write_text(sound + '[labels]\nnonfiction = "siso"')
    process.child.send_signal(signal.SIGHUP)
    process.logs("Settings reloaded")
    second = subprocess.run(process.child.args, capture_output=True, text=True, cwd=ROOT)
    assert second.returncode == 1 and "already printing" in second.stderr

    process.config.write_text(sound + '[labels]\nnonfictie = "zizo"')
    process.child.send_signal(signal.SIGHUP)
    process.logs("Did you mean 'nonfiction'?")
    process.scan(TUYMANS)
    process.logs("job 2: VN SISO 2*9")
    process.logs("job 2: printed")
    assert process.stop() == 0
    assert len(process.printer.labels) == 2


def test_the_profile_card_outlives_a_kill(process):
    process.config.write_text(process.config.read_text() + '[profiles.gent]\nnonfiction = "siso"')
    process.start()
    process.logs("Status: Ready.")
    process.scan(Card("profile", "gent").code)
    process.logs("Card: gent")
    process.child.kill()
    process.child.wait()
    process.start()
    process.logs("Status: Ready.")
    process.scan(TUYMANS)
    assert process.logs("VN SISO 2*9")


def test_it_is_ready_and_pings_with_nothing_plugged_in(process, systemd, tmp_path):
    address, hears = systemd
    process.config.write_text(station_settings(tmp_path / "printer", tmp_path / "scanner"))
    process.start(NOTIFY_SOCKET=address, WATCHDOG_USEC="400000")
    assert hears("READY=1") and hears("No scanner is found") and hears("WATCHDOG=1")
    assert process.stop() == 0


def test_bad_settings_are_a_usage_error(process):
    process.config.write_text("[scanner]\ndebounse = 1")
    process.start()
    assert process.child.wait(30) == 2
    assert process.logs("Did you mean 'debounce'?")
