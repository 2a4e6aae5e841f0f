"""HTTP for all sources: bounded in size and time, with errors that never show the URL."""

import contextlib
import logging
import ssl
import time
import zlib
from collections.abc import Iterator, Mapping
from email.utils import parsedate_to_datetime
from functools import cache

import httpx2

from kiosk.catalogue.settings import SourceSettings
from kiosk.catalogue.sources.problems import (
    Busy,
    CutOff,
    LastingError,
    LoginRefused,
    SourceError,
    Unreachable,
)

MAX_REPLY_SECONDS = 600
MAX_REDIRECTS = 5
MAX_RETRY_AFTER_SECONDS = 300
BUSY_TRIES = 5
SILENCE_SECONDS = 60

# For a server that says "too many requests", and not for how long.
BUSY_SECONDS = 30

_PIECE_BYTES = 2**20

# Its routine lines hold whole URLs, keys included.
logging.getLogger("httpx2").setLevel(logging.WARNING)


class Web:
    """Requests to one source's server. Only a `patient` client waits when the server is busy."""

    def __init__(self, source: SourceSettings, patient: bool = True) -> None:
        self._host = source.place
        self._patient = patient
        self._client = httpx2.Client(
            auth=(source.username, source.password) if source.username else None,
            headers={"User-Agent": "Etiket", "Accept-Encoding": "gzip"},
            timeout=SILENCE_SECONDS,
            verify=trusted_certificates(),
        )

    def __enter__(self) -> "Web":
        return self

    def __exit__(self, *_: object) -> None:
        self._client.close()

    @contextlib.contextmanager
    def open(
        self, url: str, query: Mapping[str, str], headers: Mapping[str, str] | None = None
    ) -> Iterator[httpx2.Response]:
        """The reply, whatever its status, with its body still to be read."""
        try:
            address = httpx2.URL(url).copy_merge_params(query) if query else httpx2.URL(url)
            request = self._client.build_request("GET", address, headers=headers)
            with contextlib.closing(self._send_when_free(request)) as response:
                yield response
        except (httpx2.HTTPError, httpx2.InvalidURL) as error:
            raise self._explain(error) from None

    def _send_when_free(self, request: httpx2.Request) -> httpx2.Response:
        for _ in range(BUSY_TRIES - 1 if self._patient else 0):
            response = self._follow(request)
            if (seconds := _retry_after(response)) is None:
                return response
            response.close()
            if seconds > MAX_RETRY_AFTER_SECONDS:
                raise LastingError(f"The server is busy. Try again in {seconds:.0f} seconds.")
            time.sleep(seconds)
        return self._follow(request)

    def _follow(self, request: httpx2.Request) -> httpx2.Response:
        # The library's own following reads each redirect's body, however large.
        response = self._client.send(request, stream=True)
        for _ in range(MAX_REDIRECTS):
            if not (onward := response.next_request):
                return response
            response.close()
            if request.url.scheme == "https" and onward.url.scheme != "https":
                raise SourceError("The server redirects from https to http. Check the url.")
            # Without auth=None the login would go along to another host.
            response = self._client.send(onward, stream=True, auth=None)
        return response

    def _explain(self, error: Exception) -> SourceError:
        if isinstance(error, httpx2.TimeoutException):
            return Unreachable(f"{self._host} does not answer. Check the network and the url.")
        if "CERTIFICATE_VERIFY_FAILED" in str(error):
            return SourceError(
                f"The certificate of {self._host} is not trusted. Check this computer's date, "
                "or add the certificate's issuer to the system's trusted ones."
            )
        if isinstance(error, httpx2.ConnectError):
            return Unreachable(
                f"Cannot reach {self._host}: {error}. Check the network and the url."
            )
        if isinstance(error, httpx2.NetworkError | httpx2.RemoteProtocolError):
            return CutOff()
        return SourceError(
            f"The request to {self._host} failed ({type(error).__name__}). "
            "Check the url and any proxy."
        )


@cache
def trusted_certificates() -> ssl.SSLContext:
    """The system's certificates, which are slow to load."""
    return httpx2.create_ssl_context()


def _retry_after(response: httpx2.Response) -> float | None:
    """Seconds that a busy server asks us to wait, by its own clock."""
    if response.status_code not in (429, 503):
        return None
    value = response.headers.get("Retry-After", "").strip()
    if value.isascii() and value.isdigit():
        return float(value)
    try:
        now = parsedate_to_datetime(response.headers.get("Date", ""))
        return max(0, (parsedate_to_datetime(value) - now).total_seconds())
    except (ValueError, TypeError):
        return None


def check_status(response: httpx2.Response) -> None:
    code = response.status_code
    if code == httpx2.codes.OK:
        return
    status = f"The server answers HTTP {code} {httpx2.codes.get_reason_phrase(code)}".strip()
    if code in (401, 403):
        raise LoginRefused(f"{status}. Check the source's username and password, or its key.")
    if (seconds := _retry_after(response)) is not None or code == 429:
        raise Busy(f"{status}. Try again later.", BUSY_SECONDS if seconds is None else seconds)
    raise SourceError(f"{status}. {'Try again later.' if code >= 500 else 'Check the url.'}")


def read_body(response: httpx2.Response, max_bytes: int) -> bytes:
    return b"".join(chunks(response, max_bytes, MAX_REPLY_SECONDS))


def announced_size(response: httpx2.Response) -> int | None:
    length = response.headers.get("Content-Length", "")
    return int(length) if length.isdecimal() else None


def chunks(response: httpx2.Response, max_bytes: int, max_seconds: float) -> Iterator[bytes]:
    """The body in pieces. The limit on size counts after decompression."""
    too_large = LastingError(
        f"The server's reply is over the limit of {max_bytes // 1_000_000:,} MB. "
        "Check the url, or ask for the records in smaller parts."
    )
    if (announced_size(response) or 0) > max_bytes:
        raise too_large
    deadline = time.monotonic() + max_seconds
    size = 0
    for chunk in _decoded(response):
        size += len(chunk)
        if size > max_bytes:
            raise too_large
        if time.monotonic() > deadline:
            raise SourceError(f"The server's reply took over {max_seconds} seconds. Try later.")
        yield chunk


def _decoded(response: httpx2.Response) -> Iterator[bytes]:
    """The library takes a compressed body that lacks its end for a whole one."""
    encoding = response.headers.get("Content-Encoding", "").strip().lower()
    if encoding not in ("gzip", "x-gzip", "deflate"):
        yield from response.iter_bytes()
        return
    stream = None
    try:
        for data in response.iter_raw():
            while data:
                if stream is None or stream.eof:
                    # gzip may come in several members, and deflate with or without its header.
                    is_bare = encoding == "deflate" and data[0] & 0x0F != zlib.DEFLATED
                    stream = zlib.decompressobj(-15 if is_bare else 32 + 15)
                yield stream.decompress(data, _PIECE_BYTES)
                data = stream.unused_data if stream.eof else stream.unconsumed_tail
        if stream:
            yield stream.flush()
    except zlib.error as error:
        raise httpx2.DecodingError(str(error)) from error
    if stream and not stream.eof:
        raise CutOff
