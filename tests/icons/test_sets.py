"""A library's set of pictograms as it comes: any format, in folders or a zip, and uploaded."""

import base64
import gzip
import io
import signal
import socket
import zipfile

import pytest
from PIL import Image, ImageDraw

from icons import MAX_BYTES, IconError, Problem, pictogram, reading, survey
from icons.listing import code_in
from kiosk.messages import TEXTS
from kiosk.render.pictograms import pictogram_problems
from tests.icons.test_own_files import assert_is_ell, ell, encoded
from tests.support import wait_for

PNG = encoded(ell(), "PNG")
ELL = '<path d="M1 1H2V4H5V5H1Z"/>'
NAMES = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'


def svg(body=ELL, attributes='viewBox="0 0 6 6"', head=""):
    return f"{head}<svg {NAMES} {attributes}>{body}</svg>".encode()


def zipped(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def tiff(image, **options):
    file = io.BytesIO()
    image.save(file, "TIFF", **options)
    return file.getvalue()


def data_url(kind, content):
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def problems(folder):
    return {each.name: each.problem for each in survey(str(folder)) if each.problem}


ILLUSTRATOR = '<?xml version="1.0"?><!DOCTYPE svg [<!ENTITY ink "fill:#C00;">]>'
FILES = {
    "svg": ("BG1017.svg", svg),
    "svg on an A4": (
        "BG1017.svg",
        lambda: svg(attributes='width="21cm" height="29.7cm" viewBox="0 0 21 29.7"'),
    ),
    "svg with entities": (
        "BG1017.SVG",
        lambda: svg(f'<g style="&ink;">{ELL}</g>', head=ILLUSTRATOR),
    ),
    "svg in UTF-16": ("BG1017.svg", lambda: svg().decode().encode("utf-16")),
    "svg with a mark": ("BG1017.svg", lambda: b"\xef\xbb\xbf" + svg()),
    "svg with no namespace": ("BG1017.svg", lambda: f'<svg viewBox="0 0 6 6">{ELL}</svg>'.encode()),
    "svg that reuses": (
        "BG1017.svg",
        lambda: svg(f'<defs><g id="a">{ELL}</g></defs><use xlink:href="#a"/>'),
    ),
    "svg around a png": (
        "BG1017.svg",
        lambda: svg(f'<image width="6" height="6" href="{data_url("png", PNG)}"/>'),
    ),
    "white svg": ("BG1017.svg", lambda: svg(f'<g fill="white">{ELL}</g>')),
    "svgz": ("BG1017.svgz", lambda: gzip.compress(svg())),
    "cmyk tiff": ("BG1017.tif", lambda: tiff(ell().convert("CMYK"), compression="tiff_lzw")),
    "fax tiff": ("BG1017.TIFF", lambda: tiff(ell("1", 255, 0), compression="group4")),
    "16-bit tiff": ("BG1017.tif", lambda: tiff(ell("I;16", 65535, 9000))),
    "webp": ("BG1017.webp", lambda: encoded(ell(), "WEBP")),
    "large png": ("BG1017.png", lambda: encoded(ell("L", side=6000), "PNG")),
    "wrong ending": ("BG1017.png", lambda: encoded(ell(), "JPEG")),
    "two endings": ("BG1017.png.png", lambda: PNG),
    "with a word": ("BG1017 paarden.png", lambda: PNG),
    "subfolder": ("Genres/Jeugd/bg1017.png", lambda: PNG),
    "zip": ("set.zip", lambda: zipped({"Genres/BG1017 paarden.svg": svg(), "lees mij.txt": "-"})),
    "zip from a Mac": (
        "a/Set.ZIP",
        lambda: zipped({"__MACOSX/._BG1017.png": "-", "a/b/BG1017.png": PNG}),
    ),
    "zip from Windows": ("set.zip", lambda: zipped({"één\\BG1017.png": PNG, "Thumbs.db": "-"})),
}


@pytest.mark.parametrize("case", FILES)
def test_a_file_as_it_comes(tmp_path, case):
    name, content = FILES[case]
    (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / name).write_bytes(content())
    assert_is_ell(pictogram("BG1017", 100, str(tmp_path)))
    assert [(each.code, each.problem) for each in survey(str(tmp_path))] == [("BG1017", None)]


def test_text_in_an_svg_is_drawn_whatever_font_it_names(tmp_path):
    (tmp_path / "LA.svg").write_bytes(svg('<text y="5" font-size="5" font-family="Arial">L</text>'))
    mask = pictogram("LA", 100, str(tmp_path))
    left, _, right, _ = mask.getbbox()
    assert mask.getpixel((left + 3, 5)) and mask.getpixel((right - 3, 96))
    assert not mask.getpixel((right - 3, 5))


def test_the_setting_may_name_a_zip(tmp_path):
    (tmp_path / "set.zip").write_bytes(zipped({"LA.png": PNG}))
    assert_is_ell(pictogram("LA", 100, str(tmp_path / "set.zip")))


@pytest.mark.parametrize(
    ("stem", "code"),
    [
        ("paarden_bg1017", "BG1017"),
        ("BG 1017 - Paarden (1)", "BG1017"),
        ("SF BG1025", "BG1025"),
        ("LA landen", "LA"),
        ("la-landen", "LA"),
        ("03 Landen LA", "LA"),
        ("ZIZO_KL_kleding", "KL"),
        ("dvd FT", "FT"),
        ("KZZOE zoekboeken", "KZZOE"),
        ("RE religie", "RE"),
        ("vive la france", "VIVE LA FRANCE"),
        ("BG10170", "BG10170"),
        ("BG1001 en BG1003", "BG1001"),
    ],
)
def test_the_code_in_a_name(stem, code):
    assert code_in(stem) == code


def test_a_librarys_own_codes(tmp_path):
    (tmp_path / "MES spannend.png").write_bytes(PNG)
    (tmp_path / "LA 2.png").write_bytes(PNG)
    for code in ("mes", "LA 2"):
        assert_is_ell(pictogram(code, 100, str(tmp_path)))
    assert pictogram("ME", 100, str(tmp_path)) is None


def test_the_nearest_and_plainest_name_wins(tmp_path):
    (tmp_path / "oud").mkdir()
    for name in ("oud/LA.png", "LA landen.png"):
        ell().rotate(90).save(tmp_path / name)
    (tmp_path / "LA.svg").write_bytes(svg())
    assert_is_ell(pictogram("LA", 100, str(tmp_path)))
    used = {each.name: each.used for each in survey(str(tmp_path))}
    assert used == {"LA.svg": True, "LA landen.png": False, "oud/LA.png": False}


def tile(colour, figure=None):
    image = Image.new("RGBA", (400, 400))
    pen = ImageDraw.Draw(image)
    pen.rounded_rectangle((20, 20, 379, 379), 60, colour)
    if figure:
        pen.ellipse((120, 120, 279, 279), figure)
    return image


@pytest.mark.parametrize(("colour", "figure"), [("navy", "firebrick"), ("#009a00", "#ff2020")])
def test_a_figure_on_a_dark_tile_is_not_lost(tmp_path, colour, figure):
    tile(colour, figure).save(tmp_path / "LA.png")
    mask = pictogram("LA", 100, str(tmp_path))
    assert 0.05 < mask.histogram()[255] / 100**2 < 0.87


def test_what_prints_as_a_black_square_is_reported(tmp_path):
    tile("navy").save(tmp_path / "LA.png")
    tile("navy", "#000084").save(tmp_path / "MU.png")
    Image.new("RGB", (99, 99)).save(tmp_path / "PS.jpg")
    (tmp_path / "GE.svg").write_bytes(svg(f'<rect width="6" height="6"/>{ELL}'))
    tile("navy", "white").save(tmp_path / "BK.png")
    tile(None, "black").save(tmp_path / "BG1019 ei.png")
    assert problems(tmp_path) == dict.fromkeys(("GE.svg", "LA.png", "MU.png", "PS.jpg"), "black")


def test_a_zip_cannot_write_anywhere(tmp_path):
    folder = tmp_path / "icons"
    folder.mkdir()
    outside = {"../LA.png": PNG, f"{tmp_path}/MU.png": PNG, "..\\..\\PS.png": PNG}
    (folder / "set.zip").write_bytes(zipped(outside))
    assert [each.code for each in survey(str(folder))] == ["LA", "MU", "PS"]
    assert_is_ell(pictogram("LA", 100, str(folder)))
    assert sorted(tmp_path.rglob("*")) == [folder, folder / "set.zip"]


def test_bombs_are_refused_and_the_rest_is_read(tmp_path):
    laughs = "".join(f'<!ENTITY a{n + 1} "{f"&a{n};" * 10}">' for n in range(9))
    files = {
        "LA.png": bytes(MAX_BYTES + 1),
        "MU.svgz": gzip.compress(bytes(MAX_BYTES + 1), 1),
        "PS.svg": svg("<text>&a9;</text>", head=f'<!DOCTYPE svg [<!ENTITY a0 "ha">{laughs}]>'),
        "FI.svg": svg("<g>" * 50_000 + ELL + "</g>" * 50_000),
        "GE.png": PNG,
    }
    (tmp_path / "set.zip").write_bytes(zipped(files))
    assert problems(tmp_path) == {
        "set.zip/LA.png": Problem.TOO_LARGE,
        "set.zip/MU.svgz": Problem.TOO_LARGE,
        "set.zip/PS.svg": Problem.DAMAGED,
        "set.zip/FI.svg": Problem.TOO_LARGE,
    }
    assert_is_ell(pictogram("GE", 100, str(tmp_path)))


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (lambda: zipped({"LA.png": PNG})[:-30], Problem.ZIP),
        (lambda: zipped({"inner.zip": zipped({"LA.png": PNG})}), Problem.ZIP),
        (lambda: zipped({f"{number}.png": "" for number in range(5001)}), Problem.TOO_MANY),
    ],
)
def test_a_zip_that_cannot_be_read_may_hold_any_code(tmp_path, content, problem):
    (tmp_path / "set.zip").write_bytes(content())
    (tmp_path / "MU.png").write_bytes(PNG)
    assert list(problems(tmp_path).values()) == [problem]
    assert_is_ell(pictogram("MU", 100, str(tmp_path)))
    with pytest.raises(IconError, match=r"set\.zip"):
        pictogram("LA", 100, str(tmp_path))


