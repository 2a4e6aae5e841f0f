"""Made-up records like Open Vlacc's: about 1 kB each, seeded, and quick to make by the million.

The mix is an estimate of a public library's stock: 34% adult fiction, 32% adult non-fiction, 17%
youth fiction, 5% first readers, 6% picture books and 6% youth non-fiction. Each has a 999 that
prints. ISBNs come in no order, as in a real export; a quarter of the records have two.
"""

import csv
import itertools
import mmap
import random
from array import array
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path

from anyascii import anyascii

from kiosk.catalogue.formats.iso2709 import encode
from kiosk.catalogue.formats.record import FlatRecord

Fields = list[tuple[str, str]]

_WORDS = """aarde afscheid avond belofte berg bloed boom brief dag dans dochter dood dorp droom
eiland familie geheim geluk geschiedenis grens hart hemel herfst huis jaar kind koning kunst land
leven licht liefde maan meisje moeder moord muziek nacht oorlog reis rivier schaduw spel stad stilte
storm tijd tuin vader verhaal vriend vuur water wereld wind winter wolf zee zomer zon""".split()  # noqa: SIM905
_STARTS = """Aer Bak Bau Ber Bo Brou Cla Coo Cor Da Del Dij Du El Fa Fran Ge Gro Ha Hen Her Hø Ib Ja
Jo Ka Kö Kui La Le Lin Ma Mer Mi Mü Ne No Ol Pa Pee Qui Ra Ro Sa Schu Si Ste Te Tho Ul Ver Vi Wa
Wil Wou Ya Zwa""".split()  # noqa: SIM905
_ENDS = "ns ters mans rt ssens lers nder berg ck kens ton ley rez né gaard sky".split()  # noqa: SIM905
_PREFIXES = ["De ", "Van ", "Van den ", "Mc", "D'", *[""] * 20]
_FORENAMES = ["Anna", "Bart", "Chloë", "Dirk", "Els", "Hugo", "Inès", "Jan", "Lize", "Tom", "Yusuf"]
_PLACES = ["Amsterdam", "Antwerpen", "Tielt", "Leuven", "Utrecht", "Hasselt", "London", "Paris"]
_LANGUAGES = [("eng", "ENGELS")] * 2 + [("fre", "FRANS"), ("ger", "DUITS")] + [("dut", "")] * 30
_AGES = [("6-8", "255,255,0"), ("9-11", "255,60,20"), ("12-14", "110,210,55")]
_SHELVES = [
    ("AR", "Architectuur", "710", ["Bouwstijlen", "Wonen", "Tuinen"]),
    ("BD", "Bedrijf", "366", ["Management", "Marketing", "Solliciteren"]),
    ("BK", "Beeldende kunst", "735", ["Schilderkunst", "Tekenen", "Grafiek"]),
    ("CO", "Computer", "525", ["Internet", "Programmeren", "Tablets"]),
    ("ED", "Eten en drinken", "629", ["Bakken", "Vegetarisch", "Wereldkeuken", "Wijn"]),
    ("FI", "Filosofie", "153", ["Ethiek", "Stromingen"]),
    ("GE", "Geschiedenis", "927", ["Middeleeuwen", "Oudheid", "Wereldoorlog I", "Europa"]),
    ("LA", "Landen", "991", ["Frankrijk", "Italië", "Portugal", "België", "Japan"]),
    ("LG", "Lichaam en gezondheid", "605", ["Voeding", "Ziekten", "Zwangerschap"]),
    ("MU", "Muziek", "785", ["Jazz", "Klassiek", "Pop en rock"]),
    ("PS", "Psychologie", "415", ["Relaties", "Rouw", "Stress"]),
]
_KLEUTER = [("KZSIN", "Sinterklaas"), ("KZLIE", "Liedjes"), ("KZVRI", "Vriendschap")]
_YOUTH = [("NADIE", "Dieren"), ("WTNAT", "Natuurkunde"), ("MEGEV", "Gevoelens")]
_AVI = ["AVI-Start", "AVI-M3", "AVI-E3", "AVI-M4", "AVI-E4"]
_POOL = 4_096


def isbn(n: int) -> str:
    """The ISBN-13 of record n, counted from 0. It is the same for every seed."""
    return _isbn(2 * n)


def _isbn(serial: int) -> str:
    # The factor shares no divisor with 10**9, so no two serials meet.
    body = f"978{(serial + 1) * 387_420_489 % 10**9:09}"
    digits = body.encode()
    return f"{body}{-(sum(digits) + 2 * sum(digits[1::2]) - 24 * 48) % 10}"


