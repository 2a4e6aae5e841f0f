"""Looking up a code by Z39.50, through the ZOOM interface of the system's libyaz."""

import ctypes
from contextlib import ExitStack
from ctypes import POINTER, byref, c_char_p, c_int, c_size_t, c_void_p
from functools import cache
from typing import Any

from pymarc import Record

from kiosk.catalogue.settings import SourceSettings
from kiosk.catalogue.sources.problems import SourceError
from kiosk.catalogue.sources.search import MAX_REPLY_BYTES, check_hits, sound_records, stored_forms
from kiosk.catalogue.sources.web import SILENCE_SECONDS

LIBRARY = "libyaz.so.5"
ISBN_ATTRIBUTE = 7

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


def search_z3950(source: SourceSettings, code: str) -> list[Record]:
    yaz = _yaz()
    terms = [f'@attr 1={ISBN_ATTRIBUTE} "{form}"' for form in stored_forms(code)]
    query = "@or " * (len(terms) - 1) + " ".join(terms)
    with ExitStack() as cleanup:
        connection = yaz.ZOOM_connection_create(None)
        cleanup.callback(yaz.ZOOM_connection_destroy, connection)
        _connect(connection, source)
        results = yaz.ZOOM_connection_search_pqf(connection, query.encode())
        cleanup.callback(yaz.ZOOM_resultset_destroy, results)
        _check(connection, source)
        hits = yaz.ZOOM_resultset_size(results)
        check_hits(hits)
        handles = (c_void_p * hits)()
        yaz.ZOOM_resultset_records(results, handles, 0, hits)
        _check(connection, source)
        return [record for handle in handles for record in sound_records(_raw(handle))]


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
    _check(connection, source)


def _check(connection: int, source: SourceSettings) -> None:
    message, details = c_char_p(), c_char_p()
    if _yaz().ZOOM_connection_error(connection, byref(message), byref(details)):
        words = b": ".join(filter(None, (message.value, details.value))).decode(errors="replace")
        raise SourceError(
            f"{source.host} answers no search ({words}). "
            "Check the network, and the source's host, port, database and login."
        )


def _raw(handle: int | None) -> bytes:
    size = c_int()
    data = handle and _yaz().ZOOM_record_get(handle, b"raw", byref(size))
    if not data:
        raise SourceError("The server finds records but gives no MARC 21. Ask its keeper.")
    return ctypes.string_at(data, size.value)
