import itertools
from concurrent.futures import ThreadPoolExecutor

import pytest

from benchmarks.records import isbn, iso_records
from kiosk.catalogue import importing, writing
from kiosk.catalogue.formats import read_records
from kiosk.catalogue.importing import Origin, delete_records, import_file, import_records
from kiosk.catalogue.store import Catalogue
from kiosk.standard.derive import derive
from kiosk.standard.stored import stored_labels
from tests.catalogue.samples import book, iso, record, signatures
from tests.support import EXAMPLES

FEED = Origin("feed")


def test_empty_before_any_import_and_then_follows_another_writer(catalogue, data_dir):
    assert (catalogue.find(isbn(1)), catalogue.record("1"), catalogue.zizo("KZSIN")) == (
        [],
        None,
        None,
    )
    assert (catalogue.info().records, catalogue.info().updated) == (0, None)
    assert not data_dir.exists()
    with Catalogue(data_dir) as other:
        import_file(other, iso([book(1)]))
    assert signatures(catalogue, 1) == ["BOLL"]
    assert catalogue.info().records == 1
    assert catalogue.info().updated


@pytest.mark.parametrize("file", [EXAMPLES, b"".join(iso_records(300))], ids=["examples", "made"])
def test_what_is_kept_is_all_that_the_rules_need(catalogue, file):
    import_file(catalogue, file)
    for whole in read_records(file):
        kept = catalogue.record(whole["001"].data)
        assert derive(kept) == derive(whole)
        assert stored_labels(kept) == stored_labels(whole)
        assert "520" not in kept


def test_zizo_codes_are_learnt(catalogue):
    import_file(catalogue, EXAMPLES)
    assert catalogue.zizo("lapoli")["z"] == "Lissabon"


def test_exact_matches_come_first(catalogue):
    shared = record("001 0", f"020 __$z{isbn(1)}", "245 _0$aReeks")
    import_records(catalogue, [shared, book(1), book(2, code=isbn(1))])
    found = [(m.record["001"].data, m.exact) for m in catalogue.find(isbn(1))]
    assert found == [("1", True), ("2", True), ("0", False)]


@pytest.mark.parametrize(
    ("newest", "expected"),
    [
        (book(1, "NEW", year=2024), ["NEW"]),
        (book(1, year=2024, status="d"), []),
        (book(1, year=2024, code=""), []),
        (book(1, year=2024, code=isbn(2)), []),
    ],
    ids=["changed", "deleted", "lost its ISBN", "another ISBN"],
)
@pytest.mark.parametrize("one_batch", [True, False])
def test_the_newest_copy_wins_in_any_order(tmp_path, newest, expected, one_batch):
    copies = [book(1, "OLD", year=2020), book(1, year=2022, status="d"), newest]
    for n, order in enumerate(itertools.permutations(copies)):
        with Catalogue(tmp_path / str(n)) as catalogue:
            for batch in [order] if one_batch else zip(order):
                import_records(catalogue, batch)
            assert signatures(catalogue, 1) == expected
            assert catalogue.info().records == len(expected + signatures(catalogue, 2))


def test_counts(catalogue):
    import_records(catalogue, [book(1), book(2), book(3)])
    holdings = record("001 3", f"020 __$a{isbn(3)}", leader="00000nx  a2200000   4500")
    batch = [book(1), book(2, status="d"), book(3, year=2019), holdings, book(4, code="")]
    counts = import_file(catalogue, iso(batch) + b"broken\x1d")
    assert counts.as_json() == {"read": 6, "stored": 1, "deleted": 1, "skipped": 3, "rejected": 1}
    assert signatures(catalogue, 3) == ["BOLL"]


def test_a_copy_without_a_date_is_news_but_opens_no_door_to_older_ones(catalogue):
    import_records(catalogue, [book(1), book(1, "EDIT", year=None), book(1, "OLD", year=2019)])
    assert signatures(catalogue, 1) == ["EDIT"]


def test_a_deletion_without_a_date_holds_against_the_copy_that_it_deleted(catalogue):
    import_records(catalogue, [book(1)])
    delete_records(catalogue, [("1", "")])
    assert import_records(catalogue, [book(1)]).skipped == 1
    assert import_records(catalogue, [book(1, year=2021)]).stored == 1


