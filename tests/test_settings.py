import pytest

from kiosk.errors import SettingsError
from kiosk.settings import Settings, load_settings, parse_settings

TEXT = '# België\n[labels]\nnonfiction = "siso"\n\n[profiles."Liège"]\nomit = ["year"]\n'


def test_every_setting_has_a_default():
    assert parse_settings("") == load_settings(None) == Settings()


def test_a_profile_inherits_from_labels():
    profile = parse_settings(TEXT).profile("Liège")
    assert (profile.nonfiction, profile.omit) == ("siso", ("year",))


def test_a_profile_does_not_inherit_the_librarys_name():
    assert parse_settings('[labels]\nname = "Gent"\n[profiles.aalst]').profile("aalst").name == ""


def test_one_printer_may_have_single_brackets():
    assert parse_settings("[printer]\nbaud = 19200").printer[0].baud == 19200


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_saved_by_any_editor(config, encoding, ending):
    config.write_bytes(TEXT.replace("\n", ending).encode(encoding))
    assert load_settings(config) == parse_settings(TEXT)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[scaner]", r"Did you mean \[scanner\]"),
        ("[[printer]]\nbaut = 9600", "Did you mean 'baud'"),
        ("debounce = 2", r"Put 'debounce' under \[scanner\]"),
        ('[labels]\navi = "new"', 'must be "nieuw" or "oud"'),
        ('[labels]\nguess_genre = "ja"', "must be true or false"),
        ('[labels]\nomit = ["yaer"]', "Did you mean 'year'"),
        ('[labels]\nomit = "year"', "must be a list"),
        ("[[printer]]\nbaud = true", "must be a whole number"),
        ("[scanner]\ndebounce = nan", "must be a number"),
        ("[scanner]\ndebounce = -1", "0 or more"),
        ("[labels]\navi = “oud”", "curly quotes"),
        ("[labels]\navi = oud", "line 2"),
        ("[[labels]]", "as a heading"),
        ("[profiles.default]", r"the default one is \[labels\]"),
        ("[[source]]", "needs kind"),
    ],
)
def test_a_mistake_is_named_with_its_remedy(text, message):
    with pytest.raises(SettingsError, match=message):
        parse_settings(text)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ('[labels]\nnonfiction = "SISO"', '[labels]\nnonfiction = "siso"'),
        ('[labels]\nkleuter = "2 X 4"', '[labels]\nkleuter = "2*4"'),
        ('[printer]\nstock = "2x4"', '[printer]\nstock = "2*4"'),
        ('[printer]\nstock = "2×4 "', '[printer]\nstock = "2*4"'),
        ('[printer]\nlanguage = "ESC/POS"', '[printer]\nlanguage = "escpos"'),
        ('[printer]\nrotation = "90"', "[printer]\nrotation = 90"),
        ('[feedback]\nactive_low = ["Red"]', '[feedback]\nactive_low = ["red"]'),
    ],
)
def test_a_choice_may_be_written_as_people_do(typed, meant):
    assert parse_settings(typed) == parse_settings(meant) != Settings()


@pytest.mark.parametrize("value", ["-90", '"-90"', "false", "[90]", "9.0"])
def test_a_value_that_only_resembles_a_choice_is_refused(value):
    with pytest.raises(SettingsError, match="must be 0 or 90"):
        parse_settings(f"[printer]\nrotation = {value}")


@pytest.mark.parametrize(
    "text", ['[labels]\nprefix = "A"', "[printer]\nvendor = 1", "[wifi]", "ssid = 1"]
)
def test_no_far_fetched_hint_is_given(text):
    with pytest.raises(SettingsError) as refused:
        parse_settings(text)
    assert "Did you mean" not in str(refused.value) and "Put" not in str(refused.value)


def test_a_setting_under_the_wrong_heading_is_sent_to_its_own():
    with pytest.raises(SettingsError, match=r"Put 'stock' under \[\[printer\]\]"):
        parse_settings('[profiles.gent]\nstock = "2*4"')
