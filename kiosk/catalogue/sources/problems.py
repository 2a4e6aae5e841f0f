"""What goes wrong with a source, in words that are safe to show."""

import base64
import re
from collections.abc import Iterator
from urllib.parse import quote, quote_plus, unquote, unquote_plus, urlsplit

from kiosk.catalogue.settings import SourceSettings
from kiosk.errors import EtiketError
from kiosk.text import one_line

MAX_MESSAGE = 600
OAI_ARGUMENTS = ("verb", "metadataPrefix", "set", "from", "until", "resumptionToken", "identifier")
# A shorter piece of a URL is taken for a word, not a token.
_MIN_TOKEN = 12


class SourceError(EtiketError):
    """A source cannot be used just now."""


class CutOff(SourceError):
    """A reply ended early. Asking again may help."""

    def __init__(self) -> None:
        super().__init__("The server's reply was cut off. Try again later.")


class Unreachable(SourceError):
    """No reply came from the server."""


class LoginRefused(SourceError):
    """The server does not accept the key or the login."""


class Busy(SourceError):
    """The server asks for a pause of so many `seconds`."""

    def __init__(self, message: str, seconds: float) -> None:
        super().__init__(message)
        self.seconds = seconds


class Diagnostic(SourceError):
    """The server understood the search, and cannot do it."""


class BadAnswer(SourceError):
    """The answer about one code cannot be used. Those about others may be fine."""


class NoMarc(BadAnswer):
    """The server has the book, but not as a MARC record."""


class LastingError(SourceError):
    """Trying again soon would only burden the server."""


class WrongFormat(LastingError):
    """WINOB records came where MARC 21 was expected, or the reverse."""


def explain(error: Exception, source: SourceSettings) -> str:
    if isinstance(error, EtiketError):
        text = str(error)
    elif isinstance(error, OSError):
        text = f"{error}. Check the path, its permissions and the free space."
    else:
        text = f"Unexpected {type(error).__name__}: {error}. Please report it."
    return safe_text(text, source)


def safe_text(text: str, source: SourceSettings) -> str:
    """One short line without the source's secrets, which a server may well have echoed."""
    text = one_line(text)
    spellings = {
        one_line(spell(secret))
        for secret in _secrets(source)
        for spell in (str, quote, quote_plus, lambda secret: quote(secret, safe=""))
    }
    if hidden := sorted(spellings - {""}, key=len, reverse=True):
        text = re.sub("|".join(map(re.escape, hidden)), "***", text, flags=re.IGNORECASE)
    return text if len(text) <= MAX_MESSAGE else text[: MAX_MESSAGE - 1] + "…"


def _secrets(source: SourceSettings) -> Iterator[str]:
    url = urlsplit(source.url)
    yield source.key
    for username, password in (
        (source.username, source.password),
        (unquote(url.username or ""), unquote(url.password or "")),
    ):
        if password:
            yield password
            yield base64.b64encode(f"{username}:{password}".encode()).decode()
    pairs = [pair for pair in url.query.split("&") if pair.partition("=")[0] not in OAI_ARGUMENTS]
    yield "&".join(pairs)
    values = [pair.partition("=")[2] for pair in pairs]
    for piece in (*values, *url.path.split("/"), url.username or ""):
        if len(piece) >= _MIN_TOKEN or (piece in values and len(piece) >= _MIN_TOKEN // 2):
            yield from (piece, unquote_plus(piece))
