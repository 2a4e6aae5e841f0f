import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT

LINT = "from importlinter.cli import lint_imports_command; lint_imports_command(['--no-cache'])"


def lint(folder):
    return subprocess.run([sys.executable, "-c", LINT], cwd=folder, capture_output=True, text=True)


def test_imports_run_one_way():
    result = lint(ROOT)
    assert result.returncode == 0, result.stdout + result.stderr


@pytest.mark.parametrize(
    ("module", "imported"),
    [
        ("kiosk/station/daemon/requests.py", "kiosk.station.daemon.loop"),
        ("kiosk/station/daemon/loop.py", "kiosk.appliance.backup"),
        ("kiosk/settings.py", "kiosk.station.printing.settings"),
    ],
)
def test_an_import_the_other_way_is_caught(tmp_path, module, imported):
    for package in ("kiosk", "drivers", "icons"):
        shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("*.pyc"))
    shutil.copy(ROOT / ".importlinter", tmp_path)
    with (tmp_path / module).open("a") as file:
        file.write(f"if False:\n    import {imported}\n")
    result = lint(tmp_path)
    assert result.returncode == 1 and f"-> {imported}" in " ".join(result.stdout.split())
