"""Corrections between stations whose clocks may be wrong."""

import io
import random
import sqlite3
from contextlib import closing, contextmanager
from types import SimpleNamespace

import pytest

from kiosk.standard.label import VF, Label
from kiosk.station.corrections import stamps
from kiosk.station.corrections.correcting import for_author, for_barcode
from kiosk.station.corrections.store import Correction, Corrections
from kiosk.station.corrections.table import write_corrections
from kiosk.station.corrections.travelling import is_corrections_file, merge_file
from tests.records import isbn, load
from tests.station import shelf
from tests.support import EXAMPLES, ROOT

NOW, YEAR = 1_800_000_000, 365 * 86400
OLD_EXPORT = (
    "\ufeffkind;isbn;record;edition;title;author;profile;field;value\n"
    "title;979-9000000219;ex21;2013;Changing states;;;rug;{}\n"
)


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    """True time, which moves on a minute whenever it is read, and the present station's error."""
    clock = SimpleNamespace(true=NOW, error=0)

    def read():
        clock.true += 60
        return clock.true + clock.error

    monkeypatch.setattr(stamps, "time", SimpleNamespace(time=read))
    return clock


class Station:
    def __init__(self, folder, clock, error=0):
        self.folder, self.clock, self.error = folder, clock, error

    @contextmanager
    def corrections(self):
        self.clock.error = self.error
        with closing(Corrections(self.folder)) as corrections:
            yield corrections

    def save(self, *rows):
        with self.corrections() as corrections:
            corrections.save(rows)

    def remove(self, *rows):
        with self.corrections() as corrections:
            corrections.remove(rows)

    def file(self):
        with self.corrections() as corrections:
            write_corrections(out := io.StringIO(), corrections.all(removed=True))
        return out.getvalue().encode()

    def take(self, data):
        self.clock.error = self.error
        changed, bad = merge_file(self.folder, data, "corrections.csv")
        assert bad == []
        return changed

    def values(self):
        with self.corrections() as corrections:
            return [each.value for each in corrections.all()]


@pytest.fixture
def station(tmp_path, clock):
    return lambda name, error=0: Station(tmp_path / name, clock, error)


def title(value, field="signature"):
    return Correction("title", "251", field, value, "", isbn(1), "2013", "De avonden", "Reve, G.")


def by_hand(**values):
    return for_barcode("30001234567890", Label.of(VF, **values), "default")


@pytest.mark.parametrize("error", [0, 70 * YEAR, -50 * YEAR])
def test_a_change_wins_over_what_it_replaced_whatever_the_clocks(station, error):
    a, b = station("a", error), station("b")
    a.save(title("ONE"))
    b.take(first := a.file())
    b.save(title("TWO"))
    assert (b.take(first), a.take(b.file())) == (0, 1)
    assert a.values() == b.values() == ["TWO"]
    a.remove(title("TWO"))
    second = b.file()
    b.take(a.file())
    assert b.take(first) == b.take(second) == 0 and b.values() == []
    b.save(title("THREE"))
    a.take(b.file())
    assert a.values() == ["THREE"]


def test_one_wrong_clock_does_not_upset_the_order_of_the_others(station):
    wrong, b, c = station("a", 70 * YEAR), station("b"), station("c")
    wrong.save(title("WRONG"))
    b.take(wrong.file())
    c.take(wrong.file())
    c.save(title("C1"))
    c.save(title("C2"))
    b.save(title("LAST"))
    c.take(b.file())
    assert c.values() == ["LAST"]


def test_a_label_made_by_hand_travels_whole(station):
    a, b = station("a"), station("b")
    a.save(*by_hand(part="1", signature="A"))
    b.save(*by_hand(top="GL", signature="B"))
    a.take(b.file())
    assert a.values() == ["VF 2*4", "B", "GL"]
    a.remove(by_hand(top="GL")[1])
    b.take(a.file())
    assert b.values() == ["VF 2*4", "B"]
    b.remove(*by_hand(signature="B"))
    a.take(b.file())
    assert a.values() == []


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("errors", [(0, 0, 0), (0, 70 * YEAR, -50 * YEAR)])
def test_stations_agree_whatever_the_order_of_the_files(station, seed, errors):
    chance, files, latest = random.Random(seed), [], {}
    stations = [station(str(number), error) for number, error in enumerate(errors)]
    subjects = (
        lambda value: [title(value)],
        lambda value: [for_author("Reve, Gerard", value, "gent")],
        lambda value: by_hand(signature=value),
    )
    for turn in range(25):
        one, subject = chance.choice(stations), chance.choice(subjects)
        if files and chance.random() < 0.5:
            one.take(chance.choice(files))
            continue
        one.save(*subject(f"V{turn}"))
        latest[subject] = f"V{turn}"
        if chance.random() < 0.3:
            one.remove(*subject("ANY"))
            del latest[subject]
        files.append(one.file())
    for one in stations:
        for data in chance.sample(files, len(files)):
            one.take(data)
    assert len({one.file() for one in stations}) == 1
    if not any(errors):
        assert set(stations[0].values()) - {"VF 2*4"} == set(latest.values())


