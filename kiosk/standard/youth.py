"""Age colours and AVI reading levels."""

import re

from kiosk.standard.label import AVI_NEW, AVI_OLD, LabelType
from kiosk.standard.record import Book
from kiosk.standard.top_line import EASY_READING

AGE_COLOURS = {
    "0-2": "0+",
    "3-5": "3+",
    "6-8": "255,255,0",
    "9-11": "255,60,20",
    "12-14": "110,210,55",
}
EASY_READING_COLOUR = "160,160,160"
FIRST_READERS = "1ste lezers"

# The first-reader levels of each system, lowest first, with their pictograms.
AVI_LEVELS: dict[LabelType, dict[str, str]] = {
    AVI_OLD: {
        "0": "BG1045",
        "1": "BG1046",
        "2": "BG1047",
        "3": "BG1048",
        "4": "BG1049",
        "5": "BG1050",
    },
    AVI_NEW: {"START": "BG1079", "M3": "BG1080", "E3": "BG1081", "M4": "BG1082", "E4": "BG1083"},
}


def age_colour(book: Book) -> str:
    """Empty for a book that is not for youth."""
    if book.audience not in AGE_COLOURS:
        return ""
    easy = book.language == "dut" and book.has_genre(EASY_READING)
    return EASY_READING_COLOUR if easy else AGE_COLOURS[book.audience]


def avi_level(text: str) -> str:
    """A level as the table names it: "AVI-M3" is "M3"."""
    return re.sub(r"^AVI|[\s\-.]", "", text.strip().upper())


def avi_icons(book: Book, system: LabelType) -> list[str]:
    """The pictograms of the record's first-reader levels in one system, lowest first."""
    listed = {avi_level(level) for level in book.every("090", "a")}
    return [icon for level, icon in AVI_LEVELS[system].items() if level in listed]
