"""Each published example, from key events through a pty, to a renderer that we did not write."""

import json
import re

import pytest
import zplkit
from PIL import Image

from drivers.feedback.signals import Signal
from drivers.printer.simulator import SimulatedPrinter
from kiosk.station import control
from kiosk.station.cards import Card
from tests import support
from tests.support import ROOT, reference_data, wait_for

EXPECTED = ROOT / "tests/standard/examples.expected.jsonl"
EXAMPLES = [each for each in map(json.loads, EXPECTED.read_text().splitlines()) if each["fields"]]
# Queries and media commands, which draw nothing and which zplkit does not know.
NOT_DRAWING = re.compile(
    rb"\^XA\^MCY\^JZY\^XZ|~H[SI]|~JA|! U1 getvar .*\n|\^(MM|MN|JZ|PQ|ID)[^^~]*"
)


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


def test_every_example_gets_its_signal(workplace, etiket):
    etiket("import", support.EXAMPLES)
    at = workplace.start(stock="2*9")
    # As published, the first three lack their top line, and the last has another book's signature.
    unusual = dict.fromkeys(("ex30", "ex31", "ex32", "ex39"), Signal.CHECK)
    unusual |= {"ex13": Signal.REFUSED, "ex21": Signal.QUESTION, "ex22": Signal.QUESTION}
    for example in map(json.loads, EXPECTED.read_text().splitlines()):
        signal, before = unusual.get(example["id"], Signal.DONE), len(at.printer.labels)
        assert at.scan(example["code"]) == [signal], example["id"]
        if signal is Signal.QUESTION:
            assert at.scan(Card("gap")) == [Signal.CHECK]
        assert len(at.strip(before)) == (signal is not Signal.REFUSED)
        if signal is Signal.DONE:
            assert at.strip()[-1]["signature"] in [each.get("f", "") for each in example["fields"]]


@pytest.mark.parametrize("check_derived", [True, False])
def test_the_real_vlacc_records_print_with_their_signals(workplace, etiket, check_derived):
    etiket("import", *reference_data("vlacc").glob("*.[xj]*"))
    at = workplace.start(f"[labels]\ncheck_derived = {str(check_derived).lower()}", "2*9")
    # The six novels have no 999, so their labels are derived.
    novels = ["90-290-1263-3", "90-295-0612-1", "90-229-0099-1", "90-449-0346-2", "90-449-0411-6"]
    derived = Signal.CHECK if check_derived else Signal.DONE
    assert at.scan(*novels, "90-646-7022-6") == [derived] * 6
    # The songbook's ZIZO label leaves its rug to the library.
    assert at.scan("0-634-01169-3") + at.type("Davis") == [Signal.QUESTION, Signal.DONE]
    assert at.read() == ["BRUN", "BOON", "SIME", "SIME", "SIME", "VENK", "DAVI"]
