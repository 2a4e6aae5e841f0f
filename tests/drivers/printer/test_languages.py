import re
import struct

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageChops

from benchmarks import printer_peers as peers
from drivers.printer import encode_job
from drivers.printer.languages import LANGUAGES
from drivers.printer.languages.zpl_graphics import run_length, z64
from drivers.printer.page import place
from drivers.printer.raster import BLOCK_LIMIT, Block, inked_blocks
from drivers.printer.settings import PrinterSettings
from drivers.printer.simulator import decode
from drivers.printer.status import Fault, Status
from kiosk.render.draw import draw
from tests.drivers.printer.pictures import EVERY_TYPE, same, through_zplkit
from tests.support import need

EXACT = PrinterSettings(stock="continuous")
PICTURE = draw(EVERY_TYPE[0]).image


@pytest.fixture(params=[EVERY_TYPE[0], EVERY_TYPE[1]], ids=["2*4", "2*9"])
def picture(request):
    return draw(request.param).image


def test_decoder_reads_jobs_from_cups(picture):
    need("ppdc"), need(peers.RASTERTOLABEL)
    [label] = decode(peers.cups_rastertolabel(picture), "epl")
    # CUPS sends EPL2 no length, and no blank rows.
    assert label.height >= ImageChops.invert(picture.convert("L")).getbbox()[3]
    assert same(label.crop((0, 0, picture.width, label.height)), picture.crop((0, 0, *label.size)))


def test_decoder_reads_jobs_from_python_escpos(picture):
    [label] = decode(peers.python_escpos(picture) + b"\x1dV\x00", "escpos")
    assert same(label, picture)


def test_decoder_refuses_a_compressed_byte_count_as_real_printers_do():
    with pytest.raises(ValueError, match="counts differ"):
        decode(b"^XA^FO0,0^GFA,2,3,3,LF^FS^XZ", "zpl")


def test_decoder_reads_tspl_in_which_zero_is_black():
    job = b"SIZE 2 mm,0.3 mm\r\nCLS\r\nBITMAP 8,1,1,1,0,\x7f\r\nPRINT 1,1\r\n"
    [label] = decode(job, "tspl")
    assert (label.size, label.tobytes()) == ((16, 2), b"\xff\xff\xff\x7f")


@pytest.mark.parametrize("dpi", [203, 300])
@pytest.mark.parametrize("label", EVERY_TYPE, ids=lambda label: label.type.name)
def test_every_type_comes_out_as_previewed(label, dpi):
    image = draw(label, dpi).image
    for compression in ("z64", "rle"):
        printer = PrinterSettings(dpi=dpi, stock=label.type.size, compression=compression)
        [out] = through_zplkit(encode_job(image, "zpl", printer))
        assert same(out, image)
    for language in LANGUAGES:
        [out] = decode(encode_job(image, language, printer), language, dpi)
        assert same(out, image), language


@st.composite
def bitmaps(draw):
    image = Image.new("1", (160, draw(st.integers(1, 120))), 255)
    for _ in range(draw(st.integers(0, 4))):
        rows = draw(st.integers(1, 30))
        data = draw(st.binary(min_size=1, max_size=12)) * rows * 20
        patch = Image.frombytes("1", (draw(st.integers(1, 160)), rows), data)
        image.paste(patch, (draw(st.integers(0, 159)), draw(st.integers(0, image.height - 1))))
    return image


@settings(max_examples=40)
@given(bitmaps(), st.sampled_from(["z64", "rle"]))
def test_any_bitmap_survives(image, compression):
    printer = PrinterSettings(stock="continuous", compression=compression)
    assert same(through_zplkit(encode_job(image, "zpl", printer))[0], image)
    for language in ("zpl", "epl", "tspl"):
        assert same(decode(encode_job(image, language, printer), language)[0], image)
    assert all(len(b.data) <= BLOCK_LIMIT for b in inked_blocks(place(image, printer).ink, 16))


@settings(max_examples=60)
@given(st.sampled_from(list(LANGUAGES)), st.data())
def test_decoders_take_damaged_jobs(language, data):
    job = encode_job(PICTURE, language, EXACT)
    at = data.draw(st.integers(0, 80) | st.integers(0, len(job)))
    job = job[:at] + data.draw(st.binary(max_size=8)) + job[at + data.draw(st.integers(0, 8)) :]
    try:
        assert all(label.mode == "1" for label in decode(job, language))
    except ValueError as error:
        assert str(error)


def test_zpl_counts_uncompressed_bytes(picture):
    job = encode_job(picture, "zpl", EXACT)
    sent, total, row_bytes = map(int, re.search(rb"\^GFA,(\d+),(\d+),(\d+),", job).groups())
    _, top, _, bottom = place(picture, EXACT).ink.getbbox()
    assert sent == total == row_bytes * (bottom - top)


def test_z64_with_a_wrong_checksum_is_refused():
    good = b"^XA^FO0,0^GFA,2,2,2,%b^FS^XZ"
    assert decode(good % b":Z64:eNr7zwAAAgABAA==:2B80", "zpl") == decode(
        good % z64(b"\xff\0"), "zpl"
    )
    with pytest.raises(ValueError, match="CRC"):
        decode(good % b":Z64:eNr7zwAAAgABAA==:2B81", "zpl")


