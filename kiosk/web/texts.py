"""The page in Dutch and English. Its own texts are in wording/; it shares the station's."""

from datetime import date, datetime
from urllib.parse import urlencode

from flask import Response, request

from kiosk import messages
from kiosk.errors import EtiketError
from kiosk.settings import DEFAULT_PROFILE
from kiosk.station import cards
from kiosk.station.control import NoDaemon
from kiosk.web.site import site

LANGUAGES = ("nl", "en")
COOKIE = "etiket_language"
_YEAR_SECONDS = 365 * 86_400

PAGE_TEXTS = messages.read_wording("kiosk.web")
_TEXTS = messages.TEXTS | PAGE_TEXTS


def language() -> str:
    """The one that the visitor chose, else the station's."""
    wishes = (request.args.get("language"), request.cookies.get(COOKIE))
    return next((w for w in wishes if w in LANGUAGES), site().settings.station.language)


def in_language(wanted: str) -> str:
    """A link to this page in another language."""
    return "?" + urlencode({**request.args.to_dict(), "language": wanted})


def remember_language(response: Response) -> Response:
    if request.args.get("language") in LANGUAGES:
        response.set_cookie(COOKIE, language(), _YEAR_SECONDS, httponly=True, samesite="Lax")
    return response


def say(key: str, /, **values: object) -> str:
    """Plain text, which templates escape. With count=1, the text `key`_one is used if it exists."""
    if str(values.get("count")) == "1" and f"{key}_one" in _TEXTS:
        key += "_one"
    return _TEXTS[key][language()].format(**values)


def has_text(key: str) -> bool:
    return key in _TEXTS


def library_name(profile: str) -> str:
    """The name that its people know it by."""
    settings = site().settings
    if profile in ("", DEFAULT_PROFILE):
        return settings.labels.name or say("default_profile")
    return cards.library_name(settings, profile, language())


def trouble(error: EtiketError) -> str:
    return say("no_station") if isinstance(error, NoDaemon) else say("failure", detail=error)


def moment(seconds: float) -> str:
    """A time since 1970 on the station's clock, with its date unless that is today."""
    then = datetime.fromtimestamp(seconds)
    return then.strftime("%H:%M" if then.date() == date.today() else "%d/%m/%Y %H:%M")


def number(count: int) -> str:
    return f"{count:,}".replace(",", say("thousands"))
