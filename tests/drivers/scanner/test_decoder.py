import pytest
from evdev import ecodes as e
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers.scanner.decoder import KeyDecoder
from drivers.scanner.events import Scan, ScanLost, ScannerStatus
from drivers.scanner.settings import ScannerSettings
from drivers.scanner.simulator import SimulatedScanner, key_events

ISBN = "9789045119663"
LAYOUTS = ("us", "be", "fr")
SHIFT, ALT, ALT_GR, CTRL = e.KEY_LEFTSHIFT, e.KEY_LEFTALT, e.KEY_RIGHTALT, e.KEY_LEFTCTRL
layouts = st.sampled_from(LAYOUTS)


def tap(*keys, holding=()):
    taps = [(key, value) for key in keys for value in (1, 0)]
    return [(key, 1) for key in holding] + taps + [(key, 0) for key in holding]


def keypad(digits):
    return [e.ecodes[f"KEY_KP{digit}"] for digit in digits]


def top_row(digits):
    return [e.ecodes[f"KEY_{digit}"] for digit in digits]


class Bench:
    """A decoder on a simulated clock."""

    def __init__(self, keyboard="be"):
        self.out, self.now = [], 100.0
        self.decoder = KeyDecoder(keyboard, self.out.append)

    def send(self, events, pace=0.004):
        for key, value in events:
            if value == 1 and key not in (SHIFT, ALT, ALT_GR, CTRL):
                self.wait(pace)
            self.decoder.feed(e.EV_MSC, e.MSC_SCAN, 0x70000, self.now)
            self.decoder.feed(e.EV_KEY, key, value, self.now)
            self.decoder.feed(e.EV_SYN, e.SYN_REPORT, 0, self.now)
        return self

    def scan(self, text, layout="be"):
        return self.send(key_events(text, layout))

    def type(self, text, layout="be"):
        return self.send(key_events(text, layout), pace=0.2)

    def wait(self, seconds):
        self.now += seconds
        self.decoder.line.advance(self.now)
        return self

    @property
    def codes(self):
        return [scan.code for scan in self.out]

    @property
    def texts(self):
        return [scan.text for scan in self.out]


def with_keypad(text, layout):
    events = [tap(*keypad(c)) if c.isdigit() else key_events(c, layout) for c in text]
    return sum(events, tap(e.KEY_NUMLOCK)) + tap(e.KEY_NUMLOCK)


def with_alt_codes(width):
    def encode(text, layout):
        return [x for c in text for x in tap(*keypad(f"{ord(c):0{width}}"), holding=[ALT])]

    return encode


def with_caps_lock(text, layout):
    """Shift is inverted for letters, and on AZERTY, as Windows has it, for the top row too."""
    events = tap(e.KEY_CAPSLOCK)
    for character in text:
        own = key_events(character, layout)
        if character.isalpha() or (layout != "us" and character in "0123456789-"):
            own = own[1:-1] if own[0][0] == SHIFT else [(SHIFT, 1), *own, (SHIFT, 0)]
        events += own
    return events


def with_repeats(text, layout):
    events = key_events(text, layout)
    return [(key, v) for key, value in events for v in ((1, 2, 2) if value else (0,))]


def with_ctrl_alt_for_alt_gr(text, layout):
    events = key_events(text, layout)
    return [(k, value) for key, value in events for k in ((CTRL, ALT) if key == ALT_GR else [key])]


FORMS = [key_events, with_keypad, with_caps_lock, with_repeats, with_ctrl_alt_for_alt_gr]
FORMS += [with_alt_codes(3), with_alt_codes(4)]
FRAMES = [
    ([], tap(e.KEY_ENTER)),
    ([], tap(e.KEY_KPENTER)),
    ([], tap(e.KEY_TAB)),
    ([], []),
    ([], tap(e.KEY_ENTER, e.KEY_ENTER)),
    ([], tap(e.KEY_ENTER, e.KEY_DOWN)),
    ([], tap(*keypad("013"), holding=[ALT])),
    (tap(e.KEY_ENTER), []),
    (tap(e.KEY_B, holding=[CTRL]), tap(e.KEY_C, holding=[CTRL])),
]


