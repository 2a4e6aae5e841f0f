"""Cutting a stream into pieces before any parsing, so that damage stays inside one piece."""

import re
from collections.abc import Iterable, Iterator

from kiosk.catalogue.formats.limits import ENDLESS_BYTES, RECORD_BYTES
from kiosk.catalogue.formats.record import LimitExceeded

# Longer than any mark that a reader cuts at.
_OVERLAP = 256


def cut_before(chunks: Iterable[bytes], mark: re.Pattern[bytes]) -> Iterator[bytes]:
    """What precedes the first mark, then each mark with what follows it up to the next.

    A piece far over RECORD_BYTES loses its middle, but stays over that limit.
    """
    rest = b""
    searched = dropped = 0
    for chunk in chunks:
        rest += chunk
        start = 0
        for match in mark.finditer(rest, searched):
            yield rest[start : match.start()]
            start, searched, dropped = match.start(), match.end(), 0
        rest, dropped = _bounded(rest[start:], dropped)
        searched = len(rest) - _OVERLAP if dropped else max(searched - start, len(rest) - _OVERLAP)
    yield rest


def cut_at(chunks: Iterable[bytes], end: bytes) -> Iterator[tuple[bytes, int]]:
    """Each piece that the byte `end` closes, and the offset just past that byte.

    Last comes what follows the final `end`, perhaps nothing, with the offset -1.
    Long pieces are shortened as in `cut_before`.
    """
    rest = b""
    offset = dropped = 0
    for chunk in chunks:
        *pieces, rest = (rest + chunk).split(end)
        if pieces:
            offset, dropped = offset + dropped, 0
        for piece in pieces:
            offset += len(piece) + 1
            yield piece, offset
        rest, dropped = _bounded(rest, dropped)
    yield rest, -1


def _bounded(piece: bytes, dropped: int) -> tuple[bytes, int]:
    excess = len(piece) - RECORD_BYTES - 2 * _OVERLAP
    if excess <= 0:
        return piece, dropped
    if dropped > ENDLESS_BYTES:
        raise LimitExceeded("a record in it runs on far past the limit of 1 MB")
    return piece[: RECORD_BYTES + _OVERLAP] + piece[-_OVERLAP:], dropped + excess
