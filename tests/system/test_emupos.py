"""ESC/POS against emupos, a simulator that others wrote from Epson's manuals."""

import contextlib
import io
import json
import os
import subprocess
import tty
from pathlib import Path

import pytest
from PIL import Image, ImageOps

from tests.support import EXAMPLES, station_settings
from tests.system import debian

pytestmark = pytest.mark.system

EMUPOS = "emupos==0.4.0"
FOLDER = f"/var/tmp/{EMUPOS}"
# Fiction, SISO, youth fiction, AVI, Kleuter and youth non-fiction.
BOOKS = ["9799000000011", "9789461300959", "9789461850393", "9789058387561", "9789085605126"]
BOOKS += ["9789001812911"]


@pytest.fixture
def emupos(config, etiket, tmp_path):
    """Starts the printer, with faults. What it printed is in the list once the block has ended."""
    root = debian.root()
    if not (root / FOLDER[1:]).exists():
        debian.pip("install", f"--target={FOLDER}", EMUPOS)
    etiket("import", EXAMPLES)
    bridge = Path(__file__).with_name("emupos_bridge.py").read_text()

    @contextlib.contextmanager
    def start(*faults):
        master, port = os.openpty()
        tty.setraw(port)
        settings = station_settings(os.ttyname(port), tmp_path / "none")
        config.write_text(settings.replace('language = "zpl"', 'language = "auto"'))
        command = ["chroot", root, "env", f"PYTHONPATH={FOLDER}", "python3", "-c", bridge, *faults]
        said = []
        with subprocess.Popen(command, stdin=master, stdout=subprocess.PIPE) as printer:
            os.close(master)
            try:
                assert printer.stdout.readline() == b"ready\n"
                yield said
            finally:
                os.close(port)
            said += map(json.loads, printer.stdout)

    return start


def ink(picture):
    """Where the ink is on the paper, and its dots."""
    grey = picture.convert("L")
    box = ImageOps.invert(grey).getbbox()
    return box, grey.crop(box).tobytes()


def test_the_printer_is_recognised_and_labels_come_out_dot_for_dot(emupos, etiket, tmp_path):
    with emupos() as said:
        result = etiket("print", *BOOKS)
    assert result.exit_code == 0, result.output
    printed = [Image.open(io.BytesIO(bytes.fromhex(e["png"]))) for e in said if "png" in e]
    assert len(printed) == len(BOOKS)
    for code, label in zip(BOOKS, printed, strict=True):
        etiket("render", code, "-o", tmp_path / "label.png")
        assert ink(label) == ink(Image.open(tmp_path / "label.png")), code


@pytest.mark.parametrize(("fault", "remedy"), [("paper-out", "new roll"), ("cover-open", "Close")])
def test_its_faults_are_understood(emupos, etiket, fault, remedy):
    with emupos(fault) as said:
        findings = json.loads(etiket("doctor", "--json").stdout)
    assert remedy in next(each["text"] for each in findings if each["topic"] == "printer")
    assert not any("png" in each for each in said)
