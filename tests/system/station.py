"""The machine with Etiket on it, as its operator and its administrator meet it."""

import collections
import contextlib
import itertools
import json
import shlex
import tempfile
import time
from pathlib import Path

from drivers.printer.simulator import SimulatedPrinter
from kiosk.station.cards import Card
from tests.system import image
from tests.system.machine import Machine, wait

SETTINGS = "/etc/etiket/etiket.toml"
DATA = "/var/lib/etiket"
# The guide's command. The guest has no network, so pip is pointed at a folder of wheels.
INSTALL = "sudo PIP_NO_INDEX=1 PIP_FIND_LINKS=/media/source/wheels make install"
KEY_SECONDS = 0.011  # QEMU's keyboard passes on one event every 8 ms, and queues only 16
TRIES = 20
SCROLL_LOCK = 4
ONE_COPY = Card("copies", "1").code


@contextlib.contextmanager
def new_station(with_libraries=False):
    """A fresh Debian that is switched on, with nothing installed or plugged in."""
    with tempfile.TemporaryDirectory() as scratch, contextlib.ExitStack() as stack:
        folder = Path(scratch)
        kernel = image.fresh_disk(folder / "disk", with_libraries)
        machine = Machine(kernel, folder / "disk", image.source_disk(folder), folder)
        stack.callback(machine.pull_the_plug)
        machine.switch_on()
        station = Station(machine)
        stack.enter_context(station.printer)
        yield station


def dots(label):
    return label.size, label.convert("1").tobytes()