@st.composite
def barcodes(draw):
    """A code, and how a scanner writes it."""
    length = draw(st.sampled_from([8, 9, 10, 12, 13, 15, 18]))
    code = draw(st.text("0123456789", min_size=length, max_size=length)) + "X" * (length == 9)
    breaks = draw(st.sets(st.integers(1, len(code) - 1), max_size=4))
    separator = draw(st.sampled_from("- "))
    written = "".join(separator * (i in breaks) + c for i, c in enumerate(code))
    return code, draw(st.sampled_from(["", "]E0", "]E3", "]C0", "]X0", "]A0"])) + written


@settings(max_examples=600)
@given(
    st.lists(barcodes(), min_size=1, max_size=2),
    layouts,
    layouts,
    st.sampled_from(FORMS),
    st.sampled_from(FRAMES),
    st.sampled_from([0, 0.001, 0.016, 0.04]),
)
def test_every_form_gives_the_code_whatever_the_layouts(pile, layout, keyboard, form, frame, pace):
    bench = Bench(keyboard)
    for _, written in pile:
        bench.send(frame[0] + form(written, layout) + frame[1], pace).wait(0.5)
    assert bench.codes == [code for code, _ in pile]
    assert not any(scan.by_hand for scan in bench.out)


@pytest.mark.parametrize(
    "events",
    [
        tap(*top_row(ISBN)),
        tap(*top_row(ISBN), holding=[SHIFT]),
        tap(*top_row(ISBN), holding=[e.KEY_RIGHTSHIFT]),
        tap(*top_row(ISBN[:5]), holding=[SHIFT]) + tap(*top_row(ISBN[5:])),
        # ]E0 on a Belgian, a French and a German scanner
        tap(27, holding=[ALT_GR]) + tap(e.KEY_E, *top_row("0" + ISBN), holding=[SHIFT]),
        tap(12, holding=[ALT_GR]) + tap(e.KEY_E, *top_row("0" + ISBN), holding=[SHIFT]),
        tap(10, holding=[ALT_GR]) + tap(e.KEY_E, holding=[SHIFT]) + tap(*top_row("0" + ISBN)),
        # The Belgian and the French hyphen
        tap(*top_row("978"), holding=[SHIFT]) + tap(13) + tap(*top_row(ISBN[3:]), holding=[SHIFT]),
        tap(*top_row("978"), holding=[SHIFT]) + tap(7) + tap(*top_row(ISBN[3:]), holding=[SHIFT]),
    ],
)
@pytest.mark.parametrize("keyboard", LAYOUTS)
def test_raw_key_codes(events, keyboard):
    assert Bench(keyboard).send(events + tap(e.KEY_ENTER)).codes == [ISBN]


@pytest.mark.parametrize(
    ("written", "code"),
    [
        (f"]E0{ISBN}]E251299", ISBN + "51299"),
        ("080442957x", "080442957X"),
        ("080442957X51299", "080442957X"),
        ("ABC-12345678", ""),
        ("https://example.org/12345678", ""),
        ("12345678X9", ""),
    ],
)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_odd_barcodes(written, code, layout):
    assert Bench().scan(written + "\n", layout).codes == [code]


def test_a_scan_without_suffix_ends_after_a_tenth_of_a_second():
    bench = Bench().scan(ISBN)
    assert bench.wait(0.09).codes == []
    assert bench.wait(0.02).codes == [ISBN]
    assert bench.decoder.line.deadline() is None


@pytest.mark.parametrize("cut", range(1, 13))
def test_a_scan_that_stalls_stays_whole(cut):
    assert Bench().scan(ISBN[:cut]).wait(0.3).scan(ISBN[cut:] + "\n").codes == [ISBN]