def _isbn10(isbn13: str) -> str:
    body = isbn13[3:12]
    check = sum(place * int(digit) for place, digit in enumerate(body, 1)) % 11
    return f"{body[:2]}-{body[2:5]}-{body[5:]}-{'0123456789X'[check]}"


def flat_records(count: int, seed: int = 1) -> Iterator[FlatRecord]:
    """Records 0 to count - 1. Record n has the 001 n + 1."""
    return map(_Maker(seed).record, range(count))


def iso_records(count: int, seed: int = 1) -> Iterator[bytes]:
    """The same records in ISO 2709."""
    return map(encode, flat_records(count, seed))


def write_iso(path: Path, count: int, seed: int = 1) -> None:
    with path.open("wb") as file:
        file.writelines(iso_records(count, seed))


def write_shuffled(source: Path, target: Path, count: int | None = None) -> None:
    """The first `count` records of an ISO 2709 file, or all, in a seeded random order."""
    with source.open("rb") as file, mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) as data:
        starts, at = array("Q"), 0
        while at < len(data) and len(starts) != count:
            starts.append(at)
            at += int(data[at : at + 5])
        random.Random(1).shuffle(starts)
        with target.open("wb") as out:
            out.writelines(data[at : at + int(data[at : at + 5])] for at in starts)


