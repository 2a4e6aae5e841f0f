import pytest
from PIL import Image

from drivers.printer.settings import SHEET, PrinterSettings
from kiosk.station.printing.journal import Journal, State
from kiosk.station.printing.spooler import Printed
from tests.render.test_label_sheets import ink_mm, rasterised
from tests.station.printing.spooling import Rig, long, short
from tests.support import EXAMPLES

LONG_BOOK, YOUTH_BOOK = "9789461300959", "9789048429189"


@pytest.fixture
def pdf(etiket, tmp_path):
    etiket("import", EXAMPLES)
    return tmp_path / "labels.pdf"


def stickers_used(pdf):
    """The numbers of the stickers with ink, on a sheet L7162."""
    (page,) = rasterised(pdf.read_bytes(), pdf.parent)
    boxes = [
        (x, 12.9 + row * 33.9, x + 105, 46.8 + row * 33.9) for row in range(8) for x in (0, 105)
    ]
    return [number for number, box in enumerate(boxes, 1) if ink_mm(page, box)]


def test_codes_and_a_list_go_on_a_sheet_from_a_free_sticker(etiket, pdf, tmp_path):
    (tmp_path / "list.csv").write_text(f"ISBN;Aantal\n{YOUTH_BOOK};2\n9780000000002;1\n")
    arguments = LONG_BOOK, tmp_path / "list.csv", "--format", "Avery L7162", "--start", 4
    result = etiket("sheet", *arguments, "-o", pdf)
    assert result.exit_code == 1 and "list.csv, line 3" in result.stderr
    assert stickers_used(pdf) == [4, 5, 6]
    assert f"Sheet 1, label 6: {YOUTH_BOOK}" in result.stdout and "--start 7" in result.stdout
    assert (255, 255, 0) in {
        each for _, each in rasterised(pdf.read_bytes(), tmp_path)[0].getcolors(1 << 20)
    }


def test_a_bad_pictogram_is_a_doubt_on_a_sheet_and_in_a_file(etiket, pdf, config, tmp_path):
    config.write_text(f'[labels]\nicons = "{tmp_path / "gone"}"\n')
    assert "has a stand-in" in etiket("sheet", YOUTH_BOOK, "-o", pdf).stdout
    assert "has a stand-in" in etiket("render", YOUTH_BOOK, "-o", tmp_path / "a.zpl").stderr


def test_render_in_colour(etiket, pdf, tmp_path):
    assert etiket("render", YOUTH_BOOK, "--colour", "-o", tmp_path / "a.png").exit_code == 0
    with Image.open(tmp_path / "a.png") as image:
        assert image.getpixel((14, 30)) == (255, 255, 0)
    assert etiket("render", YOUTH_BOOK, "--colour", "-o", tmp_path / "a.zpl").exit_code == 2


@pytest.mark.parametrize(
    ("arguments", "code", "cause"),
    [
        ((LONG_BOOK, "--format", "L7654"), 1, "does not fit"),
        ((LONG_BOOK, "--format", "L1"), 2, "not known"),
        ((LONG_BOOK, "--start", "28"), 2, "from 1 to 27"),
        ((), 1, "No scans wait"),
    ],
)
def test_no_file_is_written_when_nothing_can_go_on_it(etiket, pdf, arguments, code, cause):
    result = etiket("sheet", *arguments, "-o", pdf)
    assert (result.exit_code, pdf.exists()) == (code, False) and cause in result.stderr


def test_collected_scans_go_on_one_sheet_and_none_is_lost(etiket, pdf, data_dir, tmp_path):
    with Rig(data_dir, PrinterSettings(SHEET)) as rig:
        rig.submit(short("AAAA"), copies=2)
        rig.submit(long("BBBB"), short("CCCC"))
        assert rig.kinds(3) == [Printed] * 3
        assert etiket("sheet", "-o", tmp_path / "no folder/labels.pdf").exit_code == 1
        first = etiket("sheet", "--format", "L7654", "-o", pdf)
        assert (first.exit_code, first.stdout.count("Sheet 1, label")) == (1, 3)
        assert "1 more wait" in first.stderr
        assert etiket("sheet", "--format", "L7162", "-o", pdf).exit_code == 0
        assert stickers_used(pdf) == [1]
        assert "No scans wait" in etiket("sheet", "-o", pdf).stderr
    with Journal(data_dir) as journal:
        assert [job.state for job in journal.recent(3)] == [State.PRINTED] * 3
