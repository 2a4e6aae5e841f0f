"""A station's sync, which also merges the corrections that travel with the catalogue.

Run as a module, it is the child process in which the daemon syncs.
"""

from pathlib import Path

from kiosk.catalogue.sources import sync_worker


class TravellingCorrections:
    """Imports late, because most syncs meet no new file."""

    def __init__(self, data_dir: Path) -> None:
        self._data_dir = data_dir

    def recognise(self, head: bytes) -> bool:
        from kiosk.station.corrections.travelling import is_corrections_file

        return is_corrections_file(head)

    def merge(self, data: bytes, name: str) -> tuple[int, list[str]]:
        from kiosk.station.corrections.travelling import merge_file

        changed, bad = merge_file(self._data_dir, data, name)
        return changed, [f"{name}, {line}" for line in bad]


if __name__ == "__main__":
    sync_worker.main(TravellingCorrections)