def test_scans_that_were_read_late_are_told_apart_by_their_time_stamps():
    decoder = KeyDecoder("be", (out := []).append)
    for began in (10, 11):
        for key, value in key_events(ISBN, "be"):
            decoder.feed(e.EV_KEY, key, value, began)
    decoder.line.advance(12)
    assert [scan.code for scan in out] == [ISBN, ISBN]


def test_dropped_events_cost_that_scan_and_leave_no_modifier_held():
    bench = Bench("us").scan(ISBN[:3], "us").send([(ALT, 1)])
    bench.decoder.feed(e.EV_SYN, e.SYN_DROPPED, 0, bench.now)
    bench.scan(f"{ISBN[3:]}\n{ISBN}\n", "us")
    assert [type(event) for event in bench.out] == [ScanLost, Scan]
    assert bench.out[1] == Scan(ISBN, ISBN)


def test_a_dropped_suffix_does_not_cost_the_next_scan():
    bench = Bench().scan(ISBN)
    bench.decoder.feed(e.EV_SYN, e.SYN_DROPPED, 0, bench.now)
    assert bench.wait(0.5).scan(ISBN + "\n").out[1:] == [Scan(ISBN, ISBN)]


def test_an_endless_line_is_refused_once():
    lost, scan = Bench().scan("1" * 2000 + f"\n{ISBN}\n").out
    assert "longer than 256" in lost.reason
    assert scan.code == ISBN


LETTERS = "abcdefghijklmnopqrstuvwxyzAEMQWXZéèàçùëïöüâêîôûáóÉÈËÇñ"
words = st.lists(st.text(LETTERS, min_size=1, max_size=9), min_size=1, max_size=3)


@settings(max_examples=300)
@given(words, st.sampled_from([" ", "-", "'", ". "]), layouts, st.randoms(use_true_random=True))
def test_words_arrive_whole_however_the_typist_hesitates(parts, joint, layout, random):
    text, bench = joint.join(parts), Bench(layout)
    for index, character in enumerate(text + "\n"):
        pace = random.choice([0.06, 0.12, 0.5, 20] + [0.02] * (index % 2))
        events = key_events(character, layout)
        bench.wait(pace).send(events, pace=0.06 * (len(events) > 4 or index % 2 == 0))
    assert bench.texts == [text]
    # Only top-row letters can be digits in another layout, and no word has four and no others.
    if len(text) < 4 or set(text) - set("éèàç -'"):
        assert bench.codes == [""]


@pytest.mark.parametrize("word", ["à", "çà", "X", "été", "X-men", "(1984)", '"1984"', "?!", "1e"])
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("keyboard", LAYOUTS)
def test_words_are_not_codes(word, layout, keyboard):
    (scan,) = Bench(keyboard).type(word + "\n", layout).out
    assert scan.by_hand
    # With the wrong `keyboard`, the text is itself what it looks like.
    assert scan.code == (scan.text if scan.text.isdigit() and layout != keyboard else "")


@pytest.mark.parametrize("number", ["2016", "978-90-451-1966-3", "080442957X"])
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("keyboard", LAYOUTS)
def test_a_typed_number_is_right_on_any_keyboard(number, layout, keyboard):
    (scan,) = Bench(keyboard).type(number + "\n", layout).out
    assert (scan.code, scan.by_hand) == (number.replace("-", ""), True)


