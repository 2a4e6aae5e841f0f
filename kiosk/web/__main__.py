"""The page's process. The daemon sends its settings, and logs every line written here."""

import contextlib
import logging
import os
import pickle
import socket
import sys
import threading
import time
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, NoReturn

from kiosk.station.claim import page_address
from kiosk.station.daemon.page_process import CANNOT_START, CLOSED, WATCH_SECONDS
from kiosk.web_settings import WebSettings, split_address

if TYPE_CHECKING:
    from kiosk.web.site import Site

NICENESS = 10
MAX_HEADER_BYTES = 16_000


def main() -> None:
    sys.excepthook = lambda _, error, __: print(f"failed: {error!r}", flush=True)
    # Not sys.stdin: Python aborts at exit if a thread is still reading that.
    daemon = os.fdopen(os.dup(0), "rb")
    data_dir, settings = pickle.load(daemon)
    if not (find_spec("flask") and find_spec("waitress")):
        _give_up("it is not installed. Install etiket-kiosk[web], or remove the [web] settings.")
    address = page_address(data_dir, settings.web) or sys.exit(CLOSED)
    listener = _listen(address)

    from kiosk.web.app import create_app
    from kiosk.web.server import serve

    logging.basicConfig(format="%(message)s")
    app = create_app(data_dir, settings)
    # Only now, or a busy computer would take long to start it. The server's threads inherit it.
    with contextlib.suppress(OSError):
        os.nice(NICENESS)
    threading.Thread(target=_follow, args=(daemon, app.extensions["site"]), daemon=True).start()
    threading.Thread(target=_close_in_time, args=(data_dir, settings.web), daemon=True).start()
    print(f"open at http://{address}/", flush=True)
    serve(app, listener, MAX_HEADER_BYTES)


def _listen(listen: str) -> socket.socket:
    host, port = split_address(listen)
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        address = socket.getaddrinfo(host, port, family, socket.SOCK_STREAM)[0][4]
        return socket.create_server(address, family=family, dualstack_ipv6=host == "::")
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", str(error)).partition(" (")[0]
        _give_up(f"it cannot listen on {listen}: {cause}. Choose another [web] listen.")


def _give_up(reason: str) -> NoReturn:
    print(f"off, because {reason}", flush=True)
    sys.exit(CANNOT_START)


def _follow(daemon: BinaryIO, site: "Site") -> None:
    """Take each change of settings, and end with the daemon."""
    try:
        while True:
            site.settings = pickle.load(daemon)
    finally:
        os._exit(0)


def _close_in_time(data_dir: Path, web: WebSettings) -> None:
    try:
        while page_address(data_dir, web):
            time.sleep(WATCH_SECONDS)
        print("closed, because no one has claimed the station.", flush=True)
    finally:
        os._exit(CLOSED)


if __name__ == "__main__":
    main()
