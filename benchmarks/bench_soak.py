"""Every label exactly once: 200,000 scans in simulated time, over every language and quirk.

benchmarks/soak.py has the method. It runs in rounds of 25,000 scans, each with the next seed.
ETIKET_BENCH_SCANS sets another number of scans, and ETIKET_BENCH_SEED the first seed.
"""

import os
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from benchmarks import report
from benchmarks.soak import Setup, Soak
from drivers.printer.simulator import Quirks

SCANS = int(os.environ.get("ETIKET_BENCH_SCANS", 200_000))
SEED = int(os.environ.get("ETIKET_BENCH_SEED", 1))
ROUND = 25_000
BETWEEN_MISHAPS = 150
_SUMMED = ("labels", "mishaps", "held", "held_out", "spoilt")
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
    "epl, ACK to US itself": Setup("epl", quirks=Quirks(speed=100, acks_us=True)),
    "epl, peeler": Setup("epl", quirks=Quirks(speed=100, peel_seconds=0.3), finish="peel"),
    "tspl": Setup("tspl"),
    "tspl, serial, slow": Setup("tspl", 9600, quirks=SLOW),
    "escpos": Setup("escpos"),
    "escpos, serial, slow": Setup("escpos", 38400, quirks=SLOW),
    "escpos, clone": Setup("escpos", quirks=Quirks(speed=100, clone=True)),
    "ql": Setup("ql"),
}
# The share of the scans, in parts; 2 unless given. A QL's simulator takes ten times as long.
PARTS = {"zpl": 16, "epl": 12, "tspl": 12, "escpos": 12, "ql": 1}


def soak(language, count, seed=1, labels_between_faults=60, ignores=()):
    return Soak(Setup(language, ignores=tuple(ignores)), seed, labels_between_faults).run(count)


def may_spoil(setup, result):
    """ESC/POS prints rows as they come in, so a mishap can leave half a label, or half a slip."""
    return result.mishaps if setup.language == "escpos" else 0


def _round(seed):
    """Counts for each printer, over one round's scans."""
    parts = {name: PARTS.get(name, 2) for name in PRINTERS}
    counts = {}
    for name, setup in PRINTERS.items():
        scans = -(-min(SCANS, ROUND) * parts[name] // sum(parts.values()))
        result = Soak(setup, seed, BETWEEN_MISHAPS).run(scans)
        wrong = result.lost + result.doubled + result.out_of_order + result.overflowed
        wrong += max(0, result.spoilt - may_spoil(setup, result))
        if wrong:
            replay = f"Soak(PRINTERS[{name!r}], {seed}, {BETWEEN_MISHAPS}).run({scans})"
            report.note("to replay", f"{replay} gives {result}")
        counts[name] = Counter(scans=scans, wrong=wrong, kills=result.faults["kill"])
        counts[name].update({key: getattr(result, key) for key in _SUMMED})
    return counts


def _summary(count):
    return (
        f"{count['scans']} scans, {count['labels']} labels, {count['mishaps']} mishaps "
        f"({count['kills']} kills); {count['held']} held ({count['held'] / count['scans']:.2%}), "
        f"of which {count['held_out']} had come out; {count['spoilt']} half labels"
    )


def main():
    totals = {name: Counter() for name in PRINTERS}
    with ProcessPoolExecutor(2) as pool:
        for counts in pool.map(_round, range(SEED, SEED + -(-SCANS // ROUND))):
            for name, count in counts.items():
                totals[name].update(count)
            report.note("so far", _summary(sum(totals.values(), Counter())))
    for name, count in totals.items():
        report.at_most(f"{name}: lost, doubled or out of order", count["wrong"], 0, _summary(count))
