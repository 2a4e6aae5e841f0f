"""What is more than a number reaches the station as the scanner sent it."""

import pytest
from evdev import ecodes as e
from hypothesis import given
from hypothesis import strategies as st

from drivers.scanner.simulator import key_events
from kiosk.standard.barcode import read_code
from tests.drivers.scanner.test_decoder import (
    ALT,
    ALT_GR,
    CTRL,
    ISBN,
    LAYOUTS,
    SHIFT,
    Bench,
    keypad,
    layouts,
    tap,
    with_alt_codes,
    with_keypad,
)

BOOKS = [
    f"A{ISBN}B",
    f"M{ISBN}",
    f"]E0{ISBN}]E251299",
    f"(01)0{ISBN}",
    f"(01)0{ISBN}(10)4711",
    f"(01)0{ISBN}(21)AZ-9",
    f"]d2010{ISBN}",
    f"]C1010{ISBN}3103000123",
    f"]d2010{ISBN}10AQ1\x1d21W7",
    f"\x1d010{ISBN}1012\x1d2134",
    f"https://id.gs1.org/01/0{ISBN}",
    f"https://www.example.org/01/0{ISBN}/10/A1?17=301231",
]
EVERY_PAIR = [(layout, keyboard) for layout in LAYOUTS for keyboard in LAYOUTS]


def with_caps_lock(text, layout):
    """Shift is inverted for letters, and on AZERTY for the whole top row."""
    events = tap(e.KEY_CAPSLOCK)
    for character in text:
        own = key_events(character, layout)
        top_row = layout != "us" and own[0][0] != ALT_GR and own[len(own) // 2][0] in range(2, 14)
        if character.isalpha() or top_row:
            own = own[1:-1] if own[0][0] == SHIFT else [(SHIFT, 1), *own, (SHIFT, 0)]
        events += own
    return events


@pytest.mark.parametrize("form", [key_events, with_caps_lock, with_alt_codes(4)])
@pytest.mark.parametrize("written", BOOKS)
def test_a_book_is_that_book_in_every_layout(written, form):
    for layout, keyboard in EVERY_PAIR:
        (scan,) = Bench(keyboard).send(form(written, layout) + tap(e.KEY_ENTER)).out
        code = read_code(scan.barcode)
        assert (code.kind, code.value) == ("book", ISBN), (layout, keyboard, scan.barcode)


@given(st.from_regex(r"[A-Z]{1,4}[-./]?[0-9]{3,10}[A-Z]{0,2}", fullmatch=True), layouts, layouts)
def test_an_item_barcode_keeps_its_letters(written, layout, keyboard):
    (scan,) = Bench(keyboard).scan(written + "\n", layout).out
    assert scan.barcode == written


@pytest.mark.parametrize("written", ["05", "66", "90000", "*00123456*"])
def test_an_add_on_alone_and_marks_on_the_digit_keys(written):
    for layout, keyboard in EVERY_PAIR:
        bench = Bench(keyboard).scan(ISBN + "\n", layout).scan(written + "\n", layout)
        assert [scan.barcode for scan in bench.out] == [ISBN, written], (layout, keyboard)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_with_digits_from_the_keypad_letters_follow_the_keyboard_setting(layout):
    (scan,) = Bench(layout).send(with_keypad("AZ-123456", layout) + tap(e.KEY_ENTER)).out
    assert scan.barcode == "AZ-123456"


def test_earlier_scans_settle_what_a_scan_of_letters_leaves_open():
    bench = Bench("be").scan(ISBN + "\n", "us").scan("QUAZW\n", "us")
    assert bench.out[-1].barcode == "QUAZW"


@pytest.mark.parametrize(
    "fnc1",
    [
        tap(27, holding=[CTRL]),
        tap(27, holding=[CTRL, ALT_GR]),
        tap(12, holding=[CTRL, ALT_GR]),
        tap(e.KEY_F8),
        tap(*keypad("029"), holding=[ALT]),
    ],
)
def test_every_way_to_send_fnc1(fnc1):
    (scan,) = Bench().scan("1012").send(fnc1).scan("2134\n").out
    assert (scan.barcode, scan.code, scan.text) == ("1012\x1d2134", "10122134", "10122134")
    assert Bench().type("ab").send(fnc1, 0.2).type("c\n").out[0].barcode == "abc"
    assert Bench().send(fnc1 + tap(e.KEY_ENTER)).out == []
