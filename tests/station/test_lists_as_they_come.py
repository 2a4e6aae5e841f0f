"""The workbooks in lists/ were saved by LibreOffice 7.4."""

import io
import zipfile

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kiosk import workbook
from kiosk.spreadsheet import Limits, read_sheets, read_table
from kiosk.standard.barcode import parse_code
from kiosk.station.book_list import Wanted, read_list
from kiosk.station.list_cells import book_codes, copies_in, year_in
from kiosk.textfile import UnusableFile
from tests.support import EXAMPLES, ROOT

LISTS = ROOT / "tests/station/lists"
A, B, C = "9789461300959", "9789026916724", "9799000000011"
CRUCIBLE = f"1 x {C} VF 2*4: ENGELS / BG1030 / toneel / MILL"
TUYMANS = f"1 x {A} VN ZIZO 2*9: Beeldende kunstenaars / Tuymans / BK / 2013 / SELL"


def xlsx(rows, **cells):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for place, value in cells.items():
        book.active[place] = value
    book.save(file)
    return file.getvalue()


def wanted(text):
    lines = read_list(text.encode(), "list").lines
    return [(parse_code(each.code), each.year, each.copies) for each in lines]


@pytest.fixture
def dry_run(etiket):
    etiket("import", EXAMPLES)
    return lambda *arguments, **more: etiket("print", "--dry-run", *arguments, **more)


def test_a_shelf_export(dry_run):
    result = dry_run(LISTS / "shelf.csv")
    assert (result.exit_code, result.stdout.splitlines()) == (0, [CRUCIBLE, TUYMANS])
    assert "ISBN (the book's number), Barcode (item barcode), Jaar (year)." in result.stderr
    assert "Not used: Titel, Auteur, Plaatskenmerk, Filiaal." in result.stderr


def test_a_delivery_note_with_qualifiers(dry_run):
    result = dry_run(LISTS / "qualifiers.csv")
    first, second, third, fourth = result.stdout.splitlines()
    assert (result.exit_code, first, second, fourth) == (0, CRUCIBLE, TUYMANS, TUYMANS)
    assert third.endswith("Portugal / Lissabon / LA / 2013 / BOUL")
    assert result.stderr.count("Check it") == 1 and "2014" in result.stderr


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_saved_workbooks(kind):
    found = read_list((LISTS / f"shelf.{kind}").read_bytes(), "any name")
    assert found.lines == [
        Wanted(5, C, "2000", 2, "30001234567890"),
        Wanted(6, "0634011693", "2003", 1, "12345"),
        Wanted(8, "90-269-1672-8", "", None, "AB-778899"),
    ]
    assert "Aant. (copies)" in str(found.summary)
    assert "Niet gelezen bladen: Voorblad." in found.summary.text("nl")


@pytest.mark.parametrize(
    "text",
    [
        f"<html><table><tr><td>Lijst</table><table><tr><th colspan=2>Titel<th>ISBN<th>Aantal"
        f"<tr><td>A &amp; B<td><td><b>{A}</b><td>2</table>",
        '<?xml version="1.0"?><Workbook><Worksheet ss:Name="Rek"><Table><Row><Cell><Data>Titel'
        "</Data></Cell><Cell><Data>ISBN</Data></Cell><Cell><Data>Aantal</Data></Cell></Row><Row>"
        f'<Cell ss:Index="2"><Data>{A}</Data></Cell><Cell><Data>2</Data><Comment><Data>3</Data>'
        "</Comment></Cell></Row></Table></Worksheet></Workbook>",
        f"Artikel;Aant.\n{A};2 ex.\nTotaal;2",
        f"Barcode;Standaardnummer;Stuks\n30001234567890;{A};2x",
        f"Code;ISBN-10;ISBN-13;Aantal pagina's;Aantal besteld;Aantal geleverd\n77;;{A};96;5;2",
        f"ISBN;Barcode;Aantal\n-;{A};2",
        f"Titel:;Levering\n\nISBN;Aantal\n---;---\n{A};2\nISBN;Aantal",
        f"30001234567890;{A};2",
    ],
)
def test_the_right_columns_are_taken(text):
    assert wanted(text) == [(A, "", 2)]


