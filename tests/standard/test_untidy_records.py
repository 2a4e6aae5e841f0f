import pytest

from kiosk.standard.derive import derive
from kiosk.standard.parts import numeral, volume_in
from kiosk.standard.record import Book
from tests.records import record


def label(*lines, **facts):
    return derive(record(*lines, **facts))[0]


@pytest.mark.parametrize(
    ("line", "signature"),
    [
        ("110 __$a<<Het>> Genootschap Onze Taal", "GENO"),
        ("110 __$a<<The >>Beatles", "BEAT"),
        ("100 __$a<<al->>Aswany, Alaa", "ASWA"),
        ("100 __$a<<De>>, Jan", "DE"),
        ("130 4_$a<<Het>> Roelantslied", "ROEL"),
        ("130 4_$aHet Roelantslied", "ROEL"),
        ("240 4_$aHet Roelantslied", "ROEL"),
        ("240 14$aHet Roelantslied", "ROEL"),
        ("240 __$aHet Roelantslied", "ROEL"),
        ("240 10$aDe avonden", "AVON"),
        ("240 10$aBijbel", "BIJB"),
        ("240 __$aL'étranger", "ETRA"),
        ("245 _3$a<<De>> avonden$hBOEK", "AVON"),
        ("245 _3$aDe <<grote>> avonden$hBOEK", "AVON"),
        ("245 _0$aDie hard$hBOEK", "DIEH"),
    ],
)
def test_what_does_not_file(line, signature):
    assert label(line)["signature"] == signature


def test_the_marks_never_print():
    zizo = "693 _2$9MUZGAZ$yGroepen$zGroepen"
    lines = ("610 _9$a<<The>> Beatles", "245 _0$a<<De>> jaren$hBOEK", zizo)
    assert label(*lines, fiction=False)["rug"] == "The Beatles"
    assert Book(record(*lines)).title == "De jaren"


@pytest.mark.parametrize(
    ("written", "part"),
    [
        *((text, "3") for text in ("3", "dl. 3", "Dl.3", "deel 3", "Deel III", "iii", "[3]", "03")),
        *((text, "3") for text in ("nr. 3", "3e deel", "derde deel", "boek drie", "Vol. 3.", "#3")),
        *((text, "3") for text in ("T. 3", "tome 3", "Bd. 3", "3 ;", "book three", "3: De val")),
        ("V", "5"),
        ("deel XIV", "14"),
        ("dl. 3-4", "3-4"),
        ("3a", "3a"),
        ("39,1", "39,1"),
        ("0", "0"),
        ("10", "10"),
        ("A", "A"),
        ("special", "special"),
        ("", ""),
    ],
)
def test_a_part_is_a_numeral(written, part):
    assert numeral(written) == part


@pytest.mark.parametrize(
    ("notes", "volume"),
    [
        (["dl. 2"], "2"),
        (["paperback", "Deel II"], "2"),
        (["v. 2 : pbk."], "2"),
        (["set"], ""),
        (["set dl. 1-3"], ""),
        (["dl. 1 en 2"], ""),
        (["2 dl."], ""),
        (["gebonden", "Van Holkema", "ISBN sticker", "Boek met cd"], ""),
    ],
)
def test_the_volume_that_an_isbn_is_for(notes, volume):
    assert volume_in(notes) == volume


@pytest.mark.parametrize(
    ("extent", "year"),
    [
        *((text, "") for text in ("3 dl.", "9 delen", "1 doos met 2 boeken (266 p., 382 p.)")),
        *((text, "") for text in ("1 cassette met 4 boekjes", "twee delen", "[2] dln.", "2 v.")),
        *((text, "2013") for text in ("1 dl.", "266 p.", "1 doos met 1 boek", "XII, 24 vouwbl.")),
    ],
)
def test_several_volumes_get_no_year(extent, year):
    assert label("084 __$a614", f"300 __$a{extent}", fiction=False)["year"] == year


@pytest.mark.parametrize("material", ["GROTE LETTER", "GROTELETTER", "[Grote letter]"])
def test_the_material_alone_makes_it_large_print(material):
    assert label(f"245 _0$aX$h{material}", language="por")["top"] == "GL PORTUGE"


@pytest.mark.parametrize(
    ("genre", "wording"),
    [
        ("Familie- en streekromans", "familie"),
        ("Mythen, sagen en volksverhalen", "mythen"),
        ("Mythen, sagen en legendes", "mythen"),
        ("Oorlogsromans", "oorlog"),
    ],
)
def test_older_genre_names(genre, wording):
    assert label(f"650 _9$a{genre}$9vge")["wording"] == wording


@pytest.mark.parametrize(
    ("genre", "kind"),
    [("Dierenverhalen", "Kleuter"), ("Humor", "Kleuter"), ("Voorleesverhalen", "JF")],
)
def test_only_three_genres_displace_kleuter_zizo(genre, kind):
    found = label(f"650 _9$a{genre}$9jge", "693 _3$9KZDIE$aDieren$yDieren", age="3-5")
    assert found.type.name.startswith(kind)
