"""The plain facts of a MARC record, as the label rules need them."""

import re
from dataclasses import dataclass

from pymarc import Field, Record

from kiosk.text import one_line

ADULT = "volwassenen"
# Youngest first: with several audiences, the youngest counts.
AUDIENCES = {
    "0-2": "0-2",
    "3-5": "3-5",
    "6-8": "6-8",
    "9-11": "9-11",
    "12-14": "12-14",
    "15+": ADULT,
    ADULT: ADULT,
}
TODDLERS = ("0-2", "3-5")
GENRE_LISTS = ("vge", "jge")
# The second indicator of 693.
ADULT_ZIZO, KLEUTER_ZIZO, YOUTH_ZIZO = "2", "3", "0"

_NAME_TAGS = ("100", "110", "600", "610", "650", "700", "710")
_PERSON_TAGS = ("100", "600", "700")
_YEAR = re.compile(r"(?<!\d)(1[4-9]|2[01])\d\d(?!\d)")
# "3 dl.", "twee delen", "1 doos met 2 boeken".
_SEVERAL = r"(?<![\w.,])(?:[2-9]|[1-9]\d{1,3}|twee|drie|vier|vijf|zes|zeven|acht|negen|tien)"
_VOLUMES = re.compile(
    _SEVERAL + r"\]?\s*(dl|dln|de(?:len|eltjes)|banden|bdn?|bde|bände|boek(?:en|jes|delen)"
    r"|v|vols?|volumes|tomes|books)\b",
    re.IGNORECASE,
)
_NON_FILING = re.compile(r"<<.*?>>")
_MARKS = re.compile(r"<<|>>")
_LARGE_PRINT = ("GROTE LETTER", "GROTELETTER")
# 008/06: unknown, doubtful, several volumes, and the three kinds of serial.
_NO_SINGLE_YEAR = set("nqmcdu")


def text(field: Field | None, code: str) -> str:
    """The first such subfield without non-filing marks, or "" when it or the field is missing."""
    value = (field.get(code) or "") if field is not None else ""
    return one_line(_MARKS.sub("", value) if "<<" in value or ">>" in value else value)


def filing_text(written: str) -> str:
    """Without the words between << and >>, which do not file."""
    return _MARKS.sub("", _NON_FILING.sub("", written)).strip()


def is_marked(field: Field) -> bool:
    """Whether the cataloguer chose this field for the label: second indicator 9."""
    return field.indicator2 == "9"


def is_genre(field: Field) -> bool:
    return field.tag == "650" and text(field, "9").lower() in GENRE_LISTS


def heading(field: Field | None) -> str:
    """A person's surname, or all of any other name or subject."""
    name = text(field, "a")
    return name.partition(",")[0].strip() if field and field.tag in _PERSON_TAGS else name


@dataclass(frozen=True)
class Book:
    """Reads a record; every fact is "" or None where the record does not give it."""

    record: Record

    def fields(self, *tags: str) -> list[Field]:
        return self.record.get_fields(*tags)

    def first(self, tag: str, code: str) -> str:
        return text(self.record.get(tag), code)

    def every(self, tag: str, code: str) -> list[str]:
        return [one_line(value) for f in self.fields(tag) for value in f.get_subfields(code)]

    def control(self, tag: str) -> str:
        field = self.record.get(tag)
        return (field.data or "") if field is not None else ""

    @property
    def id(self) -> str:
        return one_line(self.control("001"))

    @property
    def title(self) -> str:
        parts = (self.first("245", code).rstrip(" /:;,") for code in "anp")
        return ". ".join(part for part in parts if part)

    @property
    def author(self) -> str:
        return (self.first("100", "a") or self.first("110", "a")).rstrip(" ,")

    @property
    def material(self) -> str:
        return self.first("245", "h").strip("[]() /:;.").upper()

    @property
    def is_spoken(self) -> bool:
        return self.material in ("CD", "DAISY") and str(self.record.leader)[6:7] == "i"

    @property
    def is_large_print(self) -> bool:
        return self.material in _LARGE_PRINT

    @property
    def is_child(self) -> bool:
        """One work inside an omnibus, which has a record of its own."""
        return bool(self.fields("773")) or "UP" in map(str.upper, self.every("LKR", "a"))

    @property
    def is_fiction(self) -> bool:
        return self.control("008")[33:34] == "1"

    @property
    def language(self) -> str:
        return self.control("008")[35:38].lower()

    @property
    def audience(self) -> str:
        """ADULT, an age range such as "9-11", or ""."""
        given = {re.sub(r"jaar|[\s.]", "", value.lower()) for value in self.every("521", "a")}
        return next((group for value, group in AUDIENCES.items() if value in given), "")

    @property
    def is_youth(self) -> bool:
        return self.audience not in ("", ADULT)

    @property
    def genre_fields(self) -> list[Field]:
        return [field for field in self.fields("650") if is_genre(field)]

    def has_genre(self, *names: str) -> bool:
        wanted = {name.casefold() for name in names}
        return any(text(f, "a").casefold().rstrip(".") in wanted for f in self.genre_fields)

    @property
    def marked_names(self) -> list[Field]:
        """The names and subjects with indicator 9."""
        return [f for f in self.fields(*_NAME_TAGS) if is_marked(f) and not is_genre(f)]

    @property
    def marked_series(self) -> Field | None:
        return next(filter(is_marked, self.fields("490")), None)

    @property
    def series(self) -> Field | None:
        """The series with indicator 9, else the first that has a number, else the first."""
        named = [field for field in self.fields("490", "440", "830") if text(field, "a")]
        return min(named, key=lambda f: (not is_marked(f), not text(f, "v")), default=None)

    def zizo(self, scheme: str) -> Field | None:
        return next((field for field in self.fields("693") if field.indicator2 == scheme), None)

    @property
    def edition_year(self) -> str:
        """The year that tells reprints apart, even a doubtful one."""
        dates = [self.control("008")[7:11], *self.every("260", "c"), *self.every("264", "c")]
        return next((found[0] for date in dates if (found := _YEAR.search(date))), "")

    @property
    def label_year(self) -> str:
        """The year for the label: only one that is certain and holds for the whole work."""
        fixed = self.control("008")
        if (
            fixed[6:7] in _NO_SINGLE_YEAR
            or str(self.record.leader)[7:8] == "s"
            or _VOLUMES.search(self.first("300", "a"))
        ):
            return ""
        return fixed[7:11] if _YEAR.fullmatch(fixed[7:11]) else ""
