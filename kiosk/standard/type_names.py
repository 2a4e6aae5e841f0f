"""Recognising a label type in an untidy 999 $z."""

import re
from functools import lru_cache

from kiosk.standard.label import TYPES, LabelType

_SIZE = re.compile(r"2\s*[*x×]\s*([49])$")


@lru_cache(maxsize=256)
def types_named(text: str) -> tuple[LabelType, ...]:
    """The types that `text` can mean: none for another system's 999, two if it omits the size."""
    name = " ".join(text.casefold().split()).removeprefix("type").strip(" :.")
    size = _SIZE.search(name)
    family = _SIZE.sub("", name).strip()
    return tuple(
        kind
        for kind in TYPES.values()
        if kind.name[:-4].casefold() == family and (not size or kind.size[-1] == size[1])
    )
