"""A new station gets its owner: whoever can read a one-time code at the station itself.

The page has a port only while such a code is valid, or once the station has a password.
"""

import hashlib
import hmac
import secrets
import time
from dataclasses import dataclass
from pathlib import Path

from kiosk.errors import EtiketError
from kiosk.settings import SYSTEM_DATA
from kiosk.station.addresses import web_addresses
from kiosk.station.private_files import read_private, this_boot, write_private
from kiosk.web_settings import WebSettings

INVITATION_FILE = "claim.json"
OWNER_FILE = "owner.json"
MINUTES = 30
PORT = 8080
CODE_LENGTH = 8
# Without those that look alike on a slip: 0 O Q, 1 I L, 2 Z, 5 S, 8 B, U V.
ALPHABET = "34679ACDEFGHJKMNPRTWXY"


class SetupOff(EtiketError):
    """The administrator's settings do not let a browser claim this station."""


@dataclass(frozen=True)
class Invitation:
    """A claimed station gives no `code`. With no network, `address` and `link` are empty."""

    address: str
    code: str
    link: str
    minutes: int = MINUTES
    addresses: tuple[str, ...] = ()


def invite(data_dir: Path, web: WebSettings) -> Invitation:
    """Open the page for half an hour, with a new code in place of any earlier one."""
    if not (web.setup or web.listen):
        raise SetupOff("Set-up from a browser is off. Remove `setup = false` from [web].")
    code = ""
    if not is_claimed(data_dir, web):
        code = new_code(CODE_LENGTH)
        # Not the calendar's time: a new Pi sets its clock some time after it starts.
        ends = time.monotonic() + 60 * MINUTES
        content = {"code": code_digest(code), "boot": this_boot(), "ends": ends}
        write_private(data_dir / INVITATION_FILE, content)
    addresses = web_addresses(_listen(data_dir, web))
    address = next(iter(addresses), "")
    link = f"{address}c/{code.replace('-', '')}" if address and code else address
    return Invitation(address, code, link, MINUTES, addresses)


def is_claimed(data_dir: Path, web: WebSettings) -> bool:
    """A damaged owner's file counts too: damage must not hand the station to the next visitor."""
    return bool(web.password) or (data_dir / OWNER_FILE).exists()


def page_address(data_dir: Path, web: WebSettings) -> str:
    """Where the page listens now. Empty when no port may be open."""
    # In this order: a claim writes the owner before it takes the invitation away.
    is_open = web.listen or (web.setup and (_open_code(data_dir) or is_claimed(data_dir, web)))
    return _listen(data_dir, web) if is_open else ""


def is_invited(data_dir: Path, code: str) -> bool:
    return hmac.compare_digest(code_digest(code), _open_code(data_dir))


def end_invitation(data_dir: Path) -> None:
    (data_dir / INVITATION_FILE).unlink(missing_ok=True)


def forget_owner(data_dir: Path) -> None:
    """Make the station unclaimed again. Its settings and data stay."""
    end_invitation(data_dir)
    (data_dir / OWNER_FILE).unlink(missing_ok=True)


def new_code(length: int) -> str:
    """In groups of four."""
    letters = "".join(secrets.choice(ALPHABET) for _ in range(length))
    return "-".join(letters[start : start + 4] for start in range(0, length, 4))


def code_digest(typed: str) -> str:
    """The same for a code in small letters, or with other spaces and hyphens."""
    letters = "".join(filter(str.isalnum, typed)).upper()
    return hashlib.sha256(letters.encode(errors="replace")).hexdigest()


def _open_code(data_dir: Path) -> str:
    match read_private(data_dir / INVITATION_FILE):
        case {"code": str(code), "boot": boot, "ends": float(ends)} if boot == this_boot():
            return code if time.monotonic() < ends else ""
    return ""


def _listen(data_dir: Path, web: WebSettings) -> str:
    host = "0.0.0.0" if data_dir.resolve() == SYSTEM_DATA.resolve() else "127.0.0.1"
    return web.listen or web.setup_listen or f"{host}:{PORT}"
