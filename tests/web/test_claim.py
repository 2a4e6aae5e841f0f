"""A new station gets its owner, and nobody else gets in."""

import json
import os
import stat
import time
from dataclasses import replace
from http.client import HTTPException

import pytest
import zxingcpp
from PIL import ImageOps

from kiosk.settings import SYSTEM_DATA, Settings
from kiosk.station import addresses, claim, control
from kiosk.station.cards import Card
from kiosk.station.claim import SetupOff, invite, page_address
from kiosk.web.access import BROWSER_COOKIE, COOKIE
from kiosk.web.app import create_app
from kiosk.web.password import MAX_WRONG, MAX_WRONG_IN_ALL, Password, TooManyAttempts
from kiosk.web_settings import WebSettings
from tests.support import wait_for
from tests.web.browser import PASSWORD, fetch, is_up
from tests.web.fresh import fresh_station
from tests.web.test_access import FIELDS, guarded
from tests.web.test_process import log_in, page_pids
from tests.web.visitor import Visitor

WEB = WebSettings(setup_listen="127.0.0.1:1")
SETTINGS = Settings(web=WEB)
OTHER = "een heel ander wachtwoord"


@pytest.fixture
def app(data_dir):
    """On no port, and with no daemon behind it."""
    return create_app(data_dir, SETTINGS)


def visitor_at(app, address):
    visitor = Visitor(app)
    visitor.client.environ_base["REMOTE_ADDR"] = address
    return visitor


def is_in(visitor):
    return visitor.open("/cards").reply.request.path == "/cards"


def claimed(app, data_dir):
    return Visitor(app).claim(invite(data_dir, WEB).code)


def answers(port):
    try:
        return fetch(port, "/claim").status
    except (ConnectionError, HTTPException):  # The page may end in the middle of its reply.
        return None


def age_invitation(data_dir, **changes):
    file = data_dir / claim.INVITATION_FILE
    claim.write_private(file, json.loads(file.read_text()) | changes)


def test_the_port_is_open_only_while_a_code_is_valid(tmp_path):
    with fresh_station(tmp_path) as station:
        assert page_address(station.data_dir, station.daemon.settings.web) == ""
        assert not answers(station.port) and not page_pids(os.getpid())
        invitation = station.invite()
        assert invitation.link == f"{station.base}/c/{invitation.code.replace('-', '')}"
        assert wait_for(lambda: answers(station.port)) == 200
        age_invitation(station.data_dir, ends=time.monotonic() - 1)
        wait_for(lambda: not answers(station.port) and not page_pids(os.getpid()))


def test_before_a_claim_nothing_can_be_read_or_changed(app, data_dir):
    invite(data_dir, WEB)
    stranger = Visitor(app).open("/claim")
    fields = FIELDS | {"csrf": stranger.form("button.primary")[1]["csrf"], "password": ""}
    before = {file: file.read_bytes() for file in data_dir.rglob("*")}
    others = [each for each in guarded(app) if not each[1].startswith(("/claim", "/c/"))]
    assert len(others) > 100
    for method, address in (*others, ("GET", "/healthz"), ("POST", "/login")):
        reply = stranger.client.open(address, method=method, data=fields)
        assert (reply.status_code, reply.location) == (303, "/claim"), (method, address)
    assert {file: file.read_bytes() for file in data_dir.rglob("*")} == before


def test_a_code_works_once(app, data_dir):
    code = invite(data_dir, WEB).code
    late = Visitor(app).open("/claim")
    form = late.form("button.primary", code=code, password=OTHER, again=OTHER)
    assert is_in(Visitor(app).claim(code))
    assert not is_in(late.send(*form)) and not is_in(late.log_in(OTHER))
    assert is_in(late.log_in())
    claim.forget_owner(data_dir)
    assert Visitor(app).claim(code).status == 403


def test_the_link_fills_the_code_in_and_does_not_use_it_up(app, data_dir):
    invitation = invite(data_dir, WEB)
    path = invitation.link.removeprefix(invitation.address[:-1])
    Visitor(app).open(path)
    assert is_in(Visitor(app).open(path).press("button.primary", password=OTHER, again=OTHER))


def test_a_code_may_be_typed_loosely(app, data_dir):
    code = invite(data_dir, WEB).code
    assert is_in(Visitor(app).claim(f" {code.lower().replace('-', ' ')} "))


