import re
import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest
from flask import url_for

from kiosk.settings import Settings
from kiosk.web.access import COOKIE
from kiosk.web.app import MAX_REQUEST_BYTES, create_app
from kiosk.web.password import MAX_WRONG, WINDOW_SECONDS, Password, TooManyAttempts
from kiosk.web.sessions import SESSION_SECONDS, Sessions
from kiosk.web_settings import WebSettings
from tests.records import isbn, load, mrk
from tests.station.shelf import ASKS, PLAIN, UNKNOWN
from tests.web.browser import PASSWORD
from tests.web.visitor import Visitor

OPEN_TO_ALL = {"/login", "/healthz", "/static/<path:filename>"}
# Enough for each form to do its work, if it were let through.
FIELDS = {
    "number": 1,
    "kind": "word",
    "value": "Ierland",
    "stock": "2*4",
    "action": "both",
    "label_type": "VF 2*4",
    "signature": "EVIL",
    "code": PLAIN,
}
HTML = "<script>alert(1)</script><img src=x>\"'&amp;{{7*7}}"


@pytest.fixture
def app(data_dir):
    """The page with no daemon behind it."""
    return create_app(data_dir, Settings(web=WebSettings("127.0.0.1:1", PASSWORD)))


def guarded(app):
    """Every method and address of the application, but for those open to all."""
    values = {"job": 1, "action": "drop", "code": PLAIN, "type": "vf"}
    with app.test_request_context():
        return [
            (method, url_for(rule.endpoint, **dict.fromkeys(rule.arguments, 1) | values))
            for rule in app.url_map.iter_rules()
            if rule.rule not in OPEN_TO_ALL
            for method in sorted(rule.methods)
        ]


def stored(data_dir):
    with closing(sqlite3.connect(data_dir / "station.db")) as db:
        return list(db.iterdump())


def test_no_route_reads_or_changes_anything_without_the_password(station, visitor, data_dir):
    station.scan(ASKS)
    visitor.waits_for("Boek asks")
    before = stored(data_dir)
    stranger = Visitor(station.app).open("/login")
    fields = FIELDS | {"csrf": stranger.form("button.primary")[1]["csrf"]}
    requests = guarded(station.app)
    assert len(requests) > 40
    for method, address in requests:
        reply = stranger.client.open(address, method=method, data=fields)
        if address.startswith("/metrics"):
            assert reply.status_code == 401 or method == "OPTIONS"
        else:
            assert (reply.status_code, reply.location) == (303, "/login"), (method, address)
        assert not re.search("Boek|97991|etiket_", reply.text)
    assert stored(data_dir) == before
    assert station.daemon.station.question.number == 1


@pytest.mark.parametrize("whose", ["no one's", "another visitor's"])
def test_no_form_works_without_this_visitors_csrf_token(station, visitor, data_dir, whose):
    other = Visitor(station.app).log_in().form("button.link")[1]
    before = stored(data_dir)
    forms = [address for method, address in guarded(station.app) if method == "POST"]
    assert len(forms) >= 8
    for address in forms:
        fields = FIELDS | (other if whose == "another visitor's" else {})
        assert visitor.send(address, fields).status == 403, address
    assert stored(data_dir) == before


def test_logging_in_needs_its_form(app):
    visitor = Visitor(app).send("/login", {"password": PASSWORD})
    assert visitor.status == 403
    assert visitor.open("/cards").reply.request.path == "/login"


def test_logging_in_gives_a_new_cookie_and_logging_out_ends_it(app):
    visitor = Visitor(app).open("/login")
    before = visitor.client.get_cookie(COOKIE).value
    visitor.log_in()
    cookie = visitor.client.get_cookie(COOKIE)
    assert cookie.value != before
    assert (cookie.http_only, cookie.same_site) == (True, "Lax")
    assert visitor.open("/cards").reply.request.path == "/cards"
    visitor.press("button.link")
    visitor.client.set_cookie(COOKIE, cookie.value)
    assert visitor.open("/cards").reply.request.path == "/login"


def test_a_session_does_not_outlive_its_password(station, visitor, data_dir):
    changed = replace(station.settings, web=WebSettings("127.0.0.1:1", "another"))
    later = Visitor(create_app(data_dir, changed))
    later.client.set_cookie(COOKIE, visitor.client.get_cookie(COOKIE).value)
    assert later.open("/").reply.request.path == "/login"


def test_a_session_ends_by_itself():
    now = 0
    sessions = Sessions(lambda: now)
    token = sessions.start()
    now = SESSION_SECONDS - 1
    assert sessions.find(token)
    now = SESSION_SECONDS
    assert not sessions.find(token)


def test_the_limit_lifts_and_a_right_password_does_not_reset_it():
    now = 0
    password = Password("één", lambda: now)
    for _ in range(MAX_WRONG):
        assert password.is_right("e\u0301e\u0301n")
        assert not password.is_right("een")
    now = WINDOW_SECONDS - 10
    with pytest.raises(TooManyAttempts) as wait:
        password.is_right("één")
    assert wait.value.seconds == 10
    now = WINDOW_SECONDS
    assert password.is_right("één")


@pytest.mark.parametrize("address", ["/login", "/healthz", "/static/live.js", "/static/none"])
def test_every_reply_has_a_strict_policy(app, address):
    with app.test_client().get(address) as reply:
        policy = reply.headers["Content-Security-Policy"]
    assert policy.startswith("default-src 'none'") and "frame-ancestors 'none'" in policy
    assert not re.search(r"unsafe|\*|https?:", policy)


def test_a_large_request_is_refused(app):
    visitor = Visitor(app).log_in("x" * MAX_REQUEST_BYTES)
    assert visitor.status == 413
    assert "te veel tekst" in visitor.text()


def test_without_a_daemon_the_page_says_so(app):
    visitor = Visitor(app).log_in()
    assert visitor.status == 503
    assert "Het station antwoordt niet" in visitor.text()


def test_a_title_that_holds_html_shows_as_text(station, visitor, data_dir):
    def book(id, code, label):
        return mrk(f"020 __$a{code}", f"100 __$a{HTML}", f"245 _0$a{HTML}$hBOEK", label, id=id)

    def shows_as_text():
        assert HTML in visitor.text()
        assert not visitor.page.select("main script, img[src=x]")

    asks, twins = isbn(20), isbn(21)
    load(
        data_dir,
        book("a", asks, "999 __$aLanden$bMANUEEL INVULLEN$zVN ZIZO 2*9"),
        book('b"><img src=x>', twins, "999 __$fBBBB$zVF 2*4"),
        book("c", twins, "999 __$fCCCC$zVF 2*4"),
    )
    for code in (twins, asks):
        station.scan(code)
        visitor.waits_for(code, ".question")
        shows_as_text()
    visitor.press(".question .primary", value=HTML)
    shows_as_text()
    for address in (f"/label?code={twins}", "/corrections", f"/label?code={asks}"):
        visitor.open(address)
        shows_as_text()
    assert visitor.value("rug") == HTML
    visitor.open("/label/new?type=vf").press("#save", signature="X", code=UNKNOWN, title=HTML)
    visitor.open("/corrections").press("#remove-1")
    assert HTML in visitor.text(".notice")
    shows_as_text()