@pytest.mark.parametrize(
    ("keyboard", "events", "text"),
    [
        ("be", tap(e.KEY_Q, e.KEY_W, e.KEY_SEMICOLON, e.KEY_2), "azmé"),
        ("be", tap(26, e.KEY_E), "ê"),
        ("be", tap(26, holding=[SHIFT]) + tap(e.KEY_I), "ï"),
        ("be", tap(40, holding=[ALT_GR]) + tap(e.KEY_E, holding=[SHIFT]), "É"),
        ("be", tap(26, e.KEY_SPACE, 26, 26, 26, e.KEY_T, 26), "^^^t^"),
        ("be", tap(e.KEY_CAPSLOCK, e.KEY_C, 3, 26, e.KEY_O, e.KEY_CAPSLOCK, e.KEY_C), "CÉÔc"),
        ("be", tap(e.KEY_CAPSLOCK) + tap(e.KEY_C, holding=[SHIFT]), "c"),
        ("be", tap(e.KEY_C, 26, e.KEY_E, e.KEY_BACKSPACE, e.KEY_O), "co"),
        ("be", tap(e.KEY_C, 26, e.KEY_BACKSPACE, e.KEY_O), "co"),
        ("be", tap(26, e.KEY_SPACE, e.KEY_BACKSPACE, e.KEY_O), "o"),
        ("be", tap(26, 26, e.KEY_C, e.KEY_BACKSPACE, e.KEY_O), "^o"),
        ("be", tap(e.KEY_C) + tap(e.KEY_T, holding=[ALT_GR]) + tap(e.KEY_BACKSPACE, 24), "o"),
        ("be", tap(e.KEY_BACKSPACE, e.KEY_C, e.KEY_ESC, e.KEY_O, e.KEY_LEFT, e.KEY_F1), "o"),
        ("be", tap(e.KEY_B, e.KEY_C, e.KEY_D) + [(e.KEY_BACKSPACE, v) for v in (1, 2, 0)], "b"),
        ("be", tap(e.KEY_C, holding=[CTRL]) + tap(e.KEY_O), "o"),
        ("fr", tap(e.KEY_6, e.KEY_8, e.KEY_SLASH), "-_!"),
        ("us", tap(e.KEY_APOSTROPHE, e.KEY_E), "'e"),
        ("us", tap(e.KEY_APOSTROPHE, holding=[ALT_GR, SHIFT]) + tap(e.KEY_E), "ë"),
        ("us", tap(*keypad("130"), holding=[ALT]) + tap(*keypad("0235"), holding=[ALT]), "éë"),
    ],
)
def test_typing(keyboard, events, text):
    assert Bench(keyboard).send(events + tap(e.KEY_ENTER), pace=0.2).texts == [text]


@given(st.text(LETTERS + "0123456789", min_size=1), layouts, st.sampled_from(FRAMES[:7]))
def test_a_half_typed_line_does_not_reach_a_scan(half, layout, frame):
    bench = Bench().type(half[:20]).wait(0.5).send(key_events(ISBN, layout) + frame[1]).wait(0.5)
    assert bench.codes == [ISBN]


def test_a_typist_is_not_cut_off_by_a_quick_run_or_a_long_pause():
    bench = Bench().send(key_events("ont", "be"), 0.02).send(key_events("werp", "be"), 0.07)
    assert bench.wait(3000).type("en\n").out == [Scan("", "ontwerpen", by_hand=True)]


@given(st.lists(st.tuples(st.integers(0, 127), st.integers(0, 2), st.floats(0, 0.5))), layouts)
def test_no_run_of_keys_spoils_the_scan_after_it(noise, keyboard):
    bench = Bench(keyboard)
    for key, value, pace in noise:
        bench.send([(key, value)], pace)
    bench.send([(key, 0) for key in range(128)]).wait(1).scan(ISBN + "\n")
    assert bench.out[-1].code == ISBN


def test_the_simulator_scans_and_types_through_the_decoder():
    scanner = SimulatedScanner(ScannerSettings(keyboard="be"), (out := []).append)
    scanner.start()
    scanner.scan("97890451", "us")
    scanner.type("Één Søren")
    assert out == [
        ScannerStatus(("simulated scanner",)),
        Scan("97890451", "çè!çà'(&"),
        Scan("", "Één Søren", by_hand=True),
    ]
    with pytest.raises(ValueError, match="cannot be typed"):
        scanner.type("Ж")
