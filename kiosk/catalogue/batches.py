"""Reading an input into batches of entries. A large file is read by a second process, so that
one batch is stored while the next is made.
"""

import contextlib
import marshal
import os
import pickle
import socket
import subprocess
import sys
import threading
from collections.abc import Generator
from queue import Queue
from typing import IO, Any

from kiosk.catalogue.entries import Entry, State, entry_of
from kiosk.catalogue.formats import Damaged, Input
from kiosk.catalogue.formats.record import FlatRecord, Numbering
from kiosk.catalogue.winob import LOCAL_PREFIX, is_winob, to_marc21
from kiosk.errors import EtiketError

# Below this, starting a process takes longer than it saves.
LARGE_FILE_BYTES = 16 * 2**20

_BATCH_BYTES = 4 * 2**20
_PART_RECORDS = 250
_PARTS_AHEAD = 28
_ENUMS: dict[str, list[Any]] = {"state": list(State), "numbering": list(Numbering)}


class Batch:
    """The records of one transaction. `damaged` has the legible numbers of the broken ones."""

    def __init__(self, winob: bool, deletions: bool) -> None:
        self._winob, self._deletions = winob, deletions
        self.clear()

    def clear(self) -> None:
        self.entries: list[Entry] = []
        self.damaged: list[str] = []
        self.skipped = self.other_format = self.size = 0

    def extend(self, other: "Batch") -> None:
        self.entries += other.entries
        self.damaged += other.damaged
        self.skipped += other.skipped
        self.other_format += other.other_format
        self.size += other.size

    def add(self, record: FlatRecord) -> None:
        entry = None
        # Read in the wrong format, a record would lose its title and barcodes.
        if "245" in record.tags if self._winob else is_winob(record):
            self.other_format += 1
        else:
            entry = entry_of(to_marc21(record) if self._winob else record, self._deletions)
        if entry:
            self.entries.append(entry)
            self.size += len(entry.data) + len(entry.id) + 100 * len(entry.codes)
        else:
            self.skipped += 1

    def add_damaged(self, damaged: Damaged) -> None:
        if damaged.number and not self._deletions:
            self.damaged.append(LOCAL_PREFIX + damaged.number if self._winob else damaged.number)

    def is_full(self, most: int) -> bool:
        count = len(self.entries) + len(self.damaged) + self.skipped
        return count >= most or self.size > _BATCH_BYTES


Batches = Generator[Batch | Damaged, None, None]


def batches(records: Input, winob: bool, deletions: bool, most: int) -> Batches:
    """Batches of about that many records, and each damaged record as it comes.

    A batch is emptied when the next item is asked for.
    """
    if _takes_two(records):
        return _from_child(records, winob, deletions, most)
    return _batches(records, winob, deletions, most)


def _batches(records: Input, winob: bool, deletions: bool, most: int) -> Batches:
    batch = Batch(winob, deletions)
    for item in records:
        if isinstance(item, Damaged):
            batch.add_damaged(item)
            yield item
        else:
            batch.add(item)
        if batch.is_full(most):
            yield batch
            batch.clear()
    yield batch


def _takes_two(records: Input) -> bool:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else 1
    return cores > 1 and bool(sys.executable) and records.size_on_disk >= LARGE_FILE_BYTES


def _from_child(records: Input, winob: bool, deletions: bool, most: int) -> Batches:
    # Not multiprocessing: it would run the caller's main module again, or fork its threads.
    start = f"import sys; sys.path[:] = {sys.path!r}; from {__name__} import serve; serve()"
    # Not a pipe, whose traffic the kernel would count among the bytes that an import writes.
    ours, theirs = socket.socketpair()
    try:
        with theirs:
            # In a session of its own: Ctrl-C is for the parent, and the child ends with that.
            command = [sys.executable, "-P", "-c", start]
            child = subprocess.Popen(command, stdin=theirs.fileno(), start_new_session=True)
    except OSError:
        ours.close()
        yield from _batches(records, winob, deletions, most)
        return
    with child, ours, ours.makefile("rb") as stream:
        try:
            with contextlib.suppress(ConnectionError):
                ours.sendall(pickle.dumps((records, winob, deletions)))
            yield from _received(stream, records, Batch(winob, deletions), most)
        finally:
            child.kill()


def _received(stream: IO[bytes], records: Input, batch: Batch, most: int) -> Batches:
    """The child's small parts, joined into batches again."""
    while True:
        try:
            item, entries, progress = pickle.load(stream)
        except (EOFError, ConnectionError, pickle.UnpicklingError) as error:
            raise EtiketError(
                f"The process that read {records.name} stopped, perhaps for lack of memory. "
                "What was stored so far is kept. Try again."
            ) from error
        records.follow(*progress)
        if item is None:
            yield batch
            return
        if isinstance(item, tuple):
            raise item[0] from item[1]
        if isinstance(item, Damaged):
            yield item
        else:
            item.entries = _unpacked(entries)
            batch.extend(item)
        if batch.is_full(most):
            yield batch
            batch.clear()


def serve() -> None:
    """The child: read the input that comes on standard input, and send what it holds."""
    records, winob, deletions = pickle.load(sys.stdin.buffer)
    messages: Queue[bytes] = Queue(_PARTS_AHEAD)
    threading.Thread(target=_send, args=(messages,), daemon=True).start()

    def send(item: object, entries: bytes = b"") -> None:
        progress = (records.done, records.size, records.open_ended)
        messages.put(pickle.dumps((item, entries, progress)))

    try:
        for item in _batches(records, winob, deletions, _PART_RECORDS):
            entries = b""
            if isinstance(item, Batch):
                entries, item.entries = _packed(item.entries), []
            send(item, entries)
        send(None)
    except EtiketError as error:
        send((error, error.__cause__ if isinstance(error.__cause__, OSError) else None))
    with contextlib.suppress(ConnectionError):
        os.read(0, 1)  # Until the parent has it all, or is gone.


def _send(messages: "Queue[bytes]") -> None:
    """In a thread, so that reading goes on while the parent is busy with the last batch."""
    parent = socket.socket(fileno=os.dup(0))
    try:
        while True:
            parent.sendall(messages.get())
    except ConnectionError:
        os._exit(1)


def _packed(entries: list[Entry]) -> bytes:
    """As columns of plain values, which is several times as quick as pickling each entry."""
    columns: dict[str, Any] = dict.fromkeys(Entry._fields, ())
    columns.update(zip(Entry._fields, zip(*entries, strict=True), strict=False))
    for name in _ENUMS:
        columns[name] = list(map(int, columns[name]))
    return marshal.dumps(columns)


def _unpacked(data: bytes) -> list[Entry]:
    columns = marshal.loads(data)
    for name, members in _ENUMS.items():
        columns[name] = map(members.__getitem__, columns[name])
    columns["data"] = map(bytearray, columns["data"])
    return list(map(Entry._make, zip(*columns.values(), strict=True)))
