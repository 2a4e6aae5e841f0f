"""Labels a minute, beside the limit that the wire sets for the same bytes.

The real spooler prints a queue of different books on a simulated printer that takes and sends
bytes at the baud rate, ten bits each. The printer's mechanism takes no time here; a real one adds
0.4 s (2*4) to 0.9 s (2*9) a label at 4 inches a second. ZPL is warmed up with 100 labels, unpaced.
What is missing from the limit is spent waiting for the printer's answers.
"""

import time

from benchmarks import report
from benchmarks.bench_bytes import WARM_UP, station
from benchmarks.label_mix import label_mix
from drivers.printer.languages import LANGUAGES

BOOKS = {9600: 8, 115200: 40}
ZPL_BOOKS = 40


def main():
    labels = label_mix(WARM_UP + ZPL_BOOKS)
    for baud, books in BOOKS.items():
        for language in LANGUAGES:
            pile = labels[WARM_UP:] if language == "zpl" else labels[WARM_UP:][:books]
            with station(language, baud) as (printer, print_all):
                printer.baud = None
                print_all(labels[:WARM_UP] if language == "zpl" else pile)
                printer.baud = baud
                before, start = printer.bytes_received, time.monotonic()
                print_all(pile)
                rate = len(pile) * 60 / (time.monotonic() - start)
                limit = len(pile) * 60 * baud / 10 / (printer.bytes_received - before)
            name = f"{language} at {baud} baud"
            detail = f"{rate:.0f} labels a minute; the wire allows {limit:.0f}"
            if (language, baud) == ("zpl", 9600):
                report.at_least(f"{name} / the wire", rate / limit, 0.85, detail)
            else:
                report.note(name, f"{detail} ({rate / limit:.0%})")
