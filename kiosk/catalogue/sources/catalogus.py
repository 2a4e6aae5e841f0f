"""Looking up a code in Cultuurconnect's Catalogus API."""

import json
import re
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import httpx2

from kiosk.catalogue.settings import CATALOGUS_URL, SourceSettings
from kiosk.catalogue.sources.codes import kind_of
from kiosk.catalogue.sources.problems import BadAnswer, LoginRefused, NoMarc, SourceError
from kiosk.catalogue.sources.search import (
    MAX_REPLY_BYTES,
    Hits,
    check_hits,
    joined,
    read_hits,
    stored_forms,
)
from kiosk.catalogue.sources.web import Web, check_status, read_body

HITS_PER_PAGE = 20

# Anything else could be read as part of the query language.
_PLAIN = re.compile(r"[A-Za-z0-9]{1,40}")


def search_catalogus(source: SourceSettings, code: str, at_once: bool = True) -> Hits:
    """Asks for every form of the code: editions may be stored under different ones.

    Each kind of code has an index of that name.
    """
    queries = [{"q": f"{kind_of(code)}:{form}"} for form in stored_forms(code)]
    with Web(source, patient=False) as web:
        if not at_once:
            return joined(_search(web, source, query) for query in queries)
        with ThreadPoolExecutor() as pool:
            return joined(pool.map(partial(_search, web, source), queries))


def search_barcode(source: SourceSettings, barcode: str) -> Hits:
    """The record that a copy belongs to. It does not hold the barcode, so only one hit will do."""
    if not _PLAIN.fullmatch(barcode):
        return Hits()
    with Web(source, patient=False) as web:
        hits = _search(web, source, {"q": f"barcode:{barcode}"})
    if len(hits) > 1 or hits.trouble:
        raise BadAnswer(hits.trouble or f"The server has several records for {barcode}.")
    return hits


def search_number(source: SourceSettings, number: str) -> Hits:
    """The record with this Vlacc number."""
    if not _PLAIN.fullmatch(number := number.lstrip("0")):
        return Hits()
    with Web(source, patient=False) as web:
        hits = _search(web, source, {"q": "special:list", "id": f"|library/marc/vlacc|{number}"})
    numbered = (
        r for r in hits if any(f.value().lstrip("0") == number for f in r.get_fields("001"))
    )
    return Hits(numbered, hits.trouble)


def _search(web: Web, source: SourceSettings, question: dict[str, str]) -> Hits:
    url = f"{(source.url or CATALOGUS_URL).rstrip('/')}/{source.profile.strip('/')}/search/"
    query = {
        **question,
        "detaillevel": "extended",
        "dedup": "false",
        "output": "json",
        "authorization": source.key,
    }
    first, pages = _page(web, url, query)
    check_hits((pages - 1) * HITS_PER_PAGE + 1)
    more = (_page(web, url, {**query, "page": str(n)})[0] for n in range(2, pages + 1))
    return joined([first, *more])


def _page(web: Web, url: str, query: dict[str, str]) -> tuple[Hits, int]:
    """One page's records, and the number of pages."""
    with web.open(url, query) as response:
        body = read_body(response, MAX_REPLY_BYTES)
    if response.status_code in (429, 503):
        check_status(response)
    try:
        reply = json.loads(body)
        if error := reply.get("error"):
            raise _refusal(response, error.get("code"), error.get("reason"))
        pages = int(reply["meta"].get("page-count") or 1)
        # Such as articles and websites, which do not come from a MARC catalogue.
        results = reply.get("results") or []
        without_marc = [result for result in results if not result.get("marc21")]
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        check_status(response)
        raise SourceError("The reply is not from the Catalogus API. Check the url.") from None
    check_status(response)
    if results and len(without_marc) == len(results):
        raise NoMarc(
            "The server finds the book but gives no MARC record. "
            "Ask Cultuurconnect for a key that gives marc21."
        )
    return read_hits(body) if results else Hits(), pages


def _refusal(response: httpx2.Response, code: object, reason: object) -> SourceError:
    is_login = response.status_code in (401, 403) or str(code).lower() == "unauthorized"
    words = f"The server answers {code}: {reason} Check the source's key and profile."
    return LoginRefused(words) if is_login else SourceError(words)