class _Maker:
    """Writes fields with $ before each subfield, and draws the slow parts from pools."""

    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        table = (files("kiosk.standard") / "data/genres.tsv").read_text(encoding="utf-8")
        lines = (line for line in table.splitlines() if not line.startswith("#"))
        self.genres: dict[str, list[dict[str, str]]] = {"vge": [], "jge": []}
        for row in csv.DictReader(lines, delimiter="\t"):
            # Some genres are many times as common as others.
            self.genres[row["list"]] += [row] * self.pick([1, 1, 2, 4, 12])
        surnames = ["".join(parts) for parts in itertools.product(_STARTS, _ENDS)]
        names = [self.pick(_PREFIXES) + self.pick(surnames) for _ in range(_POOL)]
        self.authors = [(f"{name}, {self.pick(_FORENAMES)}", _signature(name)) for name in names]
        self.phrases = [self.words(1, 4) for _ in range(_POOL)]
        self.summaries = [self.words(15, 55) for _ in range(_POOL)]
        shares = {self.fiction: 34, self.nonfiction: 32, self.youth_fiction: 17}
        shares |= {self.first_reader: 5, self.picture_book: 6, self.youth_nonfiction: 6}
        self.kinds = [kind for kind, share in shares.items() for _ in range(share)]

    def pick(self, choices):
        return choices[int(self.random.random() * len(choices))]

    def chance(self, share: float) -> bool:
        return self.random.random() < share

    def words(self, least: int, most: int) -> str:
        return " ".join(self.random.choices(_WORDS, k=self.random.randint(least, most)))

    def record(self, n: int) -> FlatRecord:
        pick = self.pick
        author, self.signature = pick(self.authors)
        self.year = 2026 - int(40 * self.random.random() ** 2)
        language, self.top = pick(_LANGUAGES)
        kind = pick(self.kinds)
        is_fiction = kind not in (self.nonfiction, self.youth_nonfiction)
        number = isbn(n) if self.year > 2006 else _isbn10(isbn(n))
        fields = [
            ("001", str(n + 1)),
            ("005", f"2025{n % 12 + 1:02}{n % 28 + 1:02}{n % 24:02}{n % 60:02}{n % 59:02}.0"),
            ("008", f"{self.year % 100:02}0315s{self.year}{'':22}{is_fiction:d} {language}  "),
            ("020", f"  $a{number}{pick(['$9paperback', '$9gebonden', ''])}"),
            ("040", "  $aOpen Vlacc$bdut$cOpen Vlacc"),
            ("100", f"  $a{author}$4aut"),
            ("245", f" 3$aDe {pick(self.phrases)}$b{pick(self.phrases)}$hBOEK"),
            ("250", f"  $a{n % 3 + 1}"),
            ("260", f"  $a{pick(_PLACES)}$bUitgeverij {pick(_WORDS)}$c{self.year}"),
            ("300", f"  $a{n % 577 + 24} p.$bill."),
            ("365", f"  $b{n % 30 + 9},95$cEUR"),
            *[("500", f"  $a{pick(self.phrases).title()}") for _ in range(pick([0, 1, 2]))],
            ("534", f"  $a{pick(self.phrases).title()}"),
            ("520", f"  $a{pick(self.summaries)}."),
            *[("650", f"  $a{pick(_WORDS).title()}$9vth") for _ in range(pick([1, 2, 3, 4]))],
            *[("700", f"  $a{pick(self.authors)[0]}$4trl") for _ in range(pick([0, 1, 1, 2]))],
            *kind(),
        ]
        if self.chance(0.25):
            fields.append(("020", f"  ${pick('aaz')}{_isbn(2 * n + 1)}"))
        fields.sort(key=lambda field: field[0])
        tags, texts = zip(*fields, strict=True)
        flat = "\n".join(texts).replace("$", "\x1f").split("\n")
        return FlatRecord("00000nam a2200000   4500", tags, flat)

    def story(self, genres: str, ending: str) -> Fields:
        fields, label = [], f"  $b{self.top}" if self.top else "  "
        if self.chance(0.8):
            genre = self.pick(self.genres[genres])
            fields.append(("650", f" 9$a{genre['genre']}$9{genres}"))
            label += f"$c{genre['icon']}$d{genre['wording']}"
        if self.chance(0.2):
            part = self.pick([1, 1, 1, 2, 2, 3, 3, 4, 5, 8, 12])
            fields.append(("490", f" 9$a{self.pick(self.phrases).title()}$v{part}"))
            label += f"$e{part}"
        return [*fields, ("999", f"{label}$f{self.signature}{ending}")]

    def fiction(self) -> Fields:
        novel = [("521", "  $avolwassenen"), ("650", "  $aRomans$9vge")]
        return novel + self.story("vge", "$zVF 2*4")

    def youth_fiction(self) -> Fields:
        age, colour = self.pick(_AGES)
        return [("521", f"  $a{age}"), *self.story("jge", f"$h{colour}$zJF leesboeken 2*4")]

    def nonfiction(self) -> Fields:
        kast, name, number, planks = self.pick(_SHELVES)
        plank, rug = self.pick(planks), self.pick(_WORDS[:12]).title()
        code = (kast + plank[:2] + rug[:2]).upper()
        siso, end = f"{number}.{self.pick('123456789')}", f"$d{self.year}$f{self.signature}"
        country, size = (f"$a{plank}", 9) if kast == "LA" else ("", 4)
        return [
            ("084", f"  $a{siso}{country.replace('$a', '$9')}"),
            ("521", "  $avolwassenen"),
            ("693", f" 2$9{code}$a{name}$x{name}$y{plank}$z{rug}"),
            ("999", f"  $a{plank}$b{rug}$c{kast}{end}$zVN ZIZO 2*9"),
            ("999", f"  {country}$c{siso}{end}$zVN SISO 2*{size}"),
        ]

    def first_reader(self) -> Fields:
        level = self.pick(range(len(_AVI)))
        rest = f"$d1ste lezers$f{self.signature}$h255,255,0"
        return [
            ("090", f"  $aAVI {level}"),
            ("090", f"  $a{_AVI[level]}"),
            ("521", "  $a6-8"),
            ("650", "  $aEerste leesboekjes$9jge"),
            ("999", f"  $cBG{1045 + level}{rest}$zJF AVI oud 2*4"),
            ("999", f"  $cBG{1079 + level}{rest}$zJF AVI nieuw 2*4"),
        ]

    def picture_book(self) -> Fields:
        (code, wording), letter = self.pick(_KLEUTER), self.signature[0]
        return [
            ("521", "  $a3-5"),
            ("693", f" 3$9{code}$aKleuters$x{wording}$y{wording}"),
            ("999", f"  $a{code}$b{wording}$e{letter}$zKleuter ZIZO 2*9"),
            ("999", f"  $b{code}$d{letter}$zKleuter ZIZO 2*4"),
        ]

    def youth_nonfiction(self) -> Fields:
        (code, wording), (age, _) = self.pick(_YOUTH), self.pick(_AGES)
        return [
            ("521", f"  $a{age}"),
            ("693", f" 0$9{code}$aJeugd$x{wording}"),
            ("999", f"  $a{code}$b{wording}$i{age}$zJN liggend 2*9"),
            ("999", f"  $b{wording}$c{code}$g{age}$zJN staand 2*9"),
        ]


def _signature(surname: str) -> str:
    return "".join(filter(str.isalnum, anyascii(surname))).upper()[:4]
