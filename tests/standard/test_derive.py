import json
from pathlib import Path

import pytest

from kiosk.catalogue.formats import read_records
from kiosk.standard.derive import derive, why_no_label
from kiosk.standard.genres import GENRES
from kiosk.standard.nonfiction import RUG_IS_NAME
from kiosk.standard.provenance import derived_from
from kiosk.standard.record import Book
from tests.records import record
from tests.support import EXAMPLES

EXPECTED = Path(__file__).with_name("examples.expected.jsonl").read_text().splitlines()
SINT = "693 _3$9KZSIN$aFeesten$ySinterklaas"
SONGS = "693 _3$9KZLIE$aVrije Tijd$yLiedjes"


def fields(*lines, guess=False, **facts):
    return [label.fields for label in derive(record(*lines, **facts), guess)]


def types(*lines, **facts):
    return [each["z"] for each in fields(*lines, **facts)]


def subfield(code, *lines, **facts):
    return fields(*lines, **facts)[0].get(code)


@pytest.mark.parametrize("line", EXPECTED, ids=lambda line: json.loads(line)["id"])
def test_published_example_without_its_999(line):
    expected = json.loads(line)
    [example] = (each for each in read_records(EXAMPLES) if each["001"].data == expected["id"])
    example.remove_fields("999")
    labels = derive(example)
    assert [label.fields for label in labels] == expected["fields"]
    for label in labels:
        assert all(derived_from(Book(example), label).values())


@pytest.mark.parametrize(
    ("lines", "facts", "reason"),
    [
        (["245 _0$aT$hGROTE LETTER"], {}, None),
        (["245 _0$aT$hGROTELETTER"], {}, None),
        (["245 _0$aT$hBLADMUZIEK"], {"kind": "cm"}, None),
        (["245 _0$aT$h[boek] /"], {}, None),
        (["245 _0$aT$hCD"], {"kind": "im"}, None),
        (["245 _0$aT$hDAISY"], {"kind": "im"}, None),
        (["245 _0$aT$hCD"], {"kind": "jm"}, "other_material"),
        (["245 _0$aT$hDVD"], {"kind": "gm"}, "other_material"),
        (["245 _0$aT$hSTRIP"], {}, "other_material"),
        (["245 _0$aT$hE-LUISTERBOEK"], {"kind": "im"}, "other_material"),
        (["245 _0$aT$hARTIKEL"], {}, "other_material"),
        (["245 _0$aT"], {}, "no_material"),
        (["LKR __$aUP$b1"], {}, "child_record"),
        (["LKR __$aPAR$b1"], {}, None),
        (["773 __$tOmnibus"], {}, "child_record"),
        (["STA __$aPRECAT"], {}, "precat"),
        (["STA __$aPRECAT", "STA __$aetiket"], {}, None),
        ([], {"date": "s1983"}, None),
        ([], {"age": ""}, "no_audience"),
        ([], {"fiction": False}, "no_shelf"),
        (["084 __$a596"], {"fiction": False, "age": "9-11"}, "no_shelf"),
    ],
)
def test_scope(lines, facts, reason):
    book = record(*lines, **facts)
    assert (None if derive(book) else why_no_label(Book(book)).key) == reason


