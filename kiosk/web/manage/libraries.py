"""Each library's choices and house rules, beside sample labels that follow them."""

from contextlib import suppress
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from flask import Blueprint, abort, render_template, request, url_for
from flask.typing import ResponseReturnValue

from icons import STAND_INS
from kiosk.errors import SettingsError
from kiosk.settings import DEFAULT_PROFILE, Document
from kiosk.standard import materials
from kiosk.standard.genres import GENRES
from kiosk.standard.label import is_manual
from kiosk.standard.profile import MAX_LOCATION, MAX_WORDING, SIGNATURE_LENGTHS, Profile
from kiosk.standard.youth import FIRST_READERS
from kiosk.text import one_line
from kiosk.web.access import tell
from kiosk.web.manage.forms import Field, Form, choices
from kiosk.web.manage.frame import go, in_guide, sibling
from kiosk.web.manage.layer import change, locked, saved, tried
from kiosk.web.manage.profiles import is_set_by_file, new_key, set_choices
from kiosk.web.manage.samples import samples
from kiosk.web.sessions import Notice
from kiosk.web.site import site
from kiosk.web.texts import library_name, say

MAX_LIBRARIES = 50
FIELDS = (
    Field("name", "text", most=40),
    *(
        Field(key, "choice", choices(Profile, key))
        for key in ("nonfiction", "youth_nonfiction", "kleuter", "avi", "age_band")
    ),
    Field("signature_length", "choice", SIGNATURE_LENGTHS),
    Field("location", "text", most=MAX_LOCATION),
    Field("omit", "several", ("year", "part", "top", "icon", "wording", "colour")),
    Field("other_materials", "several", materials.COMMON),
    Field("wording", "own"),
    Field("pictogram", "own"),
    Field("guess_genre", "switch"),
    Field("check_derived", "switch"),
)
WORDINGS = sorted(
    {*(genre.wording for genre in GENRES), FIRST_READERS, *materials.WORDINGS}, key=str.casefold
)

pages = Blueprint("libraries", __name__)


@pages.get("/libraries")
def page() -> str:
    active = site().ask("status")["profile"]
    shelves = {name: samples(site().settings, name) for name in site().settings.all_profiles}
    return render_template(
        "manage_libraries.html", shelves=shelves, active=active, locked=locked, most=MAX_LIBRARIES
    )


@pages.route("/library", methods=["GET", "POST"])
def edit() -> ResponseReturnValue:
    """With `new` in the address, it adds a library that starts from the standard."""
    settings, is_new = site().settings, "new" in request.args
    library = "" if is_new else request.args.get("name", DEFAULT_PROFILE)
    if not is_new and library not in settings.all_profiles:
        abort(404)
    if is_new and len(settings.all_profiles) >= MAX_LIBRARIES:
        abort(400)
    profile = Profile() if is_new else settings.profile(library)
    form = Form.of(FIELDS, profile, lambda key: not is_new and is_set_by_file(library, key))
    if library not in ("", DEFAULT_PROFILE):
        form.values["name"] = library_name(library)
    is_saving = request.form.get("action") == "save"
    if request.method == "POST":
        _read(form, library, is_saving)
    key = library or new_key(form.values["name"], settings.all_profiles)

    def store(layer: Document) -> None:
        # Pictograms that were uploaded for the first library are that library's.
        own = {"icons": ""} if is_new and not locked("labels", "icons") else {}
        set_choices(layer, key, form.free | own)

    done = "library_added" if is_new else "library_saved"
    if is_saving and saved(form, store, "" if in_guide() else say(done)):
        return go(sibling("catalogue.page") if in_guide() else url_for(".page"))
    shelf = None
    with suppress(SettingsError):
        shelf = samples(tried(store), key)
    shown = render_template(
        "manage_library.html",
        form=form,
        library=library,
        shelf=shelf,
        genre_rules=_genre_rules(form),
        wordings=WORDINGS,
        stand_ins=STAND_INS,
        max_wording=MAX_WORDING,
    )
    return shown, 422 if form.problem else 200


@pages.post("/library/use")
def use() -> ResponseReturnValue:
    site().ask("profile", name=_named())
    tell(Notice("good", say("library_in_use", name=library_name(_named()))))
    return go(url_for("now.page") if request.form.get("back") == "now" else url_for(".page"))


@pages.post("/library/remove")
def remove() -> ResponseReturnValue:
    library = _named()
    if library == DEFAULT_PROFILE or locked("profiles", library):
        abort(400)
    if library == site().ask("status")["profile"]:
        tell(Notice("bad", say("library_is_in_use")))
    else:
        done = say("library_removed", name=library_name(library))
        change(lambda layer: layer.get("profiles", {}).pop(library, None), done)
    return go(url_for(".page"))


def _named() -> str:
    if request.form["name"] not in site().settings.all_profiles:
        abort(404)
    return request.form["name"]


def _read(form: Form, library: str, is_saving: bool) -> None:
    form.read(request.form)
    _read_genre_rules(form)
    name = form.values["name"]
    others = [each for each in site().settings.all_profiles if each != library]
    if is_saving and not library and not name:
        form.errors["name"] = say("error_name_needed")
    elif name and name.casefold() in (library_name(each).casefold() for each in others):
        form.errors["name"] = say("error_name_taken")
    if is_manual(form.values["location"]):
        form.errors["location"] = say("error_real_word")


def _read_genre_rules(form: Form) -> None:
    """Each row is a genre, with its own wording, its own pictogram or both."""
    columns = (request.form.getlist(name) for name in ("genre", "own_wording", "own_pictogram"))
    rules: dict[str, dict[str, str]] = {"wording": {}, "pictogram": {}}
    seen = set()
    for row in zip_longest(*columns, fillvalue=""):
        genre, wording, code = map(one_line, row)
        if genre in seen or (not genre and (wording or code)):
            form.errors["wording"] = say("error_genre_twice" if genre else "error_genre_needed")
        seen |= {genre} - {""}
        for key, value in (("wording", wording), ("pictogram", code.upper())):
            if value:
                rules[key][genre] = "" if value == "-" else value
    for key in rules.keys() - form.locked:
        form.values[key] = rules[key]
        try:
            replace(Profile(), **{key: rules[key]})  # type: ignore[arg-type]
        except ValueError:
            form.errors.setdefault("wording", say(f"error_own_{key}", most=MAX_WORDING))


def _genre_rules(form: Form) -> list[dict[str, Any]]:
    """A rule that takes the wording or the pictogram away shows as a hyphen."""
    tables = {key: form.values[key] for key in ("wording", "pictogram")}
    return [
        {"genre": genre} | {key: table.get(genre, " ") or "-" for key, table in tables.items()}
        for genre in tables["wording"] | tables["pictogram"]
    ]
