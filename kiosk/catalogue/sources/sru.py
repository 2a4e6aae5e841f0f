"""Looking up a code by SRU."""

from pymarc import Record

from kiosk.catalogue.settings import SourceSettings
from kiosk.catalogue.sources.envelope import parse_envelope
from kiosk.catalogue.sources.problems import SourceError
from kiosk.catalogue.sources.search import (
    MAX_HITS,
    MAX_REPLY_BYTES,
    check_hits,
    sound_records,
    stored_forms,
)
from kiosk.catalogue.sources.web import Web, check_status, read_body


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
            with web.open(source.url, {**query, "startRecord": str(len(records) + 1)}) as response:
                check_status(response)
                body = read_body(response, MAX_REPLY_BYTES)
            if not (hits := _count_hits(body)):
                return records
            check_hits(hits)
            if not (page := sound_records(body)):
                raise SourceError("The records are not MARCXML. Set schema to its name for that.")
            records += page
            if len(records) >= hits:
                return records


def _count_hits(body: bytes) -> int:
    root = parse_envelope(body, "SRU", b"searchRetrieveResponse|diagnostics")
    count = root.findtext("{*}numberOfRecords", "").strip()
    diagnostic = root.find(".//{*}diagnostic")
    # 61 is "first record position out of range", which some servers say when there are no hits.
    no_hits = count == "0" and root.findtext(".//{*}uri", "").endswith("/61")
    if diagnostic is not None and not no_hits:
        words = " ".join(diagnostic.findtext(f"{{*}}{part}", "") for part in ("message", "details"))
        raise SourceError(f"The server answers: {words.strip()}. Check the url, index and schema.")
    if not count.isdecimal():
        raise SourceError("The server's reply has no numberOfRecords. Check the url.")
    return int(count[:12])
