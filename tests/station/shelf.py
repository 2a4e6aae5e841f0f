"""A catalogue with one book for each row of the station's table."""

import re

from tests.records import isbn, mrk

PLAIN, DERIVED, REPRINTED, TWINS, ASKS, ASKS_TOO, DVD, DOUBTFUL, SAME, UNKNOWN = map(
    isbn, range(10)
)


def book(id, code, *lines, subfield="a", **facts):
    """Unless one is given, it has the author that its stored signature asks for."""
    stored = re.search(r"999 .*\$f(\w+)", "\n".join(lines))
    if stored and not any(line.startswith("100") for line in lines):
        lines = (f"100 __$a{stored[1].title()}, An", *lines)
    return mrk(f"020 __${subfield}{code}", f"245 _0$aBoek {id}$hBOEK", *lines, id=id, **facts)


def siso(id, code, year, signature, **facts):
    label = f"999 __$c614$d{year}$f{signature}$zVN SISO 2*4"
    zizo = f"999 __$aPlank$bRug$cLG$d{year}$f{signature}$zVN ZIZO 2*9"
    return book(id, code, zizo, label, date=f"s{year}", fiction=False, **facts)


SHELF = (
    book("plain", PLAIN, "100 __$aPlaisier, Arend", "999 __$fPLAI$zVF 2*4"),
    book("derived", DERIVED, "100 __$aDerive", "650 __$aThrillers$9vge"),
    siso("old", REPRINTED, 2005, "REPR"),
    siso("new", REPRINTED, 2011, "REPR"),
    siso("twin-a", TWINS, 2011, "TWIA"),
    siso("twin-b", TWINS, 2011, "TWIB"),
    siso("twin-c", TWINS, 2005, "TWIC"),
    book("asks", ASKS, "999 __$aLanden$bMANUEEL INVULLEN$cKU$fASKS$zVN ZIZO 2*9", date="q2013"),
    book(
        "asks-too",
        ASKS_TOO,
        "999 __$aMANUEEL INVULLEN$bManueel invullen$fASKT$zVN ZIZO 2*9",
        date="q2013",
    ),
    mrk(f"020 __$a{DVD}", "245 _0$aFilm$hDVD", id="dvd"),
    book("doubtful", DOUBTFUL, "999 __$fDOUB$zVF 2*4", subfield="z"),
    book("same-a", SAME, "999 __$fSAME$zVF 2*4", date="s2001"),
    book("same-b", SAME, "999 __$fSAME$zVF 2*4", date="s2009"),
)
