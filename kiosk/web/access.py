"""Logging in and out, and the guard that every request passes first."""

import hmac
import logging
from typing import cast

from flask import Blueprint, Response, abort, g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from kiosk.web.password import TooManyAttempts
from kiosk.web.sessions import Notice, Session, new_token
from kiosk.web.site import site
from kiosk.web.texts import say
from kiosk.web.uploads import allow_upload

COOKIE = "etiket_session"
# Any other endpoint, also one added later, needs a session. /metrics checks the password itself.
_WITHOUT_SESSION = ("static", "access.login", "monitoring.health", "monitoring.metrics")

pages = Blueprint("access", __name__)


def session() -> Session:
    """The visitor's session, in a view behind the guard."""
    return cast(Session, g.session)


def tell(notice: Notice) -> None:
    """Show this on the visitor's next page."""
    session().notices.append(notice)


@pages.before_app_request
def guard() -> ResponseReturnValue | None:
    g.token = request.cookies.get(COOKIE, "")
    g.session = site().sessions.find(g.token)
    if request.endpoint in _WITHOUT_SESSION:
        return None
    if not g.session:
        return redirect(url_for("access.login"), 303)
    allow_upload()
    if request.method == "POST" and not _is_our_form():
        abort(403)
    return None


@pages.app_context_processor
def _for_templates() -> dict[str, object]:
    return {"visitor": g.get("session"), "csrf": site().sessions.csrf(g.get("token", ""))}


@pages.after_app_request
def _set_cookie(response: Response) -> Response:
    if g.get("token") and g.token != request.cookies.get(COOKIE):
        response.set_cookie(
            COOKIE, g.token, httponly=True, samesite="Lax", secure=request.is_secure
        )
    return response


@pages.route("/login", methods=["GET", "POST"])
def login() -> ResponseReturnValue:
    if g.session:
        return redirect(url_for("now.page"), 303)
    if request.method != "POST":
        return _login_form("", 200)
    if not _is_our_form():
        return _login_form(say("login_expired"), 403)
    try:
        if not site().login_password.is_right(request.form.get("password", "")):
            return _login_form(say("login_wrong"), 403)
    except TooManyAttempts as wait:
        logging.warning("too many wrong passwords; logging in is paused.")
        return _login_form(say("login_wait", seconds=wait.seconds), 429)
    g.token = site().sessions.start()
    return redirect(url_for("now.page"), 303)


@pages.post("/logout")
def logout() -> ResponseReturnValue:
    site().sessions.end(g.token)
    return redirect(url_for("access.login"), 303)


def _login_form(problem: str, status: int) -> tuple[str, int]:
    g.token = g.token or new_token()
    return render_template("login.html", problem=problem), status


def _is_our_form() -> bool:
    sent = request.form.get("csrf", "").encode(errors="replace")
    return bool(g.token) and hmac.compare_digest(sent, site().sessions.csrf(g.token).encode())
