import errno
import os
import shutil
import sys
from contextlib import nullcontext, suppress
from types import SimpleNamespace

import pytest
from evdev import ecodes as e

from drivers.feedback.outputs import Terminal
from drivers.feedback.panel import Panel
from drivers.feedback.patterns import DARK, Frame
from drivers.feedback.settings import FeedbackSettings
from drivers.feedback.signals import Rest, Signal
from tests.drivers.scanner.fake_inputs import KEYPAD


@pytest.fixture
def open_panel(machine):
    panels = []

    def open_panel(**settings):
        panels.append(Panel(FeedbackSettings(**{"terminal": False} | settings), machine))
        panels[-1].refresh()
        return panels[-1]

    yield open_panel
    for panel in panels:
        panel.close()


def written(device, kind):
    return [(code, value) for event_kind, code, value in device.written if event_kind == kind]


def test_nothing_wired_is_no_problem(open_panel):
    panel = open_panel()
    assert (panel.names, panel.problems) == ((), ())


def test_leds_and_buzzer_are_found_by_name(open_panel, add_led):
    files = [add_led(name) for name in ("etiket-green", "etiket-red", "etiket-buzzer", "ACT")]
    panel = open_panel()
    for frame, expected in [
        (Frame("green", 880), "255 0 255 7"),
        (Frame("red"), "0 255 0 7"),
        (Frame("both", 440), "255 255 255 7"),
    ]:
        panel.show(frame)
        assert " ".join(file.read_text() for file in files) == expected
    panel.close()
    assert " ".join(file.read_text() for file in files) == "0 0 0 7"


def test_a_lone_light_shows_every_colour_until_a_second_comes(open_panel, add_led):
    green = add_led("ACT")
    panel = open_panel(green="ACT")
    panel.show(Frame("red"))
    assert green.read_text() == "255"
    red = add_led("etiket-red")
    panel.refresh()
    panel.show(Frame("red"))
    assert (green.read_text(), red.read_text()) == ("0", "255")


def test_an_led_that_goes_does_not_take_the_others_along(open_panel, add_led):
    green, buzzer = add_led("mine"), add_led("etiket-buzzer")
    panel = open_panel(green="mine")
    shutil.rmtree(green.parent)
    panel.show(Frame("green", 880))
    assert buzzer.read_text() == "255"
    panel.refresh()
    assert panel.names == ("buzzer on LED etiket-buzzer",)
    assert "LED mine: No such file" in panel.problems[0]


def test_tones_and_bells(machine, open_panel):
    speaker = machine.plug("PC Speaker", has=(), leds=(), sounds=(e.SND_BELL, e.SND_TONE))
    beeper = machine.plug("gpio-beeper", has=(), leds=(), sounds=(e.SND_BELL,))
    panel = open_panel()
    panel.show(Frame("red", 440))
    panel.close()
    assert written(speaker, e.EV_SND) == [(e.SND_TONE, pitch) for pitch in (0, 440, 0)]
    assert written(beeper, e.EV_SND) == [(e.SND_BELL, on) for on in (0, 1, 0)]
    assert speaker.handles == []


def test_a_keypad_is_lit_again_after_replugging(machine, open_panel):
    panel = open_panel()
    for _ in range(2):
        keypad = machine.plug("Keypad", has=KEYPAD)
        panel.show(DARK)
        panel.refresh()
        panel.show(Frame("green"))
        panel.show(Frame("red"))
        assert written(keypad, e.EV_LED)[-4:] == [
            (e.LED_NUML, 1),
            (e.LED_SCROLLL, 0),
            (e.LED_NUML, 1),
            (e.LED_SCROLLL, 1),
        ]
        keypad.unplug()


def test_num_lock_is_never_touched_on_a_keyboard_with_letters(machine, open_panel):
    compact = machine.plug("RPI Wired Keyboard", port="usb-1")
    second_node = machine.plug("RPI Wired Keyboard", has=KEYPAD, port="usb-1")
    panel = open_panel()
    for frame in (Frame("green"), Frame("red"), DARK):
        panel.show(frame)
    panel.close()
    for node in (compact, second_node):
        assert written(node, e.EV_LED) == [(e.LED_SCROLLL, on) for on in (0, 1, 1, 0, 0)]


def test_scanners_and_a_desktops_keyboard_are_left_alone(machine, open_panel):
    machine.log_in("wayland")
    machine.plug("Keyboard")
    machine.plug("Barcode Scanner")
    keypad = machine.plug("Keypad", has=KEYPAD)
    assert open_panel().names == (f"lights of Keypad ({keypad.path})",)


