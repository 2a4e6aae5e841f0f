"""The daemon on a thread of this process, with a simulated scanner: for the demo and the tests."""

import contextlib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from drivers.scanner.simulator import SimulatedScanner
from kiosk.settings import Settings
from kiosk.station.daemon.loop import Daemon


@contextlib.contextmanager
def running(
    data_dir: Path, settings: Settings, load: Callable[[], Settings] | None = None
) -> Iterator[tuple[Daemon, SimulatedScanner]]:
    daemon = Daemon(data_dir, settings, SimulatedScanner, load)
    daemon.workers.warms_up = False  # It pays only in a long life.
    with ThreadPoolExecutor(1) as thread:
        run = thread.submit(daemon.run)
        try:
            while not daemon.ready.wait(0.02):
                if run.done():
                    run.result()
            assert isinstance(daemon.workers.scanner, SimulatedScanner)
            yield daemon, daemon.workers.scanner
        finally:
            daemon.stop()
        run.result()
