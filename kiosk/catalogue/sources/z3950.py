"""Looking up a code by Z39.50, through the ZOOM interface of the system's libyaz."""

import ctypes
from contextlib import ExitStack, suppress
from ctypes import POINTER, byref, c_char_p, c_int, c_size_t, c_void_p
from functools import cache
from typing import Any

from kiosk.catalogue.formats import NotACatalogue
from kiosk.catalogue.settings import SourceSettings
from kiosk.catalogue.sources.codes import kind_of
from kiosk.catalogue.sources.problems import Diagnostic, SourceError
from kiosk.catalogue.sources.search import (
    MAX_REPLY_BYTES,
    Hits,
    check_hits,
    joined,
    read_hits,
    stored_forms,
)
from kiosk.catalogue.sources.web import SILENCE_SECONDS

LIBRARY = "libyaz.so.5"
ISBN_ATTRIBUTE = 7
STANDARD_NUMBER_ATTRIBUTE = 1007
# From this number on, an error is the library's own and not the server's.
_OWN_ERRORS = 10_000

# Each function's result, then its arguments.
_FUNCTIONS: dict[str, tuple[Any, ...]] = {
    "ZOOM_connection_create": (c_void_p, c_void_p),
    "ZOOM_connection_option_set": (None, c_void_p, c_char_p, c_char_p),
    "ZOOM_connection_connect": (None, c_void_p, c_char_p, c_int),
    "ZOOM_connection_error": (c_int, c_void_p, POINTER(c_char_p), POINTER(c_char_p)),
    "ZOOM_connection_search_pqf": (c_void_p, c_void_p, c_char_p),
    "ZOOM_connection_destroy": (None, c_void_p),
    "ZOOM_resultset_size": (c_size_t, c_void_p),
    "ZOOM_resultset_records": (None, c_void_p, c_void_p, c_size_t, c_size_t),
    "ZOOM_resultset_destroy": (None, c_void_p),
    "ZOOM_record_get": (c_void_p, c_void_p, c_char_p, POINTER(c_int)),
}


@cache
def _yaz() -> ctypes.CDLL:
    try:
        library = ctypes.CDLL(LIBRARY)
    except OSError:
        raise SourceError("Z39.50 needs libyaz. Install it: sudo apt install libyaz5") from None
    for name, (result, *arguments) in _FUNCTIONS.items():
        function = getattr(library, name)
        function.restype, function.argtypes = result, arguments
    return library


def search_z3950(source: SourceSettings, code: str) -> Hits:
    """A server without an index for other numbers may have them in the one for ISBNs."""
    yaz = _yaz()
    with ExitStack() as cleanup:
        connection = yaz.ZOOM_connection_create(None)
        cleanup.callback(yaz.ZOOM_connection_destroy, connection)
        _connect(connection, source)
        if kind_of(code) != "isbn":
            with suppress(Diagnostic):
                if hits := _search(connection, source, STANDARD_NUMBER_ATTRIBUTE, code):
                    return hits
        return _search(connection, source, ISBN_ATTRIBUTE, code)


def _search(connection: int, source: SourceSettings, attribute: int, code: str) -> Hits:
    yaz = _yaz()
    terms = [f'@attr 1={attribute} "{form}"' for form in stored_forms(code)]
    query = "@or " * (len(terms) - 1) + " ".join(terms)
    results = yaz.ZOOM_connection_search_pqf(connection, query.encode())
    try:
        # A search can give both a diagnostic and valid hits.
        complaint = _complaint(connection, source)
        count = yaz.ZOOM_resultset_size(results)
        check_hits(count)
        handles = (c_void_p * count)()
        if count:
            yaz.ZOOM_resultset_records(results, handles, 0, count)
            complaint = _complaint(connection, source) or complaint
        if complaint and not any(handles):
            raise complaint
        return joined([*map(_record, handles), Hits(trouble=str(complaint or ""))])
    finally:
        yaz.ZOOM_resultset_destroy(results)


def _connect(connection: int, source: SourceSettings) -> None:
    options = {
        "databaseName": source.database,
        "preferredRecordSyntax": "usmarc",
        "elementSetName": "F",
        "timeout": str(SILENCE_SECONDS),
        "maximumRecordSize": str(MAX_REPLY_BYTES),
        "preferredMessageSize": str(MAX_REPLY_BYTES),
        "user": source.username,
        "password": source.password,
    }
    for name, value in options.items():
        if value:
            _yaz().ZOOM_connection_option_set(connection, name.encode(), value.encode())
    host = f"[{source.host}]" if ":" in source.host else source.host
    _yaz().ZOOM_connection_connect(connection, f"tcp:{host}:{source.port}".encode(), 0)
    if complaint := _complaint(connection, source):
        raise complaint


def _complaint(connection: int, source: SourceSettings) -> SourceError | None:
    message, details = c_char_p(), c_char_p()
    if not (number := _yaz().ZOOM_connection_error(connection, byref(message), byref(details))):
        return None
    words = b": ".join(filter(None, (message.value, details.value))).decode(errors="replace")
    return (Diagnostic if number < _OWN_ERRORS else SourceError)(
        f"{source.host} answers no search ({words}). "
        "Check the network, and the source's host, port, database and login."
    )


def _record(handle: int | None) -> Hits:
    """In place of a record, a server can send a diagnostic."""
    size = c_int()
    if data := handle and _yaz().ZOOM_record_get(handle, b"raw", byref(size)):
        with suppress(NotACatalogue):
            return read_hits(ctypes.string_at(data, size.value))
    return Hits(trouble="The server finds records but gives no MARC 21. Ask its keeper.")
