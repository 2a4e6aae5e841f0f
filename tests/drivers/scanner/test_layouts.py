import ctypes

import pytest

from drivers.scanner import layouts
from drivers.scanner.layouts import LAYOUTS, keyboard_layout
from drivers.scanner.settings import ScannerSettings
from tests.support import unavailable

DEAD_KEYSYMS = {
    0xFE50: layouts.GRAVE,
    0xFE51: layouts.ACUTE,
    0xFE52: layouts.CIRCUMFLEX,
    0xFE53: layouts.TILDE,
    0xFE57: layouts.DIAERESIS,
    0xFE5B: layouts.CEDILLA,
}


def xkb_characters(layout, variant):
    """What the system's own keyboard tables give for a key at a level."""
    try:
        xkb = ctypes.CDLL("libxkbcommon.so.0")
    except OSError:
        unavailable("libxkbcommon0")
    xkb.xkb_context_new.restype = xkb.xkb_keymap_new_from_names.restype = ctypes.c_void_p
    names = (ctypes.c_char_p * 5)(b"evdev", b"pc105", layout.encode(), variant.encode(), b"")
    context = xkb.xkb_context_new(0)
    keymap = context and xkb.xkb_keymap_new_from_names(ctypes.c_void_p(context), names, 0)
    if not keymap:
        unavailable("xkb-data")

    def character(key, level):
        symbols = ctypes.POINTER(ctypes.c_uint32)()
        arguments = (ctypes.c_void_p(keymap), key + 8, 0, level, ctypes.byref(symbols))
        assert xkb.xkb_keymap_key_get_syms_by_level(*arguments) == 1
        return DEAD_KEYSYMS.get(symbols[0]) or chr(xkb.xkb_keysym_to_utf32(symbols[0]))

    return character


@pytest.mark.parametrize("name", LAYOUTS)
@pytest.mark.parametrize("level", range(4))
def test_the_tables_agree_with_xkb(name, level):
    theirs = xkb_characters(name, "altgr-intl" if name == "us" and level >= 2 else "")
    ours = LAYOUTS[name].level(shift=level % 2 == 1, alt_gr=level >= 2)
    assert ours == {key: theirs(key, level) for key in ours}


@pytest.mark.parametrize(
    ("file", "layout"),
    [
        ('XKBMODEL="pc105"\nXKBLAYOUT="us"\n', "us"),
        ("XKBLAYOUT=fr,us\n", "fr"),
        ('XKBLAYOUT="nl"\n', "us"),
        ("KEYMAP=fr-latin9\n", "fr"),
        ('#XKBLAYOUT="us"\nXKBLAYOUT=""\n', "be"),
        ('XKBLAYOUT="gb"\n', "be"),
    ],
)
def test_auto_follows_the_system(tmp_path, file, layout):
    (tmp_path / "keyboard").write_text(file)
    assert keyboard_layout("auto", [tmp_path / "absent", tmp_path / "keyboard"]) == layout


def test_the_setting_beats_the_system(tmp_path):
    (tmp_path / "keyboard").write_text("XKBLAYOUT=us")
    assert keyboard_layout("fr", [tmp_path / "keyboard"]) == "fr"


@pytest.mark.parametrize("wrong", [{"debounce": -1}, {"device": " "}, {"baud": 0}])
def test_a_wrong_setting_is_named(wrong):
    with pytest.raises(ValueError, match=f"^{next(iter(wrong))} must"):
        ScannerSettings(**wrong)
