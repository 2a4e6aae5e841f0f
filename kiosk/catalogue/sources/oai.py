"""Harvesting by OAI-PMH. Every time in the state is the server's own.

The state holds `since` (where the next harvest starts), `started`, `token` and `tries` (of a
harvest under way), `loaded` (the start of the last full harvest), `prefix` (what identifiers have
before the 001; None once they prove to be something else) and `unsure` (deletions were missed).
"""

import time
from datetime import datetime, timedelta

from kiosk.catalogue.importing import delete_records
from kiosk.catalogue.sources.feed import Feed
from kiosk.catalogue.sources.oai_page import Item, Page
from kiosk.catalogue.sources.problems import CutOff, LastingError, SourceError
from kiosk.catalogue.sources.web import Web, check_status, read_body

MAX_PAGE_BYTES = 20_000_000
MAX_PAGES = 500_000
MAX_EMPTY_PAGES = 1000
MAX_RESTARTS = 2
MAX_SYNCS_ON_A_TOKEN = 5
PAGE_TRIES = 3
PAGE_RETRY_SECONDS = 1.0
# A record may become visible some time after its datestamp.
OVERLAP = timedelta(minutes=10)
RELOAD_AFTER = timedelta(days=30)

_REMEDIES = {
    "cannotDisseminateFormat": "Set metadata_prefix to the server's name for MARCXML.",
    "noSetHierarchy": "Leave out the setting named set.",
}


class TokenExpired(Exception):
    """The server no longer knows the resumption token."""


def sync_oai(feed: Feed) -> None:
    """Take up the harvest that is under way, or start one."""
    with Web(feed.source) as web:
        identity = _fetch(feed, web, {"verb": "Identify"})
        if resumed := bool(feed.state.get("started")):
            # Not every server says so when a token is too old: some just fail on it.
            tries = feed.state["tries"] + 1
            feed.save(
                tries=tries, token=feed.state["token"] if tries < MAX_SYNCS_ON_A_TOKEN else ""
            )
        else:
            _begin(feed, identity)
        _harvest(feed, web, identity)
        if resumed:
            # Pages read before the break may have changed since.
            _begin(feed, identity)
            _harvest(feed, web, identity)
    if feed.drop_what_is_gone():
        feed.save()
    feed.catalogue.mark_updated()


def _begin(feed: Feed, identity: Page) -> None:
    now = identity.date()
    loaded = feed.state.get("loaded")
    unsure = feed.state.get("unsure") or identity.text("Identify/deletedRecord") == "no"
    start = {"started": now.isoformat(), "token": "", "tries": 0}
    if not loaded or (unsure and now - datetime.fromisoformat(loaded) > RELOAD_AFTER):
        feed.begin_full_load(**start, since="", loaded=now.isoformat(), unsure=False)
    else:
        feed.save(**start)


def _harvest(feed: Feed, web: Web, identity: Page) -> None:
    first = {"verb": "ListRecords", "metadataPrefix": feed.source.metadata_prefix}
    if feed.source.set:
        first["set"] = feed.source.set
    if since := feed.state["since"]:
        by_second = "hh" in identity.text("Identify/granularity")
        start = datetime.fromisoformat(since) - OVERLAP
        first["from"] = start.strftime("%Y-%m-%dT%H:%M:%SZ" if by_second else "%Y-%m-%d")
    for _ in range(MAX_RESTARTS + 1):
        try:
            _read_pages(feed, web, first)
        except TokenExpired:
            # Pages come in no promised order, so the only safe place to go on from is the start.
            feed.save(token="")
        else:
            if feed.state.get("full_load") == "reading":
                feed.state["full_load"] = "whole"
            feed.save(since=feed.state["started"], started="", token="")
            return
    raise LastingError("The server's resumption tokens keep expiring. Tell its keeper.")


