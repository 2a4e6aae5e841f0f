"""Choosing the password: with the one-time code, the recovery code, or the old password."""

from collections.abc import Callable

from flask import Blueprint, abort, g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from kiosk.station.claim import end_invitation
from kiosk.web.access import is_our_form, is_the_password, let_in, session, tell
from kiosk.web.owner import MAX_PASSWORD, MIN_PASSWORD
from kiosk.web.password import TooManyAttempts
from kiosk.web.sessions import Notice, new_token
from kiosk.web.site import site
from kiosk.web.texts import say

pages = Blueprint("claiming", __name__)


@pages.get("/c/<code>")
@pages.route("/claim", methods=["GET", "POST"])
def claim(code: str = "") -> ResponseReturnValue:
    """The link in the QR code only fills the code in: a phone's preview must not use it up."""
    if site().is_claimed:
        return redirect(url_for("now.page"), 303)

    def is_invited(typed: str) -> bool:
        # Codes cannot be guessed in half an hour, so there is no limit for all visitors together.
        fits = site().claim_code.is_right(typed, request.remote_addr or "", stranger=False)
        return fits and not site().is_claimed

    return _choose("claim.html", is_invited, "code_wrong", "guide.password", code[:20])


@pages.route("/recover", methods=["GET", "POST"])
def recover() -> ResponseReturnValue:
    if g.session:
        return redirect(url_for("now.page"), 303)

    def is_theirs(typed: str) -> bool:
        return site().recovery_code.is_right(typed, request.remote_addr or "", stranger=False)

    return _choose("recover.html", is_theirs, "recovery_wrong", "claiming.change")


@pages.route("/manage/password", methods=["GET", "POST"])
def change() -> ResponseReturnValue:
    if request.method == "POST" and site().settings.web.password:
        abort(403)
    return _choose("manage_password.html", is_the_password, "login_wrong", "claiming.change")


@pages.post("/manage/password/noted")
def noted() -> ResponseReturnValue:
    """From here on the recovery code is only where the visitor has written it."""
    session().recovery_code = ""
    return redirect(url_for("guide.start" if "setup" in request.args else "manage.page"), 303)


def _choose(
    template: str, is_right: Callable[[str], bool], wrong: str, then: str, code: str = ""
) -> ResponseReturnValue:
    """A form that sets a new password if its field `code` proves who the visitor is."""

    def form(status: int, problem: str = "", field: str = "") -> tuple[str, int]:
        g.token = g.token or new_token()
        shown = {"problem": problem, "field": field, "code": request.form.get("code", code)}
        is_locked = bool(site().settings.web.password)
        page = render_template(template, **shown, is_locked=is_locked, min_password=MIN_PASSWORD)
        return page, status

    if request.method != "POST":
        return form(200)
    if not is_our_form():
        return form(403, say("login_expired"))
    password = request.form.get("password", "")
    if not MIN_PASSWORD <= len(password.strip()) <= MAX_PASSWORD:
        return form(400, say("password_length", least=MIN_PASSWORD, most=MAX_PASSWORD), "password")
    if password != request.form.get("again"):
        return form(400, say("password_differs"), "again")
    with site().changing:
        try:
            if not is_right(request.form.get("code", "")):
                return form(403, say(wrong), "code")
        except TooManyAttempts as wait:
            return form(429, say("guesses_wait", seconds=wait.seconds), "code")
        recovery_code = site().owner.set_password(password)
        end_invitation(site().data_dir)
        let_in()
    session().recovery_code = recovery_code
    tell(Notice("good", say("password_saved")))
    return redirect(url_for(then), 303)
