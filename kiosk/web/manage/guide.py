"""The steps of the guided set-up that Manage has no form for."""

import time

from flask import Blueprint, render_template, request, url_for
from flask.typing import ResponseReturnValue

from kiosk.web import now
from kiosk.web.manage.frame import go

JUST_SCANNED_SECONDS = 60

pages = Blueprint("guide", __name__)


@pages.get("/")
def start() -> ResponseReturnValue:
    return go(url_for(".libraries.edit"))


@pages.get("/password")
def password() -> str:
    return render_template("guide_password.html")


@pages.get("/cards")
def cards() -> str:
    return render_template("guide_cards.html")


@pages.get("/book")
def book() -> str:
    return render_template(
        "guide_book.html", since=time.time() - JUST_SCANNED_SECONDS, **now.state()
    )


@pages.get("/book/live")
def live() -> str:
    since = request.args.get("since", 0.0, float)
    return render_template("guide_book_live.html", since=since, **now.state())