def test_sound_and_keyboard_lights_can_be_off(machine, open_panel, add_led):
    add_led("etiket-buzzer")
    machine.plug("PC Speaker", has=(), leds=(), sounds=(e.SND_TONE,))
    machine.plug()
    assert [name.split()[0] for name in open_panel(sound=False).names] == ["lights"]
    assert [name.split()[0] for name in open_panel(keyboard_lights=False).names] == [
        "buzzer",
        "tones",
    ]


def test_missing_permission_is_reported_as_such(machine, open_panel):
    device = machine.plug(permitted=False)
    panel = open_panel()
    assert "Permission denied. Run `sudo etiket install`" in panel.problems[0]
    device.permitted = True
    panel.refresh()
    assert (len(panel.names), panel.problems) == (1, ())


@pytest.fixture
def lines(tmp_path, monkeypatch):
    """The levels of a Raspberry Pi's requested lines, with gpiod's kernel calls replaced."""
    gpiod = pytest.importorskip("gpiod")
    labels = {"gpiochip0": "raspberrypi-exp-gpio", "gpiochip4": "pinctrl-rp1"}
    (tmp_path / "dev").mkdir()
    for name in labels:
        (tmp_path / "dev" / name).touch()
    levels = {}

    def chip(path):
        info = SimpleNamespace(label=labels[os.path.split(path)[1]])
        return nullcontext(SimpleNamespace(get_info=lambda: info))

    def request_lines(path, config, consumer):
        assert path.endswith("gpiochip4")
        ((line, wanted),) = config.items()
        assert wanted.direction == gpiod.line.Direction.OUTPUT
        if line == 14:
            raise OSError(errno.EBUSY, os.strerror(errno.EBUSY))

        def set_value(line, value):
            levels[line] = value.value ^ wanted.active_low

        return SimpleNamespace(set_value=set_value, release=lambda: levels.pop(line))

    monkeypatch.setattr(gpiod, "Chip", chip)
    monkeypatch.setattr(gpiod, "request_lines", request_lines)
    return levels


def test_gpio_lines(open_panel, lines):
    panel = open_panel(green=17, red=27, buzzer=22, active_low=("buzzer",))
    assert lines == {17: 0, 27: 0, 22: 1}
    panel.show(Frame("red", 440))
    assert lines == {17: 0, 27: 1, 22: 0}
    panel.close()
    assert lines == {}


def test_gpio_problems(open_panel, lines):
    assert "GPIO 14: Device or resource busy" in open_panel(green=14).problems[0]
    assert "no GPIO chip has the label x" in open_panel(green=17, gpio_chip="x").problems[0]


def test_the_real_gpiod_refuses_a_file_that_is_no_chip(open_panel, tmp_path):
    pytest.importorskip("gpiod")
    (tmp_path / "file").touch()
    (problem,) = open_panel(green=17, gpio_chip=str(tmp_path / "file")).problems
    assert problem.startswith("Cannot use light on GPIO 17")


def test_without_gpiod_the_extra_is_named(open_panel, monkeypatch):
    monkeypatch.setitem(sys.modules, "gpiod", None)
    monkeypatch.delitem(sys.modules, "drivers.feedback.gpio", raising=False)
    assert "etiket-kiosk[gpio]" in open_panel(green=17).problems[0]


@pytest.fixture
def pipe():
    ends = os.pipe()
    yield ends
    for end in ends:
        os.close(end)


def test_the_terminal_names_the_signal_and_rings(pipe, monkeypatch):
    monkeypatch.delenv("NO_COLOR", raising=False)
    terminal = Terminal(pipe[1], bell=True)
    terminal.announce(Signal.NOT_FOUND)
    terminal.show(Frame("red", 440))
    terminal.show(DARK)
    monkeypatch.setenv("NO_COLOR", "1")
    terminal.announce(Rest.READY)
    assert os.read(pipe[0], 99).decode() == "\x1b[31m━━ ━━\x1b[0m not found\n\a● light: ready\n"


def test_a_terminal_that_takes_nothing_holds_nothing_up(pipe):
    os.set_blocking(pipe[1], False)
    with suppress(BlockingIOError):
        while True:
            os.write(pipe[1], bytes(4096))
    os.set_blocking(pipe[1], True)
    Terminal(pipe[1], bell=True).announce(Signal.DONE)
    assert b"done" not in os.read(pipe[0], 1 << 20)


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"green": -1}, "green must be a GPIO line"),
        ({"red": "17"}, "red must have no quotes"),
        ({"buzzer": "/sys/class/leds/x"}, "without the folder"),
        ({"buzzer": ".."}, "buzzer must be a name"),
        ({"green": 17, "red": 17}, "their own"),
    ],
)
def test_wrong_settings(wrong, message):
    with pytest.raises(ValueError, match=message):
        FeedbackSettings(**wrong)
