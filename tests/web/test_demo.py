"""The demo: the right signal for each book, and the page on which to try one's own."""

import json
import os
import pty
import re
import subprocess
import sys

from kiosk.demo.session import session
from kiosk.web.app import create_app
from tests.support import ROOT, reference_data, wait_for
from tests.web.browser import fetch, is_up
from tests.web.test_process import log_in
from tests.web.visitor import Visitor

EXPECTED = ROOT / "tests/standard/examples.expected.jsonl"
# The published label of the first four lacks the top line that its record prescribes.
SIGNALS = dict.fromkeys(("ex30", "ex31", "ex32", "ex39"), "check") | {
    "ex13": "refused",
    "ex21": "question",
    "ex22": "question",
}


def signal(station, text, typed=False):
    return station.enter(text, typed)[-1]["outcome"]


def test_each_example_gets_its_signal():
    examples = [json.loads(line) for line in EXPECTED.read_text().splitlines()]
    with session(115200, with_page=False) as station:
        heard = {each["id"]: signal(station, each["code"]) for each in examples}
        assert heard == {each["id"]: SIGNALS.get(each["id"], "done") for each in examples}
        assert len(station.printer.labels) == 27
        assert signal(station, "9799000000226") == "question"
        assert signal(station, "Antwerpen", typed=True) == "done"


def test_a_librarian_sees_labels_for_real_records_of_their_own():
    files = [(file.name, file.read_bytes()) for file in reference_data("vlacc").glob("*.[xj]*")]
    codes = ["90-290-1263-3", "90-295-0612-1", "90-229-0099-1", "90-449-0346-2", "90-449-0411-6"]
    codes += ["90-646-7022-6", "0-634-01169-3"]
    with session(115200, with_page=True) as station:
        visitor = Visitor(create_app(station.data_dir, station.settings))
        visitor.log_in(station.settings.web.password)
        visitor.open("/setup/library").press("#next", nonfiction="siso")
        visitor.upload("#records", *files)
        wait_for(lambda: "37 records" in visitor.open("/setup/catalogue").text("#live .good"))
        # Only the last has a stored label. The others are derived.
        assert [signal(station, code) for code in codes] == ["check"] * 6 + ["done"]
        assert len(station.printer.labels) == 7
        assert "Printer" in visitor.open("/manage/checkup").text("#ok")


def test_in_a_terminal_the_demo_opens_the_set_up_on_this_computer_alone(tmp_path):
    ours, its = pty.openpty()
    command = [sys.executable, "-m", "kiosk", "demo", "--no-browser", "-o", tmp_path]
    with subprocess.Popen(command, stdin=its, stdout=subprocess.PIPE, cwd=ROOT, text=True) as demo:
        try:
            line = next(line for line in demo.stdout if "password" in line)
            port, password = re.search(r"http://127\.0\.0\.1:(\d+)/ .* is (\w+)", line).groups()
            path = next(demo.stdout).split(f":{port}")[1].strip()
            wait_for(lambda: is_up(int(port)))
            assert "/login?setup=1" in fetch(int(port), path).text
            assert log_in(int(port), password, path=path).getheader("Location") == "/setup/"
        finally:
            os.write(ours, b"\n")
            demo.communicate()
            for end in (ours, its):
                os.close(end)
    assert demo.returncode == 0 and not is_up(int(port))