class Station:
    def __init__(self, machine):
        self.machine, self.run = machine, machine.run
        self.labels = []
        self.after_label = lambda: None
        self.printer = SimulatedPrinter(on_label=self._came_out)
        self._cables = itertools.count()

    def _came_out(self, label):
        self.labels.append(label)
        self.after_label()

    def install(self, version="etiket"):
        """Run the guide's command in this checkout, or in the "released" one."""
        self.run(f"rm -rf /root/etiket; cp -r /media/source/{version} /root/etiket")
        return self.run(f"cd /root/etiket && {INSTALL}")

    def start_over(self):
        """Make it a new station, without the wait for pip. Returns what the install said."""
        for name in list(self.machine.plugged):
            self.machine.unplug(name)
        self.labels.clear()
        self.run("sudo etiket uninstall --purge")
        return self.run("sudo /opt/etiket/bin/etiket install")

    def switch_on(self, **options):
        self.machine.switch_on(**options)
        wait(lambda: self.service("ActiveState") == "active")

    def service(self, what):
        return self.run(f"systemctl show etiket --value --property={what}")

    def log(self, unit="etiket"):
        return self.run(f"journalctl --boot --output=cat --unit={shlex.quote(unit)}")

    def ports(self):
        """The TCP and UDP ports on which the service's user listens."""
        lines = self.run("ss --no-header --listening --tcp --udp --numeric --extended").splitlines()
        user = f" uid:{self.run('id -u etiket')} "
        return [line.split()[4] for line in lines if user in line]

    def doctor(self):
        """Each topic's verdicts and texts, as one text."""
        found = collections.defaultdict(str)
        for each in json.loads(self.machine.attempt("sudo etiket doctor --json")[1]):
            found[each["topic"]] += f"{each['verdict']}: {each['text']} "
        return found

    def ask(self, command):
        """The daemon's answer. An `etiket` command takes seconds to start in the guest."""
        request = json.dumps({"command": command, "arguments": {}})
        return json.loads(wait(lambda: self.machine.ask(f"{DATA}/control.sock", request)))["result"]

    def status(self):
        return self.ask("status")

    def wait_until_says(self, words):
        wait(lambda: words in self.service("StatusText"))

    def configure(self, text):
        """Replace the settings and reload them."""
        self.run(f"printf %s {shlex.quote(text)} > {SETTINGS}")
        self.run("systemctl reload etiket")

    def plug_scanner(self, **options):
        """QEMU's USB keyboard: a cheap scanner, which does not say that it is one."""
        self.machine.plug("scanner", "usb-kbd", serial="scanner", **options)
        wait(self._keyboards)

    def _keyboards(self):
        scanner = self.status()["scanner"]
        return [*scanner["devices"], *scanner.get("keyboards", ())]

    def introduce_scanner(self):
        """Scan a card that changes nothing, until a scan has come at a scanner's pace."""
        for _ in range(TRIES):
            if self.status()["scanner"]["devices"]:
                return
            self.scan(ONE_COPY)
        raise AssertionError(f"The scanner is still not known:\n{self.log()}")

    def cable_to(self, printer):
        """A character device of QEMU's, with a simulated printer at its other end."""
        cable = f"cable{next(self._cables)}"
        with self.machine.listen(cable) as listener:
            address = {"type": "unix", "data": {"path": listener.getsockname()}}
            backend = {"type": "socket", "data": {"addr": address, "server": False}}
            self.machine.monitor("chardev-add", id=cable, backend=backend)
            with listener.accept()[0] as connection:
                printer.attach(connection)
        return cable

    def plug_printer(self, **options):
        """A USB serial adapter, with the simulated printer on it."""
        self.machine.plug("printer", "usb-serial", chardev=self.cable_to(self.printer), **options)

    @contextlib.contextmanager
    def gadget(self, *arguments):
        """A USB device that the guest's own kernel plays; see gadget.py."""
        command = shlex.join(["python3", "/media/source/gadget.py", *arguments])
        self.run(f"systemd-run --collect --unit=gadget --property=Nice=-15 {command}")
        yield
        self.run("systemctl stop gadget")

    def make_ready(self):
        """Plug in what is missing, and wait until nothing stands in the way of a label."""
        self.printer.recover()
        if "scanner" not in self.machine.plugged:
            self.plug_scanner()
        if "printer" not in self.machine.plugged:
            self.plug_printer()
        wait(self._keyboards)
        self.introduce_scanner()
        self.wait_until_says("Ready.")

    def press(self, *chords):
        """Press each chord in turn; a chord is one key or several, such as "shift 1"."""
        for chord in chords:
            keys = chord.split()
            for key, down in [*((k, True) for k in keys), *((k, False) for k in reversed(keys))]:
                self.machine.key(key, down)
                time.sleep(KEY_SECONDS)

    def scan(self, code, layout="us"):
        """Scan until the station has taken the code.

        An emulated processor can stall long enough to cut a scan in two, or to lose keys. Such
        a scan is refused or never ends, and is made again, as an operator would.
        """
        before = self._newest_scan()
        for _ in range(TRIES):
            self.press("shift", "esc")
            self.machine.key("shift", layout == "be")
            self.press(*code)
            self.machine.key("shift", False)
            self.press("ret")
            # Counted in the station's own answers, which slow down as much as its reading does.
            for _ in range(12):
                if any(each["code"] == code for each in self._scans_after(before)):
                    return
                time.sleep(0.5)
        raise AssertionError(f"{code} never arrived whole:\n{self.log()}")

    def _newest_scan(self):
        return max((each["number"] for each in self.ask("recent")), default=0)

    def _scans_after(self, number):
        return [each for each in self.ask("recent") if each["number"] > number]

    def expect(self, labels, slips=False):
        """Check what has come out since the last call, once nothing is left to print.

        A label that comes late has a slip with its title beside it.
        """
        wait(lambda: len(self.labels) >= len(labels) and not self.status()["queue"]["waiting"])
        assert self.status()["queue"]["held"] == 0
        taken = [dots(label) for label in self.labels]
        self.labels.clear()
        assert [each for each in taken if each in labels or not slips] == labels
        assert len(taken) <= 3 * len(labels)

    def screen(self, console):
        return " ".join(self.run(f"cat /dev/vcs{console}").split())

    def watch(self):
        """Start observing tones and lights afresh."""
        self.machine.attempt("systemctl stop observer; rm /run/observed")
        output = "--property=StandardOutput=file:/run/observed --property=Nice=-15"
        self.run(f"systemd-run --unit=observer {output} python3 /media/source/observer.py")
        wait(lambda: "watching" in self.machine.attempt("cat /run/observed")[1])

    def observed(self, pitches):
        """The light's flashes during these tones; None until they have been heard to the end."""
        lines = (line.split() for line in self.run("cat /run/observed").splitlines())
        events = sorted((float(at), kind, int(value)) for at, kind, value in lines)
        tones = [(at, hertz) for at, kind, hertz in events if kind == "tone"]
        starts = [index for index, (_, hertz) in enumerate(tones) if hertz]
        for first in range(len(starts)):
            heard = starts[first : first + len(pitches)]
            if [tones[index][1] for index in heard] == pitches and heard[-1] + 1 < len(tones):
                # The station keeps the light dark for a moment before and after a signal.
                begin, end = tones[heard[0]][0] - 0.08, tones[heard[-1] + 1][0] + 0.08
                lights = [v for at, kind, v in events if kind == "lights" and begin < at < end]
                return [set(group) for lit, group in itertools.groupby(lights, bool) if lit]
        return None

    def read_stick(self, stick, tones):
        self.watch()
        self.machine.plug_stick(stick)
        wait(lambda: self.observed(tones) is not None)
        self.machine.unplug("stick")