def test_a_code_lasts_half_an_hour(app, data_dir, monkeypatch):
    monkeypatch.setattr(claim.time, "monotonic", lambda: now)
    now = 1000.0
    code = invite(data_dir, WEB).code
    now += 30 * 60 - 1
    assert claim.is_invited(data_dir, code) and page_address(data_dir, WEB)
    now += 1
    assert Visitor(app).claim(code).status == 403 and not page_address(data_dir, WEB)


def test_a_new_code_or_a_reboot_ends_the_old_one(app, data_dir):
    old, new = (invite(data_dir, WEB).code for _ in range(2))
    assert Visitor(app).claim(old).status == 403
    age_invitation(data_dir, boot="an earlier one")
    assert Visitor(app).claim(new).status == 403 and not page_address(data_dir, WEB)
    assert Visitor(app).claim("").status == 403


@pytest.mark.parametrize(("password", "again"), [("kort", "kort"), (" " * 9,) * 2, (OTHER, "x")])
def test_a_poor_password_does_not_use_the_code_up(app, data_dir, password, again):
    code = invite(data_dir, WEB).code
    visitor = Visitor(app).open("/claim")
    assert visitor.press("button.primary", code=code, password=password, again=again).status == 400
    assert is_in(visitor.press("button.primary", password=OTHER, again=OTHER))


def test_a_claim_needs_its_form(app, data_dir):
    fields = {"code": invite(data_dir, WEB).code, "password": OTHER, "again": OTHER}
    assert Visitor(app).send("/claim", fields).status == 403
    assert not claim.is_claimed(data_dir, WEB)


@pytest.mark.parametrize("damage", [None, "", "[]", '{"password": 1, "recovery": ""}'])
def test_the_card_gives_no_code_for_a_claimed_station(app, data_dir, damage):
    claimed(app, data_dir)
    if damage is not None:
        (data_dir / claim.OWNER_FILE).write_text(damage)
    invitation = invite(data_dir, WEB)
    assert (invitation.code, invitation.link) == ("", invitation.address)
    stranger = Visitor(app).open("/claim")
    assert stranger.reply.request.path == "/login" and not is_in(stranger.log_in(""))
    assert stranger.recover("", OTHER).status == 403


def test_a_password_in_the_file_is_a_claim_and_wins(app, data_dir):
    claimed(app, data_dir)
    web = WebSettings("127.0.0.1:1", OTHER)
    fixed = create_app(data_dir, Settings(web=web))
    assert not invite(data_dir / "elsewhere", web).code
    assert not is_in(Visitor(fixed).log_in(PASSWORD)) and is_in(Visitor(fixed).log_in(OTHER))
    assert Visitor(fixed).open("/recover").reply.request.path == "/login"


def test_the_administrator_can_switch_claims_off(app, data_dir):
    invite(data_dir, WEB)
    assert not page_address(data_dir, replace(WEB, setup=False))
    with pytest.raises(SetupOff):
        invite(data_dir, replace(WEB, setup=False))


def test_only_the_installed_station_opens_to_the_network(data_dir, monkeypatch):
    monkeypatch.setattr(addresses, "own_ipv4_addresses", lambda: ["192.0.2.7"])
    assert invite(data_dir, WebSettings()).address == "http://127.0.0.1:8080/"
    assert data_dir != SYSTEM_DATA
    monkeypatch.setattr(claim, "SYSTEM_DATA", data_dir)
    assert invite(data_dir, WebSettings()).address == "http://192.0.2.7:8080/"
    monkeypatch.setattr(addresses, "own_ipv4_addresses", list)
    assert invite(data_dir, WebSettings()).link == ""


def test_no_secret_is_stored_as_it_was_typed(app, data_dir):
    code = invite(data_dir, WEB).code
    stored = (data_dir / claim.INVITATION_FILE).read_text()
    visitor = Visitor(app).claim(code)
    files = list(data_dir.glob("*.json"))
    assert {stat.S_IMODE(file.stat().st_mode) for file in files} == {0o600}
    stored += "".join(file.read_text() for file in files)
    recovery, cookie = visitor.text("#recovery-code"), visitor.client.get_cookie(COOKIE).value
    for secret in (code, recovery, cookie, PASSWORD[:12]):
        assert secret not in stored and secret.replace("-", "") not in stored


def test_the_recovery_code_works_once_and_logs_the_others_out(app, data_dir):
    first = claimed(app, data_dir)
    recovery = first.text("#recovery-code")
    assert recovery not in first.press("#next").open("/setup/password").text()
    second = Visitor(app).recover(recovery, OTHER)
    assert second.text("#recovery-code") not in ("", recovery)
    assert is_in(second) and not is_in(first)
    assert Visitor(app).recover(recovery, PASSWORD).status == 403
    assert not is_in(first.log_in(PASSWORD)) and is_in(first.log_in(OTHER))


