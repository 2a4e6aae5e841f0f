"""The real spooler on printers in simulated time, with the real time-outs."""

from pathlib import Path

from sqlite_utils import Database

from drivers.printer.settings import PrinterSettings
from drivers.printer.simulator.virtual import VirtualHost
from kiosk.station.printing.journal import Journal
from kiosk.station.printing.order import Order
from kiosk.station.printing.settings import QueueSettings
from kiosk.station.printing.spooler import Spooler, SpoolStatus


def at(printer, **more):
    """The settings for a virtual printer."""
    settings = {"language": printer.language, "stock": "continuous", "baud": printer.baud or 9600}
    return PrinterSettings(**{"device": printer.path, **settings, **more})


class Desk:
    """`more` are settings for each printer; `settings` are whole ones in their place."""

    def __init__(self, *printers, settings=None, queue=None, **more):
        self.clock, self.events = printers[0].clock, []
        self.journal = Journal(Path(), Database(memory=True, execute_plugins=False))
        self._host, self._queue = VirtualHost(*printers), queue or QueueSettings()
        self._settings = settings or tuple(at(printer, **more) for printer in printers)
        self.restart()

    def restart(self):
        """As after a kill."""
        self.spooler = Spooler(
            *(Path(), self._settings, self._queue, self._hear),
            host=self._host,
            journal=self.journal,
        )
        self.spooler.take_over()

    def _hear(self, event):
        if not isinstance(event, SpoolStatus):
            self.events.append(event)

    @property
    def printer(self):
        return self.spooler.status().printers[0]

    def submit(self, *labels, **order):
        return [self.spooler.submit(Order(label, **order)) for label in labels]

    def until(self, condition, seconds=600):
        end = self.clock.now() + seconds
        while not condition():
            assert self.clock.now() < end, self.spooler.status()
            self.clock.sleep(self.spooler.turn())

    def wait(self, seconds):
        end = self.clock.now() + seconds
        self.until(lambda: self.clock.now() >= end, seconds + 60)

    def kinds(self, count):
        """The kinds of all events, once there are that many."""
        self.until(lambda: len(self.events) >= count)
        return [type(each) for each in self.events]

    def print(self, *labels, **order):
        """Returns the kinds of their events."""
        before = len(self.events)
        self.submit(*labels, **order)
        return self.kinds(before + len(labels))[before:]

    def await_fault(self, fault):
        self.until(lambda: fault in self.printer.faults)
