"""The Label pages: find a book's label or make one by hand, change it, print it and keep it."""

from collections.abc import Mapping
from typing import Any

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from icons import STAND_INS
from kiosk.errors import EtiketError
from kiosk.standard.barcode import read_code
from kiosk.standard.by_hand import ALL_TYPE_NAMES, COLOUR_NAMES, MAX_TEXT
from kiosk.standard.label import Label
from kiosk.station.printing.order import MAX_COPIES
from kiosk.station.printing.orders import order_to_json
from kiosk.station.resolution import RECORD_PREFIX, Edition, Resolution
from kiosk.station.resolver import Resolver
from kiosk.web.access import session, tell
from kiosk.web.drafts import SHORTHANDS, read_draft, shorthand_choices
from kiosk.web.editor import Editor
from kiosk.web.pictures import can_print, label_context
from kiosk.web.sessions import Notice, new_token
from kiosk.web.site import site
from kiosk.web.texts import say, trouble

# What each type looks like, for choosing one. The keys are the command line's names for them.
_SAMPLE = {"signature": "CLAU", "year": "2024", "letter": "B", "age": "9-11"}
_FIRST_READER = {"wording": "1ste lezers", "colour": COLOUR_NAMES["6-8"]}
SAMPLES = {
    "vf": {"icon": "BG1007", "wording": "familie"},
    "jf": {"icon": "BG1091", "wording": "fantasy", "colour": COLOUR_NAMES["9-11"]},
    "avi-nieuw": {"icon": "BG1080", **_FIRST_READER},
    "avi-oud": {"icon": "BG1047", **_FIRST_READER},
    "kleuter-klein": {"icon": "KZVRI", "kind": "peuter"},
    "zizo": {"plank": "Portugal", "rug": "Lissabon", "icon": "LA"},
    "siso": {"country": "Frans", "about": "Rodenbach", "siso": "855.6"},
    "kleuter": {"icon": "KZLIE", "wording": "Liedjes"},
    "jn-staand": {"icon": "NADIE", "wording": "Dieren"},
    "jn-liggend": {"icon": "NADIE", "wording": "Dieren"},
    "strip": {"icon": "STRIP", "wording": "strip", "part": "12"},
    "film": {"icon": "FILM", "wording": "film"},
    "media": {"icon": "MUZIEK", "wording": "muziek"},
}
# The buttons of the form, and what each does.
_ACTIONS = {"print": {"print"}, "save": {"save"}, "both": {"save", "print"}}

pages = Blueprint("labels", __name__)


@pages.route("/label", methods=["GET", "POST"])
def edit() -> ResponseReturnValue:
    """The address names the book, and the form holds the changes to its label."""
    context, book = label_context(), request.args
    if not book.get("code", "").strip():
        return _choose_type(context)
    with site().resolver() as resolver:
        found = resolver.resolve_or_look_up(
            book["code"][:MAX_TEXT],
            context["profile"],
            book.get("year_of", ""),
            book.get("record", ""),
        )
        if found.chosen:
            return _work_on(found.chosen.label, found, resolver, context)
    if found.status == "invalid" and _is_words(book["code"]):
        return redirect(url_for("search.page", q=book["code"], profile=context["profile"]))
    choices = [(each, _pick(each, found)) for each in found.editions]
    return render_template("no_label.html", found=found, choices=choices, **context)


@pages.route("/label/new", methods=["GET", "POST"])
def new() -> ResponseReturnValue:
    context, name = label_context(), request.args.get("type", "")
    if name not in SAMPLES:
        return _choose_type(context)
    with site().resolver() as resolver:
        kind, book = ALL_TYPE_NAMES[name], request.args.get("book") or request.args.get("code", "")
        known = resolver.starting_label(book[:MAX_TEXT], kind, context["profile"])
        return _work_on(Label.of(kind), None, resolver, context, dict(known.values))


@pages.app_template_global()
def naming(code: str) -> dict[str, str]:
    """How a label by hand names its book. One that was found by title has no barcode to bind."""
    return {"book" if code.startswith(RECORD_PREFIX) else "code": code} if code else {}