def test_changing_the_password_takes_the_old_one(app, data_dir):
    owner = claimed(app, data_dir).press("#next").open("/manage/password")
    colleague = Visitor(app).log_in()
    assert owner.press("main .primary", code="fout", password=OTHER, again=OTHER).status == 403
    assert is_in(colleague)
    owner.press("main .primary", code=PASSWORD, password=OTHER, again=OTHER)
    assert owner.text("#recovery-code") and is_in(owner) and not is_in(colleague)


def test_a_shell_can_forget_the_password(app, data_dir, config, etiket):
    config.write_text('[web]\nsetup_listen = "127.0.0.1:1"')
    owner = claimed(app, data_dir)
    shown = etiket("setup")
    assert "Log in with its password at http://127.0.0.1:1/" in shown.stdout
    assert "not running" in shown.stderr
    code = json.loads(etiket("setup", "--forget-password", "--json").stdout)["code"]
    assert not is_in(owner)
    assert is_in(Visitor(app).claim(code, OTHER)) and not is_in(owner)


def test_sessions_outlast_a_restart_of_the_page(app, data_dir):
    owner, left = claimed(app, data_dir), Visitor(app).log_in()
    cookies = [each.client.get_cookie(COOKIE).value for each in (owner, left)]
    left.open("/cards").press("button.link")
    later = Visitor(create_app(data_dir, SETTINGS))
    for cookie, expected in zip(cookies, (True, False), strict=True):
        later.client.set_cookie(COOKIE, cookie)
        assert is_in(later) == expected


def test_guessing_the_code_stops_only_the_guesser(app, data_dir):
    code, guesser = invite(data_dir, WEB).code, visitor_at(app, "127.0.0.2")
    assert [guesser.claim("AAAA-AAAA").status for _ in range(MAX_WRONG)] == [403] * MAX_WRONG
    assert guesser.claim(code).status == 429
    assert is_in(visitor_at(app, "127.0.0.3").claim(code))


def test_guessing_the_password_stops_only_the_guesser(app, data_dir):
    regular = claimed(app, data_dir).press("button.link")
    guesser = Visitor(app)
    for number in range(MAX_WRONG):
        guesser.client.environ_base["HTTP_X_FORWARDED_FOR"] = f"127.0.1.{number}"
        guesser.client.set_cookie(BROWSER_COOKIE, f"made-up-{number}.0")
        assert guesser.log_in("fout").status == 403
    assert guesser.log_in().status == 429 and "Te veel foute wachtwoorden" in guesser.text()
    assert is_in(visitor_at(app, "127.0.0.3").log_in())
    # It has the guesser's address, as behind a proxy, but has been here before.
    assert is_in(regular.log_in())


def test_many_addresses_do_not_give_many_guesses():
    password = Password("juist", lambda: 0)
    for number in range(MAX_WRONG_IN_ALL):
        assert not password.is_right("fout", f"address {number}")
    with pytest.raises(TooManyAttempts):
        password.is_right("juist", "one more address")
    assert password.is_right("juist", "a known browser", stranger=False)


def test_a_change_of_settings_reaches_the_running_page_and_logs_nobody_out(tmp_path):
    with fresh_station(tmp_path, password=PASSWORD) as station:
        wait_for(lambda: is_up(station.port))
        pids = page_pids(os.getpid())
        cookie = log_in(station.port, PASSWORD).getheader("Set-Cookie").partition(";")[0]
        station.config.write_text(station.config.read_text() + '[profiles.x]\nname = "De Krook"')
        control.request(station.data_dir, "reload")
        wait_for(
            lambda: "De Krook" in fetch(station.port, "/label", headers={"Cookie": cookie}).text
        )
        assert page_pids(os.getpid()) == pids


def test_the_slip_of_the_set_up_card_claims_the_station(tmp_path):
    with fresh_station(tmp_path) as station:
        station.scan(Card("setup").code)
        [slip] = wait_for(lambda: station.printer.labels)
        [qr] = zxingcpp.read_barcodes(ImageOps.expand(slip.convert("L"), 20, 255))
        app = create_app(station.data_dir, station.daemon.settings)
        owner = Visitor(app).open(qr.text.removeprefix(station.base))
        code = owner.form("main .primary")[1]["code"]
        assert is_in(owner.press("main .primary", password=OTHER, again=OTHER))
        for address in ("/", "/manage/report.txt"):
            assert code not in owner.open(address).reply.text.replace("-", "")
