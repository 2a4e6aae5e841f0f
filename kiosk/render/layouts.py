"""Where each field goes. Heights are in mm above the foot of the label; see `Area`."""

from dataclasses import replace
from functools import cache

from kiosk.render.fitting import BOLD, REGULAR
from kiosk.render.pieces import AgeBand, Area, Barcode, Heading, Pictogram, Piece, Text
from kiosk.standard import label as types
from kiosk.standard.label import Label, LabelType, Size

Layout = tuple[Piece, ...]

WIDTH = 20
HEIGHTS: dict[Size, int] = {"2*4": 40, "2*9": 90}
_HEAD = 60  # what is higher on a long label hangs from its top

# The foot, shared by all types so that a shelf lines up.
_SIGNATURE = Text("signature", Area(8.2, 1.4), 5.7, BOLD)
_PART = Text("part", Area(13.2, 8.2), 4.2, part="part")
_YEAR = Text("year", Area(18.2, 13.2), 4.2, part="year")
_WORDING = Text("wording", Area(18.2, 13.2), 3.6, part="icon")
_ICON = Pictogram("icon", Area(32.4, 18.9), part="icon")

_FICTION = (Text("top", Area(38.4, 33.6), 3.6, BOLD, part="top"), _ICON, _WORDING)
_YOUTH_FICTION = (
    AgeBand("colour", Area(38.7, 34.5), behind=4, part="band"),
    Text("top", Area(34.2, 30.4), 3.2, BOLD, part="top"),
    Pictogram("icon", Area(29.6, 18.6), part="icon"),
    _WORDING,
)


def _along_the_spine(first: str, second: str, bottom: float) -> Layout:
    """Two lines that start at the top. To a head tilted to read them, the right one is first."""
    return (
        Text(first, Area(87, bottom, 10.3, 18.3), 5.2, REGULAR, "left", turned=True, part=first),
        Text(second, Area(87, bottom, 1.7, 9.7), 5.2, BOLD, "left", turned=True, part=second),
    )


_SISO = (
    Text("siso", Area(26.2, 18.6), 6.2, BOLD, part="siso"),
    _YEAR,
    _PART,
    replace(_SIGNATURE, weight=REGULAR),
)

_LARGE_ICON = Pictogram("icon", Area(87, 70.5), part="icon")
_LARGE_WORDING = Text(
    "wording", Area(66.5, 19.5, 2, 18), 8, BOLD, "left", turned=True, part="words"
)
_KLEUTER_FOOT = (
    Text("kind", Area(17.5, 12.5), 3.6, part="kind"),
    Text("letter", Area(11.6, 0.8), 9, BOLD, part="letter"),
)

# Comics, films and the rest look like fiction: that for youth if they have an age colour.
_OTHER_MATERIALS = (types.COMIC, types.FILM, types.MEDIA)

LAYOUTS: dict[LabelType, Layout] = {
    types.VF: (*_FICTION, _PART, _SIGNATURE),
    types.JF: (*_YOUTH_FICTION, _PART, _SIGNATURE),
    types.AVI_OLD: (*_YOUTH_FICTION, _SIGNATURE),
    types.AVI_NEW: (*_YOUTH_FICTION, _SIGNATURE),
    types.ZIZO: (*_along_the_spine("plank", "rug", 35), _ICON, _YEAR, _PART, _SIGNATURE),
    types.SISO_LONG: (*_along_the_spine("country", "about", 29), *_SISO),
    types.SISO_SHORT: _SISO,
    types.KLEUTER_LONG: (_LARGE_ICON, _LARGE_WORDING, *_KLEUTER_FOOT),
    types.KLEUTER_SHORT: (Pictogram("icon", Area(36, 19.5), part="icon"), *_KLEUTER_FOOT),
    types.JN_STANDING: (
        _LARGE_ICON,
        replace(_LARGE_WORDING, area=Area(66.5, 11, 2, 18)),
        replace(_SIGNATURE, role="age", part="age"),
    ),
    types.JN_LYING: (
        replace(_LARGE_ICON, turned=True),
        replace(_LARGE_WORDING, area=Area(66.5, 21.5, 2, 18)),
        Text("age", Area(18, 2, 2, 18), 5.7, BOLD, turned=True, part="age"),
    ),
    **dict.fromkeys(_OTHER_MATERIALS, (*_YOUTH_FICTION, _PART, _SIGNATURE)),
}

# A location heads the label. These are the areas that give way to it, as (top, bottom) before and
# after; all below them stays where it is, so that labels with and without a location line up.
_LOCATIONS: dict[Size, Heading] = {
    size: Heading("location", Area(height - 1, height - 4.9), 2.8, part="location")
    for size, height in HEIGHTS.items()
}
_MAKING_ROOM = {
    (38.4, 33.6): (34.9, 30.5),  # fiction: top line and pictogram
    (32.4, 18.9): (30.2, 18.9),
    (38.7, 34.5): (34.7, 30.5),  # youth fiction: band, top line and pictogram
    (34.2, 30.4): (30.4, 26.7),
    (29.6, 18.6): (26.1, 18.2),
    (36, 19.5): (34.2, 18),  # the large pictograms
    (87, 70.5): (84.2, 68),
    (66.5, 19.5): (64.5, 19.5),  # lines along the spine
    (66.5, 11): (64.5, 11),
    (66.5, 21.5): (64.5, 21.5),
    (87, 35): (83.6, 35),
    (87, 29): (83.6, 29),
}


def layout_for(label: Label) -> Layout:
    """The layout of the label's type, with room for its location if it has one."""
    is_adult = label.type in _OTHER_MATERIALS and not label["colour"]
    kind = types.VF if is_adult else label.type
    return _with_location(kind) if label["location"] else LAYOUTS[kind]


def shortened_to(layout: Layout, length: float) -> Layout:
    """A long label's layout on less than 90 mm. Its head comes down, and nothing shrinks."""

    def lowered(height: float) -> float:
        return height - (HEIGHTS["2*9"] - length) if height > _HEAD else height

    return tuple(
        _at_heights(piece, lowered(piece.area.top), lowered(piece.area.bottom)) for piece in layout
    )


def _at_heights(piece: Piece, top: float, bottom: float) -> Piece:
    return replace(piece, area=piece.area._replace(top=top, bottom=bottom))


@cache
def _with_location(kind: LabelType) -> Layout:
    def moved(piece: Piece) -> Piece:
        heights = piece.area.top, piece.area.bottom
        if piece.area.top < HEIGHTS[kind.size] / 2:
            return piece
        return _at_heights(piece, *_MAKING_ROOM.get(heights, heights))

    return (_LOCATIONS[kind.size], *map(moved, LAYOUTS[kind]))


# Slips and notices are read in the hand, along their length.
SLIP: Layout = (
    Text("title", Area(38, 2, 12.8, 19), 3.4, BOLD, "left", 0.9, turned=True),
    Text("year", Area(38, 29.5, 7.2, 12.4), 3.4, BOLD, "left", turned=True),
    Text("detail", Area(29, 2, 7.2, 12.4), 2.8, REGULAR, "left", 0.85, turned=True),
    Barcode("barcode", Area(39.5, 0.5, 1, 6.3), turned=True),
)
NOTICE: Layout = (Text("text", Area(38.5, 1.5, 1, 19), 4.2, REGULAR, "left", None, turned=True),)
