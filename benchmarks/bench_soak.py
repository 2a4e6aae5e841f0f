"""Every label exactly once: 200,000 scans in simulated time, over every language and quirk.

benchmarks/soak.py has the method. ETIKET_BENCH_SCANS sets another number of scans, and
ETIKET_BENCH_SEED another seed. To replay one printer's part: `Soak(PRINTERS[name], seed).run(n)`.
"""

import os
from collections import Counter

from benchmarks import report
from benchmarks.soak import Setup, Soak
from drivers.printer.simulator import Quirks

SCANS = int(os.environ.get("ETIKET_BENCH_SCANS", 200_000))
SEED = int(os.environ.get("ETIKET_BENCH_SEED", 1))
SLOW = Quirks(speed=12)

PRINTERS = {
    "zpl": Setup("zpl"),
    "zpl, serial, no ribbon, mute at a fault": Setup(
        "zpl", 9600, quirks=Quirks(speed=100, no_ribbon=True, mute_at_fault=True)
    ),
    "zpl, no counter": Setup("zpl", 115200, ignores=("getvar", "~HI")),
    "zpl, counter 2.5 s behind": Setup("zpl", quirks=Quirks(speed=100, counter_lag=2.5)),
    "zpl, counter stuck": Setup("zpl", quirks=Quirks(speed=100, counter_stuck=True)),
    "zpl, slow, peeler": Setup("zpl", quirks=Quirks(speed=12, peel_seconds=0.3), finish="peel"),
    "epl": Setup("epl"),
    "epl, serial, no ACK": Setup("epl", 19200, ignores=("US",)),
    "epl, peeler": Setup("epl", quirks=Quirks(speed=100, peel_seconds=0.3), finish="peel"),
    "tspl": Setup("tspl"),
    "tspl, serial, slow": Setup("tspl", 9600, quirks=SLOW),
    "escpos": Setup("escpos"),
    "escpos, serial, slow": Setup("escpos", 38400, quirks=SLOW),
    "escpos, clone": Setup("escpos", quirks=Quirks(speed=100, clone=True)),
    "ql": Setup("ql"),
}
# The share of the scans, in parts; 2 unless given. A QL's simulator takes ten times as long.
PARTS = {"zpl": 8, "epl": 6, "tspl": 6, "escpos": 6, "ql": 1}


def soak(language, count, seed=1, labels_between_faults=60, ignores=()):
    return Soak(Setup(language, ignores=tuple(ignores)), seed, labels_between_faults).run(count)


def may_spoil(setup, result):
    """ESC/POS prints rows as they come in, so a mishap can leave half a label, or half a slip."""
    return result.faults.total() if setup.language == "escpos" else 0


def main():
    parts = {name: PARTS.get(name, 2) for name in PRINTERS}
    total = Counter()
    for name, setup in PRINTERS.items():
        scans = -(-SCANS * parts[name] // sum(parts.values()))
        result = Soak(setup, SEED).run(scans)
        wrong = result.lost + result.doubled + result.out_of_order + result.overflowed
        detail = f"{scans} scans, {result.held} held ({result.held / scans:.2%})"
        detail += f", of which {result.held_out} had come out; {result.spoilt} spoilt"
        report.at_most(f"{name}: lost, doubled or out of order", wrong, 0, detail)
        if result.spoilt > may_spoil(setup, result):
            report.at_most(f"{name}: spoilt", result.spoilt, may_spoil(setup, result))
        total.update(scans=scans, labels=result.labels, held=result.held, out=result.held_out)
        total.update(kills=result.faults["kill"], faults=result.faults.total())
    report.note(
        "in all",
        f"{total['scans']} scans, {total['labels']} labels, {total['faults']} faults, of which "
        f"{total['kills']} kills; {total['held']} held ({total['held'] / total['scans']:.2%}), "
        f"of which {total['out']} had come out",
    )
