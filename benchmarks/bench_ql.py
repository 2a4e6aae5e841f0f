"""Brother QL bytes a label, as a ratio to brother-ql-next for the same picture, model and roll.

Ours are counted at the simulated printer while the real spooler prints a mix of different books in
simulated time, so they include every status query. The peer gets each label as it came out, and
packs its rows where the model can.
"""

import logging
import tempfile
from pathlib import Path
from unittest.mock import patch

from brother_ql.conversion import convert
from brother_ql.raster import BrotherQLRaster

from benchmarks import report
from benchmarks.label_mix import label_mix
from drivers.printer.settings import PrinterSettings
from drivers.printer.simulator.ql import QlInterpreter
from drivers.printer.simulator.virtual import VirtualHost, VirtualPrinter
from kiosk.standard.label import Label
from kiosk.station.printing.order import Order
from kiosk.station.printing.settings import QueueSettings
from kiosk.station.printing.spooler import Spooler

BOOKS = 200
ROLLS = {"29x90": (29, 90), "29": (29, 0)}
PACKS = {"QL-700": False, "QL-820NWB": True}


def main() -> None:
    logging.getLogger("brother_ql").setLevel(logging.ERROR)
    labels = label_mix(BOOKS)
    for model, packs in PACKS.items():
        for name, roll in ROLLS.items():
            with patch.multiple(QlInterpreter, model=model, roll=roll):
                printer, ours = _print(labels)
            theirs = sum(
                len(convert(BrotherQLRaster(model), [image], name, compress=packs, rotate=0))
                for image in printer.labels
            )
            detail = f"{ours // BOOKS} bytes a label, against {theirs // BOOKS}"
            report.at_most(f"{model} on {name} mm / brother-ql-next", ours / theirs, 1, detail)


def _print(labels: list[Label]) -> tuple[VirtualPrinter, int]:
    printer = VirtualPrinter("ql", print_seconds=1)
    settings = (PrinterSettings(printer.path, "ql"),)
    with tempfile.TemporaryDirectory() as folder:
        host = VirtualHost(printer)
        spooler = Spooler(Path(folder), settings, QueueSettings(), lambda _: None, host=host)
        spooler.take_over()
        for label in labels:
            spooler.submit(Order(label))
        while spooler.status().waiting:
            printer.clock.sleep(spooler.turn())
        spooler.stop()
    assert len(printer.labels) == len(labels) and not printer.errors
    return printer, printer.bytes_received
