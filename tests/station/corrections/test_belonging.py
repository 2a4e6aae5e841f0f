"""A correction never reaches a book that it was not made for, and follows its own."""

import itertools
import json
import random

import pytest

from kiosk.catalogue.answers import keep_answer
from kiosk.catalogue.formats import read_records
from kiosk.catalogue.importing import Origin, import_file
from kiosk.catalogue.store import Catalogue
from kiosk.settings import Settings
from kiosk.station.corrections.correcting import for_title
from kiosk.station.corrections.store import Correction
from kiosk.station.resolution import record_code
from kiosk.station.resolver import Resolver
from tests.records import isbn, load, mrk
from tests.support import EXAMPLES, ROOT

ONE, TWO = isbn(1), isbn(2)


def book(number, *codes, title="De avonden", author="Reve, Gerard", year=2013, more=()):
    lines = [f"020 __$a{code}" for code in codes] + [f"100 __$a{author}", f"245 _0$a{title}$hBOEK"]
    return mrk(*lines, *more, id=number, date=f"s{year}")


@pytest.fixture
def resolver(data_dir):
    with Resolver(data_dir, Settings()) as resolver:
        yield resolver


@pytest.fixture
def holding(resolver, tmp_path):
    """Gives the station a catalogue of just these records."""
    folders = (tmp_path / str(number) for number in itertools.count())

    def replace_catalogue(*records):
        load(folder := next(folders), *records)
        resolver.catalogue.close()
        resolver.catalogue = Catalogue(folder)

    return replace_catalogue


def correct(resolver, code, values=None, **pick):
    found = resolver.resolve(code, **pick)
    resolver.corrections.save(for_title(found, values or {"signature": "OURS"}, "default"))


def outcome(resolver, code, **pick):
    chosen = resolver.resolve(code, **pick).chosen
    doubts = [each.key for each in chosen.doubts if each.key != "derived"]
    return " ".join([chosen.label["signature"], *doubts])


@pytest.mark.parametrize(
    ("later", "code", "expected"),
    [
        # Its own book.
        (book("251", ONE, title="De avonden, een winterverhaal"), ONE, "OURS"),
        (book("251", ONE, year=2014), ONE, "OURS correction_moved"),
        (book("000251", ONE), ONE, "OURS"),
        (book("900", ONE), ONE, "OURS"),
        (book("900", ONE, TWO, author="Reve, G.K. van het"), TWO, "OURS"),
        (book("900", ONE, title="Avonden"), ONE, "OURS correction_moved"),
        # Another, with its number or its barcode.
        (book("251", TWO, title="Werther Nieland"), TWO, "REVE"),
        (book("251", TWO, author="Claus, Hugo"), TWO, "CLAU"),
        (book("251", TWO, year=1999), TWO, "REVE"),
        (book("251", ONE, title="Omtrent Deedee", author="Claus, Hugo"), ONE, "CLAU"),
        (book("900", ONE, title="Werther Nieland"), ONE, "REVE"),
        (book("900", ONE, title="De avonden 2"), ONE, "REVE"),
        (book("900", ONE, author="Claus, Hugo"), ONE, "CLAU"),
        (book("900", TWO), TWO, "REVE"),
        (book("251", TWO), TWO, "REVE correction_unplaced"),
        (book("900", ONE, year=2020), ONE, "REVE correction_unplaced"),
    ],
    ids=itertools.count(),
)
def test_when_the_record_is_replaced(resolver, holding, later, code, expected):
    holding(book("251", ONE))
    correct(resolver, ONE)
    holding(later)
    assert outcome(resolver, code) == expected


def test_a_record_whose_isbn_is_mended_keeps_it_and_a_look_alike_gets_none(resolver):
    def deliver(source, text):
        import_file(resolver.catalogue, text.encode(), Origin(source))

    deliver("vlacc", book("251", ONE))
    correct(resolver, ONE)
    deliver("other", book("251", isbn(3)))
    assert (outcome(resolver, ONE), outcome(resolver, isbn(3))) == ("OURS", "REVE")
    deliver("vlacc", book("251", TWO))
    assert outcome(resolver, TWO) == "OURS" and outcome(resolver, isbn(3)).startswith("REVE")


def test_correcting_again_settles_the_doubt(resolver, holding):
    for later in (book("251", ONE), book("900", ONE, title="Avonden"), book("901", ONE, year=2020)):
        holding(later)
        correct(resolver, ONE)
        assert outcome(resolver, ONE) == "OURS"


def test_an_edition_that_was_passed_over_does_not_inherit(resolver, holding):
    large = book("2", ONE, more=["650 __$aGroteletterboeken$9vge"])
    holding(book("1", ONE), large)
    correct(resolver, ONE, record="1")
    holding(large)
    assert outcome(resolver, ONE) == "REVE"
    holding(book("11", ONE), large)
    assert [outcome(resolver, ONE, record=n) for n in ("11", "2")] == ["OURS", "REVE"]
    holding(book("11", ONE), large.replace("=001  2", "=001  12"))
    assert {outcome(resolver, ONE, record=n) for n in ("11", "12")} == {"REVE correction_unplaced"}