@pytest.mark.parametrize(
    ("datestamp", "left"), [("2020-01-01", 0), ("2020-01-01T11:30:00Z", 0), ("2019-12-31", 1)]
)
def test_an_oai_datestamp_is_compared_by_day(catalogue, datestamp, left):
    import_records(catalogue, [book(1)])
    delete_records(catalogue, [("1", datestamp)])
    assert len(signatures(catalogue, 1)) == left


@pytest.mark.parametrize("data", [iso([book(1), book(2)]), b"Vlaccnummer\r\n1\r\n\r\n2"])
def test_a_file_of_deletions(catalogue, data):
    import_records(catalogue, [book(1), book(2), book(3)])
    assert import_file(catalogue, data, Origin(deletions=True)).deleted == 2
    assert [signatures(catalogue, n) for n in (1, 2, 3)] == [[], [], ["BOLL"]]


def test_records_without_001_keep_apart_and_can_be_updated(catalogue):
    def unnumbered(*arguments, **options):
        made = book(*arguments, **options)
        made.remove_fields("001")
        return iso([made])

    import_file(catalogue, unnumbered(1, "AAAA"))
    number = catalogue.find(isbn(1))[0].record["001"].data
    import_file(catalogue, unnumbered(2, "BBBB"))
    import_file(catalogue, unnumbered(2, "CCCC", author="Claus, Hugo"))
    import_file(catalogue, unnumbered(1, "DDDD"))
    assert catalogue.record(number)["999"]["f"] == "DDDD"
    assert signatures(catalogue, 1) == ["DDDD"]
    assert sorted(signatures(catalogue, 2)) == ["BBBB", "CCCC"]


def test_a_full_load_drops_only_its_own_unseen_records(catalogue, data_dir):
    import_records(catalogue, [book(n) for n in range(4)], FEED)
    import_records(catalogue, [book(9)], Origin("other"))
    catalogue.begin_full_load("feed")
    import_records(catalogue, [book(0)], FEED)
    with Catalogue(data_dir) as resumed:
        import_records(resumed, [book(1, year=2001), book(4)], FEED)
    assert catalogue.unseen("feed") == (2, 5)
    assert catalogue.drop_unseen("feed") == 2
    assert [n for n in range(10) if signatures(catalogue, n)] == [0, 1, 4, 9]
    assert (catalogue.unseen("feed"), catalogue.info().records) == ((0, 3), 4)


def test_a_dropped_record_may_return_unchanged_but_not_older(catalogue):
    import_records(catalogue, [book(1)], FEED)
    catalogue.begin_full_load("feed")
    catalogue.drop_unseen("feed")
    assert import_records(catalogue, [book(1, year=2019)], FEED).skipped == 1
    assert import_records(catalogue, [book(1)], FEED).stored == 1


def test_source_state(catalogue):
    assert catalogue.source_state("feed") == {}
    catalogue.set_source_state("feed", {"etag": "'; drop table records"})
    assert catalogue.source_state("feed") == {"etag": "'; drop table records"}


def test_look_ups_and_a_second_writer_during_an_import(catalogue, data_dir, monkeypatch):
    monkeypatch.setattr(importing, "_BATCH_RECORDS", 50)
    monkeypatch.setattr(writing, "_MOST_NEW_CODES", 200)
    monkeypatch.setattr(writing, "_CODES_A_MOVE", 70)
    import_records(catalogue, [book(5000)])
    with ThreadPoolExecutor() as pool, Catalogue(data_dir) as second:
        load = pool.submit(import_file, catalogue, b"".join(iso_records(1500)))
        extra = 5000
        while not load.done():
            assert signatures(catalogue, extra) == ["BOLL"]
            extra += 1
            import_records(second, [book(extra)])
    assert load.result().stored == 1500
    assert all(len(catalogue.find(isbn(n))) == 1 for n in [*range(1500), *range(5000, extra + 1)])
    with catalogue.file.reading() as db:
        assert db["codes"].count > 1500
