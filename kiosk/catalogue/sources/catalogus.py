"""Looking up a code in Cultuurconnect's Catalogus API."""

import json
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from pymarc import Record

from kiosk.catalogue.settings import CATALOGUS_URL, SourceSettings
from kiosk.catalogue.sources.problems import SourceError
from kiosk.catalogue.sources.search import MAX_REPLY_BYTES, check_hits, sound_records, stored_forms
from kiosk.catalogue.sources.web import Web, check_status, read_body

HITS_PER_PAGE = 20


def search_catalogus(source: SourceSettings, code: str) -> list[Record]:
    """Asks for every form of the code at once: editions may be stored under different ones."""
    with Web(source, patient=False) as web, ThreadPoolExecutor() as pool:
        found = pool.map(partial(_search, web, source), stored_forms(code))
        return list({record.as_json(): record for each in found for record in each}.values())


def _search(web: Web, source: SourceSettings, form: str) -> list[Record]:
    url = f"{(source.url or CATALOGUS_URL).rstrip('/')}/{source.profile.strip('/')}/search/"
    query = {
        "q": f"isbn:{form}",
        "detaillevel": "extended",
        "dedup": "false",
        "output": "json",
        "authorization": source.key,
    }
    records, pages = _page(web, url, query)
    check_hits((pages - 1) * HITS_PER_PAGE + 1)
    for number in range(2, pages + 1):
        records += _page(web, url, {**query, "page": str(number)})[0]
    return records


def _page(web: Web, url: str, query: dict[str, str]) -> tuple[list[Record], int]:
    """One page's records, and the number of pages."""
    with web.open(url, query) as response:
        body = read_body(response, MAX_REPLY_BYTES)
    try:
        reply = json.loads(body)
        if error := reply.get("error"):
            raise SourceError(
                f"The server answers {error.get('code')}: {error.get('reason')} "
                "Check the source's key and profile."
            )
        pages = int(reply["meta"].get("page-count") or 1)
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        check_status(response)
        raise SourceError("The reply is not from the Catalogus API. Check the url.") from None
    check_status(response)
    return sound_records(body) if reply.get("results") else [], pages