def test_an_svg_reaches_no_other_file_or_server(tmp_path):
    folder, secret = tmp_path / "icons", tmp_path / "secret.png"
    folder.mkdir()
    secret.write_bytes(PNG)
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/"

        def image(target):
            return svg(f'<image width="6" height="6" xlink:href="{target}"/>')

        refused = [
            *map(image, (secret, "../secret.png", f"file://{secret}", url, "#/../../secret.png")),
            image(data_url("svg+xml", image(secret))),
            image(data_url("png", image(secret))),
            svg(f'<filter id="f"><feImage href="{secret}"/></filter><g filter="url(#f)">{ELL}</g>'),
            svg(f'<use href="{url}#a"/>{ELL}'),
            svg("<text>&x;</text>", head=f'<!DOCTYPE svg [<!ENTITY x SYSTEM "{url}">]>'),
        ]
        harmless = [
            svg(f'<script>fetch("{url}")</script><g onload="fetch(\'{url}\')">{ELL}</g>'),
            svg(f'<style>@import url({url});</style><a href="{url}">{ELL}</a>'),
            svg(head=f'<!DOCTYPE svg PUBLIC "-//W3C//DTD SVG 1.1//EN" "{url}">'),
        ]
        for number, content in enumerate(refused + harmless):
            (folder / f"{number}.svg").write_bytes(content)
        assert set(problems(folder)) == {f"{number}.svg" for number in range(len(refused))}
        for number in range(len(harmless)):
            assert_is_ell(pictogram(str(len(refused) + number), 100, str(folder)))
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_a_reader_that_died_condemns_no_file(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "_REST_SECONDS", 3600)
    (tmp_path / "LA.png").write_bytes(PNG)
    (tmp_path / "MU.png").write_bytes(PNG)
    pictogram("LA", 100, str(tmp_path))
    reader = reading._reader._process
    reader.send_signal(signal.SIGKILL)
    reader.wait()
    monkeypatch.undo()
    assert_is_ell(pictogram("MU", 100, str(tmp_path)))
    wait_for(lambda: reading._reader._process is None)


def test_problems_come_in_both_languages_and_go_when_mended(tmp_path):
    (tmp_path / "LA.eps").write_text("%!PS")
    (tmp_path / "handleiding.pdf").write_text("%PDF")
    (tmp_path / "MU \udce9.png").write_text("not UTF-8 in its name, and not a picture")
    folders = ["", str(tmp_path), str(tmp_path), str(tmp_path / "gone")]
    found = pictogram_problems(folders)
    assert [each.key for each in found] == [*["pictogram_damaged"] * 2, "pictogram_folder"]
    assert "LA.eps" in found[0].text("nl") and found[1].text("nl").encode()
    assert wait_for(lambda: pictogram_problems(folders, wait=False)) == found
    (tmp_path / "LA.png").write_bytes(PNG)
    assert pictogram_problems(folders) == found[1:]
    assert all(f"pictogram_{problem}" in TEXTS for problem in Problem)
