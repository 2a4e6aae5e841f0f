"""The reference page and the commented settings file must keep up with the settings."""

import dataclasses
import re
import tomllib

import pytest

from kiosk.appliance import layout
from kiosk.settings import REPEATED_TABLES, TABLES, Settings, parse_settings
from tests.support import ROOT

SECTIONS = {**TABLES, **REPEATED_TABLES}


def defaults(section):
    return {field.name: field.default for field in dataclasses.fields(SECTIONS[section])}


def uncommented(examples):
    """The settings file with its settings switched on, with or without the examples."""
    paragraphs = layout.content(layout.SETTINGS_TEMPLATE).split("\n\n")
    if not examples:
        paragraphs = [p for p in paragraphs if not re.search(r"# Example|\[\[source", p)]
    lines = "\n".join(paragraphs).splitlines()
    return "\n".join(re.sub(r"^#(?=\S)", "", n) for n in lines if examples or "example:" not in n)


@pytest.mark.parametrize("section", SECTIONS)
def test_the_settings_file_names_every_setting(section):
    tables = tomllib.loads(uncommented(examples=True))[section]
    named = set().union(*tables) if isinstance(tables, list) else set(tables)
    assert named == set(defaults(section))


def test_the_settings_file_shows_true_defaults_and_sound_examples():
    assert parse_settings(uncommented(examples=False)) == Settings()
    text = uncommented(examples=True).replace('password = ""', 'password = "chosen"')
    assert len(parse_settings(text).source) == 6


@pytest.mark.parametrize("section", SECTIONS)
def test_the_reference_gives_every_setting_with_its_default(section):
    page = (ROOT / "docs/settings.md").read_text()
    text = re.search(rf"^## `\[+{section}\]+`$(.*?)(^## |\Z)", page, re.M | re.S)[1]
    rows = dict(re.findall(r"^\| `(\w+)` \| *(.*?) *\|", text, re.M))
    assert set(rows) == set(defaults(section))
    for name, default in defaults(section).items():
        if default in (None, "", dataclasses.MISSING):
            assert "`" not in rows[name]
        else:
            shown = tomllib.loads(f"value = {rows[name].strip('`')}")["value"]
            assert shown == (list(default) if isinstance(default, tuple) else default), name
