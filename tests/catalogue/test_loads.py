"""Keeping a record is harmless; losing one is not."""

import gzip
import itertools
import random

import pytest

from benchmarks.records import isbn, iso_records
from kiosk.catalogue import answers, holdings, importing, writing
from kiosk.catalogue.importing import Origin, import_file
from kiosk.catalogue.store import Catalogue
from tests.catalogue import samples
from tests.catalogue.samples import found, iso, signatures, work

FEED, SERVER = Origin("feed"), Origin("server")
ALL = list(range(1, 41))
_witnesses = map(str, itertools.count())


def works(numbers):
    return [work(n, n) for n in numbers]


def full_load(catalogue, data, origin=FEED, witness=""):
    data = data if isinstance(data, bytes) else iso(works(data))
    catalogue.begin_full_load(origin.source)
    proven = import_file(catalogue, data, origin).proven
    return catalogue.finish_full_load(origin.source, proven, witness or next(_witnesses))


@pytest.mark.parametrize("write", samples.WRITERS)
def test_only_a_format_that_marks_its_end_proves_anything(catalogue, write):
    data = write(works([1, 2]))
    assert import_file(catalogue, data).proven == (write in (samples.xml, samples.json_array))
    assert import_file(catalogue, gzip.compress(data)).proven
    assert import_file(catalogue, samples.zipped(a=data)).proven
    for lost in (1, 4, 8):
        assert not import_file(catalogue, gzip.compress(data)[:-lost]).whole


def test_loose_xml_records_prove_nothing(catalogue):
    loose = samples.xml(works([1, 2])).split(b"\n")[2:4]
    assert not import_file(catalogue, b"\n".join(loose)).proven


def test_a_proven_load_drops_at_once(catalogue):
    full_load(catalogue, ALL)
    assert full_load(catalogue, gzip.compress(iso(works(ALL[:-3])))) == (3, 0)


@pytest.mark.parametrize(
    ("first", "second", "left"),
    [
        (ALL[:30], ALL, ALL),
        (ALL[:30], ALL[:30], ALL[:30]),
        (ALL[:30], ALL[:31], ALL),
        (ALL[:30], ALL[:20], ALL),
        (ALL[:30], [*ALL[:30], 50], [*ALL[:30], 50]),
        (ALL[5:], ALL[10:], ALL[5:]),
        (ALL[5:], ALL[5:30], ALL[5:]),
        (ALL[10:], [*ALL[:5], *ALL[15:]], ALL),
    ],
    ids=[
        "cut",
        "shrunk",
        "cut later",
        "cut earlier",
        "shrunk and grown",
        "weeded twice",
        "weeded, then cut",
        "unordered, cut twice",
    ],
)
def test_an_unproven_load_drops_nothing_until_the_next_agrees(catalogue, first, second, left):
    full_load(catalogue, ALL)
    assert full_load(catalogue, first) == (0, len(ALL) - len(first))
    assert found(catalogue) == ALL
    full_load(catalogue, second)
    assert found(catalogue) == left
    assert catalogue.info().records == catalogue.unseen("feed")[1] == len(left)


def test_an_export_does_not_agree_with_itself(catalogue):
    full_load(catalogue, ALL)
    for _ in range(2):
        assert full_load(catalogue, ALL[1:], witness="march") == (0, 1)
        assert catalogue.finish_full_load("feed", False, "march") == (0, 1)
    assert full_load(catalogue, ALL[1:], witness="april") == (1, 0)


def test_an_update_in_between_clears_the_doubt(catalogue):
    full_load(catalogue, ALL)
    full_load(catalogue, ALL[1:])
    import_file(catalogue, iso(works([1])), FEED)
    assert full_load(catalogue, ALL[1:]) == (0, 1)


@pytest.mark.parametrize(
    ("write", "sound", "broken"),
    [
        (iso, b"De reis 7\x1f", b"De r\x1eeis 7\x1f"),
        (samples.xml, b"De reis 7<", b"De <reis 7<"),
        (samples.json_array, b'"De reis 7"', b'"De reis 7'),
        (samples.mrk, b"De reis 7$", b"De\nreis 7$"),
        (samples.aleph, b"De reis 7$", b"De\nreis 7$"),
    ],
)
def test_a_lastingly_bad_record_blocks_no_drops_and_keeps_its_good_copy(
    catalogue, write, sound, broken
):
    full_load(catalogue, ALL)
    data = write(works(ALL[1:])).replace(sound, broken)
    assert import_file(catalogue, data, FEED).rejected == 1
    assert [full_load(catalogue, data) for _ in range(3)] == [(0, 1), (1, 0), (0, 0)]
    assert found(catalogue) == ALL[1:]


