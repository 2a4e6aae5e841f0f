"""Bytes a label, as a ratio to a peer that is given the same picture, at 203 dpi.

Ours are counted at the simulated printer while the real spooler prints a mix of different books
(benchmarks/records.py), so they include every status query and every graphic that is stored. Each
label that comes out is compared with its picture. "Cold" is the first label on a printer that was
just switched on; "warm" is every label after the first 100. The Brother is a QL-820NWB with a
29 x 90 roll, at 300 dpi, and its peer gets the picture that came out of it.
"""

import queue
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from benchmarks import printer_peers as peers
from benchmarks import report
from benchmarks.label_mix import label_mix
from drivers.printer.settings import PrinterSettings
from drivers.printer.simulator import SimulatedPrinter
from kiosk.render.draw import draw
from kiosk.station.printing.order import Order
from kiosk.station.printing.settings import QueueSettings
from kiosk.station.printing.spooler import Printed, Spooler, SpoolStatus

BOOKS = 200
COLD_BOOKS = 60
WARM_UP = 100


@contextmanager
def station(language, baud=None, print_seconds=0.002):
    """A ready simulated printer, and a function that prints labels on it and checks them."""
    events = queue.Queue()
    printer = SimulatedPrinter(language, baud=baud, print_seconds=print_seconds)
    with tempfile.TemporaryDirectory() as folder, printer:
        settings = PrinterSettings(printer.path, language, baud or 9600, stock="continuous")
        spooler = Spooler(Path(folder), (settings,), QueueSettings(), events.put)

        def print_all(labels):
            printer.labels.clear()
            for label in labels:
                spooler.submit(Order(label))
            for _ in labels:
                while isinstance(event := events.get(timeout=60), SpoolStatus):
                    pass
                assert isinstance(event, Printed)
            if language == "ql":  # Its pictures are at 300 dpi, on its own roll.
                assert len(printer.labels) == len(labels)
            else:
                assert printer.labels == [draw(label).image for label in labels]

        spooler.start()
        try:
            while not events.get(timeout=60).printers[0].connected:
                pass
            time.sleep(0.1)  # The last of the greeting is still on its way.
            yield printer, print_all
        finally:
            spooler.stop()


def sent(language, labels, warm_up=()):
    with station(language) as (printer, print_all):
        print_all(warm_up)
        before = printer.bytes_received
        print_all(labels)
        return printer.bytes_received - before


def compare(name, ours, labels, peer, limit):
    theirs = sum(len(peer(draw(label).image)) for label in labels)
    detail = f"{ours // len(labels)} bytes a label, against {theirs // len(labels)}"
    report.at_most(name, ours / theirs, limit, detail)


def compare_ql(labels):
    with station("ql") as (printer, print_all):
        before = printer.bytes_received
        print_all(labels)
        ours = printer.bytes_received - before
    theirs = sum(len(peers.brother_ql_next(picture)) for picture in printer.labels)
    detail = f"{ours // len(labels)} bytes a label, against {theirs // len(labels)}"
    report.at_most("Brother QL / brother-ql-next", ours / theirs, 1, detail)


def main():
    labels = label_mix(1000)
    few, mix = labels[:COLD_BOOKS], labels[:BOOKS]
    cold = sum(sent("zpl", [label]) for label in few)
    compare("ZPL cold / zebrafy Z64", cold, few, peers.zebrafy_z64, 0.95)
    for end in (BOOKS, len(labels)):
        warm = sent("zpl", labels[WARM_UP:end], labels[:WARM_UP])
        name = f"ZPL warm, books {WARM_UP + 1}-{end} / zebrafy Z64"
        compare(name, warm, labels[WARM_UP:end], peers.zebrafy_z64, 0.6)
    if peers.has_cups():
        compare("EPL2 / CUPS rastertolabel", sent("epl", mix), mix, peers.cups_rastertolabel, 0.5)
    else:
        report.note("EPL2", "not measured: install cups and cups-ppdc")
    compare("TSPL / plain bitmap", sent("tspl", mix), mix, peers.plain_tspl, 0.5)
    compare("ESC/POS / python-escpos", sent("escpos", mix), mix, peers.python_escpos, 0.999)
    compare_ql(few)
