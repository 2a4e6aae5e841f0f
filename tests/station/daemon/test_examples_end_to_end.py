"""Each published example, from key events through a pty, to a renderer that we did not write."""

import json
import re

import pytest
import zplkit
from PIL import Image

from drivers.printer.simulator import SimulatedPrinter
from kiosk.station import control
from tests.support import ROOT, wait_for

EXPECTED = ROOT / "tests/standard/examples.expected.jsonl"
EXAMPLES = [each for each in map(json.loads, EXPECTED.read_text().splitlines()) if each["fields"]]
# Queries and media commands, which draw nothing and which zplkit does not know.
NOT_DRAWING = re.compile(rb"~H[SI]|~JA|! U1 getvar .*\n|\^(MM|MN|JZ|PQ|ID)[^^~]*")


@pytest.fixture
def wire(monkeypatch):
    """Every byte that reached the printer."""
    received, receive = bytearray(), SimulatedPrinter._receive

    def recording(self, data):
        received.extend(data)
        receive(self, data)

    monkeypatch.setattr(SimulatedPrinter, "_receive", recording)
    return received


def test_every_example_prints_as_it_renders(wire, running, etiket, data_dir, tmp_path):
    _, scanner, printer = running()
    asked, printed = [], 0
    for number, example in enumerate(EXAMPLES):
        scanner.scan(example["code"], ("be", "us")[number % 2])
        if control.request(data_dir, "status")["question"]:
            asked.append(example["id"])
            continue
        printed += 1
        wait_for(lambda: len(printer.labels) == printed)  # noqa: B023
        assert etiket("render", example["code"], "-o", tmp_path / "label.png").exit_code == 0
        with Image.open(tmp_path / "label.png") as preview:
            width, height = preview.size
            options = zplkit.Options(profile="specification", width=width, height=height)
            drawn = zplkit.render(NOT_DRAWING.sub(b"", wire), options).labels[-1].rasterize()
            assert preview.mode == "1"
            assert (drawn.width, drawn.height) == preview.size
            assert bytes(drawn.pixels) == preview.convert("L").tobytes(), example["id"]
    assert (asked, printed) == (["ex21", "ex22"], 27)
