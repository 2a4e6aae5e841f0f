"""What to ask an OAI-PMH server, from a source's settings."""

from datetime import datetime, timedelta
from urllib.parse import parse_qsl, urlsplit

from kiosk.catalogue.settings import SourceSettings
from kiosk.catalogue.sources.oai_page import Page
from kiosk.catalogue.sources.problems import OAI_ARGUMENTS

# A record may become visible some time after its datestamp.
OVERLAP = timedelta(minutes=10)


def base_url(source: SourceSettings) -> str:
    """People paste the address of a request, whose arguments a server refuses in another."""
    url = urlsplit(source.url)
    own = [pair for pair in url.query.split("&") if pair.partition("=")[0] not in OAI_ARGUMENTS]
    return url._replace(query="&".join(own), fragment="").geturl()


def first_query(source: SourceSettings, since: str, identity: Page) -> dict[str, str]:
    """A pasted address gives the set and the name for MARCXML, unless the settings do."""
    pasted = dict(parse_qsl(urlsplit(source.url).query))
    prefix = source.metadata_prefix
    if (
        prefix == SourceSettings.metadata_prefix
        and "marc" in pasted.get("metadataPrefix", "").lower()
    ):
        prefix = pasted["metadataPrefix"]
    query = {"verb": "ListRecords", "metadataPrefix": prefix}
    if chosen := source.set or pasted.get("set"):
        query["set"] = chosen
    if since:
        by_second = "hh" in identity.text("Identify/granularity")
        start = datetime.fromisoformat(since) - OVERLAP
        query["from"] = start.strftime("%Y-%m-%dT%H:%M:%SZ" if by_second else "%Y-%m-%d")
    return query
