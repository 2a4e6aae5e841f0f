"""Uploads to the inbox, and corrections that travel with the catalogue."""

import shutil

import pytest

from kiosk.catalogue.sources import inbox
from kiosk.catalogue.sources.inbox import deliver
from kiosk.catalogue.store import Catalogue
from kiosk.textfile import UnusableFile
from tests.catalogue.sources.books import held, isbn, marc, sealed


@pytest.fixture
def corrections(etiket, tmp_path):
    """Runs a `correct` command at another station, and returns that station's export."""

    def there(*arguments):
        result = etiket("--data-dir", tmp_path / "other", *arguments)
        assert result.exit_code == 0, result.output
        return result

    (tmp_path / "books.mrc").write_bytes(marc([1, 2]))
    there("import", tmp_path / "books.mrc")
    etiket("import", tmp_path / "books.mrc")

    def correct(*arguments):
        there("correct", *arguments)
        return there("correct", "export").stdout_bytes

    return correct


@pytest.mark.parametrize(
    ("given", "stored"),
    [
        ("../../etc/vlacc.mrc", "vlacc.mrc"),
        ("C:\\Gebruikers\\Één export.mrc", "Een-export.mrc"),
        (".mrc", "mrc"),
        ("", "upload"),
        ("records.tmp", "upload-records.tmp.dat"),
    ],
)
def test_an_upload_gets_a_name_that_is_read(data_dir, sync, given, stored):
    assert deliver(data_dir, given, [marc([1]), marc([2])]) == data_dir / "inbox" / stored
    sync()
    assert held(data_dir) == [1, 2]


def test_each_full_upload_replaces_the_one_before(data_dir, sync):
    deliver(data_dir, "full-20990101.mrc", [sealed([1, 2])])
    sync()
    last = deliver(data_dir, "vlacc.mrc.gz", [sealed([2, 3])], full=True)
    deliver(data_dir, "not-full.mrc", [marc([4])], full=False)
    sync()
    assert (held(data_dir), last.name) == ([2, 3, 4], "20990102-full-vlacc.mrc.gz")
    assert len(list(last.parent.iterdir())) == 2


def test_a_refused_upload_leaves_nothing(data_dir, monkeypatch):
    def broken():
        yield marc([1])
        raise ConnectionError

    with pytest.raises(UnusableFile, match="no catalogue records"):
        deliver(data_dir, "brief.mrc", [b"Beste collega,"])
    with pytest.raises(UnusableFile, match="over 1 MB"):
        deliver(data_dir, "a.mrc", iter(lambda: bytes(65536), None), max_bytes=1_000_000)
    with pytest.raises(ConnectionError):
        deliver(data_dir, "a.mrc", broken())
    full = shutil.disk_usage(data_dir)._replace(free=inbox.SPARE_BYTES + 10)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: full)
    with pytest.raises(UnusableFile, match="no room"):
        deliver(data_dir, "a.mrc", [marc([1])])
    assert not list((data_dir / "inbox").iterdir())


def test_corrections_come_through_the_inbox_under_any_name(corrections, data_dir, sync, label):
    old = corrections("set", isbn(1), "signature=OUD")
    deliver(data_dir, "full-20260101.csv", [corrections("set", isbn(1), "signature=JONG")])
    assert (sync()["corrections"], label(isbn(1))) == (1, "JONG")
    deliver(data_dir, "corrections.csv", [old])
    assert (sync()["corrections"], label(isbn(1))) == (0, "JONG")
    assert sync("--full")["read"] == 0


def test_corrections_come_from_a_hub(corrections, web, add_source, sync, label, data_dir):
    add_source(kind="url", url=f"{web.url}/corrections.csv")
    file = corrections("set", isbn(1), "signature=HUB")
    web.answer = lambda request: file
    with Catalogue(data_dir) as catalogue:
        updated = catalogue.info().updated
        sync()
        assert (label(isbn(1)), catalogue.info().updated) == ("HUB", updated)
    file = corrections("remove", isbn(1))
    sync()
    assert label(isbn(1)) == "MILL"


@pytest.mark.parametrize("can_link", [True, False])
def test_a_file_that_is_on_the_disk_already(data_dir, tmp_path, monkeypatch, can_link):
    def refuse(*_):
        raise OSError

    if not can_link:
        monkeypatch.setattr("pathlib.Path.hardlink_to", refuse)
    (upload := tmp_path / "upload").write_bytes(marc([1]))
    stored = deliver(data_dir, "a.mrc", upload)
    assert (stored.read_bytes(), stored.samefile(upload)) == (marc([1]), can_link)
    assert list(stored.parent.iterdir()) == [stored]
