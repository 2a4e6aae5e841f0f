import contextlib
import json
import os
import subprocess
import sys

from tests.catalogue.samples import book, iso, record, signatures
from tests.support import EXAMPLES


def counts(*numbers):
    return dict(zip(["read", "stored", "deleted", "skipped", "rejected"], numbers, strict=True))


def test_json(etiket):
    result = etiket("import", EXAMPLES, "--json")
    assert (result.exit_code, result.stderr) == (0, "")
    assert json.loads(result.stdout) == counts(30, 30, 0, 0, 0)


def test_bad_files_and_records_are_reported_and_the_rest_is_stored(etiket, tmp_path, catalogue):
    (tmp_path / "notes.txt").write_text("boodschappen")
    (tmp_path / "cut.mrc").write_bytes(iso([book(1), book(2)])[:-5])
    files = [tmp_path / "missing", tmp_path / "notes.txt", tmp_path, tmp_path / "cut.mrc"]
    result = etiket("import", *files, "--json")
    assert result.exit_code == 1
    assert json.loads(result.stdout) == counts(2, 1, 0, 0, 1)
    causes = ["No such file", "not a catalogue", "Is a directory", "cut.mrc: record 2 (byte"]
    assert all(map(str.__contains__, result.stderr.splitlines(), causes))
    assert signatures(catalogue, 1) == ["BOLL"]


def test_winob_needs_its_flag(etiket, tmp_path):
    file = tmp_path / "local.iso"
    file.write_bytes(iso([record("010 __$a90-290-1263-3", "200 __$aReis$bBOEK")]))
    result = etiket("import", file)
    assert (result.exit_code, "with --format winob" in result.stderr) == (1, True)
    assert "1 stored" in etiket("import", file, "--format", "winob").stdout
    file.write_bytes(file.read_bytes() + iso([book(1), book(2)]))
    result = etiket("import", file, "--json")
    assert (result.exit_code, json.loads(result.stdout)) == (0, counts(3, 2, 0, 1, 0))


def test_from_a_pipe_with_a_bar_on_the_terminal(data_dir):
    screen, terminal = os.openpty()
    command = [sys.executable, "-m", "kiosk", "--data-dir", data_dir, "import", "/dev/stdin"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": terminal}
    with subprocess.Popen(
        [*command, "--json"], env={**os.environ, "TERM": "xterm"}, **pipes
    ) as run:
        os.close(terminal)
        run.stdin.write(EXAMPLES.read_bytes())
        run.stdin.close()
        shown = b""
        with os.fdopen(screen, "rb", buffering=0) as file, contextlib.suppress(OSError):
            while more := file.read(4096):
                shown += more
        assert json.loads(run.stdout.read())["stored"] == 30
    assert b"100%" in shown
