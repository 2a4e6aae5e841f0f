"""Files from a browser: what is good is used, and the rest is refused or harmless."""

import io
import os
import shutil
import zipfile
from collections import namedtuple
from pathlib import Path

import pytest
from PIL import Image, ImageDraw

from kiosk.web import uploads
from kiosk.web.manage import catalogue, pictograms
from tests.catalogue.sources.servers import WebServer
from tests.support import EXAMPLES, ROOT, wait_for
from tests.web.browser import PASSWORD, fetch, is_up
from tests.web.fresh import fresh_station
from tests.web.test_process import log_in, page_pids
from tests.web.visitor import dots_at, printed

CRUCIBLE = "9799000000011"
RING = '<circle cx="50" cy="50" r="40" fill="none" stroke="black" stroke-width="12"/>'


def png(shape="ellipse"):
    image, file = Image.new("L", (200, 200), 255), io.BytesIO()
    getattr(ImageDraw.Draw(image), shape)((20, 20, 180, 180), outline=0, width=25)
    image.save(file, "PNG")
    return file.getvalue()


def svg(content):
    head = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 100 100">'
    return f"{head}{content}</svg>".encode()


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def own_files(data_dir):
    return sorted(file.name for file in (data_dir / "pictograms").rglob("*") if file.is_file())


def tile(visitor, code):
    return dots_at(visitor.page.select_one(f"#pictogram-{code} img")["src"])


def test_a_catalogue_file_gives_labels_on_the_page_and_at_the_station(owned):
    station, visitor = owned()
    visitor.open("/setup/catalogue").upload("#records", ("export é.mrk", EXAMPLES.read_bytes()))
    wait_for(lambda: visitor.open("/setup/catalogue").page.select("#catalogue-state.good"))
    assert len(visitor.page.select("#own-books img")) == catalogue.BOOKS_SHOWN
    station.scan(CRUCIBLE)
    wait_for(lambda: "Uw eerste etiket" in visitor.open("/setup/book").text("#live"))
    assert not list((station.data_dir / uploads.FOLDER).iterdir())


def test_a_catalogue_upload_stays_in_the_inbox_whatever_its_names_say(owned, tmp_path):
    station, visitor = owned()
    archive = zipped({"../../escaped.mrk": EXAMPLES.read_bytes()})
    files = ("../../escaped.zip", archive), ("foto.png", png()), ("leeg.mrc", b"")
    visitor.open("/manage/catalogue").upload("#records", *files)
    assert len(visitor.page.select(".bad[role=status]")) == 2
    wait_for(lambda: visitor.open("/manage/catalogue").page.select("#own-books"))
    assert [file.parent for file in tmp_path.rglob("*escaped*")] == [station.data_dir / "inbox"]


def test_a_list_of_books_is_not_taken_for_a_catalogue(page_alone, data_dir):
    page_alone.open("/manage/catalogue").upload("#records", ("lijst.CSV", b"ISBN\n9789461300959"))
    assert "Stapel" in page_alone.text(".bad[role=status]")
    assert not (data_dir / "inbox").exists()


def test_a_winob_export_is_read_when_it_is_called_that(page_alone):
    export = (ROOT / "tests/catalogue/cases/winob-genre/631.mrc").read_bytes()
    page_alone.open("/manage/catalogue").upload("#records", ("export.iso", export), winob="on")
    assert page_alone.page.select("#own-books img")
    for content in (EXAMPLES.read_bytes(), png()):
        assert page_alone.upload("#records", ("x", content), winob="on").text(".bad[role=status]")


def test_a_pictogram_prints_until_it_is_replaced_or_removed(owned):
    station, visitor = owned(records=EXAMPLES)

    def label(count):
        station.scan(CRUCIBLE)
        return printed(station.printer, count)[-1]

    plain = label(1)
    visitor.open("/manage/pictograms").upload("#pictograms", ("BG1030 toneel.png", png()))
    ring, with_ring = tile(visitor, "BG1030"), label(2)
    visitor.upload("#pictograms", ("bg1030.png", png("rectangle")))
    assert tile(visitor, "BG1030") != ring and own_files(station.data_dir) == ["bg1030.png"]
    assert len({plain, with_ring, label(3)}) == 3
    visitor.press("#remove-1")
    assert label(4) == plain


def test_pictograms_belong_to_one_library_unless_they_are_for_all(page_alone, data_dir):
    visitor = page_alone.open("/manage/library?new=1").press("#next", name="Gent")
    visitor.open("/manage/pictograms").upload("#pictograms", ("BG1001.png", png()))
    visitor.upload("#pictograms", ("BG1002.png", png()), everyone="on")
    assert visitor.text(".gallery strong") == "BG1001 BG1002"
    assert visitor.open("/manage/pictograms?library=gent").text(".gallery strong") == "BG1002"


def test_unusable_pictograms_are_named_and_not_kept(page_alone, data_dir):
    black = svg('<rect width="100" height="100"/>')
    files = ("BG1001.png", b"geen"), ("BG1002.svg", black), ("BG1003.html", b"<script>")
    page_alone.open("/manage/pictograms").upload("#pictograms", *files, ("BG1004.png", png()))
    assert all(name in page_alone.text(".notice.bad") for name, _ in files)
    assert own_files(data_dir) == ["BG1004.png"]


