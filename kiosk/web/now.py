"""The Now page: how the station is, what it asks, and what it has just done."""

import time
from dataclasses import fields
from typing import Any

from flask import (
    Blueprint,
    abort,
    redirect,
    render_template,
    request,
    url_for,
)
from flask.typing import ResponseReturnValue

from kiosk.catalogue.store import CatalogueInfo
from kiosk.errors import EtiketError
from kiosk.messages import Message
from kiosk.render.printable import size_of
from kiosk.standard.by_hand import MAX_TEXT
from kiosk.station.cards import is_card_code
from kiosk.station.health import catalogue_problems
from kiosk.station.printing.journal import Job, Journal, State
from kiosk.station.resolution import record_code
from kiosk.web.access import session, tell
from kiosk.web.pictures import printer_dpi
from kiosk.web.sessions import Notice
from kiosk.web.site import site
from kiosk.web.texts import language, say

SCANS_SHOWN = 12
HELD_SHOWN = 20

# The colour of the light at rest, and of what became of a scan.
LIGHTS = {
    "ready": "good",
    "syncing": "good",
    "asking": "ask",
    "stale": "warn",
    "holding": "warn",
    "device_missing": "warn",
    "fault": "bad",
}
OUTCOMES = {
    "done": "good",
    "check": "warn",
    "held": "warn",
    "for_roll": "warn",
    "not_found": "bad",
    "refused": "bad",
    "fault": "bad",
}
ROLL_NAMES = {"2*4": "short", "2*9": "long", "continuous": "continuous"}

_ANSWERS = ("word", "record", "gap", "cancel")
_BOOK = ("code", "record", "year_of", "profile")
# For these, the journal knows whether a person has since dropped or released the job.
_UNSETTLED = ("waiting", "held")
_JOB_OUTCOMES = {State.HELD: "held", State.DROPPED: "dropped"}

pages = Blueprint("now", __name__)


@pages.get("/")
def page() -> str:
    return render_template("now.html", **state())


@pages.get("/live")
def live() -> str:
    """The part of the page that updates by itself."""
    return render_template("live.html", **state())


class _Refused(EtiketError):
    """The station did not take an answer."""


@pages.post("/answer")
def answer() -> ResponseReturnValue:
    """It carries the question's number, so that a late one never lands on another book."""
    form = request.form
    number, kind, value = form.get("number", type=int), form["kind"], form.get("value", "")
    if number is None or kind not in _ANSWERS:
        abort(400)

    def send() -> None:
        if refusal := site().ask("answer", number=number, kind=kind, value=value):
            raise _Refused(refusal[language()])

    try:
        session().once((number, kind, value), send)
    except _Refused as refusal:
        question = site().ask("status")["question"]
        if question and question["number"] == number:
            tell(Notice("bad", str(refusal)))
        elif kind != "word":
            tell(Notice("warn", say("question_ended")))
        else:
            # The word is not lost: it goes to the form of the book that it was typed for.
            tell(Notice("warn", say("answer_late")))
            book: dict[str, Any] = {name: form.get(name) or None for name in _BOOK}
            return redirect(url_for("labels.edit", **book, word=value), 303)
    return _back()


@pages.post("/held/<int:job>/<any(release, drop):action>")
def settle(job: int, action: str) -> ResponseReturnValue:
    site().ask(action, job=job)
    return _back()


@pages.post("/roll")
def roll() -> ResponseReturnValue:
    if request.form["stock"] not in ROLL_NAMES:
        abort(400)
    site().ask("roll", stock=request.form["stock"])
    return _back()


@pages.post("/sync")
def sync() -> ResponseReturnValue:
    site().ask("sync")
    tell(Notice("good", say("sync_started")))
    return _back()


def _back() -> ResponseReturnValue:
    return redirect(url_for("now.page"), 303)


def state() -> dict[str, Any]:
    """What the templates of the Now page show."""
    status = site().ask("status")
    # A question has its own place on the page while it is open, and its outcome is listed after.
    scans = [scan for scan in site().ask("recent") if scan["outcome"] != "question"][:SCANS_SHOWN]
    held, failed, waiting = [], [], []
    queue = status["queue"]
    if status["failed"] or queue["held"] or queue["needs_roll"] or any(map(_is_unsettled, scans)):
        with Journal(site().data_dir) as journal:
            held = journal.held()[:HELD_SHOWN]
            failed = journal.in_state(State.FAILED)[-HELD_SHOWN:] if status["failed"] else []
            waiting = _waiting_for_roll(journal, queue["needs_roll"])
            for scan in filter(_is_unsettled, scans):
                if job := journal.job(scan["job"]):
                    scan["outcome"] = _JOB_OUTCOMES.get(job.state, "waiting")
                    scan["is_late"] = job.late
                    if any(job.id == each.id for each in waiting):
                        scan["outcome"] = "for_roll"
    for scan in scans:
        scan["is_book"] = scan["code"].isdecimal() and not is_card_code(scan["code"])
        scan["link"] = _link(
            scan["code"] if scan["is_book"] else "", scan["record"], scan["profile"]
        )
        scan["reasons"] = _in_words([m for m in scan["messages"] if m not in scan["doubts"]])
        scan["doubts"] = _in_words(scan["doubts"])
        printed = scan.get("printable", {})
        if printed.get("kind") == "notice" and scan["outcome"] in ("done", "check"):
            # A slip gets no signal, and its words are easier to read than its picture.
            scan.update(outcome="slip", title=printed["heading"], doubts=[])
            scan["reasons"] = printed["text"].splitlines()
    return {
        "status": status,
        "problems": _in_words(status["problems"]) + ([say("held_below")] if held else []),
        "catalogue_is_poor": is_poor(status["catalogue"]),
        "dpi": printer_dpi(status),
        "held": held,
        "failed": failed,
        "waiting": waiting,
        "scans": scans,
        "lights": LIGHTS,
        "outcomes": OUTCOMES,
        "rolls": ROLL_NAMES,
        "max_text": MAX_TEXT,
    }


def _is_unsettled(scan: dict[str, Any]) -> bool:
    return scan["outcome"] in _UNSETTLED


def _waiting_for_roll(journal: Journal, roll: str) -> list[Job]:
    jobs = journal.in_state(State.WAITING) if roll else []
    return [job for job in jobs if size_of(job.order.printable) == roll]


def _link(code: str, record: str, profile: str) -> str:
    """To the label as that scan's library has it. Empty if that library is gone."""
    if not (code or record) or (profile and profile not in site().settings.all_profiles):
        return ""
    return url_for("labels.edit", profile=profile or None, code=code or record_code(record))


def _in_words(messages: list[dict[str, str]]) -> list[str]:
    """Without the one that says which cards settle a held label: here it has buttons."""
    return [each[language()] for each in messages if each != Message("held").to_json()]


def is_poor(catalogue: dict[str, Any]) -> bool:
    """Whether it is empty, old or damaged."""
    info = CatalogueInfo(**{each.name: catalogue[each.name] for each in fields(CatalogueInfo)})
    settings = site().settings
    return bool(catalogue_problems(info, settings.sync.stale_days, time.time(), settings.source))
