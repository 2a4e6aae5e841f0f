"""Bytes written by an OAI-PMH harvest, against the same records from a file.

A server on the loopback address gives 300,000 made-up records, 100 to a page, and the kernel counts
what the sync writes. ETIKET_BENCH_RECORDS sets a smaller size.
"""

import os
import tempfile
import threading
from collections.abc import Iterator
from http.server import BaseHTTPRequestHandler, HTTPServer
from itertools import count, islice
from pathlib import Path
from xml.sax.saxutils import escape

from benchmarks import report
from benchmarks.records import flat_records, write_iso
from kiosk.catalogue.formats.record import SUBFIELD, FlatRecord
from kiosk.catalogue.settings import SourceSettings
from kiosk.catalogue.sources.feed import SyncOptions
from kiosk.catalogue.sources.sync import sync, sync_lock

RECORDS = min(300_000, int(os.environ.get("ETIKET_BENCH_RECORDS", 300_000)))
RECORDS_A_PAGE = 100

_REPLY = "<OAI-PMH><responseDate>2026-03-01T12:00:00Z</responseDate>{}</OAI-PMH>"


def main() -> None:
    os.environ["no_proxy"] = "127.0.0.1"
    replies = _replies()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            self.send_response_only(200)
            self.end_headers()
            self.wfile.write(_REPLY.format(next(replies)).encode())

    with tempfile.TemporaryDirectory() as name, HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        folder = Path(name)
        write_iso(folder / "full.mrc", RECORDS)
        file = _written(folder / "a", SourceSettings("folder", path=name, settle_seconds=0))
        url = f"http://127.0.0.1:{server.server_port}"
        harvest = _written(folder / "b", SourceSettings("oai", url=url))
        server.shutdown()
    detail = f"{harvest / 1e6:.1f} and {file / 1e6:.1f} MB, {RECORDS:,} records"
    report.at_most("written by a harvest / from a file", harvest / file, 2, detail)


def _written(data_dir: Path, source: SourceSettings) -> int:
    before = _bytes_for_the_disk()
    with sync_lock(data_dir):
        done = sync(data_dir, [source], SyncOptions())
    assert not done.problems and done.feeds[-1].counts.stored == RECORDS, done
    written = _bytes_for_the_disk() - before
    assert written, "The temporary folder is in memory. Set TMPDIR to one on a disk."
    return written


def _bytes_for_the_disk() -> int:
    """Not all that was written: the reader of a file sends its records through a pipe."""
    counts = dict(line.split(": ") for line in Path("/proc/self/io").read_text().splitlines())
    return int(counts["write_bytes"])


def _replies() -> Iterator[str]:
    """In the order in which one undisturbed harvest asks for them."""
    yield "<Identify/>"
    records = flat_records(RECORDS)
    for done in count(RECORDS_A_PAGE, RECORDS_A_PAGE):
        page = "".join(map(_item, islice(records, RECORDS_A_PAGE)))
        token = done if done < RECORDS else ""
        more = f'<resumptionToken completeListSize="{RECORDS}">{token}</resumptionToken>'
        yield f"<ListRecords>{page}{more}</ListRecords>"


def _item(record: FlatRecord) -> str:
    header = f"<header><identifier>oai:vlacc.example:{record.first('001')}</identifier></header>"
    fields = "".join(_field(tag, escape(field)) for tag, field in record)
    marc = f"<record><leader>{record.leader}</leader>{fields}</record>"
    return f"<record>{header}<metadata>{marc}</metadata></record>"


def _field(tag: str, field: str) -> str:
    if tag < "010":
        return f'<controlfield tag="{tag}">{field}</controlfield>'
    (one, two), *parts = field.split(SUBFIELD)
    subfields = "".join(f'<subfield code="{part[0]}">{part[1:]}</subfield>' for part in parts)
    return f'<datafield tag="{tag}" ind1="{one}" ind2="{two}">{subfields}</datafield>'
