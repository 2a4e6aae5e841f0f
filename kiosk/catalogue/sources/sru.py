"""Looking up a code by SRU."""

import contextlib
from xml.etree.ElementTree import Element

from kiosk.catalogue.formats import NotACatalogue
from kiosk.catalogue.settings import SourceSettings
from kiosk.catalogue.sources.codes import kind_of
from kiosk.catalogue.sources.envelope import parse_envelope
from kiosk.catalogue.sources.problems import Diagnostic, SourceError
from kiosk.catalogue.sources.search import (
    MAX_HITS,
    MAX_REPLY_BYTES,
    Hits,
    check_hits,
    joined,
    read_hits,
    stored_forms,
)
from kiosk.catalogue.sources.web import Web, check_status, read_body

# "First record position out of range", which some servers say when there are no hits.
_OUT_OF_RANGE = "/61"
# Diagnostics that are about one record, not about the source's settings.
_ABOUT_A_RECORD = ("/63", "/64", "/65", "/68", "/70")


def search_sru(source: SourceSettings, code: str) -> Hits:
    """A server without an index for other numbers may have them in the one for ISBNs."""
    with Web(source, patient=False) as web:
        if kind_of(code) != "isbn" and source.ean_index not in ("", source.index):
            with contextlib.suppress(Diagnostic):
                if hits := _search(web, source, source.ean_index, code):
                    return hits
        return _search(web, source, source.index, code)


def _search(web: Web, source: SourceSettings, index: str, code: str) -> Hits:
    query = {
        "operation": "searchRetrieve",
        "query": " or ".join(f'{index}="{form}"' for form in stored_forms(code)),
        "recordSchema": source.schema,
        "maximumRecords": str(MAX_HITS),
    }
    if "version=" not in source.url:
        query["version"] = "1.2"
    pages: list[Hits] = []
    done = 0
    while True:
        with web.open(source.url, {**query, "startRecord": str(done + 1)}) as response:
            check_status(response)
            body = read_body(response, MAX_REPLY_BYTES)
        root = parse_envelope(body, "SRU", b"searchRetrieveResponse|diagnostics")
        # A hit can hold several MARC records, or a diagnostic in place of one.
        on_page = len(root.findall("{*}records/{*}record"))
        if not on_page and done:
            return joined([*pages, Hits(trouble="The server gave fewer records than it found.")])
        if not (total := _count_hits(root, on_page)):
            return Hits()
        check_hits(total)
        pages.append(_records(root, body))
        done += on_page
        if done >= total:
            return joined(pages)


def _count_hits(root: Element, on_page: int) -> int:
    count = root.findtext("{*}numberOfRecords", "").strip()
    diagnostic = root.find(".//{*}diagnostic")
    if not on_page and diagnostic is not None:
        if count == "0" and diagnostic.findtext("{*}uri", "").strip().endswith(_OUT_OF_RANGE):
            return 0
        raise Diagnostic(_complaint(diagnostic))
    if not count.isdecimal():
        raise SourceError("The server's reply has no numberOfRecords. Check the url.")
    if int(count[:12]) and not on_page:
        raise SourceError("The server finds records but gives none. Check the index and schema.")
    return int(count[:12])


def _records(root: Element, body: bytes) -> Hits:
    try:
        hits = read_hits(body)
    except NotACatalogue:
        hits = Hits()
    if (diagnostic := root.find(".//{*}diagnostic")) is not None:
        hits.trouble = _complaint(diagnostic)
        if not hits and not diagnostic.findtext("{*}uri", "").strip().endswith(_ABOUT_A_RECORD):
            raise Diagnostic(hits.trouble)
    elif not hits and not hits.trouble and b"leader" not in body:
        raise SourceError("The records are not MARCXML. Set schema to its name for that.")
    return hits


def _complaint(diagnostic: Element) -> str:
    words = " ".join(diagnostic.findtext(f"{{*}}{part}", "") for part in ("message", "details"))
    words = words.strip() or diagnostic.findtext("{*}uri", "")
    return f"The server answers: {words}. Check the url, index and schema."