def test_a_file_that_is_cut_anywhere_stores_nothing_wrong(station):
    a = station("a")
    a.save(title("OURS"), *by_hand(part="12", signature="HAND"), for_author("Reve", "REV", "x"))
    data = a.file()
    for end in range(data.index(b"\n"), len(data), 13):
        b = station(f"b{end}")
        merge_file(b.folder, data[:end])
        with b.corrections() as theirs, a.corrections() as ours:
            assert set(theirs.all()) <= set(ours.all())
            assert len(theirs.find("label", "30001234567890", "")) in (0, 3)
        b.take(data)
        assert b.file() == data


def test_the_file_is_known_by_its_content(station):
    a = station("a")
    a.save(title("OURS"))
    text = a.file().decode()
    for data in (text.encode(), text.replace(";", "\t").encode("utf-16"), OLD_EXPORT.encode()):
        assert is_corrections_file(data)
    assert is_corrections_file(b'"value","field",kind,isbn,record,edition,title,author,profile\r\n')
    assert not is_corrections_file(EXAMPLES.read_bytes())
    assert not is_corrections_file(b"isbn;title\n9789461300959;Luc Tuymans")


def test_forget_takes_back_only_what_still_stands(station):
    with station("a").corrections() as corrections:
        corrections.save([title("Kroatie", "rug"), title("OURS")])
        assert not corrections.forget([title("Ierland", "rug")])
        assert corrections.forget([title("Kroatie", "rug")])
        assert not corrections.forget([title("Kroatie", "rug")])
        assert corrections.all() == [title("OURS")]


def test_a_renamed_profile_keeps_its_corrections(station):
    rows = [
        for_author("Reve", "REV", "gent"),
        *for_barcode(isbn(1), Label.of(VF, part="1"), "gent"),
    ]
    with station("a").corrections() as corrections:
        corrections.save([*rows, title("ALL")])
        corrections.rename_profile("gent", "krook")
        assert [each.profile for each in corrections.all()] == ["krook"] * 3 + [""]


class TestImport:
    @pytest.fixture(autouse=True)
    def commands(self, etiket, data_dir, tmp_path):
        self.etiket, self.data_dir, self.path = etiket, data_dir, tmp_path / "in.csv"

    def set(self, value):
        self.etiket("correct", "set", shelf.PLAIN, f"signature={value}")
        return self.etiket("correct", "export").stdout

    def take(self, text, *options):
        self.path.write_text(text)
        result = self.etiket("correct", "import", self.path, *options)
        assert result.exit_code == 0, result.stderr
        with closing(Corrections(self.data_dir)) as corrections:
            return [each.value for each in corrections.all() if each.kind == "title"], result.stderr

    def test_an_older_file_overwrites_nothing_newer_and_says_so(self):
        load(self.data_dir, *shelf.SHELF)
        old, _ = self.set("OLD"), self.set("NEW")
        values, said = self.take(old)
        assert values == ["NEW"] and "newer" in said and "OLD" in said
        assert self.take(old.replace(";OLD;", ";EDIT;"))[0] == ["NEW"]
        assert self.take(old, "--overwrite")[0] == ["OLD"]

    def test_an_export_can_be_edited_again_and_again(self):
        load(self.data_dir, *shelf.SHELF)
        exported = self.set("ONE")
        for value in ("ZZZ", "AAA"):
            assert self.take(exported.replace(";ONE;", f";{value};")) == ([value], "")
        assert self.take(exported)[0] == ["AAA"]
        assert self.take(f"isbn;field;value\n{shelf.PLAIN};signature;TYPED")[0] == ["TYPED"]
        assert self.take(f"isbn;field;value\n{shelf.PLAIN};removed signature;")[0] == []

    def test_an_export_from_the_release_counts_as_older_than_anything_here(self):
        assert self.take(OLD_EXPORT.format("Wales"))[0] == ["Wales"]
        assert self.take(OLD_EXPORT.format("Schotland"))[0] == ["Schotland"]
        for path in self.data_dir.glob("station.db*"):
            path.unlink()
        with closing(sqlite3.connect(self.data_dir / "station.db")) as db:
            db.executescript((ROOT / "tests/released/0.1.0/station.sql").read_text())
        assert self.take(OLD_EXPORT.format("Wales"))[0] == ["Ierland"]

    def test_a_file_from_the_future_is_pointed_out(self, station, clock):
        a = station("a", YEAR)
        a.save(title("OURS"))
        text, clock.error = a.file().decode(), 0
        assert "Check the clock" in self.take(text)[1]
