"""Looking up a code by SRU."""

import re
from xml.etree import ElementTree

from pymarc import Record

from kiosk.catalogue.settings import SourceSettings
from kiosk.catalogue.sources.problems import CutOff, SourceError
from kiosk.catalogue.sources.search import MAX_HITS, check_hits, sound_records, stored_forms
from kiosk.catalogue.sources.web import Web

_ROOT = re.compile(rb"<(?:[\w.-]{1,40}:)?(?:searchRetrieveResponse|diagnostics)[\s>]")
_CONTROLS = bytes(set(range(32)) - set(b"\t\n\r"))


def search_sru(source: SourceSettings, code: str) -> list[Record]:
    query = {
        "operation": "searchRetrieve",
        "query": " or ".join(f'{source.index}="{form}"' for form in stored_forms(code)),
        "recordSchema": source.schema,
        "maximumRecords": str(MAX_HITS),
    }
    if "version=" not in source.url:
        query["version"] = "1.2"
    records: list[Record] = []
    with Web(source, patient=False) as web:
        while True:
            body = web.get(source.url, {**query, "startRecord": str(len(records) + 1)})
            if not (hits := _count_hits(body)):
                return records
            check_hits(hits)
            if not (page := sound_records(body)):
                raise SourceError("The records are not MARCXML. Set schema to its name for that.")
            records += page
            if len(records) >= hits:
                return records


def _count_hits(body: bytes) -> int:
    if not _ROOT.search(body) or b"<!ENTITY" in body:
        raise SourceError("The server's reply is not SRU. Check the url.")
    try:
        text = body.translate(None, _CONTROLS).decode("utf-8-sig", "replace")
        root = ElementTree.fromstring(text.strip())
    except ElementTree.ParseError:
        raise CutOff from None
    count = root.findtext("{*}numberOfRecords", "").strip()
    diagnostic = root.find(".//{*}diagnostic")
    # 61 is "first record position out of range", which some servers say when there are no hits.
    if diagnostic is not None and not (
        count == "0" and diagnostic.findtext("{*}uri", "").endswith("/61")
    ):
        words = " ".join(diagnostic.findtext(f"{{*}}{part}", "") for part in ("message", "details"))
        raise SourceError(f"The server answers: {words.strip()}. Check the url, index and schema.")
    if not count.isdecimal():
        raise SourceError("The server's reply has no numberOfRecords. Check the url.")
    return int(count[:12])
