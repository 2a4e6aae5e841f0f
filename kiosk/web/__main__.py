"""The page's process. The daemon sends its settings, and logs every line written here."""

import contextlib
import logging
import os
import pickle
import socket
import sys
import threading
from importlib.util import find_spec
from typing import BinaryIO, NoReturn

from kiosk.station.daemon.page_process import CANNOT_START
from kiosk.web_settings import split_address

NICENESS = 10
MAX_HEADER_BYTES = 16_000


def main() -> None:
    sys.excepthook = lambda _, error, __: print(f"failed: {error!r}", flush=True)
    # Not sys.stdin: Python aborts at exit if a thread is still reading that.
    daemon = os.fdopen(os.dup(0), "rb")
    data_dir, settings = pickle.load(daemon)
    threading.Thread(target=_end_with, args=(daemon,), daemon=True).start()
    if not (find_spec("flask") and find_spec("waitress")):
        _give_up("it is not installed. Install etiket-kiosk[web], or remove the [web] settings.")
    listener = _listen(settings.web.listen)

    import waitress

    from kiosk.web.app import MAX_REQUEST_BYTES, create_app

    logging.basicConfig(format="%(message)s")
    logging.getLogger("waitress").setLevel(logging.CRITICAL)
    app = create_app(data_dir, settings)
    # Only now, or a busy computer would take long to start it. The server's threads inherit it.
    with contextlib.suppress(OSError):
        os.nice(NICENESS)
    print(f"open at http://{settings.web.listen}/", flush=True)
    waitress.serve(
        app,
        sockets=[listener],
        ident="",
        channel_timeout=30,
        max_request_header_size=MAX_HEADER_BYTES,
        # Up to here the page itself refuses, in the visitor's language.
        max_request_body_size=8 * MAX_REQUEST_BYTES,
        # Anyone may claim HTTPS: all it does is mark their own cookie Secure.
        trusted_proxy="*",
        trusted_proxy_headers={"x-forwarded-proto"},
    )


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


def _end_with(daemon: BinaryIO) -> None:
    daemon.read()
    os._exit(0)


if __name__ == "__main__":
    main()
