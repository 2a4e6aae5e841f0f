"""lookup, derive, check, render, print, label and demo."""

import csv
import json
import subprocess
import sys

import pytest
from PIL import Image

from drivers.printer.simulator import SimulatedPrinter, decode
from kiosk.cli.main import cli
from kiosk.station.printing import routes
from tests.records import mrk
from tests.support import EXAMPLES, ROOT, reference_data, station_settings

TUYMANS = "9789461300959"
EXPECTED = list(map(json.loads, (ROOT / "tests/standard/examples.expected.jsonl").open()))


@pytest.fixture(autouse=True)
def examples(etiket):
    assert etiket("import", EXAMPLES).exit_code == 0


@pytest.fixture
def printer(config):
    with SimulatedPrinter() as printer:
        config.write_text(station_settings(printer.path))
        yield printer


def test_lookup_as_json(etiket):
    result = etiket("lookup", "979-9000000011", "--json")
    assert result.exit_code == 0
    assert json.loads(result.stdout) == {
        "status": "ready",
        "code": "9799000000011",
        "record": "ex01",
        "title": "The crucible",
        "origin": "stored",
        "fields": {"b": "ENGELS", "c": "BG1030", "d": "toneel", "f": "MILL", "z": "VF 2*4"},
        "check": False,
        "candidates": [{"record": "ex01", "year": "2000", "title": "The crucible"}],
        "reason": "",
    }


@pytest.mark.parametrize(
    ("code", "status"),
    [
        ("9799000000219", "needs_input"),
        ("9799000000134", "no_label"),
        ("9780000000002", "not_found"),
        ("abc", "invalid"),
    ],
)
def test_only_a_ready_label_is_success(etiket, tmp_path, code, status):
    result = etiket("lookup", code, "--json")
    assert (result.exit_code, json.loads(result.stdout)["status"]) == (1, status)
    reason = json.loads(result.stdout)["reason"]
    assert reason and reason in etiket("lookup", code).stdout
    assert reason in etiket("render", code, "-o", tmp_path / "x.png").stderr
    assert not (tmp_path / "x.png").exists()


def test_lookup_says_where_each_part_came_from(etiket):
    etiket("correct", "set", TUYMANS, "year=2014")
    lines = [" ".join(line.split()) for line in etiket("lookup", TUYMANS).stdout.splitlines()]
    assert "record ex16" in lines[0]
    assert {"rug Tuymans 999 $b", "year 2014 the library's correction for this title"} < {*lines}


def test_real_vlacc_records(etiket, config):
    etiket("import", *reference_data("vlacc").glob("*.[xj]*"))
    config.write_text('[labels]\nguess_genre = true\nnonfiction = "siso"')
    expected = {
        "90-290-1263-3": {"c": "BG1025", "d": "SF", "f": "BRUN"},
        "90-295-0612-1": {"c": "BG1002", "d": "autobiografie", "f": "BOON"},
        "90-229-0099-1": {"c": "BG1003", "d": "detective", "f": "SIME"},
        "90-449-0346-2": {"c": "BG1003", "d": "detective", "f": "SIME"},
        "90-449-0411-6": {"f": "SIME"},
        "90-646-7022-6": {"f": "VENK"},
        "0-634-01169-3": {"c": "788.41", "f": "DAVI", "z": "VN SISO 2*4"},
    }
    for code, fields in expected.items():
        found = json.loads(etiket("lookup", code, "--json").stdout)
        assert found["fields"] == {"z": "VF 2*4", **fields}


def test_derive(etiket):
    lines = etiket("derive", EXAMPLES, "--json").stdout.splitlines()
    assert [*map(json.loads, lines)] == [{"id": e["id"], "fields": e["fields"]} for e in EXPECTED]
    assert "part of an omnibus" in etiket("derive", EXAMPLES).stdout


def test_check_finds_exactly_the_published_typing_errors(etiket):
    published = {(e["id"], why[1]) for e in EXPECTED for why in e.get("differs_from_published", ())}
    as_json = [*map(json.loads, etiket("check", EXAMPLES, "--json").stdout.splitlines())]
    assert {(f["record"], f["subfield"]) for f in as_json if f["rule"] == "differs"} == published
    assert [*csv.DictReader(etiket("check", EXAMPLES, "--csv").stdout.splitlines())] == as_json
    assert (
        'ex08: VF 2*4 $c is "G1076"; the rules give "BG1076".' in etiket("check", EXAMPLES).stdout
    )


