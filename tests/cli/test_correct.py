import json

import openpyxl
import pytest
from click.testing import CliRunner

from kiosk.cli.main import cli
from tests.records import load
from tests.station import shelf
from tests.support import station_settings

CLEAN = (
    "isbn;author;edition;field;value\n"
    f"{shelf.ASKS};;;rug;België\n"
    f"{shelf.REPRINTED};;2005;year;\n"
    ";Plaisier, Arend;;signature;DAM\n"
)


@pytest.fixture(autouse=True)
def books(data_dir, config):
    load(data_dir, *shelf.SHELF)
    config.write_text("[profiles.gent]")


@pytest.fixture
def fields(etiket):
    return lambda *arguments: json.loads(etiket("lookup", *arguments, "--json").stdout)["fields"]


def test_set_list_remove(etiket, fields):
    assert etiket("correct", "set", shelf.PLAIN, "genre=thriller", "signature=").exit_code == 0
    assert fields(shelf.PLAIN) == {"c": "BG1001", "d": "thriller", "z": "VF 2*4"}
    assert "signature = (left off)" in etiket("correct", "list").stdout
    etiket("correct", "remove", shelf.PLAIN, "signature")
    assert fields(shelf.PLAIN)["f"] == "PLAI" and "c" in fields(shelf.PLAIN)
    etiket("correct", "remove", shelf.PLAIN)
    assert json.loads(etiket("correct", "list", "--json").stdout) == []
    assert etiket("correct", "remove", shelf.PLAIN).exit_code == 1


def test_an_authors_rule_for_one_profile(etiket, fields):
    etiket("correct", "author", "Plaisier, Arend", "dam", "--profile", "gent")
    assert (fields(shelf.PLAIN)["f"], fields(shelf.PLAIN, "--profile", "gent")["f"]) == (
        "PLAI",
        "DAM",
    )
    etiket("correct", "remove", "plaisier, arend", "--profile", "gent")
    assert fields(shelf.PLAIN, "--profile", "gent")["f"] == "PLAI"


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ([shelf.REPRINTED, "part=1"], 1, "Use --year"),
        ([shelf.TWINS, "part=1", "--year", "2011"], 1, "twin-a (2011), twin-b (2011)"),
        ([shelf.UNKNOWN, "part=1"], 1, "not in the catalogue"),
        ([shelf.PLAIN, "rug=X"], 2, "has no rug"),
        ([shelf.PLAIN, "MILL"], 2, "FIELD=VALUE"),
        ([shelf.PLAIN, "part=1", "--profile", "gnet"], 2, "Did you mean 'gent'"),
    ],
)
def test_refusals(etiket, arguments, status, message):
    result = etiket("correct", "set", *arguments)
    assert result.exit_code == status and message in result.stderr


