"""A number means something only within its catalogue."""

import pytest

from benchmarks.records import isbn
from kiosk.catalogue.answers import keep_answer
from kiosk.catalogue.exporting import export_file
from kiosk.catalogue.formats import Input
from kiosk.catalogue.formats.record import DELETED_LEADER
from kiosk.catalogue.importing import Importer, Origin, delete_records, import_file
from kiosk.catalogue.store import Catalogue
from tests.catalogue.samples import (
    aleph,
    book,
    found,
    iso,
    oai_page,
    record,
    signatures,
    work,
)

HAND, INBOX, ONE, OTHER = Origin(), Origin("inbox"), Origin("one"), Origin("other")


def load(catalogue, origin, *records):
    return import_file(catalogue, iso(records), origin)


def full_load(catalogue, origin, *records):
    catalogue.begin_full_load(origin.source)
    load(catalogue, origin, *records)
    return catalogue.drop_unseen(origin.source)


def delete(catalogue, origin, *numbers):
    listed = "".join(f"{number}\n" for number in numbers).encode()
    return import_file(catalogue, listed, Origin(origin.source, deletions=True))


def harvest(catalogue, origin, *items, prefix=None):
    importer = Importer(catalogue, origin)
    importer.take(Input(oai_page(*items)), prefix=prefix)
    importer.flush()
    return importer.counts


@pytest.mark.parametrize("first", [HAND, ONE])
@pytest.mark.parametrize("second", [HAND, ONE, OTHER])
@pytest.mark.parametrize("changed", [2019, 2020, 2021, None])
def test_two_books_with_one_number_are_both_kept_and_updated(catalogue, first, second, changed):
    load(catalogue, first, work(251, 1, "EEN"))
    counts = load(catalogue, second, work(251, 2, "TWEE", changed=changed))
    assert (counts.stored, counts.clashes) == (1, first == second)
    load(catalogue, first, work(251, 1, "ONE", changed=2022))
    assert (signatures(catalogue, 1), signatures(catalogue, 2)) == (["ONE"], ["TWEE"])
    assert catalogue.record("251") is None
    for match in catalogue.records("251"):
        assert str(catalogue.record(match.ref)) == str(match.record)
    assert catalogue.info().records == len(catalogue.records("251")) == 2


@pytest.mark.parametrize(
    ("title", "changed"), [("Gedichten", 2020), ("Gedichten", None), ("Zee", 2019), ("Zee", 2021)]
)
def test_two_books_with_one_number_in_one_file(etiket, catalogue, tmp_path, title, changed):
    both = [work(7, 1, title="Gedichten"), work(7, 2, title=title, changed=changed)]
    (tmp_path / "a.mrc").write_bytes(iso(both))
    result = etiket("import", tmp_path / "a.mrc")
    assert (result.exit_code, "(7). Both books are kept" in result.stderr) == (0, True)
    assert etiket("import", tmp_path / "a.mrc").stderr == ""
    assert (found(catalogue), catalogue.info().records) == ([1, 2], 2)


def test_two_versions_in_one_file_are_one_record(catalogue):
    load(catalogue, ONE, work(7, 1, title="Zee"), work(7, 2, title="Zee", changed=2021))
    assert found(catalogue) == [2]


def test_a_file_that_gives_all_books_one_number_loses_none(catalogue):
    for signature in ("EEN", "TWEE"):
        load(catalogue, ONE, *(work(0, n, signature) for n in range(100)))
        assert [signatures(catalogue, n) for n in range(100)] == [[signature]] * 100
    assert len(catalogue.records("0")) == 8


def test_the_same_title_from_another_source_is_another_book(catalogue):
    load(catalogue, ONE, work(7, 1, title="Gedichten"))
    load(catalogue, OTHER, work(7, 2, title="Gedichten", changed=2021))
    assert found(catalogue) == [1, 2]


def test_003_keeps_catalogues_apart_even_on_one_book(catalogue):
    load(catalogue, HAND, work(7, 1, "EEN", catalogue="VLACC"), work(7, 1, "TWEE", catalogue="KB"))
    assert [(m.catalogue, m.record["999"]["f"]) for m in catalogue.find(isbn(1))] == [
        ("VLACC", "EEN"),
        ("KB", "TWEE"),
    ]


@pytest.mark.parametrize("number", ["251", "000000251"])
@pytest.mark.parametrize("named", ["", "VLACC"])
def test_one_record_by_two_roads_is_one_edition(catalogue, number, named):
    load(catalogue, HAND, work(251, 1, "OLD"))
    load(catalogue, ONE, work(number, 1, "NEW", title="Anders", changed=2021, catalogue=named))
    assert signatures(catalogue, 1) == ["NEW"]
    assert catalogue.record("0251")["001"].data == "251"


