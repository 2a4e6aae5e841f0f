"""The machine with Etiket on it, as its operator and its administrator meet it."""

import itertools
import json
import shlex
import time

from drivers.printer.simulator import SimulatedPrinter
from tests.system.machine import wait

SETTINGS = "/etc/etiket/etiket.toml"
DATA = "/var/lib/etiket"
# The guide's command. The guest has no network, so pip is pointed at a folder of wheels.
INSTALL = "sudo PIP_NO_INDEX=1 PIP_FIND_LINKS=/media/source/wheels make install"
KEY_SECONDS = 0.011  # QEMU's keyboard passes on one event every 8 ms, and queues only 16
NUM_LOCK, SCROLL_LOCK = 1, 4
ASK_STATUS = f"""
import _socket
link = _socket.socket(_socket.AF_UNIX)
link.connect("{DATA}/control.sock")
link.sendall(b'{json.dumps({"command": "status", "arguments": {}})}\\n')
print(open(link.detach()).readline())
"""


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

    def install(self):
        self.run("cp -r /media/source/etiket /root/")
        return self.run(f"cd /root/etiket && {INSTALL}")

    def switch_on(self):
        self.machine.switch_on()
        wait(lambda: self.service("ActiveState") == "active")

    def service(self, what):
        return self.run(f"systemctl show etiket --value --property={what}")

    def log(self, unit="etiket"):
        return self.run(f"journalctl --boot --output=cat --unit={shlex.quote(unit)}")

    def status(self):
        """What `etiket status --json` shows. That command takes seconds to start in the guest."""
        return json.loads(self.run(f"python3 -I -S -c {shlex.quote(ASK_STATUS)}"))["result"]

    def wait_until_says(self, words):
        wait(lambda: words in self.service("StatusText"))

    def configure(self, text):
        """Replace the settings and reload them."""
        self.run(f"printf %s {shlex.quote(text)} > {SETTINGS}")
        self.run("systemctl reload etiket")

    def plug_scanner(self, **options):
        seen = self.log().count("Scanner: QEMU")
        self.machine.plug("scanner", "usb-kbd", **options)
        wait(lambda: self.log().count("Scanner: QEMU") > seen)

    def plug_printer(self, **options):
        """A USB serial adapter, with the simulated printer at the other end of its cable."""
        cable = f"cable{next(self._cables)}"
        with self.machine.listen(cable) as listener:
            address = {"type": "unix", "data": {"path": listener.getsockname()}}
            backend = {"type": "socket", "data": {"addr": address, "server": False}}
            self.machine.monitor("chardev-add", id=cable, backend=backend)
            with listener.accept()[0] as connection:
                self.printer.attach(connection)
        self.machine.plug("printer", "usb-serial", chardev=cable, **options)

    def make_ready(self):
        """Plug in what is missing, and wait until nothing stands in the way of a label."""
        self.printer.recover()
        if "scanner" not in self.machine.plugged:
            self.plug_scanner()
        if "printer" not in self.machine.plugged:
            self.plug_printer()
        self.wait_until_says("Ready.")

    def press(self, *chords):
        """Press each chord in turn; a chord is one key or several, such as "shift 1"."""
        for chord in chords:
            keys = chord.split()
            for key, down in [*((k, True) for k in keys), *((k, False) for k in reversed(keys))]:
                self.machine.key(key, down)
                time.sleep(KEY_SECONDS)

    def scan(self, code, layout="us"):
        """Scan until the station has logged the code.

        An emulated processor can stall long enough to cut a scan in two. That is refused, and
        is scanned again, as an operator would.
        """
        modifier = {"us": "", "be": "shift "}[layout]
        for _ in range(4):
            start = len(self.log())
            self.press(*(modifier + digit for digit in code), "ret")
            wait(lambda start=start: any(w in self.log()[start:] for w in (code, "refused:")))
            if code in self.log()[start:]:
                return
        raise AssertionError(f"{code} never arrived whole:\n{self.log()[start:]}")

    def take_labels(self):
        """What came out since the last call, once the journal has nothing left to print."""
        wait(lambda: self.labels and not self.status()["queue"]["waiting"])
        assert self.status()["queue"]["held"] == 0
        taken, self.labels = self.labels, []
        return [(label.size, label.convert("1").tobytes()) for label in taken]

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
                lights = (v for at, kind, v in events if kind == "lights" and begin < at < end)
                flashes = (set(group) for lit, group in itertools.groupby(lights, bool) if lit)
                return ["red" if NUM_LOCK | SCROLL_LOCK in flash else "green" for flash in flashes]
        return None