@pytest.mark.parametrize(
    ("lines", "facts", "expected"),
    [
        ([], {"age": "15+"}, ["VF 2*4"]),
        (["521 __$a15+", "521 __$a12-14"], {}, ["JF leesboeken 2*4"]),
        (["084 __$a875", "693 _2$9LIPOPO$yP$zP"], {}, ["VF 2*4"]),
        (["084 __$a875", "650 _9$aGedichten$9vge"], {"fiction": False}, ["VN SISO 2*4"]),
        (["693 _2$9LIPOPO$yP$zP"], {"fiction": False}, ["VN ZIZO 2*9"]),
        ([SONGS], {"age": "3-5"}, ["Kleuter ZIZO 2*9", "Kleuter ZIZO 2*4"]),
        ([SONGS], {"age": "6-8"}, ["JF leesboeken 2*4"]),
        ([SONGS, "650 _9$aSprookjes$9jge"], {"age": "3-5"}, ["JF leesboeken 2*4"]),
        (
            [SINT, "650 _9$aSprookjes$9jge"],
            {"age": "0-2"},
            ["Kleuter ZIZO 2*9", "Kleuter ZIZO 2*4"],
        ),
        (
            [SONGS, "650 _9$aGedichten$9jge"],
            {"age": "3-5", "fiction": False},
            ["Kleuter ZIZO 2*9", "Kleuter ZIZO 2*4"],
        ),
        (["090 __$aAVI 0", "650 _9$aGedichten$9jge"], {"age": "3-5"}, ["JF leesboeken 2*4"]),
        (
            ["693 _0$9NADIE$xDieren", "090 __$aAVI 1"],
            {"age": "6-8", "fiction": False},
            ["JN liggend 2*9", "JN staand 2*9"],
        ),
        (["090 __$aAVI 6", "090 __$aAVI-E4"], {"age": "6-8"}, ["JF AVI nieuw 2*4"]),
        (["090 __$aAVI 5", "090 __$aAVI-M5"], {"age": "6-8"}, ["JF AVI oud 2*4"]),
        (["090 __$aAVI 10", "090 __$aAVI-Plus"], {"age": "6-8"}, ["JF leesboeken 2*4"]),
    ],
)
def test_type(lines, facts, expected):
    assert types(*lines, **facts) == expected


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (["100 __$aMcEwan, Ian"], "MCEW"),
        (["100 __$aD'Haen, Christine"], "DHAE"),
        (["100 __$a't Hooft, Jotie"], "THOO"),
        (["100 __$aDijkstra, Lida"], "DIJK"),
        (["100 __$aVan Doorne, Els"], "VAND"),
        (["100 __$aDe Bel, Marc"], "DEBE"),
        (["100 __$aBen Jelloun, Tahar"], "BENJ"),
        (["100 __$aBöll, Heinrich"], "BOLL"),
        (["100 __$aBo\u0308ll, Heinrich"], "BOLL"),
        (["100 __$aHøeg, Peter"], "HOEG"),
        (["100 __$aVöller, Eva"], "VOLL"),
        (["100 __$aEco, Umberto"], "ECO"),
        (["100 __$aТолстой, Лев"], "TOLS"),
        (["110 __$aHet Genootschap Onze Taal"], "GENO"),
        (["110 __$aL'Arche"], "ARCH"),
        (["110 __$aDelhaize"], "DELH"),
        (["110 __$aLos Angeles County Museum"], "LOSA"),
        (["100 __$aClaus, Hugo", "110 __$aVRT"], "CLAU"),
        (["110 __$aVRT", "130 0_$aBijbel"], "VRT"),
        (["130 4_$aHet Gilgamesj-epos"], "GILG"),
        (["240 _3$aDe vos Reynaert"], "VOSR"),
        (["245 _0$aBlind date$hBOEK"], "BLIN"),
        (["245 _0$a8 frappante finalisten$hBOEK"], "8FRA"),
        (["245 _4$aHet ei & ik$hBOEK"], "EIIK"),
        (["245 _0$a€ 100 ♥ jou$hBOEK"], "100J"),
        (["245 __$a<<De>> avonden$hBOEK"], "AVON"),
        (["245 _9$aKort$hBOEK"], "KORT"),
    ],
)
def test_signature(lines, expected):
    assert subfield("f", *lines) == expected


@pytest.mark.parametrize(
    ("genres", "language", "spoken", "expected"),
    [
        ([], "eng", False, "ENGELS"),
        (["Makkelijk lezen"], "eng", False, "ML ENGELS"),
        (["Luisterboeken"], "eng", True, "AUDIO ENGE"),
        (["Luisterboeken"], "eng", False, "ENGELS"),
        ([], "eng", True, "ENGELS"),
        (["Groteletterboeken"], "por", False, "GL PORTUGE"),
        (["Makkelijk lezen", "Hoorspelen"], "dut", True, "AUDIO ML"),
        (["Makkelijk lezen", "Luisterboeken"], "fre", True, "AUDIO ML"),
        (["Lettertype Dyslexie"], "ger", False, "DYSLEXIE"),
        (["Makkelijk lezen", "Groteletterboeken"], "spa", False, "GL ML SPAA"),
        ([], "ukr", False, "OEKRAÏENS"),
        ([], "cze", False, "TSJECHISCH"),
        *(([], code, False, None) for code in ("dut", "mul", "und", "zxx", "   ")),
    ],
)
def test_top_line(genres, language, spoken, expected):
    lines = [f"650 __$a{genre}$9vge" for genre in genres] + ["245 _0$aT$hCD"] * spoken
    assert subfield("b", *lines, language=language, kind="im" if spoken else "am") == expected


def test_every_genre_in_the_table():
    for genre in GENRES:
        age = "volwassenen" if genre.list == "vge" else "9-11"
        [label] = fields(f"650 _9$a{genre.genre}$9{genre.list}", age=age)
        assert (label["c"], label["d"]) == (genre.icon, genre.wording)


