"""A feed that is one file at an HTTP(S) address, fetched only when it has changed."""

import hashlib
import shutil
from pathlib import Path, PurePosixPath
from urllib.parse import unquote, urlsplit

import httpx2

from kiosk.catalogue.formats import BadInput
from kiosk.catalogue.sources.feed import Feed
from kiosk.catalogue.sources.file_order import Role, describe
from kiosk.catalogue.sources.problems import CutOff, LastingError, SourceError
from kiosk.catalogue.sources.web import Web, announced_size, check_status, chunks

DOWNLOAD_FILE = "download.part"
MAX_FILE_BYTES = 20_000_000_000
MAX_FILE_SECONDS = 24 * 3600
# Left free for the print journal, whatever the server sends.
SPARE_BYTES = 100_000_000

_CONDITIONS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}


def sync_url(feed: Feed) -> None:
    path = feed.catalogue.file.path.parent / DOWNLOAD_FILE
    try:
        _fetch_and_read(feed, path)
    finally:
        path.unlink(missing_ok=True)
    if feed.full_load.finish():
        feed.save()


def _fetch_and_read(feed: Feed, path: Path) -> None:
    known = feed.state.get("conditions", {})
    with Web(feed.source) as web, web.open(feed.source.url, {}, known) as response:
        if known and response.status_code == httpx2.codes.NOT_MODIFIED:
            return
        check_status(response)
        digest = _download(feed, response, path)
    conditions = {
        condition: value
        for header, condition in _CONDITIONS.items()
        if (value := response.headers.get(header, "")) and value.isascii()
    }
    # The same bytes, published anew, are the next load that a doubted one waits for.
    agrees = feed.full_load.stage == "doubted" and conditions != known
    if digest != feed.state.get("digest") or agrees:
        _read(feed, path, witness=f"{digest} {sorted(conditions.values())}")
    # A file that has stopped changing does not keep the catalogue current.
    if digest != feed.earlier.get("digest") and (feed.counts.stored or feed.counts.deleted):
        feed.catalogue.mark_updated()
    feed.save(conditions=conditions, digest=digest)


def _download(feed: Feed, response: httpx2.Response, path: Path) -> str:
    total = announced_size(response)
    digest = hashlib.sha256()
    with path.open("wb") as file:
        room = shutil.disk_usage(path).free - SPARE_BYTES
        for chunk in chunks(response, MAX_FILE_BYTES, MAX_FILE_SECONDS):
            if max(total or 0, file.tell() + len(chunk)) > room:
                raise SourceError(f"The download does not fit in {path.parent}. Make room there.")
            file.write(chunk)
            digest.update(chunk)
            feed.options.on_progress("download", response.num_bytes_downloaded, total)
    return digest.hexdigest()


def _read(feed: Feed, path: Path, witness: str) -> None:
    if feed.holds_corrections(path):
        feed.merge_corrections(path, "The download")
        return
    name = PurePosixPath(unquote(urlsplit(feed.source.url).path)).name
    role = describe(name, feed.source).role
    if role is Role.FULL:
        # With no digest and no conditions, a load that is cut short is fetched and read again.
        feed.full_load.begin(witness, digest="", conditions={})
    try:
        counts = feed.read(path, "The download", deletions=role is Role.DELETIONS)
    except BadInput as error:
        raise LastingError(str(error)) from error
    if not counts.whole:
        raise CutOff
    if role is Role.FULL:
        feed.full_load.add(counts)
        feed.full_load.reach_end()
