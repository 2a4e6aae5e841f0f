import contextlib
import gzip
import random
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kiosk.catalogue.entries import entry_of
from kiosk.catalogue.formats import BadInput, Damaged, Input
from kiosk.catalogue.winob import to_marc21
from tests.catalogue.samples import (
    WRITERS,
    aleph,
    book,
    content,
    iso,
    json_array,
    json_lines,
    mrk,
    read,
    xml,
    zipped,
)

BOOKS = [book(n, f"SIG{n}", author=f"Auteur{n}") for n in range(1, 4)]
ALL = [content(r) for r in BOOKS]


def changed(data, pattern, replacement, index):
    match = list(re.finditer(pattern, data, re.DOTALL))[index]
    return data[: match.start()] + replacement + data[match.end() :]


@pytest.mark.parametrize("index", [0, 1, 2])
@pytest.mark.parametrize(
    ("write", "pattern", "replacement"),
    [
        (iso, rb"Auteur", b"Aut"),
        (iso, rb"4500001\d{4}", b"4500001xxxx"),
        (iso, rb"\x1e  \x1favolwassenen", b""),
        (xml, rb"Auteur", b"A & <B"),
        (xml, rb"Auteur", b"&unknown;"),
        (xml, rb"</record>", b""),
        (xml, rb"<record>", b"<recod>"),
        (xml, rb'tag="245"', b""),
        (xml, rb"volwassenen.*?</record>", b""),
        (json_array, rb"Auteur", b'Au"teur'),
        (json_array, rb"Auteur", b"\\ud800"),
        (json_array, rb'"volwassenen"', b"[[[["),
        (json_array, rb'"fields"', b'"felds"'),
        (json_lines, rb"Auteur", b'Au"teur'),
        (json_lines, rb'"volwassenen"', b'{"a": 1}'),
        (mrk, rb"=245", b"245"),
        (mrk, rb"=LDR[^\n]*\n(?==001)", b"=LRD  x\n"),
        (aleph, rb" 245 3 L", b" 24"),
    ],
)
def test_one_damaged_record_costs_that_record(write, pattern, replacement, index):
    data = changed(write(BOOKS), pattern, replacement, index)
    sound, damaged = read(data if write is iso else data + b"\n")
    assert sound == ALL[:index] + ALL[index + 1 :]
    assert [d.position.partition(" (")[0] for d in damaged] == [f"record {index + 1}"]
    assert not damaged[0].cut_off


@pytest.mark.parametrize(
    ("write", "pattern"), [(iso, rb"volwassenen.*?\x1d"), (json_lines, rb"volwassenen[^\n]*")]
)
def test_a_record_that_lost_its_end_does_not_take_the_next(write, pattern):
    sound, damaged = read(changed(write(BOOKS), pattern, b"", 1))
    assert (sound, len(damaged)) == ([ALL[0], ALL[2]], 1)


def test_positions_lead_to_the_record():
    data = changed(iso(BOOKS), rb"Auteur", b"", 1)
    assert read(data)[1][0].position == f"record 2 (byte {len(iso(BOOKS[:1]))})"
    data = changed(xml(BOOKS), rb"Auteur", b"<", 1)
    assert read(data)[1][0].position == "record 2 (line 4)"
    data = changed(mrk(BOOKS), rb"=245", b"", 1)
    assert read(data)[1][0].position == "record 2 (line 11)"


@pytest.mark.parametrize(
    ("write", "pattern", "replacement"),
    [
        (iso, rb"\d{5}nam", b"00042nam"),
        (iso, rb"\x1d", b"\x1d\r\n"),
        (iso, rb"\x1d", b""),
        (xml, rb"Auteur", b"Aut\x0beur"),
        (xml, rb"Auteur", b"Aut&#x1F;eur"),
        (xml, rb"   4500<", b"<"),
    ],
)
def test_harmless_faults_cost_nothing(write, pattern, replacement):
    assert read(changed(write(BOOKS), pattern, replacement, 1)) == (ALL, [])


@pytest.mark.parametrize(
    ("write", "record_end"), [(iso, b"\x1d"), (xml, None), (json_array, None), (json_lines, b'0"}')]
)
def test_a_cut_anywhere_is_noticed(write, record_end):
    data = write(BOOKS).rstrip(b"\n")
    for end in range(1, len(data), 1 if len(data) < 3000 else 3):
        if record_end and data[:end].rstrip(b"\n").endswith(record_end):
            continue  # That is a whole, shorter file.
        with contextlib.suppress(BadInput):
            sound, damaged = read(data[:end])
            assert sound == ALL[: len(sound)]
            assert [d.cut_off for d in damaged] == [True], data[:end][-60:]


@pytest.mark.parametrize("write", [mrk, aleph])
def test_a_cut_inside_a_line(write):
    data = write(BOOKS)
    for end in (data.rindex(b"Auteur"), data.rindex(b"SIG3") + 2, data.rindex(b"VF") + 1):
        sound, (damaged,) = read(data[:end])
        assert sound == ALL[:2]
        assert damaged.cut_off
    long = write([book(n) for n in range(101)])
    assert read(long[: long.rindex(b"wassenen")])[1][0].cut_off


@pytest.mark.parametrize("write", WRITERS)
def test_a_cut_in_gzip_is_noticed_and_leaves_no_half_record(write):
    data = gzip.compress(write(BOOKS), compresslevel=0)
    for end in range(3, len(data), 7):
        with contextlib.suppress(BadInput):
            sound, damaged = read(data[:end])
            assert sound == ALL[: len(sound)]
            assert damaged[-1].cut_off


def test_an_archive_that_fails_its_checksum_gives_no_records():
    flipped = gzip.compress(iso(BOOKS), compresslevel=0).replace(b"SIG1", b"SIG9")
    for data in (flipped, zipped(records=iso(BOOKS))[:-30]):
        with pytest.raises(BadInput, match="damaged or cut-off archive"):
            next(iter(Input(data)))


SEEDS = [write([*BOOKS, book(4)]) for write in WRITERS]
SEEDS += [gzip.compress(SEEDS[0]), zipped(a=SEEDS[1], b=SEEDS[4])]
TOKENS = [
    *b"\x1d \x1e \x1f \x1b \x1b$1 \x1b( \0 \xff \xe2 \xc3\x83\xc2 \xef\xbb\xbf".split(),
    *b'" < > & &#0; <!-- <record> </record> "leader": "fields": null =LDR $ $$ 99999'.split(),
    *"² ٣ {acute} \\ { } [ ]".encode().split(),
    *[b"\n", b"\r", b"\n\n"],
]


def mutated(rng):
    data = bytearray(rng.choice(SEEDS))
    for _ in range(rng.choice([1, 1, 2, 5, 20])):
        at, start = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
        new = rng.choice([rng.choice(TOKENS), rng.randbytes(1), b"", data[start : start + 80]])
        data[at : at + rng.choice([0, 1, len(new), len(new), 40])] = new
    return bytes(data)


def survives(data):
    """Whatever comes out of a reader can be parsed, mapped and stored."""
    with contextlib.suppress(BadInput):
        for item in Input(data, numbers=True):
            if not isinstance(item, Damaged):
                assert len(str(item.to_pymarc().leader)) == 24
                entry_of(item)
                entry_of(to_marc21(item))


def test_fuzzed_files_never_crash_a_reader():
    rng = random.Random(1)
    for _ in range(4_000):
        survives(mutated(rng))


@settings(max_examples=300)
@given(st.lists(st.sampled_from(TOKENS) | st.binary(max_size=9), max_size=30))
def test_noise_never_crashes_a_reader(parts):
    survives(b"".join(parts))
