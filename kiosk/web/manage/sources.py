"""The sources on the network: a key for the Catalogus API, or a server of the library's own."""

from urllib.parse import urlsplit

from flask import Blueprint, abort, render_template, request
from flask.typing import ResponseReturnValue

from kiosk.catalogue.settings import SourceSettings, by_name
from kiosk.catalogue.sources.trial import try_source
from kiosk.settings import Document
from kiosk.web.access import tell
from kiosk.web.manage.forms import Field, Form, choices
from kiosk.web.manage.frame import go, sibling
from kiosk.web.manage.layer import change, locked, put, saved, tables
from kiosk.web.sessions import Notice
from kiosk.web.site import site
from kiosk.web.texts import language, say

MAX_SOURCES = 20
_URL = Field("url", "text", most=2000)
_FORMAT = Field("format", "menu", choices(SourceSettings, "format"))
_LOGIN = (Field("username", "text"), Field("password", "secret"))
# The first field is the one that a kind needs. A folder is a path, so only the file can name one.
KINDS = {
    "catalogus": (Field("key", "secret", most=500), Field("profile", "text"), _URL),
    "url": (_URL, _FORMAT, *_LOGIN),
    "oai": (_URL, Field("metadata_prefix", "text"), Field("set", "text"), _FORMAT, *_LOGIN),
    "sru": (_URL, Field("index", "text"), Field("schema", "text"), _FORMAT, *_LOGIN),
    "z3950": (
        Field("host", "text"),
        Field("port", "whole", least=1, most=65535),
        Field("database", "text"),
        _FORMAT,
        *_LOGIN,
    ),
}

pages = Blueprint("sources", __name__)


@pages.route("/source", methods=["GET", "POST"])
def edit() -> ResponseReturnValue:
    """The address has the `name` of a source, or the `kind` of a new one.

    Saving tests a look-up first: one that fails is stored only when the visitor insists. A feed's
    test is its first sync, which starts by itself.
    """
    name = request.args.get("name", "")
    place = _place_in_layer(name) if name else None
    before = by_name(site().settings.source).get(name)
    kind = before.kind if before else request.args.get("kind", "")
    if kind not in KINDS or (not before and len(site().settings.source) >= MAX_SOURCES):
        abort(404)
    form, failure = source_form(kind, before), None

    def store(layer: Document) -> None:
        sources = tables(layer, "source")
        if place is None:
            sources.append({"kind": kind})
        put(sources[-1 if place is None else place], form.values, SourceSettings)

    if request.method == "POST":
        source = _read(form, kind, before)
        done = say("source_saved")
        if source and not source.is_feed and request.form.get("action") != "insist":
            trial = try_source(source)
            done = f"{trial.message.text(language())} {done}"
            failure = None if trial.ok else trial
        is_known = source in site().settings.source and not before
        if not failure and (is_known or saved(form, store, done)):
            return go(sibling("catalogue.page"))
    shown = render_template("manage_source.html", form=form, kind=kind, name=name, failure=failure)
    return shown, 422 if form.problem or failure else 200


@pages.post("/source/remove")
def remove() -> ResponseReturnValue:
    with site().changing:
        place = _place_in_layer(request.form["name"])
        change(lambda layer: tables(layer, "source").pop(place), say("source_removed"))
    return go(sibling("catalogue.page"))


@pages.post("/source/test")
def test() -> ResponseReturnValue:
    source = by_name(site().settings.source).get(request.form["name"]) or abort(404)
    if source.is_feed:
        site().ask("sync")
        tell(Notice("good", say("sync_started")))
    else:
        trial = try_source(source)
        tell(Notice("good" if trial.ok else "bad", trial.message.text(language())))
    return go(sibling("catalogue.page"))


def source_form(kind: str, source: SourceSettings | None = None) -> Form:
    return Form.of(KINDS[kind], source or SourceSettings, lambda _: False)


def from_the_file() -> list[str]:
    """The names of the administrator's sources, which come before the page's."""
    names = by_name(site().settings.source)
    return [name for place, name in enumerate(names) if locked("source", place)]


def _place_in_layer(name: str) -> int:
    own = list(by_name(site().settings.source))[len(from_the_file()) :]
    return own.index(name) if name in own else abort(404)


def _read(form: Form, kind: str, before: SourceSettings | None) -> SourceSettings | None:
    """None if the form now shows what to mend."""
    form.read(request.form)
    values = form.values
    for key, each in form.fields.items():
        if each.kind == "text" and not values[key]:
            values[key] = getattr(SourceSettings, key)
        # A stored secret goes to the server that it was typed for, and to no other.
        is_moved = before and _server(values) != _server(vars(before))
        if each.kind == "secret" and not form.typed.get(key) and is_moved:
            values[key] = ""
    if values.get("username") == "":
        if form.typed.get("password"):
            form.errors["username"] = say("error_fill_in")
        values["password"] = ""
    needed = KINDS[kind][0].key
    if not values[needed]:
        form.errors[needed] = say("error_fill_in")
    if form.errors:
        return None
    try:
        return SourceSettings(kind, **values)  # type: ignore[arg-type]
    except ValueError:
        key = "host" if "host" in values else "url"
        form.errors[key] = say(f"error_source_{key}")
        return None


def _server(values: dict[str, object]) -> tuple[object, ...]:
    try:
        return (values.get("host") or "", *urlsplit(str(values.get("url", "")))[:2])
    except ValueError:
        return ()