def test_an_export_restores_everything_on_a_station_with_no_catalogue_yet(etiket, config, tmp_path):
    etiket("correct", "set", shelf.TWINS, "--record", "twin-b", "rug==1+1", "year=")
    etiket("correct", "author", "Böll; Heinrich", "BOEL", "--profile", "gent")
    etiket("label", "jf", "age=6-8", "signature=X", "--bind", "30001234567890", "--title", "Map")
    etiket("correct", "export", tmp_path / "all.csv")
    assert ";'=1+1" in (tmp_path / "all.csv").read_text()
    other = ["--config", str(config), "--data-dir", str(tmp_path / "other"), "correct"]
    assert CliRunner().invoke(cli, [*other, "import", str(tmp_path / "all.csv")]).exit_code == 0
    listed = etiket("correct", "list", "--json").stdout
    assert CliRunner().invoke(cli, [*other, "list", "--json"]).stdout == listed
    assert len(json.loads(listed)) == 6


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode(),
        CLEAN.replace("\n", "\r\n").encode("cp1252"),
        CLEAN.replace("\n", "\r").encode("utf-8-sig"),
        CLEAN.replace(";", "\t").encode("utf-16"),
        CLEAN.replace("Plaisier, Arend", '"Plaisier, Arend"').replace(";", ",").encode(),
        ("Correcties 2026;;;;\n;;;;\n" + CLEAN.replace("\n", "\n;;;;\n")).encode(),
        CLEAN.replace("author;edition;field;value", "Auteur;Jaar;Veld;Waarde").encode(),
    ],
    ids=range(7),
)
def test_a_file_as_excel_saves_it(etiket, fields, tmp_path, saved):
    (tmp_path / "in.csv").write_bytes(saved)
    assert etiket("correct", "import", tmp_path / "in.csv").exit_code == 0
    assert (fields(shelf.ASKS)["b"], fields(shelf.PLAIN)["f"]) == ("België", "DAM")
    assert "d" not in fields(shelf.REPRINTED, "--year", "2005")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("9,79E+12;;;part;1", "Excel has rounded"),
        (f"{shelf.REPRINTED};;;part;1", "edition or record"),
        (f"{shelf.PLAIN};;;signatuer;X", "Did you mean 'signature'"),
        (f"{shelf.PLAIN};;;part;1;2", "more cells than headings"),
        (f"{shelf.PLAIN};;;part", "fewer cells than headings"),
        (f"{shelf.REPRINTED};;05;part;1", "year of four digits"),
        (";;;part;1", "needs an ISBN"),
    ],
)
def test_a_bad_line_is_named_and_the_rest_stored(etiket, fields, tmp_path, line, message):
    (tmp_path / "in.csv").write_text(f"{CLEAN}{line}\n")
    result = etiket("correct", "import", tmp_path / "in.csv")
    assert result.exit_code == 1 and "line 5: " in result.stderr and message in result.stderr
    assert fields(shelf.PLAIN) == {"f": "DAM", "z": "VF 2*4"}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"PK\x03\x04", "Save it"),
        (b"", "headings"),
        (CLEAN.encode() + b"\xff", "not readable text"),
    ],
)
def test_a_file_that_is_no_list(etiket, tmp_path, content, message):
    (tmp_path / "in.csv").write_bytes(content)
    assert message in etiket("correct", "import", tmp_path / "in.csv").stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["correct", "set", shelf.PLAIN, "top=Filiaal Zuid"], "field location"),
        (["label", "vf", "top=Filiaal Zuid", "--bind", shelf.UNKNOWN], "holds 10 characters"),
        (["correct", "set", shelf.PLAIN, "part=1", "Part=2"], "given twice"),
        (["correct", "set", shelf.PLAIN, "part=1", "--profile", "bare"], "leaves the part off"),
        (["correct", "set", shelf.PLAIN, "part=1", "--year", "2023"], "the one from 2013"),
        (["correct", "set", shelf.PLAIN, "prefix=A"], "Choose from: top"),
        (["label", "jf", "age=6-8", "colour=9-11", "--bind", shelf.UNKNOWN], "the same field"),
        (["label", "vf", "part=1", "--bind", shelf.UNKNOWN, "--copies", "3"], "no --copies"),
        (["label", "vf", "location=Zuid", "--bind", shelf.UNKNOWN], "is empty"),
    ],
)
def test_what_would_be_dropped_is_refused(etiket, config, arguments, message):
    config.write_text('[profiles.bare]\nomit = ["part"]')
    result = etiket(*arguments)
    assert result.exit_code and message in result.stderr
    assert json.loads(etiket("correct", "list", "--json").stdout) == []


def test_only_a_language_is_cut_from_a_top_line(etiket, fields):
    etiket("correct", "set", shelf.PLAIN, "top=audio Engels", "location=Filiaal Zuid")
    assert (fields(shelf.PLAIN)["b"], fields(shelf.PLAIN)["l"]) == ("AUDIO ENGE", "Filiaal Zuid")


