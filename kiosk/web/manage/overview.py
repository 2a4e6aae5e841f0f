"""The first page of Manage, with what needs action on top; and the station's own few settings."""

from collections.abc import Iterator, Mapping
from typing import Any

from flask import Blueprint, render_template, request, url_for
from flask.typing import ResponseReturnValue

from kiosk.catalogue.settings import INBOX
from kiosk.settings import Document, Settings, StationSettings
from kiosk.web.manage.forms import Field, Form, choices
from kiosk.web.manage.frame import go
from kiosk.web.manage.layer import locked, put, saved
from kiosk.web.now import is_poor
from kiosk.web.site import site
from kiosk.web.texts import language, library_name, number, say

# Each field, and the table of the settings that it is in.
STATION_FIELDS = {
    Field("language", "choice", choices(StationSettings, "language")): "station",
    Field("question_seconds", "whole", least=10, most=3600): "station",
    Field("sound", "switch"): "feedback",
    Field("speech", "switch"): "feedback",
}
PICTOGRAMS_SHOWN = 3

pages = Blueprint("manage", __name__)


@pages.get("/")
def page() -> str:
    status = site().ask("status")
    return render_template(
        "manage_overview.html",
        attention=list(_attention(status)),
        summaries=_summaries(status),
        version=status["version"],
    )


@pages.route("/station", methods=["GET", "POST"])
def station() -> ResponseReturnValue:
    table_of = {each.key: table for each, table in STATION_FIELDS.items()}
    form = Form.of(STATION_FIELDS, None, lambda key: locked(table_of[key], key))
    form.values = {
        key: getattr(getattr(site().settings, table), key) for key, table in table_of.items()
    }

    def store(layer: Document) -> None:
        for key, value in form.free.items():
            table = table_of[key]
            put(layer.setdefault(table, {}), {key: value}, getattr(Settings(), table))

    if request.method == "POST":
        form.read(request.form)
        if saved(form, store, say("settings_saved")):
            return go(url_for(".station"))
    return render_template("manage_station.html", form=form), 422 if form.problem else 200


def _attention(status: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """What is wrong, the most pressing first, with the page at which it is put right.

    Not the station's own `problems`: those tell an operator to ask whoever reads this.
    """
    if not status["profile_known"]:
        yield say("which_library"), "manage.libraries.page"
    for printer in status["printers"]:
        if printer["problem"]:
            faults = [say(f"state_{fault}".replace(" ", "_")) for fault in printer["faults"]]
            trouble = faults[0] if printer["connected"] and faults else say("not_connected")
            yield f"{say('printer')}: {trouble.lower()}.", "manage.printers.page"
    if not status["scanner"]["devices"]:
        yield say("attention_scanner"), "manage.upkeep.checkup"
    for name, count in (("failed", status["failed"]), ("held", status["queue"]["held"])):
        if count:
            yield say(f"{name}_heading", count=count) + ".", "now.page"
    if status["queue"]["needs_roll"]:
        yield say("attention_roll"), "now.page"
    if refused := status["settings_refused"]:
        yield say("attention_settings", detail=refused), "manage.upkeep.checkup"
    if is_poor(status["catalogue"]):
        key = "attention_old_catalogue" if status["catalogue"]["records"] else "attention_no_books"
        yield say(key), "manage.catalogue.page"
    for source in status["sources"]:
        if source["error"]:
            key = "inbox_failed" if source["name"] == INBOX else "source_needs_a_look"
            yield say(key, name=source["name"]), "manage.catalogue.page"
    for problem in status["pictograms"][:PICTOGRAMS_SHOWN]:
        yield problem[language()], "manage.pictograms.page"


def _summaries(status: Mapping[str, Any]) -> dict[str, str]:
    """A line for the sections that have something to count."""
    profiles = site().settings.all_profiles
    found = sum(printer["connected"] for printer in status["printers"])
    has_own = any(profile.icons for profile in profiles.values())
    return {
        "libraries": ", ".join(map(library_name, profiles)),
        "catalogue": say("records", count=number(status["catalogue"]["records"])),
        "printers": say("printers_found", found=found, count=len(status["printers"])),
        "pictograms": say("pictograms_own" if has_own else "pictograms_stand_ins"),
    }
