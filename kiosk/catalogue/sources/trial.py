"""Trying a look-up source, before it goes into the settings."""

from concurrent.futures import Future
from dataclasses import dataclass
from threading import Thread

from kiosk.catalogue.settings import SourceSettings
from kiosk.catalogue.sources import asking
from kiosk.catalogue.sources.problems import Busy, LoginRefused, NoMarc, Unreachable, explain
from kiosk.catalogue.sources.search import Hits
from kiosk.errors import UsageError
from kiosk.messages import Message
from kiosk.standard.barcode import BadCode, parse_code
from kiosk.text import one_line

# A book from the examples in the cataloguing rules, so Open Vlacc should have it.
SAMPLE_CODE = "9789461300959"

_VERDICTS: dict[type[Exception], str] = {
    LoginRefused: "trial_refused",
    Unreachable: "trial_unreachable",
    TimeoutError: "trial_unreachable",
    Busy: "trial_busy",
    NoMarc: "trial_no_marc",
}


@dataclass(frozen=True)
class Trial:
    """`ok` means that the source answers. `title` is the book's, if it has that.

    `detail` is the trouble in English, for whoever helps.
    """

    ok: bool
    message: Message
    title: str = ""
    detail: str = ""


def try_source(source: SourceSettings, code: str = "") -> Trial:
    """Ask for one book, and store nothing. No secret is in the result."""
    if source.is_feed:
        raise UsageError("Only a look-up source can be tried. `etiket sync` tries a feed.")
    try:
        code = parse_code(code or SAMPLE_CODE)
    except BadCode as error:
        return Trial(False, error.message)
    outcome: Future[Hits] = Future()
    Thread(target=_search, args=(outcome, source, code), daemon=True).start()
    try:
        hits = outcome.result(asking.ANSWER_SECONDS)
    except Exception as error:
        message = Message(_VERDICTS.get(type(error), "trial_failed"))
        detail = "" if isinstance(error, TimeoutError) else explain(error, source)
        return Trial(False, message, detail=detail)
    if not hits:
        return Trial(True, Message("trial_no_book", code=code))
    title = one_line(hits[0].title or "").rstrip(" /:")[:200] or code
    return Trial(True, Message("trial_found", title=title), title)


def _search(outcome: Future[Hits], source: SourceSettings, code: str) -> None:
    try:
        outcome.set_result(asking.search(source, code))
    except Exception as error:
        outcome.set_exception(error)
