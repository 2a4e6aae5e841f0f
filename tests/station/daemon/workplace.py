"""A real daemon and a simulated printer, with all that an operator hears and sees of them."""

import contextlib
from functools import partial

from PIL import ImageChops

from drivers.feedback import Feedback
from drivers.feedback.speech import Voice
from drivers.printer.simulator import SimulatedPrinter
from drivers.printer.status import Timing
from kiosk.render.printable import Notice
from kiosk.settings_layer import load_layered
from kiosk.station import control
from kiosk.station.cards import Card
from kiosk.station.daemon import embedded, workers
from kiosk.station.printing import pages
from tests.support import station_settings, wait_for

# It asks often, and waits long for an answer: a busy machine must not look like a silent printer.
OFTEN = dict.fromkeys(("poll_fault", "poll_printing", "reconnect"), 0.02)
TIMING = Timing(reply=30, proof=30, poll_rest=0.2, **OFTEN)


def ink(image):
    """The same for a picture, wherever on whichever roll it is printed."""
    inked = image.crop(ImageChops.invert(image).getbbox())
    return inked.size, inked.tobytes()


class Workplace(contextlib.ExitStack):
    def __init__(self, monkeypatch, config, data_dir):
        super().__init__()
        self.config, self.data_dir = config, data_dir
        self.signals, self.said, self._drawn = [], [], {}
        self.printer = self.enter_context(SimulatedPrinter())
        self._running = self.enter_context(contextlib.ExitStack())
        self._unplugged = False
        draw = pages.draw_for

        def drawing(printable, *arguments, **options):
            picture = draw(printable, *arguments, **options)
            self._drawn[ink(picture.image)] = printable
            return picture

        monkeypatch.setattr(pages, "draw_for", drawing)
        monkeypatch.setattr(Feedback, "play", lambda _, signal: self.signals.append(signal))
        monkeypatch.setattr(Voice, "say", lambda _, text: text and self.said.append(text))
        monkeypatch.setattr(workers, "Spooler", partial(workers.Spooler, timing=TIMING))

    def start(self, more_settings="", stock="2*4"):
        self.config.write_text(station_settings(self.printer.path, stock=stock) + more_settings)
        self.restart()
        return self

    def restart(self):
        self.stop()
        load = partial(load_layered, self.config, self.data_dir)
        run = embedded.running(self.data_dir, load(), load)
        self.daemon, self.scanner = self._running.enter_context(run)
        wait_for(lambda: "Looking for" not in str(self.ask("status")["problems"]))

    def stop(self):
        self._running.close()

    def ask(self, command, **arguments):
        return control.request(self.data_dir, command, **arguments)

    def scan(self, *codes):
        """Returns the signals for these scans, once all that can come out has."""
        heard = len(self.signals)
        for code in codes:
            self.scanner.scan(code.code if isinstance(code, Card) else code)
            self.settle()
        return self.signals[heard:]

    def type(self, word):
        heard = len(self.signals)
        self.scanner.type(word)
        self.settle()
        return self.signals[heard:]

    def settle(self):
        """As someone does who waits until the printer is quiet."""
        spooler = self.daemon.workers.spooler

        def quiet():
            self.ask("recent")
            open_jobs = sum(spooler.journal.open_counts().values())
            slip_owed = spooler.owes_slip and self._printer_works()
            return open_jobs == len(spooler.obstructed()) and not slip_owed

        def settled():
            # Twice, since the end of a label may make the station print a slip.
            last_job = spooler.journal.recent(1)
            return quiet() and quiet() and last_job == spooler.journal.recent(1)

        wait_for(settled)
        self.ask("recent")

    def break_printer(self, unplug=False):
        """Returns once the station has noticed."""
        self._unplugged |= unplug
        (self.printer.unplug if unplug else self.printer.run_out_of_paper)()
        wait_for(lambda: self.ask("status")["printers"][0]["problem"])

    def mend_printer(self):
        if self._unplugged:
            self.printer.plug_in()
        self._unplugged = False
        self.printer.recover()
        wait_for(self._printer_works)
        self.settle()

    def _printer_works(self):
        printer = self.ask("status")["printers"][0]
        return printer["connected"] and not printer["problem"]

    def strip(self, start=0):
        """What came out: each label, or the slip with its words."""
        return [self._drawn[ink(image)] for image in self.printer.labels[start:]]

    def read(self, start=0):
        """The strip in a few words each: a label's signature, or a slip's whole text."""
        return [
            " ".join(" ".join((each.heading, each.text, each.footer)).split())
            if isinstance(each, Notice)
            else each["signature"]
            for each in self.strip(start)
        ]
