import signal
import subprocess
import sys

import pytest

from benchmarks.bench_soak import PRINTERS, may_spoil
from benchmarks.soak import MISHAPS, Soak
from drivers.printer import printer as driver
from drivers.printer.device import Outcome
from drivers.printer.simulator import SimulatedPrinter
from kiosk.station.printing.journal import Journal
from kiosk.station.printing.order import Order
from kiosk.station.printing.spooler import Printed
from tests.station.printing.spooling import Rig, on, pictures, short
from tests.support import ROOT, wait_for


@pytest.mark.parametrize("name", PRINTERS)
def test_none_lost_none_doubled_none_out_of_order(name):
    result = Soak(PRINTERS[name], seed=6, labels_between_mishaps=6).run(
        150 if name == "ql" else 200
    )
    assert (result.lost, result.doubled, result.out_of_order, result.overflowed) == (0, 0, 0, 0)
    assert result.spoilt <= may_spoil(PRINTERS[name], result)
    assert result.mishaps >= len(MISHAPS)


def test_a_seed_replays_a_run_exactly():
    runs = [Soak(PRINTERS["escpos"], seed, 3).run(40) for seed in (1, 1, 2)]
    assert runs[0] == runs[1]
    assert runs[0].trace != runs[2].trace


@pytest.mark.parametrize(
    ("guess", "harm"), [(Outcome.PRINTED, "lost"), (Outcome.NOT_PRINTED, "doubled")]
)
def test_the_soak_catches_a_driver_that_guesses(monkeypatch, guess, harm):
    def judge(evidence, judge=driver.judge):
        return guess if judge(evidence) is Outcome.IN_DOUBT else judge(evidence)

    monkeypatch.setattr(driver, "judge", judge)
    assert getattr(Soak(PRINTERS["tspl"], 6, 2).run(120), harm) > 0


STATION = """
import sys, time
from pathlib import Path
from tests.station.printing.spooling import PrinterSettings, Rig

with Rig(Path(sys.argv[1]), PrinterSettings(sys.argv[2], "zpl", 921600, stock="continuous")):
    time.sleep(600)
"""


def test_a_real_sigkill_as_a_label_comes_out(data_dir):
    labels, out = [short(name * 4) for name in "ABCD"], []

    def came_out(picture):
        out.append(picture)
        if len(out) == 3:
            station.kill()
            station.wait()

    with Journal(data_dir) as journal:
        for label in labels:
            journal.add(Order(label))
    with SimulatedPrinter(on_label=came_out) as printer:
        command = [sys.executable, "-c", STATION, data_dir, printer.path]
        with subprocess.Popen(command, cwd=ROOT) as station:
            try:
                wait_for(lambda: station.returncode)
            finally:
                station.kill()
        assert station.returncode == -signal.SIGKILL
        with Rig(data_dir, on(printer)) as rig:
            assert rig.kinds(2) == [Printed, Printed]
    assert out == pictures(*labels)
