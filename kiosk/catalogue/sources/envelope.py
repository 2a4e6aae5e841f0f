"""The XML around the records in an OAI-PMH or SRU reply."""

import re
from xml.etree import ElementTree

from kiosk.catalogue.sources.problems import CutOff, LastingError, SourceError

# A parsed tag or attribute takes far more memory than its text.
MAX_TAGS = 400_000

_CONTROLS = bytes(set(range(32)) - set(b"\t\n\r"))


def parse_envelope(body: bytes, protocol: str, root: bytes) -> ElementTree.Element:
    """Parse strictly, so that a cut-off reply is never taken for a short one.

    `root` is a pattern for the name of the outermost element.
    """
    body = body.translate(None, _CONTROLS)
    if not re.search(rb"<(?:[\w.-]{1,40}:)?(?:%b)[\s>]" % root, body) or b"<!DOCTYPE" in body:
        if len(body) < 200 and body.lstrip()[:5] in (b"", b"<?xml"):
            raise CutOff
        raise SourceError(f"The server's reply is not {protocol}. Check the url.")
    check_tag_count(body.count(b"<") + body.count(b"="))
    try:
        return ElementTree.fromstring(body.decode("utf-8-sig", "replace").strip())
    except ElementTree.ParseError:
        raise CutOff from None


def check_tag_count(count: int) -> None:
    if count > MAX_TAGS:
        raise LastingError(
            f"The server's reply is over the limit of {MAX_TAGS:,} tags. Ask for smaller pages."
        )
