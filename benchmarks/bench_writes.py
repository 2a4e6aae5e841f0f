"""Bytes written for each byte of the cache, which is what wears an SD card.

A folder feed of 300,000 made-up records is synced in this process, and the kernel counts the
bytes that it writes, the write-ahead log included: that alone makes 2 the least for a first load.
"""

import tempfile
from pathlib import Path

from benchmarks import report
from benchmarks.records import write_iso, write_shuffled
from kiosk.catalogue.search import build_index
from kiosk.catalogue.settings import SourceSettings
from kiosk.catalogue.sources.feed import SyncOptions
from kiosk.catalogue.sources.sync import sync, sync_lock
from kiosk.catalogue.store import Catalogue

RECORDS = 300_000


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        in_order, shuffled = folder / "sorted.mrc", folder / "shuffled.mrc"
        write_iso(in_order, RECORDS)
        write_shuffled(in_order, shuffled)
        one, other = _Station(folder / "one"), _Station(folder / "other")
        one.load("first load, sorted", in_order, 2.5)
        other.load("first load, shuffled", shuffled, 2.5)
        one.load("the same export again", in_order, 0.1)
        one.load("the same export again, in another order", shuffled, 0.1)
        one.index_words()
        one.load("the same export again, with the word index", in_order, 0.1)


def bytes_written() -> int:
    """The larger of what this process asked to write, and what the kernel marked for the disk."""
    counts = dict(line.split(": ") for line in Path("/proc/self/io").read_text().splitlines())
    return max(int(counts["wchar"]), int(counts["write_bytes"]))


class _Station:
    def __init__(self, folder: Path) -> None:
        self.data_dir, self.exports, self.loads = folder / "data", folder / "exports", 0
        self.exports.mkdir(parents=True)

    def size(self) -> int:
        return (self.data_dir / "catalogue.db").stat().st_size

    def load(self, name: str, export: Path, target: float) -> None:
        self.loads += 1
        (self.exports / f"full-2026{self.loads:02}01.mrc").hardlink_to(export)
        source = SourceSettings("folder", path=str(self.exports), settle_seconds=0)
        before = bytes_written()
        with sync_lock(self.data_dir):
            feeds = sync(self.data_dir, [source], SyncOptions()).feeds
        stored = sum(feed.counts.stored for feed in feeds)
        written = bytes_written() - before
        assert stored == RECORDS, stored
        report.at_most(name, written / self.size(), target, f"{written / 1e6:.1f} MB")

    def index_words(self) -> None:
        size, before = self.size(), bytes_written()
        with Catalogue(self.data_dir) as catalogue:
            build_index(catalogue)
        written = bytes_written() - before
        report.note("building the word index", f"{written / size:.2f}, {written / 1e6:.1f} MB")