def test_a_source_that_has_proved_to_be_the_same_catalogue_may_mend_an_isbn(catalogue):
    load(catalogue, HAND, work(1, 1), work(2, 2))
    load(catalogue, ONE, work(1, 1), work(2, 3, title="De reis 2", changed=2021))
    assert found(catalogue) == [1, 3]
    assert (catalogue.once_had(isbn(2))[0].ref, catalogue.once_had(isbn(1))) == ("2#2", [])


def test_a_reused_number_loses_its_old_book_at_the_next_full_load(catalogue):
    full_load(catalogue, ONE, work(1, 1))
    assert full_load(catalogue, ONE, work(1, 2, changed=2021)) == 1
    assert found(catalogue) == [2]


def test_a_station_behind_a_hub_keeps_both_books(catalogue, tmp_path):
    load(catalogue, ONE, work(7, 1, title="Gedichten"))
    load(catalogue, OTHER, work(7, 2, title="Gedichten"))
    with Catalogue(tmp_path / "station") as station:
        for expected in ([1, 2], [2], [2]):
            export_file(catalogue, tmp_path / "all.mrc")
            import_file(station, tmp_path / "all.mrc")
            assert found(station) == expected
            delete(catalogue, ONE, 7)


class TestDeletions:
    def test_each_source_deletes_its_own(self, catalogue):
        load(catalogue, ONE, work(7, 1))
        load(catalogue, OTHER, work(7, 2))
        assert [delete(catalogue, OTHER, 7).deleted for _ in range(2)] == [1, 0]
        assert found(catalogue) == [1]

    @pytest.mark.parametrize(("author", "hits"), [("", 1), ("Böll, H.", 1), ("Claus, Hugo", 0)])
    def test_a_deletion_may_have_a_placeholder_for_a_title(self, catalogue, author, hits):
        load(catalogue, ONE, work(7, 1))
        stub = record("001 7", f"100 __$a{author}", "245 _0$a[deleted]", leader=DELETED_LEADER)
        assert load(catalogue, ONE, stub).deleted == hits

    def test_an_unknown_number_is_not_counted(self, catalogue):
        counts = delete(catalogue, ONE, 7)
        assert (counts.read, counts.deleted, counts.skipped, counts.unmatched) == (1, 0, 1, 1)

    def test_a_number_that_could_mean_two_books_deletes_neither(self, catalogue):
        load(catalogue, ONE, work(7, 1), work(7, 2))
        assert delete(catalogue, ONE, 7).unmatched == 1
        assert load(catalogue, ONE, work(7, 2, status="d")).deleted == 1
        assert found(catalogue) == [1]

    @pytest.mark.parametrize("origin", [HAND, INBOX, OTHER])
    def test_a_list_of_changes_applies_to_the_full_export(self, catalogue, origin):
        full_load(catalogue, ONE, work(1, 1), work(2, 2))
        load(catalogue, origin, work(3, 3))
        assert delete(catalogue, origin, "000000002").deleted == 1
        assert found(catalogue) == [1, 3]

    @pytest.mark.parametrize(
        "sign",
        [
            lambda catalogue: full_load(catalogue, OTHER, work(9, 9)),
            lambda catalogue: load(catalogue, OTHER, work(1, 9)),
            lambda catalogue: load(catalogue, OTHER, work(9, 9, catalogue="KB")),
        ],
        ids=["it has a whole catalogue of its own", "a number differs", "its 003 differs"],
    )
    def test_but_not_if_it_is_from_another_catalogue(self, catalogue, sign):
        full_load(catalogue, ONE, *(work(n, n, catalogue="VLACC") for n in (1, 2)))
        sign(catalogue)
        assert delete(catalogue, OTHER, 2).deleted == 0
        assert found(catalogue) == [1, 2, 9]

    def test_a_looked_up_record_is_safe_from_a_feed_with_other_numbers(self, catalogue):
        keep_answer(catalogue, OTHER, isbn(1), [work(7, 1)])
        assert delete(catalogue, ONE, 7).deleted == 0

    def test_a_record_stays_until_the_last_feed_deletes_it(self, catalogue):
        for origin in (ONE, OTHER):
            full_load(catalogue, origin, work(1, 1))
        assert [delete(catalogue, origin, 1).deleted for origin in (ONE, OTHER)] == [0, 1]

    @pytest.mark.parametrize("start", [INBOX, OTHER])
    def test_a_stick_or_a_removed_source_keeps_nothing_alive(self, catalogue, start):
        for origin in (start, ONE):
            full_load(catalogue, origin, work(1, 1))
        catalogue.set_sources(["inbox", "one"])
        assert delete(catalogue, ONE, 1).deleted == 1

    def test_an_aleph_system_number_is_not_another_records_001(self, catalogue):
        import_file(catalogue, aleph([work(2, 1), work(77, 2)]), ONE)
        assert import_file(catalogue, b"000000002 DEL   L $$aY\n", ONE).deleted == 1
        assert found(catalogue) == [1]

    def test_an_oai_identifier_is_not_a_001(self, catalogue):
        harvest(catalogue, ONE, ("k:55", work(7, 1)), ("k:7", work(90, 2)))
        assert harvest(catalogue, ONE, ("k:7", None), ("k:90", None), prefix="k:").deleted == 1
        assert found(catalogue) == [1]

    def test_a_prefix_serves_for_records_that_came_without_their_identifier(self, catalogue):
        load(catalogue, ONE, work(7, 1))
        assert harvest(catalogue, ONE, ("k:7", None)).unmatched == 1
        assert harvest(catalogue, ONE, ("k:7", None), prefix="k:").deleted == 1

    def test_two_servers_may_have_the_same_identifiers(self, catalogue):
        for n, origin in enumerate((ONE, OTHER), 1):
            catalogue.begin_full_load(origin.source)
            harvest(catalogue, origin, (f"k:{n}", work(n, n)), ("k:9", work(9, n + 10)))
        harvest(catalogue, ONE, ("k:2", None), ("k:9", None))
        assert found(catalogue) == [1, 2, 12]

    def test_a_renumbered_record_keeps_its_identifier(self, catalogue):
        harvest(catalogue, ONE, ("k:1", work(7, 1)))
        harvest(catalogue, ONE, ("k:1", work(8, 1, "NEW")))
        assert (signatures(catalogue, 1), catalogue.record("7")) == (["NEW"], None)
        assert catalogue.record("8")
        assert harvest(catalogue, ONE, ("k:1", None)).deleted == 1


