"""Harvesting by OAI-PMH. Every time in the state is the server's own.

The state holds `since` (where the next harvest starts); `started`, `token`, `tries`, `count` and
`announced` (of a harvest under way); `loaded` (the start of the last full harvest); `shortfalls`
(of the last harvests, if they ended early); `excess` (how many too many the server announces);
and `unsure` (changes may have been missed). Until a full harvest has `identified` every record,
a deleted header's 001 is what follows `prefix`.
"""

import time
from datetime import datetime, timedelta

from kiosk.catalogue.sources.feed import Feed
from kiosk.catalogue.sources.oai_batch import NOT_MARC_REMEDY, Batch
from kiosk.catalogue.sources.oai_page import Page
from kiosk.catalogue.sources.oai_query import OVERLAP as OVERLAP
from kiosk.catalogue.sources.oai_query import base_url, first_query
from kiosk.catalogue.sources.problems import CutOff, LastingError, SourceError, WrongFormat
from kiosk.catalogue.sources.web import Web, check_status, read_body

MAX_PAGE_BYTES = 20_000_000
MAX_PAGES = 500_000
MAX_EMPTY_PAGES = 1000
MAX_RESTARTS = 2
MAX_SYNCS_ON_A_TOKEN = 5
MAX_SHORT_HARVESTS = 3
PAGE_TRIES = 3
PAGE_RETRY_SECONDS = 1.0
RELOAD_AFTER = timedelta(days=30)

_REMEDIES = {
    "cannotDisseminateFormat": NOT_MARC_REMEDY,
    "noSetHierarchy": "Leave out the setting named set.",
}
_FIRST_PAGE = {"token": "", "count": 0, "announced": 0}


class TokenExpired(Exception):
    """The server no longer knows the resumption token."""


def sync_oai(feed: Feed) -> None:
    """Take up the harvest that is under way, or start one."""
    with Web(feed.source) as web:
        identity = _fetch(feed, web, {"verb": "Identify"})
        if resumed := bool(feed.state.get("started")):
            # Not every server says so when a token is too old: some just fail on it.
            tries = feed.state["tries"] + 1
            feed.save(tries=tries, **({} if tries < MAX_SYNCS_ON_A_TOKEN else _FIRST_PAGE))
        else:
            _begin(feed, identity)
        complete = _harvest(feed, web, identity)
        if resumed and complete:
            # Pages read before the break may have changed since.
            _begin(feed, identity)
            complete = _harvest(feed, web, identity)
    if feed.full_load.finish():
        feed.save()
    if feed.counts.read:
        feed.catalogue.upgrade()  # Tidies the indexes, as the end of a file does.
    if complete:
        feed.catalogue.mark_updated()


def _begin(feed: Feed, identity: Page) -> None:
    now, state = identity.date(), feed.state
    start = {"started": now.isoformat(), "tries": 0, **_FIRST_PAGE}
    # No header tells that a record has left a set.
    follows_deletions = (
        identity.text("Identify/deletedRecord") == "persistent"
        and "set" not in first_query(feed.source, "", identity)
        and not state.get("unsure")
        and feed.full_load.stage != "doubted"
    )
    age = now - datetime.fromisoformat(state["loaded"]) if state.get("loaded") else None
    if age is None or not state["since"] or (not follows_deletions and abs(age) > RELOAD_AFTER):
        feed.full_load.begin("", False, **start, since="", loaded=now.isoformat(), unsure=False)
    else:
        feed.save(**start)


def _harvest(feed: Feed, web: Web, identity: Page) -> bool:
    """Returns whether the next harvest can start where this one did."""
    first = first_query(feed.source, feed.state["since"], identity)
    batch = Batch(feed)
    try:
        for _ in range(MAX_RESTARTS + 1):
            try:
                _read_pages(feed, web, first, batch)
            except TokenExpired:
                # Pages come in no promised order, so the only safe place to go on is the start.
                batch.restart()
            else:
                break
        else:
            raise LastingError("The server's resumption tokens keep expiring. Tell its keeper.")
    except SourceError as error:
        if not isinstance(error, WrongFormat):
            batch.save()
        raise
    batch.write()
    return _conclude(feed, batch.position["count"], batch.position["announced"])


def _conclude(feed: Feed, count: int, announced: int) -> bool:
    """A harvest that stops short is done again, unless the server always announces too many."""
    state, shortfall = feed.state, max(0, announced - count)
    earlier = state.get("shortfalls", [])
    accepted = not shortfall or earlier[-1:] == [shortfall] or len(earlier) >= MAX_SHORT_HARVESTS
    if feed.full_load.stage == "reading":
        if accepted and (not shortfall or not feed.catalogue.unseen(feed.name)[0]):
            state["excess"] = shortfall
        # A server that announces the records that it leaves out does not say that they are gone.
        state["witness"] = "short" if shortfall > state.get("excess", 0) else ""
        feed.full_load.reach_end(proven=not shortfall)
    if not accepted:
        feed.problems.append(
            f"The harvest ended after {count:,} of the {announced:,} records that the server "
            "announced. The next sync does it again."
        )
        feed.save(started="", token="", shortfalls=[*earlier, shortfall])
        return False
    if shortfall:
        state["unsure"] = True
    elif not state["since"]:
        state.update(identified=True, prefix=None)
    feed.save(since=state["started"], started="", token="", shortfalls=[])
    return True


def _read_pages(feed: Feed, web: Web, first: dict[str, str], batch: Batch) -> None:
    seen: set[int] = set()
    empty_pages = 0
    for number in range(1, MAX_PAGES + 1):
        token = batch.position["token"]
        query = {"verb": "ListRecords", "resumptionToken": token} if token else first
        page = _fetch(feed, web, query)
        _check(page, resuming=bool(token))
        items = page.items()
        batch.take(page.body, items, f"page {number}")
        size = page.attribute("ListRecords/resumptionToken", "completeListSize")
        token = page.text("ListRecords/resumptionToken")
        batch.advance(token, len(items), int(size) if size.isdecimal() and len(size) < 12 else None)
        position = batch.position
        feed.options.on_progress("harvest", position["count"], position["announced"] or None)
        if not token:
            return
        marks = {hash(token), hash(tuple(item.identifier for item in items) or token)}
        empty_pages = 0 if items else empty_pages + 1
        if marks & seen or empty_pages > MAX_EMPTY_PAGES:
            batch.restart()
            raise LastingError(
                "The server repeats a resumption token or a page, so the harvest cannot end. "
                "The records so far are kept. Tell the server's keeper."
            )
        seen |= marks
        if batch.due:
            batch.save()
    batch.restart()
    raise LastingError(f"The harvest is over the limit of {MAX_PAGES:,} pages. Harvest one set.")


def _fetch(feed: Feed, web: Web, query: dict[str, str]) -> Page:
    for _ in range(PAGE_TRIES - 1):
        try:
            return _fetch_once(feed, web, query)
        except CutOff:
            time.sleep(PAGE_RETRY_SECONDS)
    return _fetch_once(feed, web, query)


def _fetch_once(feed: Feed, web: Web, query: dict[str, str]) -> Page:
    with web.open(base_url(feed.source), query) as response:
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