def test_old_and_new_number_side_by_side_ask_no_question(resolver, holding):
    holding(book("1", ONE))
    correct(resolver, ONE)
    holding(book("1", ONE), book("11", ONE))
    assert outcome(resolver, ONE) == "OURS"


def test_a_book_with_no_barcode_is_followed_by_title(resolver, holding):
    holding(book("1"))
    correct(resolver, record_code("1"))
    holding(book("1", title="Werther Nieland"), book("2"), book("3", year=1999))
    found = [outcome(resolver, record_code(number)) for number in "123"]
    assert found == ["REVE", "OURS correction_moved", "REVE"]


def test_a_correction_from_the_release_is_held_to_its_book_too(resolver, holding):
    holding(book("251", TWO, title="Werther Nieland"), book("900", ONE))
    old = Correction("title", "251", "signature", "OURS", "", ONE, "2013", "De avonden")
    resolver.corrections.save([old])
    assert (outcome(resolver, ONE), outcome(resolver, TWO)) == ("OURS", "REVE")


def test_a_look_up_at_a_server_with_its_own_numbers(resolver):
    case = ROOT / "tests/catalogue/cases/look-up-takes-a-correction"
    first, second = "9789000000012", "9789000000029"
    import_file(resolver.catalogue, case / "vlacc.mrc")
    correct(resolver, first, {"signature": "FOUT"})
    keep_answer(resolver.catalogue, Origin("s"), second, list(read_records(case / "reply-1.xml")))

    def signatures():
        return [outcome(resolver, code).split()[0] for code in (first, second)]

    assert signatures() == ["FOUT", "TWEE"]
    correct(resolver, second, {"signature": "GOED"})
    assert signatures() == ["FOUT", "GOED"]


def test_a_volumes_part_is_its_own(resolver, holding):
    holding(book("1", f"{ONE}$9dl. 1", f"{TWO}$9dl. 2", f"{isbn(3)}$9set"))
    correct(resolver, TWO, {"part": "2b", "signature": "OURS"})
    labels = [str(resolver.resolve(isbn(number)).chosen.label) for number in (1, 2, 3)]
    assert labels == ["VF 2*4: 1 / OURS", "VF 2*4: 2b / OURS", "VF 2*4: OURS"]


@pytest.mark.parametrize("seed", range(8))
def test_against_a_plain_model(resolver, holding, seed):
    """Eight books by one author, two to an ISBN, draw their numbers from one small pool."""
    chance, expected = random.Random(seed), {}
    titles = ["Aarde", "Water", "Lucht", "Vuur"]
    books = [(isbn(n // 2), titles[n // 2], 2000 + n % 2) for n in range(8)]
    for turn in range(8):
        present = chance.sample(books, 6)
        numbers = dict(zip(present, map(str, chance.sample(range(1, 10), 6)), strict=True))
        holding(*(book(n, code, title=t, year=y) for (code, t, y), n in numbers.items()))
        for each, number in numbers.items():
            signature, *doubts = outcome(resolver, each[0], record=number).split()
            sibling = next(other for other in books if other[0] == each[0] and other != each)
            # Only an edition that is gone leaves room for doubt.
            is_excused = doubts and sibling not in present
            assert signature == expected.get(each, "REVE") or is_excused, (turn, each)
        target = chance.choice(present)
        expected[target] = f"OK{turn}"
        correct(resolver, target[0], {"signature": expected[target]}, record=numbers[target])


@pytest.mark.parametrize(
    ("code", "typed", "theirs"),
    [
        ("9789058387561", ["level=E4", "signature=X"], {"c": "BG1046", "f": "X"}),
        ("9789085605126", ["zizo=KZSIN"], {"c": None, "d": None}),
        ("9789001812911", ["icon=WTNAT", "wording=Natuur"], {"a": "WTNAT", "b": "Natuur"}),
        ("9789461300959", ["year=2020", "icon=KU"], {"c": "752", "d": "2020"}),
    ],
)
def test_a_value_stays_on_the_types_where_it_means_the_same(
    etiket, config, data_dir, code, typed, theirs
):
    load(data_dir, EXAMPLES.read_text())
    config.write_text(
        '[profiles.other]\navi = "oud"\nkleuter = "fictie"\nnonfiction = "siso"\n'
        'youth_nonfiction = "liggend"'
    )
    assert etiket("correct", "set", code, *typed).exit_code == 0
    fields = json.loads(etiket("lookup", code, "--json", "--profile", "other").stdout)["fields"]
    assert {letter: fields.get(letter) for letter in theirs} == theirs


def test_a_level_from_the_release_stays_in_its_system(etiket, config, data_dir, resolver):
    load(data_dir, EXAMPLES.read_text())
    config.write_text('[profiles.oud]\navi = "oud"')
    resolver.corrections.save([Correction("title", "ex37", "icon", "BG1083", code="9789058387561")])
    assert "BG1083" in etiket("lookup", "9789058387561").stdout
    assert "BG1046" in etiket("lookup", "9789058387561", "--profile", "oud").stdout