@pytest.mark.parametrize(
    ("field", "wording"),
    [
        ("_9$aTheaterteksten$9vge", "toneel"),
        ("_9$aOorlogsromans$9vge", "oorlog"),
        ("_9$aVerhalen$9vge", "verhalen"),
        ("_9$aPoëziebundels$9vge", "gedichten"),
        ("_9$aVolksverhalen$9vge", "mythen"),
        ("_9$aHeiligenlegendes$9vge", "mythen"),
        ("__$aThrillers$9vge", None),
        ("_9$aThrillers$9vth", None),
        ("_9$aRomans$9vge", None),
    ],
)
def test_genre(field, wording):
    assert subfield("d", f"650 {field}") == wording


@pytest.mark.parametrize(
    ("age", "genres", "wording"),
    [
        ("15+", "Romans|Thrillers", "thriller"),
        ("15+", "Thrillers|Toneelteksten", "toneel"),
        ("15+", "Essays|Gedichten|Fantasy", "gedichten"),
        ("15+", "Verhalenbundels|Fantasy", "fantasy"),
        ("15+", "Verhalenbundels|Verhalen", "verhalen"),
        ("15+", "Verhalenbundels|Essays", None),
        ("15+", "Romantische literatuur|Chicklit", "chicklit"),
        ("15+", "Historische literatuur|Biografische literatuur", None),
        ("9-11", "Kerstmis|Sinterklaas|Voorleesverhalen", "sinterklaas"),
        ("9-11", "Pasen|Voorleesverhalen", "pasen"),
        ("9-11", "Pasen|Kerstmis", None),
        ("9-11", "Gedichten|Voorleesverhalen", "voorlezen"),
        ("9-11", "Humor|Toneelteksten", "toneel"),
        ("9-11", "Humor|Verhalenbundels", "humor"),
        ("9-11", "Liefdesverhalen|Chicklit", "chicklit"),
        ("3-5", "Sinterklaas|Sprookjes", "sprookjes"),
        ("3-5", "Humor", None),
    ],
)
def test_guessed_genre(age, genres, wording):
    lines = [f"650 __$a{name}$9{'vge' if age == '15+' else 'jge'}" for name in genres.split("|")]
    assert subfield("d", *lines, age=age, guess=True) == wording
    assert subfield("d", *lines, age=age) is None


@pytest.mark.parametrize(
    ("line", "wording"),
    [
        ("599 __$aBewust geen indicator 9", None),
        ("599 __$aPrijs nagekeken", "thriller"),
        ("650 _9$aRomans$9vge", None),
        ("650 _9$aEssays$9vge", "essays"),
    ],
)
def test_a_guess_never_overrules_the_cataloguer(line, wording):
    assert subfield("d", "650 __$aThrillers$9vge", line, guess=True) == wording


def test_part_needs_indicator_9():
    assert subfield("e", "490 __$aReeks$v7", "490 _9$aTrilogie$v2") == "2"
    assert subfield("e", "490 __$aReeks$v7") is None


@pytest.mark.parametrize(
    ("lines", "facts", "year"),
    [
        (["300 __$a300 p."], {}, "2013"),
        (["300 __$a1 dl."], {}, "2013"),
        (["300 __$a3 dl."], {}, None),
        (["300 __$a9 delen"], {}, None),
        ([], {"kind": "as"}, None),
        *(([], {"date": date}, None) for date in ("q2003", "nuuuu", "m19681973", "s19uu")),
    ],
)
def test_year(lines, facts, year):
    assert subfield("d", "084 __$a614", *lines, fiction=False, **facts) == year


@pytest.mark.parametrize(
    ("printed", "year"),
    [
        ("cop. 2008", "2008"),
        ("© 2007", "2007"),
        ("[2012]", "2012"),
        ("2000?", "2000"),
        ("[1969?]", "1969"),
        ("1968-1973", "1968"),
        ("1990-[2003?]", "1990"),
        ("-2006", "2006"),
        ("[jaar van uitgave niet vastgesteld]", ""),
    ],
)
@pytest.mark.parametrize("tag", ["260", "264"])
def test_edition_year_falls_back_on_the_imprint(tag, printed, year):
    assert Book(record(f"{tag} __$c{printed}", date="nuuuu")).edition_year == year
    assert Book(record(f"{tag} __$c{printed}")).edition_year == "2013"


