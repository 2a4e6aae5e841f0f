import json
from contextlib import closing

import pytest

from kiosk.catalogue.items import Item, Items
from kiosk.station.cards import Card
from tests.catalogue.sources.books import book, field, isbn, marc
from tests.support import ROOT, wait_for

LISTS = ROOT / "tests/station/lists"
A, B = "9789461300959", "9789026916724"
BARCODE = "30001234567890"


@pytest.fixture
def load(etiket):
    def run(text, *options, status=0):
        result = etiket("items", "import", "-", *options, input=text)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture
def items(data_dir):
    with closing(Items(data_dir)) as opened:
        yield opened


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_a_saved_workbook(etiket, items, kind):
    result = etiket("items", "import", LISTS / f"shelf.{kind}")
    assert (result.exit_code, "Filiaal (location)" in result.stderr) == (0, True)
    assert list(items) == [
        Item("12345", "9780634011696", "", "2003", "Zuid"),
        Item(BARCODE, "9799000000011", "", "2000", "Hoofdbib"),
        Item("AB778899", B, "", "", "Zuid"),
    ]


def test_a_barcode_is_found_however_it_is_scanned(load, items):
    load(f"12345;{A}\nab-778899;{B}\n0012346;{B}")
    for scan in ("0012345", "]F0A12345B", "12345"):
        assert items.find(scan).code == A
    assert items.find("AB 778899").code == items.find("0012346").code == B
    assert items.find("12346") is items.find("") is items.find("X12345") is None


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        (f";{A};;", "no barcode"),
        ("555;;;", "no ISBN and no record number"),
        ("555;9789461300958;;", "not a sound ISBN"),
        (f"3,00012E+13;{A};;", "has rounded"),
        ("555;9,78946E+12;;", "has rounded"),
        (f"{A};{A};;", "is an ISBN"),
        (f"30001234567891, 30001234567892;{A};;", "not one barcode"),
        (f"{Card('cancel').code};{A};;", "cards"),
        (f"555;{A};;13", "four digits"),
        (f"555;{A};;\n555;{B};;", "on line 2 too"),
    ],
)
def test_a_bad_line_costs_that_line(load, items, line, reason):
    assert reason in load(f"Barcode;ISBN;Vlacc;Jaar\n{line}\n{BARCODE};;12;", status=1).stderr
    assert list(items) == [Item(BARCODE, record="12")]


def test_importing_again_replacing_and_removing(load, items, etiket):
    load(f"Barcode;ISBN\n111;{A}\n222;{A}\n222;{A}")
    load(f"Barcode;ISBN\n222;{B}\n333;{B}")
    assert [item.code for item in items] == [A, B, B]
    load("Barcode;ISBN\n444;", "--replace", status=1)
    load(f"Titel;Auteur;ISBN\nX;Y;{A}", "--replace", status=1)
    assert items.count() == 3
    counts = json.loads(load(f"Barcode;ISBN\n111;{B}\n444;{B}", "--replace", "--json").stdout)
    assert counts == {"stored": 2, "rejected": 0, "items": 2, "problems": []}
    assert json.loads(etiket("items", "show", "111", "--json").stdout)["code"] == B
    assert etiket("items", "remove", "111", "999").exit_code == 1
    assert etiket("items", "remove", "--all").stdout == "1 removed.\n"


def test_columns_can_be_named(load, items):
    text = f"Sticker;ISBN;Filiaal;Afdeling\n111;{A};Zuid;Jeugd"
    load(text, "--column", "barcode=sticker", "--column", "location=Afdeling")
    assert items.find("111").location == "Jeugd"
    load(text, "--column", "barcode=Sticker", "--column", "location=")
    assert items.find("111").location == ""
    assert "spelling" in load(text, "--column", "barcode=Stikker", status=2).stderr


def test_an_export_reads_back_the_same(load, items, etiket):
    load(f"Barcode;ISBN;Record;Jaar;Locatie\n{BARCODE};{A};7;2013;=Zuid\n00123;;8;;")
    before = list(items)
    load(etiket("items", "export").stdout_bytes, "--replace")
    assert list(items) == before and before[1].location == "=Zuid"


def test_a_library_system_s_own_record_numbers_are_not_used(load, items, etiket, tmp_path):
    (tmp_path / "a.mrc").write_bytes(marc(range(1, 9)))
    etiket("import", tmp_path / "a.mrc")
    result = load(f"Barcode;ISBN;Record\n111;{isbn(1)};5\n222;{isbn(2)};6\n333;;7", status=1)
    assert "not the catalogue's" in result.stderr and "Not used: Record" in result.stderr
    assert list(items) == [Item("111", isbn(1)), Item("222", isbn(2))]


def test_a_look_up_does_not_overrule_the_list(items):
    items.store([Item("111", A)])
    for barcode in ("111", "222"):
        items.note_looked_up(Item(barcode, B, "7"))
    assert list(items) == [Item("111", A), Item("222", B, "7", looked_up=True)]


def test_a_scan_prints_that_copy_s_label_with_no_question(running, load, etiket, tmp_path):
    editions = [book(1), book(2, stored_isbn=isbn(1)), book(3)]
    for record, year, signature in zip(editions, "012", ("EEN", "TWEE", "DRIE"), strict=True):
        record.add_ordered_field(field("260", c=f"200{year}"))
        record["999"]["f"] = signature
    editions[2].remove_fields("020")
    (tmp_path / "a.mrc").write_bytes(b"".join(record.as_marc() for record in editions))
    _, scanner, printer = running(records=tmp_path / "a.mrc")
    load(f"Barcode;ISBN;Jaar;Vlacc\n{BARCODE};{isbn(1)};2001;\n12345;;;3\n2024;{isbn(1)};;1")
    etiket("sync", "--full")
    for count, barcode in enumerate((BARCODE, "12345", "2024"), 1):
        scanner.scan(barcode)
        wait_for(lambda count=count: len(printer.labels) == count)
    history = etiket("history").stdout
    assert all(signature in history for signature in ("EEN", "TWEE", "DRIE"))


def test_the_list_is_in_a_backup(load, etiket, tmp_path):
    load(f"Barcode;ISBN\n{BARCODE};{A}")
    etiket("lookup", BARCODE)
    assert etiket("backup", tmp_path / "backup").exit_code == 0
    restored = etiket("--data-dir", tmp_path / "new", "restore", tmp_path / "backup")
    assert restored.exit_code == 0, restored.output
    assert A in etiket("--data-dir", tmp_path / "new", "items", "show", BARCODE).stdout