@pytest.mark.parametrize("changed", [2019, 2020, None])
@pytest.mark.parametrize(
    "withdraw",
    [
        lambda catalogue: delete(catalogue, ONE, 1),
        lambda catalogue: load(catalogue, ONE, work(1, 1, changed=2024, status="d")),
        lambda catalogue: delete_records(catalogue, [("1", "2024-01-01T00:00:00Z")], ONE),
        lambda catalogue: full_load(catalogue, ONE, work(2, 2)),
    ],
    ids=["listed", "marked", "header", "dropped"],
)
def test_a_record_that_is_published_again_comes_back(catalogue, withdraw, changed):
    full_load(catalogue, ONE, work(1, 1))
    withdraw(catalogue)
    assert signatures(catalogue, 1) == []
    assert load(catalogue, ONE, work(1, 1, "BACK", changed=changed)).stored == 1
    assert signatures(catalogue, 1) == ["BACK"]
    load(catalogue, ONE, work(1, 1, "EDIT", changed=changed and changed + 1))
    assert signatures(catalogue, 1) == ["EDIT"]


def test_by_hand_the_same_file_brings_it_back_but_an_older_one_does_not(catalogue):
    load(catalogue, HAND, work(1, 1), work(2, 2))
    delete(catalogue, HAND, 1)
    load(catalogue, HAND, work(2, 2, changed=2024, status="d"))
    load(catalogue, HAND, work(1, 1), work(2, 2))
    assert found(catalogue) == [1]


@pytest.mark.parametrize("origin", [HAND, ONE])
def test_a_005_in_the_future_freezes_nothing(catalogue, origin):
    load(catalogue, origin, book(1, "OOPS", year=2920), book(2, year=2920, status="d"))
    load(catalogue, origin, book(1, "GOOD", year=2021), book(2, "GOOD", year=2021))
    assert signatures(catalogue, 1) == signatures(catalogue, 2) == ["GOOD"]


@pytest.mark.parametrize("named", ["", "KB"])
def test_winob_is_not_merged_with_a_stranger_that_has_its_vlacc_number(catalogue, named):
    local = record(f"010 __$a{isbn(1)}", "020 __$b7", "200 __$aDe reis 1", "800 __$b5")
    load(catalogue, Origin(winob=True), local)
    keep_answer(catalogue, OTHER, isbn(2), [work(7, 2, "TWEE", catalogue=named)])
    assert "999" not in catalogue.find(isbn(1))[0].record
    load(catalogue, HAND, work(7, 1, "EEN"))
    assert (signatures(catalogue, 1), signatures(catalogue, 2)) == (["EEN"], ["TWEE"])
    assert catalogue.record("5")["999"]["f"] == "EEN"


def test_a_record_without_a_barcode_is_found_by_its_number(catalogue):
    load(catalogue, HAND, book(12, code=""), work("ocm 12", 1), work("x" * 60, 2))
    assert [len(catalogue.records(n)) for n in ("12", " 012", "ocm 12", "x" * 60)] == [1] * 4
    assert [catalogue.records(n) for n in ("", "#", "12#99", "١٢", "\udc80", "9" * 5000)] == [
        []
    ] * 6
    assert [match.record["001"].data for match in catalogue.latest(5)] == ["x" * 60, "ocm 12"]
