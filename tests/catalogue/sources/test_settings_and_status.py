import os
import pty
import subprocess
import sys
from contextlib import suppress

import pytest

from kiosk.catalogue.settings import SourceSettings, by_name
from kiosk.catalogue.sources.status import STATUS_FILE, SourceStatus, source_status
from kiosk.errors import SettingsError
from kiosk.settings import load_settings, parse_settings
from tests.catalogue.sources.books import marc
from tests.catalogue.sources.servers import Reply
from tests.support import ROOT


@pytest.mark.parametrize(
    ("lines", "problem"),
    [
        ('kind = "ftp"', '"folder" or "url"'),
        ('kind = "oai"', "needs url"),
        ('kind = "catalogus"', "needs key"),
        ('kind = "folder"; path = "exports"', "must start with /"),
        ('kind = "folder"; path = "/x"; set = "a"', "no use for set"),
        ('kind = "folder"; path = "/x"; name = "inbox"', "USB sticks"),
        ('kind = "url"; url = "ftp://bib:geheim@x/a"', "such as https://"),
        ('kind = "url"; url = "http://x:geheim/a"', "such as https://"),
        ('kind = "url"; url = "http://x"; password = "geheim"', "needs username"),
        ('kind = "catalogus"; key = "geheim\\n"', "no line break"),
        ('kind = "z3950"; host = "x:210/vlacc"', "Set port and database"),
        ('kind = "z3950"; host = "x"; port = 0', "from 1 to 65535"),
        ('kind = "z3950"; host = "x"; [sync]; interval_hours = 0', "over 0"),
    ],
)
def test_bad_settings(lines, problem):
    with pytest.raises(SettingsError, match=problem) as raised:
        parse_settings("[[source]]\n" + lines.replace("; ", "\n"))
    assert "geheim" not in str(raised.value)


def test_the_examples_in_the_manual_are_valid():
    manual = (ROOT / "docs/sync.md").read_text()
    examples = [block.partition("```")[0] for block in manual.split("```toml")[1:]]
    kinds = {source.kind for example in examples for source in parse_settings(example).source}
    assert len(kinds) == 6


def test_every_source_gets_a_name_of_its_own():
    url = SourceSettings("url", url="https://hub.example/a")
    named = by_name([url, url, SourceSettings("folder", name="nas", path="/x")])
    assert list(named) == ["url:hub.example", "url:hub.example (2)", "nas"]


def test_status_shows_size_age_and_last_error(web, add_source, sync, config, data_dir):
    add_source(kind="url", name="hub", url=web.url)
    sources = load_settings(config).source
    assert source_status(data_dir, sources) == [SourceStatus("hub", "url")]
    web.answer = lambda request: marc([1, 2])
    sync()
    [good] = source_status(data_dir, sources)
    assert (good.records, good.error) == (2, "")
    assert good.last_success == good.last_attempt > 0
    web.answer = lambda request: Reply(status=500)
    sync(problem="HTTP 500")
    [bad] = source_status(data_dir, sources)
    assert (bad.records, bad.last_success) == (2, good.last_success)
    assert "HTTP 500" in bad.error


@pytest.mark.parametrize("damage", [b"", b"\xff\0", b"[]", b'{"a": 1}', b'{"a": {"error": 1}}'])
def test_a_damaged_status_file_is_started_afresh(data_dir, damage):
    data_dir.mkdir()
    (data_dir / STATUS_FILE).write_bytes(damage)
    source = SourceSettings("folder", name="a", path="/x")
    assert source_status(data_dir, [source]) == [SourceStatus("a", "folder")]


def test_with_nothing_to_sync_it_says_what_to_do(etiket):
    result = etiket("sync")
    assert result.exit_code == 0
    assert "[[source]]" in result.stdout


def test_a_terminal_gets_progress_bars(config, data_dir):
    (data_dir / "inbox").mkdir(parents=True)
    (data_dir / "inbox/a.mrc").write_bytes(marc([1]))
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "kiosk", "--config", config, "--data-dir", data_dir, "sync"]
    shown = b""
    with subprocess.Popen(command, stderr=terminal, env=os.environ | {"TERM": "xterm"}):
        os.close(terminal)
        with suppress(OSError):
            while piece := os.read(screen, 4096):
                shown += piece
    os.close(screen)
    assert b"inbox: a.mrc" in shown
    assert b"100%" in shown
