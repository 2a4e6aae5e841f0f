"""The programs in this folder use only what the first release offered, and run against any."""

import json
from pathlib import Path

from click.testing import CliRunner

import kiosk
from kiosk.cli.main import cli

SETTINGS = """
[scanner]
kind = "serial"
debounce = 0
keyboard = "be"

[feedback]
sound = false
keyboard_lights = false

[[printer]]
device = "{printer}"
language = "zpl"
stock = "continuous"

[profiles.gent]
nonfiction = "siso"
avi = "oud"
kleuter = "2*4"
youth_nonfiction = "liggend"
age_band = "blank"
omit = ["part"]

[[source]]
kind = "folder"
name = "vlacc"
path = "{folder}/feed"
settle_seconds = 0
"""


class Etiket:
    """The command, on the settings and data in one folder."""

    def __init__(self, folder):
        self.folder = Path(folder)
        self.config, self.data = self.folder / "etiket.toml", self.folder / "data"

    def configure(self, printer="/nonexistent"):
        (self.folder / "feed").mkdir(parents=True, exist_ok=True)
        self.config.write_text(SETTINGS.format(printer=printer, folder=self.folder))

    def result(self, *arguments):
        options = ("--config", self.config, "--data-dir", self.data)
        return CliRunner().invoke(cli, [str(each) for each in (*options, *arguments)])

    def __call__(self, *arguments):
        result = self.result(*arguments)
        assert result.exit_code == 0, (arguments, result.output)
        return result.stdout

    def json(self, *arguments):
        result = self.result(*arguments, "--json")
        assert result.stdout, (arguments, result.stderr, result.exception)
        return json.loads(result.stdout)


def finish(**result):
    print(json.dumps({"imported": kiosk.__file__, **result}, default=str))