def test_a_record_goes_when_its_last_source_lets_go(catalogue):
    def proven(numbers, origin):
        return full_load(catalogue, samples.xml(works(numbers)), origin).dropped

    import_file(catalogue, iso(works([1, 2, 3])))
    assert [proven([1, 2], FEED), proven([1, 2], SERVER)] == [0, 0]
    assert [proven([2], SERVER), proven([2], FEED)] == [0, 1]
    assert (found(catalogue), catalogue.holders()) == ([2, 3], {"", "feed", "server"})


def test_the_same_export_in_another_order_rewrites_no_row(data_dir, monkeypatch):
    monkeypatch.setattr(importing, "_BATCH_RECORDS", 100)
    monkeypatch.setattr(writing, "_MOST_NEW_CODES", 1000)
    monkeypatch.setattr(holdings, "_MOST_DELIVERIES", 4)
    records, changes = list(iso_records(1500)), []
    with Catalogue(data_dir) as catalogue:
        for seed in range(2):
            random.Random(seed).shuffle(records)
            assert full_load(catalogue, b"".join(records)) == (0, 0)
            with catalogue.file.writing() as db:
                changes.append(db.execute("select * from records").fetchall())
        assert changes[0] == changes[1]
        assert all(len(catalogue.records(str(n + 1))) == 1 for n in range(1500))


def test_records_are_met_again_while_their_numbers_wait_in_many_runs(catalogue, monkeypatch):
    monkeypatch.setattr(importing, "_BATCH_RECORDS", 100)
    monkeypatch.setattr("kiosk.catalogue.index._MOST_PROBES", 0)
    assert import_file(catalogue, b"".join(iso_records(1200)) * 2).stored == 2400
    assert catalogue.info().records == 1200


class TestLookUps:
    def answer(self, catalogue, n, *records, whole=True):
        return answers.keep_answer(catalogue, SERVER, isbn(n), records, whole)

    def test_a_record_does_not_outlive_a_merge(self, catalogue):
        self.answer(catalogue, 1, work(1, 1, "OLD"), work(2, 1, "NEW"))
        assert self.answer(catalogue, 1, work(2, 1, "NEW"), whole=False).deleted == 0
        assert self.answer(catalogue, 1, work(2, 1, "NEW")).deleted == 1
        assert signatures(catalogue, 1) == ["NEW"]

    def test_a_first_answer_with_a_part_missing_is_due_once_more(self, catalogue):
        for due in (1, 0):
            self.answer(catalogue, 1, work(1, 1), whole=False)
            assert len(answers.oldest(catalogue, "server", 9, before=1000)) == due

    def test_an_empty_answer_must_come_twice_and_the_record_can_return(self, catalogue):
        self.answer(catalogue, 1, work(1, 1))
        assert [self.answer(catalogue, 1).deleted for _ in range(3)] == [0, 1, 0]
        assert answers.oldest(catalogue, "server", 9) == []
        assert self.answer(catalogue, 1, work(1, 1, changed=2019)).stored == 1

    @pytest.mark.parametrize("origin", [Origin(), FEED])
    def test_what_another_source_offers_stays(self, catalogue, origin):
        import_file(catalogue, iso([work(1, 1)]), origin)
        self.answer(catalogue, 1, work(1, 1))
        assert self.answer(catalogue, 1, work(2, 1)).deleted == 0

    def test_a_record_stays_while_it_answers_another_code(self, catalogue):
        both = work(1, 1)
        both.add_field(samples.record(f"020 __$a{isbn(2)}").fields[0])
        self.answer(catalogue, 1, both)
        assert [answers.is_settled(catalogue, isbn(n)) for n in (1, 2, 3)] == [True, False, False]
        self.answer(catalogue, 2, both)
        assert [self.answer(catalogue, n, work(n + 10, n)).deleted for n in (1, 2)] == [0, 1]

    def test_the_oldest_come_first_also_after_a_wrong_clock(self, catalogue, monkeypatch):
        for n, now in [(1, 300.0), (2, 100.0), (3, 9e9), (4, 200.0), (2, 400.0)]:
            monkeypatch.setattr(answers.time, "time", lambda now=now: now)
            self.answer(catalogue, n, work(n, n))
        asked = answers.oldest(catalogue, "server", 9, before=400)
        assert asked == [(isbn(3), 0), (isbn(4), 200), (isbn(1), 300)]
        assert answers.oldest(catalogue, "server", 1) == asked[:1]
