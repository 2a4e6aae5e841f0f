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
BROWSER_COOKIE = "etiket_browser"
_YEAR_SECONDS = 365 * 86_400
# Any other endpoint, also one added later, needs a session. /metrics checks the password itself.
_WITHOUT_SESSION = ("static", "access.login", "monitoring.health", "monitoring.metrics")
_BEFORE_A_CLAIM = ("static", "claiming.claim")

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
    g.session = site().session(g.token)
    if not site().is_claimed:
        is_open = request.endpoint in _BEFORE_A_CLAIM
        return None if is_open else redirect(url_for("claiming.claim"), 303)
    if request.endpoint in _WITHOUT_SESSION:
        return None
    if not g.session:
        if request.endpoint == "claiming.recover" and not site().settings.web.password:
            return None
        return redirect(url_for("access.login"), 303)
    allow_upload()
    if request.method == "POST" and not is_our_form():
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
    if mark := g.get("browser_mark"):
        response.set_cookie(
            BROWSER_COOKIE,
            mark,
            _YEAR_SECONDS,
            httponly=True,
            samesite="Lax",
            secure=request.is_secure,
        )
    return response


@pages.route("/login", methods=["GET", "POST"])
def login() -> ResponseReturnValue:
    if g.session:
        return redirect(url_for("now.page"), 303)
    if request.method != "POST":
        return _login_form("", 200)
    if not is_our_form():
        return _login_form(say("login_expired"), 403)
    try:
        if not is_the_password(request.form.get("password", "")):
            return _login_form(say("login_wrong"), 403)
    except TooManyAttempts as wait:
        logging.warning("too many wrong passwords; one visitor must wait.")
        return _login_form(say("login_wait", seconds=wait.seconds), 429)
    let_in()
    return redirect(url_for("guide.start" if "setup" in request.values else "now.page"), 303)


@pages.post("/logout")
def logout() -> ResponseReturnValue:
    site().sessions.end(g.token)
    return redirect(url_for("access.login"), 303)


def is_the_password(guess: str) -> bool:
    """A browser that has logged in before has its own count of wrong guesses.

    So nobody else can keep it out, not from many addresses and not from behind the same proxy.
    """
    mark = request.cookies.get(BROWSER_COOKIE, "")
    if site().sessions.knows_browser(mark):
        return site().login_password.is_right(guess, mark, stranger=False)
    return site().login_password.is_right(guess, request.remote_addr or "")


def let_in() -> None:
    """Give the visitor a new session, under the password as it is now."""
    site().session(g.token)
    g.token = site().sessions.start()
    g.session = site().session(g.token)
    g.browser_mark = site().sessions.browser_mark(new_token())


def _login_form(problem: str, status: int) -> tuple[str, int]:
    g.token = g.token or new_token()
    can_recover = not site().settings.web.password
    return render_template("login.html", problem=problem, can_recover=can_recover), status


def is_our_form() -> bool:
    sent = request.form.get("csrf", "").encode(errors="replace")
    return bool(g.token) and hmac.compare_digest(sent, site().sessions.csrf(g.token).encode())