@pytest.mark.parametrize(
    ("code", "lines", "rug"),
    [
        *((code, ["700 _9$aVan Eyck, Jan"], "Van Eyck") for code in sorted(RUG_IS_NAME)),
        ("MUZGAZ", ["610 _9$aEarth, Wind & Fire"], "Earth, Wind & Fire"),
        ("COSOAZ", ["650 _9$aExcel$9vtr"], "Excel"),
        ("COSOAZ", ["650 _9$aEssays$9vge", "600 __$aGates, Bill"], "Plank"),
        ("GELAAZ", ["084 __$9Spanje$a945"], "Spanje"),
        ("GELAAZ", ["084 __$a945"], "MANUEEL INVULLEN"),
        *(
            (code, ["600 _9$aBacon"], "MANUEEL INVULLEN")
            for code in ("GESTAZ", "KULAAZ", "MMSOAZ", "FTFIAZ")
        ),
        ("LAPOLI", ["600 _9$aPessoa"], "Rug"),
    ],
)
def test_zizo_rug(code, lines, rug):
    label = fields(f"693 _2$9{code}$xKast$yPlank$zRug", *lines, fiction=False)[0]
    assert (label["a"], label["b"], label["c"]) == ("Plank", rug, code[:2])


@pytest.mark.parametrize(
    ("code", "siso", "expected"),
    [
        ("BKBSAZ", "$a737", {"b": "Ensor", "c": "737", "z": "VN SISO 2*9"}),
        ("BKBSAZ", "$a935", {"c": "935", "z": "VN SISO 2*4"}),
        ("BKSCSC", "$a737", {"c": "737", "z": "VN SISO 2*4"}),
        ("BKSCSC", "$9België$a737", {"a": "België", "c": "737", "z": "VN SISO 2*9"}),
    ],
)
def test_siso(code, siso, expected):
    lines = (f"693 _2$9{code}$yP$zR", f"084 __{siso}", "600 _9$aEnsor, James")
    assert fields(*lines, fiction=False)[1] == {**expected, "d": "2013", "f": "TITE"}


@pytest.mark.parametrize(
    ("age", "easy_in", "colour"),
    [
        ("0-2", "", "0+"),
        ("3-5", "", "3+"),
        ("6-8", "", "255,255,0"),
        ("9-11", "", "255,60,20"),
        ("12-14", "", "110,210,55"),
        ("9-11", "dut", "160,160,160"),
        ("9-11", "fre", "255,60,20"),
    ],
)
def test_age_colour(age, easy_in, colour):
    lines = ["650 __$aMakkelijk lezen$9jge"] * bool(easy_in)
    assert subfield("h", *lines, age=age, language=easy_in or "dut") == colour


@pytest.mark.parametrize(
    ("levels", "genre", "expected"),
    [
        *(([f"AVI {n}"], "Humor", [(None, f"BG{1045 + n}")]) for n in range(6)),
        *(
            ([f"AVI-{level}"], "Humor", [(None, f"BG{1079 + n}")])
            for n, level in enumerate(["Start", "M3", "E3", "M4", "E4"])
        ),
        (["AVI 3", "AVI 1", "AVI-M3"], "Humor", [("groei", "BG1048"), ("groei", "BG1080")]),
        (["AVI 3", "AVI 1", "AVI 8"], "Samenleesboeken", [("samen", "BG1046")]),
    ],
)
def test_avi(levels, genre, expected):
    lines = [f"650 _9$a{genre}$9jge", *(f"090 __$a{level}" for level in levels)]
    labels = fields(*lines, age="6-8")
    assert [(label.get("b"), label["c"]) for label in labels] == expected
    assert {label["d"] for label in labels} == {"1ste lezers"}


@pytest.mark.parametrize(
    ("age", "fiction", "kind"),
    [("0-2", True, "peuter"), ("0-2", False, "peuter"), ("3-5", False, "informatief")],
)
def test_kleuter(age, fiction, kind):
    assert fields(SONGS, age=age, fiction=fiction) == [
        {"a": "KZLIE", "b": "Liedjes", "d": kind, "e": "T", "z": "Kleuter ZIZO 2*9"},
        {"b": "KZLIE", "c": kind, "d": "T", "z": "Kleuter ZIZO 2*4"},
    ]


def test_youth_nonfiction_takes_the_narrowest_wording_and_youngest_age():
    lines = ("693 _0$9WTNAT$xWetenschap$yNatuurkunde", "521 __$a12-14", "521 __$a9-11")
    assert fields(*lines, fiction=False)[0] == {
        "a": "WTNAT",
        "b": "Natuurkunde",
        "i": "9-11",
        "z": "JN liggend 2*9",
    }