def test_run_length_form():
    rows = b"\xff" * 21 + b"\xf0" + bytes(20) + b"\xf0" + bytes(20)
    assert run_length(Block(0, 0, 21, rows)) == b"hHFF0,:"


@pytest.mark.parametrize("command", [b"\x10\x04\x01", b"\x10\x05\x02", b"\x10\x14\x02"])
def test_escpos_image_never_spells_a_real_time_command(command):
    image = Image.frombytes("1", (160, 1), command + bytes(17), "raw", "1;I")
    job = encode_job(image, "escpos", EXACT)
    assert command not in job
    changed = ImageChops.logical_xor(decode(job, "escpos")[0], image)
    assert changed.size[0] - changed.histogram()[0] == 1


@pytest.mark.parametrize(
    ("language", "commands"),
    [
        ("zpl", [b"~SD15", b"^PR4", b"^MMC", b"^MNM"]),
        ("epl", [b"\nD8\n", b"\nS4\n", b"\nOD,C\n", b"\nQ320,B16\n"]),
        ("tspl", [b"DENSITY 8\r", b"SPEED 4\r", b"SET CUTTER 1\r", b"BLINE 2 mm"]),
        ("escpos", [b"\x1d(K\x02\x001\x00", b"\x1d(K\x02\x002" + struct.pack("B", 6), b"\x1dVB"]),
    ],
)
def test_the_printers_own_settings_stay_unless_set(language, commands):
    chosen = PrinterSettings(
        stock="2*4", darkness=50, speed=4, finish="cut", tracking="mark", gap=2
    )
    job, plain = (encode_job(PICTURE, language, s) for s in (chosen, PrinterSettings(stock="2*4")))
    for command in commands:
        assert command in job
        assert command not in plain
    assert same(decode(job, language)[0], PICTURE)


def test_inverted_tspl():
    image = Image.frombytes("1", (8, 1), b"\x0f")
    assert b",0,\xf0\r" in encode_job(
        image, "tspl", PrinterSettings(stock="continuous", invert=True)
    )


def zebra(first="014,0,0,0633,000,0,0,0,000,0,0,0", second="000,0,0,0,0,2,6,0,00000000,1,000"):
    return f"\x02{first}\x03\r\n\x02{second}\x03\r\n\x021234,0\x03\r\n".encode()


@pytest.mark.parametrize(
    ("language", "reply", "status"),
    [
        ("zpl", zebra(), Status()),
        ("zpl", zebra("014,1,1,0633,000,0,0,0,000,0,0,0"), Status((Fault.PAPER_OUT, Fault.PAUSED))),
        ("zpl", zebra("014,0,0,0633,000,0,0,0,000,0,0,1"), Status((Fault.TOO_HOT,))),
        ("zpl", zebra("014,0,0,0633,002,0,0,1,000,0,0,0"), Status(busy=True, unfinished=True)),
        ("zpl", zebra(second="000,0,1,0,0,2,6,0,00000000,1,000"), Status((Fault.HEAD_OPEN,))),
        ("zpl", zebra(second="000,0,0,1,1,2,6,0,00000000,1,000"), Status((Fault.RIBBON_OUT,))),
        ("zpl", zebra(second="000,0,0,1,0,2,6,0,00000000,1,000"), Status()),
        ("zpl", zebra(second="000,0,0,0,0,K,6,1,00000000,1,012"), Status(busy=True, graphics=12)),
        ("epl", b"00\r\n", Status()),
        ("epl", b"\x150700\r\n", Status()),
        ("epl", b"07P001\r\n", Status((Fault.PAPER_OUT,))),
        ("epl", b"11\r\n", Status((Fault.HEAD_OPEN,))),
        ("epl", b"50\r\n", Status(busy=True)),
        ("epl", b"62\r\n", Status((Fault.TOO_HOT,))),
        ("epl", b"01,92\r\n", Status((Fault.PAUSED,))),
        ("epl", b"84\r\n", Status((Fault.ERROR,))),
        ("epl", b"01,07\r\n", Status((Fault.PAPER_OUT,))),
        ("epl", b"07P123L12345\r\n", Status((Fault.PAPER_OUT,))),
        ("epl", b"02,50\r\n", Status(busy=True, cropped=True)),
        ("tspl", b"\x40", Status((Fault.HEAD_OPEN,))),
        ("tspl", b"\x41", Status((Fault.HEAD_OPEN,))),
        ("tspl", b"\x00", Status()),
        ("tspl", b"\x13\x11\x20", Status(busy=True)),
        ("tspl", b"\x05", Status((Fault.HEAD_OPEN, Fault.PAPER_OUT))),
        ("escpos", b"\x12\x12", Status()),
        ("escpos", b"\x12\x1e", Status()),
        ("escpos", b"\x16\x12", Status((Fault.HEAD_OPEN,))),
        ("escpos", b'\x327"ABCD\0\x72', Status((Fault.PAPER_OUT,))),
    ],
)
def test_status_replies(language, reply, status):
    assert LANGUAGES[language].parse(LANGUAGES[language].reply.search(reply)) == status