def test_a_signature_that_is_cut_to_a_letter_is_said(etiket):
    result = etiket("label", "kleuter-klein", "signature=VANO", "--bind", shelf.UNKNOWN)
    assert result.exit_code == 0 and "first letter" in result.stderr


@pytest.mark.parametrize("name", ["Arend Plaisier", "plaisier arend", "Plaisier,Arend", "Plaisier"])
def test_an_authors_name_either_way_round(etiket, fields, name):
    assert etiket("correct", "author", name, "X").stderr == ""
    assert fields(shelf.PLAIN)["f"] == "X"
    etiket("correct", "remove", name if name == "Plaisier" else "Plaisier, Arend")
    assert fields(shelf.PLAIN)["f"] == "PLAI"


@pytest.mark.parametrize("name", ["Arent Plaisier", "Plaisier, A.", "Plaisir, Arend"])
def test_an_authors_rule_that_fits_nobody_is_said(etiket, tmp_path, name):
    (tmp_path / "in.csv").write_text(f"author;field;value\n{name};signature;Y")
    for arguments in (["author", name, "X"], ["import", tmp_path / "in.csv"]):
        said = etiket("correct", *arguments).stderr
        assert "changes nothing yet" in said and "Did you mean 'Plaisier, Arend'" in said


def test_two_values_for_one_field_in_a_file(etiket, fields, tmp_path):
    (tmp_path / "in.csv").write_text(f"{CLEAN}{shelf.ASKS};;;rug;Wales\n")
    result = etiket("correct", "import", tmp_path / "in.csv")
    assert result.exit_code == 1 and "line 5: line 2 gives this rug" in result.stderr


@pytest.mark.parametrize("barcode", ["AB001234", "901234567812345", "07671400699712"])
def test_a_label_is_bound_to_the_whole_of_an_item_barcode(etiket, fields, barcode):
    assert etiket("label", "vf", "signature=A", "--bind", barcode).exit_code == 0
    assert (fields(barcode)["f"], fields(barcode[:-1] + "9")) == ("A", {})


def test_a_workbook(etiket, fields, tmp_path):
    workbook = openpyxl.Workbook()
    workbook.active.append(["ISBN", "Jaar", "Veld", "Waarde"])
    workbook.active.append([int(shelf.REPRINTED), 2005, "Deel", 3])
    workbook.save(tmp_path / "in.xlsx")
    assert etiket("correct", "import", tmp_path / "in.xlsx").exit_code == 0
    assert fields(shelf.REPRINTED, "--year", "2005")["e"] == "3"


@pytest.mark.parametrize(
    ("row", "is_used"),
    [
        ("plain;part;1", True),
        ("plain;genre;humor", True),
        ("plain;rug;X", False),
        ("new;part;1", False),
    ],
)
def test_a_row_that_names_its_record_but_shows_nowhere_is_said(etiket, tmp_path, row, is_used):
    (tmp_path / "in.csv").write_text(f"isbn;record;field;value\n{shelf.PLAIN};{row}")
    result = etiket("correct", "import", tmp_path / "in.csv")
    assert result.exit_code == 0 and ("shows on no label" not in result.stderr) == is_used


def test_corrections_follow_a_renamed_profile_once_they_are_moved(etiket, fields, config):
    etiket("correct", "set", shelf.PLAIN, "signature=DAM", "--profile", "gent")
    settings = station_settings("/nonexistent", scanner="/nonexistent")
    config.write_text(f"{settings}[profiles.krook]")
    assert "etiket correct move gent" in etiket("doctor").stdout
    assert etiket("correct", "move", "gent", "kroko").exit_code == 2
    assert etiket("correct", "move", "gent", "krook").exit_code == 0
    assert fields(shelf.PLAIN, "--profile", "krook")["f"] == "DAM"
    assert fields(shelf.PLAIN)["f"] == "PLAI"
    assert "correct move" not in etiket("doctor").stdout
