"""Runs every bench_*.py, or those named: `python -m benchmarks bytes latency`."""

import importlib
import sys
from pathlib import Path

from benchmarks import report

known = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*"))
names = sys.argv[1:] or known
if unknown := set(names) - set(known):
    sys.exit(f"No benchmark {', '.join(unknown)}. Choose from: {', '.join(known)}.")
for name in names:
    print(f"\n{name}", flush=True)
    importlib.import_module(f"benchmarks.bench_{name}").main()
sys.exit(f"\nMissed: {', '.join(report.missed)}" if report.missed else 0)
