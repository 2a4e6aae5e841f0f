"""A spooler on simulated printers, with everything that it reports."""

from drivers.printer.settings import PrinterSettings
from drivers.printer.status import Timing
from kiosk.render.draw import draw
from kiosk.standard.label import VF, ZIZO, Label
from kiosk.station.printing.order import Order
from kiosk.station.printing.settings import QueueSettings
from kiosk.station.printing.spooler import Spooler, SpoolStatus
from tests.support import wait_for

# Never takes a busy machine for a silent printer.
PATIENT = Timing(
    **dict.fromkeys(("reply", "restart", "proof", "stall"), 60),
    quiet=0.002,
    poll_fault=0.01,
    poll_rest=0.02,
    reconnect=0.01,
)


def short(name):
    return Label.of(VF, icon="BG1076", wording="Thriller", signature=name)


def long(name):
    return Label.of(ZIZO, plank="Landen", rug="Italië", icon="LA", year="2020", signature=name)


def pictures(*labels):
    return [draw(label).image for label in labels]


def on(printer, **more):
    """The settings for a simulated printer."""
    settings = {"language": printer.language, "stock": "continuous", "baud": 921600, **more}
    return PrinterSettings(printer.path, **settings)


def as_it_prints(printer, *faults):
    """Strike once, when the next label is whole in the printer but has not come out."""
    interpreter = printer._interpreter

    def print_and_strike(*label):
        del interpreter.print
        interpreter.print(*label)
        for fault in faults:
            fault()

    interpreter.print = print_and_strike


class Rig:
    """Use it as a context manager."""

    def __init__(self, data_dir, *printers, timing=PATIENT, **queue):
        self._events = []
        self.spooler = Spooler(
            data_dir, printers, QueueSettings(**queue), self._events.append, timing=timing
        )

    def __enter__(self):
        self.spooler.start()
        return self

    def __exit__(self, *_):
        alive = self.spooler.alive()
        self.spooler.stop()
        assert alive

    @property
    def printer(self):
        """The first printer, as last reported."""
        reports = [each for each in self._events if isinstance(each, SpoolStatus)]
        return (reports[-1] if reports else self.spooler.status()).printers[0]

    def submit(self, *labels, **order):
        return [self.spooler.submit(Order(label, **order)) for label in labels]

    def results(self, count):
        """The Printed, Held and Failed events, once there are that many."""

        def so_far():
            results = [each for each in self._events if not isinstance(each, SpoolStatus)]
            return results if len(results) >= count else None

        return wait_for(so_far)

    def kinds(self, count):
        return [type(each) for each in self.results(count)]

    def await_connected(self):
        wait_for(lambda: self.printer.connected)

    def await_fault(self, fault):
        wait_for(lambda: fault in self.printer.faults)