def _read_pages(feed: Feed, web: Web, first: dict[str, str]) -> None:
    seen: set[int] = set()
    empty_pages = 0
    for number in range(1, MAX_PAGES + 1):
        token = feed.state["token"]
        query = {"verb": "ListRecords", "resumptionToken": token} if token else first
        page = _fetch(feed, web, query)
        _check(page, resuming=bool(token))
        items = page.items()
        _store(feed, items, f"page {number}")
        size = page.attribute("ListRecords/resumptionToken", "completeListSize")
        total = int(size) if size.isdecimal() and len(size) < 12 else None
        feed.options.on_progress("harvest", feed.counts.read, total)
        if not (token := page.text("ListRecords/resumptionToken")):
            return
        marks = {hash(token), hash(tuple(item.identifier for item in items) or token)}
        empty_pages = 0 if items else empty_pages + 1
        if marks & seen or empty_pages > MAX_EMPTY_PAGES:
            feed.save(token="")
            raise LastingError(
                "The server repeats a resumption token or a page, so the harvest cannot end. "
                "The records so far are kept. Tell the server's keeper."
            )
        seen |= marks
        feed.save(token=token, tries=0)
    feed.save(token="")
    raise LastingError(f"The harvest is over the limit of {MAX_PAGES:,} pages. Harvest one set.")


def _fetch(feed: Feed, web: Web, query: dict[str, str]) -> Page:
    for _ in range(PAGE_TRIES - 1):
        try:
            return _fetch_once(feed, web, query)
        except CutOff:
            time.sleep(PAGE_RETRY_SECONDS)
    return _fetch_once(feed, web, query)


def _fetch_once(feed: Feed, web: Web, query: dict[str, str]) -> Page:
    with web.open(feed.source.url, query) as response:
        body = read_body(response, MAX_PAGE_BYTES)
    # Some servers send the protocol's errors, even noRecordsMatch, with a status such as 422.
    if not (response.is_client_error and b"OAI-PMH" in body and b"error code=" in body):
        check_status(response)
    return Page(body)


def _check(page: Page, resuming: bool) -> None:
    code = page.attribute("error", "code")
    if resuming and code in ("badResumptionToken", "badArgument"):
        raise TokenExpired
    if code and code != "noRecordsMatch":
        remedy = _REMEDIES.get(code, "Check the source's settings.")
        raise SourceError(f"The server answers {code} ({page.text('error')}). {remedy}")
    if not code and not page.has("ListRecords"):
        raise SourceError("The server's reply holds no list of records. Check the url.")


def _store(feed: Feed, items: list[Item], title: str) -> None:
    if live := [item for item in items if not item.deleted]:
        _learn_prefix(feed, live)
        records = b"".join(item.xml for item in live)
        counts = feed.read(b"<collection>%b</collection>" % records, title)
        if records.strip() and not counts.read:
            remedy = _REMEDIES["cannotDisseminateFormat"]
            raise SourceError(f"The server's records are not MARCXML. {remedy}")
        if (counts.rejected or counts.read < len(live)) and feed.state["full_load"] == "reading":
            feed.state["full_load"] = "damaged"
    if deleted := [item.identifier for item in items if item.deleted]:
        _delete(feed, deleted)


def _learn_prefix(feed: Feed, live: list[Item]) -> None:
    for item in filter(lambda item: item.xml, live):
        fits = item.number and item.identifier.endswith(item.number)
        prefix = item.identifier.removesuffix(item.number) if fits else None
        if feed.state.setdefault("prefix", prefix) != prefix:
            feed.state["prefix"] = None


def _delete(feed: Feed, identifiers: list[str]) -> None:
    """A deleted header has no 001, and a guess at it could delete another book."""
    prefix = feed.state.get("prefix")
    known = [] if prefix is None else [each for each in identifiers if each.startswith(prefix)]
    numbers = [(identifier.removeprefix(prefix or ""), "") for identifier in known]
    feed.counts += delete_records(feed.catalogue, numbers, feed.origin())
    if len(known) < len(identifiers) and feed.state["since"]:
        feed.state["unsure"] = True
