import json

import pytest

from drivers.printer.settings import PrinterSettings
from kiosk.errors import SettingsError
from kiosk.settings import Settings, parse_settings
from kiosk.settings_layer import (
    LAYER,
    is_locked,
    load_layered,
    portable_layer,
    read_layer,
    with_layer,
    write_layer,
)
from tests.support import EXAMPLES

FILE = """
[labels]
avi = "nieuw"
icons = "/srv/icons"
[profiles.gent]
kleuter = "2*4"
[printer]
device = "/dev/ttyS0"
baud = 19200
[[source]]
kind = "folder"
path = "/srv/marc"
"""
PAGE = {
    "labels": {"avi": "oud", "nonfiction": "siso"},
    "profiles": {"gent": {"kleuter": "2*9", "omit": ["year"]}, "Liège": {"icons": "pictograms/2"}},
    "printer": [{"offset_x": 2, "baud": 9600}],
    "source": [{"kind": "catalogus", "key": 'a"b\\c', "url": "http://127.0.0.1:9"}],
}


@pytest.fixture
def layered(config, data_dir):
    config.write_text(FILE)
    saved = write_layer(data_dir, PAGE, parse_settings(FILE))
    assert load_layered(config, data_dir) == saved
    return saved


def test_the_file_wins_setting_by_setting(layered, data_dir):
    assert (layered.labels.avi, layered.labels.nonfiction) == ("nieuw", "siso")
    gent = layered.profile("gent")
    assert (gent.kleuter, gent.omit, gent.nonfiction) == ("2*4", ("year",), "siso")
    assert layered.profile("Liège").icons == str(data_dir / "pictograms/2")
    assert layered.printer == (PrinterSettings("/dev/ttyS0", baud=19200, offset_x=2),)
    assert [source.kind for source in layered.source] == ["folder", "catalogus"]


def test_what_the_file_sets_is_locked_even_at_its_default(layered):
    locked = [("labels", "avi"), ("profiles", "gent"), ("printer", 0, "baud"), ("source", 0)]
    free = [("labels", "nonfiction"), ("profiles", "Liège"), ("printer", 1), ("source", 1)]
    assert all(is_locked(layered, *path) for path in locked)
    assert not any(is_locked(layered, *path) for path in free)


def test_a_new_layer_replaces_the_old(layered, data_dir):
    assert with_layer(layered, {}, data_dir) == parse_settings(FILE)


def test_settings_built_in_code_keep_what_they_set(data_dir):
    own = Settings(printer=(PrinterSettings("/dev/pts/3", "zpl"),))
    result = with_layer(own, {"printer": {"language": "epl", "offset_y": 1}}, data_dir)
    assert result.printer == (PrinterSettings("/dev/pts/3", "zpl", offset_y=1),)


def test_choices_for_one_printer_do_not_pass_to_another(data_dir):
    layer = {"printer": [{"device": "auto", "rotation": 90}]}
    assert with_layer(parse_settings(FILE), layer, data_dir).printer[0].rotation == 0


@pytest.mark.parametrize(
    "layer",
    [
        {"printer": [{"device": "/etc/passwd"}]},
        {"printer": {"device": "auto\n/dev/sda"}},
        {"scanner": {"device": "/dev/input/event0"}},
        {"labels": {"icons": "/etc"}},
        {"profiles": {"x": {"icons": "pictograms/../.."}}},
        {"profiles": {"x": {"icons": "pictograms/.."}}},
        {"source": [{"kind": "folder", "path": "/root"}]},
        {"feedback": {"green": 4}},
        {"feedback": {"gpio_chip": "/dev/mem"}},
        {"web": {"listen": "127.0.0.1:80", "password": "mine"}},
    ],
    ids=str,
)
def test_the_page_names_no_file_or_device(layer, layered, data_dir):
    with pytest.raises(SettingsError, match="The page cannot set"):
        write_layer(data_dir, layer)
    assert read_layer(data_dir) == PAGE


@pytest.mark.parametrize(
    "layer",
    [{"labels": {"avi": "new"}}, {"labels": 1}, {"printer": [1]}, {"profiles": []}, {"x": {}}],
    ids=str,
)
def test_it_is_checked_as_the_file_is(layer, data_dir):
    with pytest.raises(SettingsError):
        write_layer(data_dir, layer)
    assert not (data_dir / LAYER).exists()


def test_a_layer_that_was_edited_is_checked_too(config, layered, data_dir):
    (data_dir / LAYER).write_text('[scanner]\ndevice = "/dev/input/event0"')
    with pytest.raises(SettingsError, match=f"{LAYER}: The page cannot set"):
        load_layered(config, data_dir)


def test_its_keys_are_private(layered, data_dir):
    assert [(path.name, path.stat().st_mode & 0o777) for path in data_dir.iterdir()] == [
        (LAYER, 0o600)
    ]


def test_a_new_station_gets_the_choices_without_the_paths(layered, data_dir, tmp_path):
    moved = write_layer(tmp_path / "new", portable_layer(layered, data_dir))
    assert (moved.labels.nonfiction, moved.profile("gent").kleuter) == ("siso", "2*4")
    assert moved.printer == (PrinterSettings(baud=19200, offset_x=2),)
    assert (moved.labels.icons, moved.source) == ("", layered.source[1:])


def test_commands_follow_the_layer(etiket, data_dir):
    etiket("import", EXAMPLES)

    def label_type():
        return json.loads(etiket("lookup", "9789461300959", "--json").stdout)["fields"]["z"]

    assert "ZIZO" in label_type()
    write_layer(data_dir, {"labels": {"nonfiction": "siso"}})
    assert "SISO" in label_type()
