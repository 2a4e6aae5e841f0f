"""IPP requests over HTTP, each on a connection of its own and with a limit on every wait."""

import http.client
import ssl
import time
from collections.abc import Callable, Mapping
from contextlib import closing
from urllib.parse import quote, urlsplit

from drivers.printer.ipp.messages import Operation, Reply, Tag, decode, encode
from drivers.printer.port import PortError

USER = "etiket"
PATIENCE_SECONDS = 10
MAX_REPLY_BYTES = 1_000_000
_PORT = 631
_REMEDIES = {
    401: "It asks for a password. Let this station print without one.",
    403: "It refuses this station. Share the printer with it.",
    404: "It has no printer of that name. Correct the device setting.",
    426: "It asks for encryption. Start the address with ipps://.",
}


class Unreachable(PortError):
    """`unsent`: the request never left, so the server cannot have acted on it."""

    unsent = False


class Client:
    """For the printer at an ipp:// or ipps:// address. Raises PortError if that is malformed."""

    def __init__(self, address: str, tick: Callable[[], None]) -> None:
        self.address, self._tick = address, tick
        try:
            parts = urlsplit(address)
            self._host, self._port = parts.hostname or "", parts.port or _PORT
            if not self._host or "@" in parts.netloc or len(address) > 255 or " " in parts.netloc:
                raise ValueError
        except ValueError as error:
            # The address is not repeated, since it may hold a password.
            raise PortError(
                "The printer's address must be like ipp://HOST/printers/NAME, with no password."
            ) from error
        self._path = quote(parts.path or "/ipp/print", safe="/%")
        self._uri = f"{parts.scheme}://{parts.netloc}{self._path}"
        self._tls = _unverified() if parts.scheme == "ipps" else None

    def ask(
        self,
        operation: Operation,
        attributes: Mapping[str, object],
        job: Mapping[str, object] | None = None,
        document: bytes = b"",
    ) -> Reply:
        """The reply, whatever its status. Raises Unreachable."""
        self._tick()
        # RFC 8011 wants the target right after these two, and a job's number right after that.
        start = {"attributes-charset": "utf-8", "attributes-natural-language": "en"}
        start |= {"printer-uri": self._uri}
        named = {**start, **attributes, "requesting-user-name": USER}
        request = encode(operation, {Tag.OPERATION: named, Tag.JOB: job or {}}) + document
        with closing(self._connect()) as connection:
            try:
                connection.request("POST", self._path, request, {"Content-Type": "application/ipp"})
                return decode(self._body(connection.getresponse()))
            except (OSError, http.client.HTTPException, ValueError) as error:
                raise self._unreachable(error) from error

    def _connect(self) -> http.client.HTTPConnection:
        place = self._host, self._port
        try:
            connection = (
                http.client.HTTPSConnection(*place, timeout=PATIENCE_SECONDS, context=self._tls)
                if self._tls
                else http.client.HTTPConnection(*place, timeout=PATIENCE_SECONDS)
            )
            connection.connect()
        except (OSError, http.client.HTTPException, ValueError) as error:
            unreachable = self._unreachable(error)
            unreachable.unsent = True
            raise unreachable from error
        return connection

    def _body(self, response: http.client.HTTPResponse) -> bytes:
        with response:
            if response.status != 200:
                remedy = _REMEDIES.get(response.status, "Check the device setting.")
                raise Unreachable(f"The server at {self.address} says {response.status}. {remedy}")
            body, deadline = b"", time.monotonic() + PATIENCE_SECONDS
            while more := response.read1(65536):
                body += more
                if len(body) > MAX_REPLY_BYTES or time.monotonic() > deadline:
                    raise ValueError("its reply does not end")
        return body

    def _unreachable(self, error: Exception) -> Unreachable:
        cause = getattr(error, "strerror", None) or str(error)[:80]
        return Unreachable(
            f"The printer at {self.address} does not answer: {cause}. "
            "Check that it is on, or that CUPS runs, and the device setting."
        )


def _unverified() -> ssl.SSLContext:
    """Printers and CUPS sign their own certificates. We send them labels, and no secret."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    return context