def _is_words(text: str) -> bool:
    """A title or a name, as opposed to a barcode that is wrong or unknown."""
    is_a_number = read_code(text).kind in ("misprint", "book") or sum(map(str.isdigit, text)) > 4
    return not is_a_number and not text.startswith(RECORD_PREFIX)


def _choose_type(context: dict[str, Any]) -> str:
    samples = {
        name: Label.of(ALL_TYPE_NAMES[name], **_SAMPLE, **values)
        for name, values in SAMPLES.items()
    }
    return render_template("types.html", samples=samples, **context)


def _pick(edition: Edition, found: Resolution) -> dict[str, str]:
    """By year where that settles it, so that a correction covers all its like editions."""
    labels = {each.label for each in found.editions if each.year == edition.year}
    by_year = edition.year and len(labels) == 1
    return {"year_of": edition.year} if by_year else {"record": edition.record}


def _work_on(
    base: Label,
    found: Resolution | None,
    resolver: Resolver,
    context: dict[str, Any],
    known: Mapping[str, str] | None = None,
) -> ResponseReturnValue:
    """`known` is what the record knows, which a new form by hand starts from."""
    form = request.form if request.method == "POST" else {**(known or {}), **request.args}
    draft = read_draft(base, form, resolver.catalogue.zizo)
    editor = Editor(draft, found, form, context["profile"])
    problem, status = "", 200
    if steps := _ACTIONS.get(request.form.get("action", "")):
        if "save" in steps and not editor.code:
            draft.errors["code"] = "error_no_code"
        if request.form.get("label_type") != base.type.name:
            problem, status = say("label_changed"), 409
        elif draft.lack:
            problem, status = say(draft.lack), 422
        else:
            try:
                _carry_out(editor, steps, resolver, context["status"])
            except EtiketError as error:
                problem, status = trouble(error), 503
            else:
                return redirect(_afterwards(editor, "save" in steps), 303)
    omitted = site().settings.profile(editor.profile).omit if editor.edition.record else ()
    page = render_template(
        "editor.html",
        editor=editor,
        as_printed=editor.order(site().settings).printable,
        problem=problem,
        address=_address(editor),
        ticket=new_token(),
        roles=[role for role in base.type.subfields if role not in omitted],
        shorthand=SHORTHANDS.get(base.type),
        shorthand_choices=shorthand_choices(base.type),
        colours=COLOUR_NAMES,
        icons=STAND_INS,
        max_text=MAX_TEXT,
        max_copies=MAX_COPIES,
        **context,
    )
    return page, status


def _carry_out(
    editor: Editor, steps: set[str], resolver: Resolver, status: Mapping[str, Any]
) -> None:
    if "save" in steps:
        corrections = editor.corrections(resolver)
        resolver.corrections.save(corrections)
        if corrections or "print" not in steps:
            tell(Notice("good", say("saved" if corrections else "nothing_to_save")))
    if "print" in steps:
        order = editor.order(site().settings)
        # Each form that is shown has a ticket of its own, so only a repeat has the same key.
        key = (request.form.get("ticket"), order.printable, order.copies)
        if not session().once(key, lambda: site().ask("print", order=order_to_json(order))):
            tell(Notice("warn", say("sent_before")))
        elif can_print(order.printable, status["printers"]):
            tell(Notice("good", say("sent", count=order.copies)))
        else:
            tell(Notice("warn", say("sent_waits")))


def _address(editor: Editor, **typed: Any) -> str:
    """This form's address. With `typed`, it opens with those fields filled in."""
    naming = ("batch", *(("code", "year_of", "record") if editor.found else ("type", "book")))
    named: dict[str, Any] = {name: request.args[name] for name in naming if name in request.args}
    endpoint = "labels.edit" if editor.found else "labels.new"
    return url_for(endpoint, profile=editor.profile, **named, **typed)


def _afterwards(editor: Editor, saved: bool) -> str:
    """Where the label shows as it was just printed or saved."""
    if saved and (batch := request.args.get("batch", type=int)):
        return url_for("batch.review", batch=batch)
    if editor.found:
        return _address(editor) if saved else _address(editor, **editor.draft.typed)
    if saved:
        return url_for("labels.edit", code=editor.code, profile=editor.profile)
    return _address(editor, **editor.draft.typed, code=editor.code, title=editor.edition.title)