def test_check_writes_no_formula(etiket, tmp_path):
    (tmp_path / "r.mrk").write_text(mrk("999 __$f=1+1$zVF 2*4"))
    [finding] = csv.DictReader(etiket("check", tmp_path / "r.mrk", "--csv").stdout.splitlines())
    assert finding["stored"] == "'=1+1"


@pytest.mark.parametrize("language", ["zpl", "epl", "tspl", "escpos"])
def test_a_rendered_job_holds_the_rendered_picture(etiket, tmp_path, language):
    for name in ("label.png", f"label.{language}"):
        assert etiket("render", TUYMANS, "-o", tmp_path / name).exit_code == 0
    [label] = decode((tmp_path / f"label.{language}").read_bytes(), language)
    preview = Image.open(tmp_path / "label.png")
    assert label.crop((0, 0, *preview.size)).tobytes() == preview.tobytes()


def test_render_follows_the_printers_resolution(etiket, config, tmp_path):
    config.write_text("[[printer]]\ndpi = 300")
    etiket("render", TUYMANS, "-o", tmp_path / "label.png")
    assert Image.open(tmp_path / "label.png").size == (236, 1063)
    assert etiket("render", TUYMANS, "-o", tmp_path / "label.gif").exit_code == 2


def test_a_list_prints_in_order_around_its_bad_lines(etiket, printer, tmp_path):
    note = tmp_path / "levering.csv"
    rows = [
        "Levering",
        "ISBN;Aantal",
        f"{TUYMANS};2",
        "9,79E+12;1",
        "9799000000219;1",
        "9026916728;",
    ]
    note.write_bytes("\r\n".join(rows).encode("utf-16"))
    result = etiket("print", note)
    assert result.exit_code == 1
    assert [label.height for label in printer.labels] == [719, 719, 320]
    assert "line 4: 9.79E+12 is an ISBN that Excel has rounded" in result.stderr
    assert "line 5: The catalogue leaves the rug" in result.stderr


def test_a_dry_run_prints_nothing(etiket, printer):
    result = etiket("print", "-", "--dry-run", input=f"{TUYMANS} 3\n")
    assert result.stdout.startswith(f"3 x {TUYMANS} VN ZIZO 2*9")
    assert not printer.bytes_received


def test_with_no_printer_the_label_waits_for_the_next_run(etiket, printer, monkeypatch):
    monkeypatch.setattr(routes, "TROUBLE_SECONDS", 0)
    printer.unplug()
    result = etiket("print", TUYMANS)
    assert result.exit_code == 1 and "waits in the journal" in result.stderr
    printer.plug_in()
    monkeypatch.undo()
    assert etiket("label", "vf", "genre=Thrillers", "signature=ASPE").exit_code == 0
    assert [label.height for label in printer.labels] == [719, 320]


def test_a_label_by_hand_learns_its_zizo_code_from_the_catalogue(etiket, tmp_path):
    fields = ("zizo=BKBSAZ", "rug=Tuymans", "year=2013", "signature=SELL")
    etiket("label", "zizo", *fields, "-o", tmp_path / "hand.png")
    etiket("render", TUYMANS, "-o", tmp_path / "stored.png")
    assert (tmp_path / "hand.png").read_bytes() == (tmp_path / "stored.png").read_bytes()


@pytest.mark.parametrize("code", ["99010001", "2013", "9789461300958", "boek"])
def test_what_cannot_be_bound(etiket, code):
    assert etiket("label", "vf", "signature=A", "--bind", code).exit_code == 2


def test_every_command_has_help(etiket):
    for name in cli.list_commands(None):
        result = etiket(name, "--help")
        assert result.exit_code == 0 and len(result.stdout.split("Options:")[0].split()) > 8, name


def test_the_demo_ends_by_itself_without_a_terminal(tmp_path):
    command = [sys.executable, "-m", "kiosk", "demo", "-o", tmp_path]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, cwd=ROOT)
    assert (done.returncode, done.stderr) == (0, b"")
    assert b"made 17 labels" in done.stdout
    assert Image.open(tmp_path / "labels.png").width > 12 * 160