@pytest.mark.parametrize(
    ("cell", "codes"),
    [
        (f"{A} (dl. 2) : 25,00 EUR", [A]),
        (f"{A} 90-269-1672-8", [A, B]),
        (f"ISBN {B}; 9026916728 (pbk.)", [B]),
        ("978.90.269.1672.4", [B]),
        ("731454790321", ["0731454790321"]),
        ("978-90-269-1672-8", []),
        ("30009026916728", []),
    ],
)
def test_codes_in_a_cell(cell, codes):
    assert book_codes(cell) == codes


@pytest.mark.parametrize(
    ("cell", "year"),
    [
        *[(each, "2013") for each in ("© 2013", "[2013?]", "2013-2015", "2.013", "01/05/2013")],
        ("2,000", "2000"),
        *[(each, "") for each in ("z.j.", "[199?]", "19XX", "0")],
        *[(each, None) for each in ("13", "20133")],
    ],
)
def test_years_in_a_cell(cell, year):
    assert year_in(cell) == year


@given(st.text("0123456789XM-,. ()x", max_size=40))
def test_any_cell_gives_sound_values(cell):
    assert all(parse_code(code) == code for code in book_codes(cell))
    assert len(year_in(cell) or "") in (0, 4)
    assert 0 <= (copies_in(cell) or 0) <= 999


def test_of_two_isbns_the_known_one_prints_and_two_books_are_a_question(dry_run):
    result = dry_run("-", input=f'isbn\n"9789000000012, {A}"\n"{C}, {A}"\n')
    assert (result.exit_code, result.stdout.splitlines()) == (1, [TUYMANS])
    assert f"line 3: The numbers {C}, {A} have different labels" in result.stderr


def test_a_list_of_item_barcodes(dry_run, etiket):
    etiket("items", "import", "-", input=f"Barcode;ISBN;Locatie\nAB00123;{A};Zuid\nAB00124;{C};")
    by_item = CRUCIBLE.replace(C, "AB00124")
    assert dry_run("-", input=f"AB00124\n{A}").stdout.splitlines() == [by_item, TUYMANS]
    result = dry_run("-", input=f"Barcode;ISBN\nAB00123;{A}\nAB00123;{C}\nAB00124;")
    located, other_book, without_isbn = result.stdout.splitlines()
    assert "zuid" in located.lower() and (other_book, without_isbn) == (CRUCIBLE, by_item)


def test_headings_that_are_not_understood_are_named():
    assert "Hvh, Ref were not" in str(read_list(f"Hvh;Ref\n2;{A}".encode(), "list").summary)


def test_a_number_that_a_workbook_could_not_keep_is_not_guessed():
    assert read_table(xlsx([[978946130095951234, 9789461300959.0]]))[0].cells == ["9.78946E+17", A]


def test_workbooks_past_a_limit_are_refused(monkeypatch):
    with pytest.raises(UnusableFile, match="limits for a workbook: 2 rows"):
        read_sheets(xlsx([[A]] * 3), "a.xlsx", Limits(rows=2))
    for stray_cell in ("XFD1048576", "ZZ90000"):
        with pytest.raises(UnusableFile, match="limits for a workbook"):
            read_table(xlsx([[A]], **{stray_cell: 1}))
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(UnusableFile, match="limits for a workbook"):
        read_table(xlsx([[A]]))


def test_what_is_no_workbook_is_named():
    other = io.BytesIO()
    with zipfile.ZipFile(other, "w") as archive:
        archive.writestr("word/document.xml", A)
    for data in (other.getvalue(), (LISTS / "shelf.xls").read_bytes()[:3000]):
        with pytest.raises(UnusableFile, match="brief is not a workbook"):
            read_list(data, "brief")