def test_names_with_dots_and_slashes_stay_in_the_folder(page_alone, data_dir, tmp_path):
    archive = zipped({"../../../BG1001.png": png(), f"{tmp_path}/BG1002.png": png()})
    files = ("../../set.zip", archive), ("..\\..\\BG1003.png", png())
    page_alone.open("/manage/pictograms").upload("#pictograms", *files)
    stored = [file for file in tmp_path.rglob("*") if file.suffix in (".png", ".zip")]
    assert {file.parent for file in stored} == {data_dir / "pictograms/default"}
    action, fields = page_alone.form("#remove-1")
    assert page_alone.send(action, fields | {"file": "../../settings.toml"}).status == 404
    assert (data_dir / "settings.toml").exists()


def test_an_svg_runs_no_script_and_reads_nothing_outside_itself(page_alone, tmp_path):
    secret = tmp_path / "secret.png"
    secret.write_bytes(png("rectangle"))
    with WebServer(lambda _: png("rectangle")) as outside:
        extras = {
            "BG1001": "",
            "BG1002": "<script>alert('uitgevoerd')</script>",
            "BG1003": f'<image href="{outside.url}/a.png" width="100" height="100"/>',
            "BG1004": f'<image href="{secret}" width="100" height="100"/>',
            "BG1005": f'<image href="{secret.as_uri()}" width="100" height="100"/>',
        }
        files = [(f"{code}.svg", svg(RING + extra)) for code, extra in extras.items()]
        page_alone.open("/manage/pictograms").upload("#pictograms", *files)
        assert not outside.requests
    assert "uitgevoerd" not in page_alone.reply.text and "<svg" not in page_alone.reply.text
    for code in extras:
        is_refused = f"{code}.svg" in page_alone.text(".notice.bad")
        assert is_refused or tile(page_alone, code) == tile(page_alone, "BG1001")


def test_the_pictograms_together_have_a_limit(page_alone, data_dir, monkeypatch):
    monkeypatch.setattr(pictograms, "MAX_STORED_BYTES", len(png()) + 10)
    for code in ("BG1001", "BG1002"):
        page_alone.open("/manage/pictograms").upload("#pictograms", (f"{code}.png", png()))
    assert "Verwijder er eerst" in page_alone.text(".bad") and own_files(data_dir) == ["BG1001.png"]


def test_the_stated_limit_shrinks_with_the_disk(page_alone, monkeypatch):
    disk = namedtuple("disk", "free")
    for free, stated in ((10**11, "2.000 MB"), (uploads.RESERVE_BYTES + 14_000_000, "7 MB")):
        monkeypatch.setattr(shutil, "disk_usage", lambda _, free=free: disk(free))
        assert f"Hoogstens {stated}" in page_alone.open("/manage/catalogue").text("#records")


@pytest.mark.parametrize("content", [b"", b"tekst", zipped({"../station.db": b"x"})], ids=len)
def test_what_is_no_backup_is_refused_and_changes_nothing(page_alone, data_dir, content):
    page_alone.open("/manage/library").press("#next", avi="oud")
    before = (data_dir / "settings.toml").read_bytes()
    page_alone.open("/manage/backup").upload("#backup", ("kopie.db", content), sure="on")
    assert page_alone.text(".bad[role=status]")
    assert (data_dir / "settings.toml").read_bytes() == before


def test_the_server_stores_a_large_request_only_for_a_session_and_not_in_memory(tmp_path):
    with fresh_station(tmp_path, password=PASSWORD) as station:
        port = station.port
        wait_for(lambda: is_up(port))
        cookie = log_in(port, PASSWORD).getheader("Set-Cookie").partition(";")[0]

        def announce(path, size, **headers):
            """No body follows, so an answer shows that none was waited for."""
            return fetch(port, path, "POST", headers={"Content-Length": str(size), **headers})

        assert announce("/manage/catalogue/upload", 10**6).status == 413
        assert announce("/manage/library", 10**6, Cookie=cookie).status == 413
        refusal = announce("/manage/pictograms/upload", 51 * 10**6, Cookie=cookie)
        assert refusal.status == 413 and "hoogstens 50 MB" in refusal.text

        page = fetch(port, "/manage/catalogue", headers={"Cookie": cookie}).text
        csrf = page.partition('name="csrf" value="')[2].partition('"')[0]
        part = '--b\r\nContent-Disposition: form-data; name="{}"{}\r\n\r\n'.format
        head = f"{part('csrf', '')}{csrf}\r\n{part('file', '; filename=x.mrc')}".encode()
        body = [head, *[b"x" * 10**6] * 60, b"\r\n--b--\r\n"]
        headers = {"Cookie": cookie, "Content-Type": "multipart/form-data; boundary=b"}
        headers["Content-Length"] = str(sum(map(len, body)))
        before = peak_memory()
        assert fetch(port, "/manage/catalogue/upload", "POST", body, headers).status == 303
        assert peak_memory() - before < 30 * 10**6
        wait_for(lambda: not list((station.data_dir / uploads.FOLDER).iterdir()))


def peak_memory():
    [pid] = page_pids(os.getpid())
    status = Path(f"/proc/{pid}/status").read_text()
    return 1024 * int(status.partition("VmHWM:")[2].split()[0])


def test_a_newer_set_replaces_an_older_one_or_says_what_still_wins(page_alone, data_dir):
    def send(name, *codes):
        files = {f"{code}.png": png() for code in codes}
        return page_alone.open("/manage/pictograms").upload("#pictograms", (name, zipped(files)))

    send("a.zip", "BG1001", "BG1002")
    assert "a.zip" in send("b.zip", "BG1001").text(".notice.bad")
    assert not send("c.zip", "BG1001", "BG1002").text(".notice.bad")
    assert own_files(data_dir) == ["c.zip"]
