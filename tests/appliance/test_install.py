import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from kiosk.appliance import installing, layout
from kiosk.settings import Settings, load_settings
from tests.support import need, wait_for


@pytest.fixture
def root(tmp_path, etiket):
    assert etiket("install", "--root", tmp_path / "root").exit_code == 0
    return tmp_path / "root"


def files(root):
    found = (path for path in root.rglob("*") if path.is_symlink() or path.is_file())
    return sorted(str(path.relative_to(root)) for path in found)


def test_the_service_runs_this_copy_and_is_enabled(root):
    unit = (root / "etc/systemd/system/etiket.service").read_text()
    assert f'ExecStart="{sys.executable}" -P -m kiosk run\n' in unit
    link = root / "etc/systemd/system/multi-user.target.wants/etiket.service"
    assert link.readlink() == Path("/etc/systemd/system/etiket.service")


def test_systemd_finds_no_fault_in_the_units(root):
    units = sorted((root / "etc/systemd/system").glob("*.service"))
    command = [need("systemd-analyze"), "verify", "--man=no", "--recursive-errors=no", *units]
    done = subprocess.run(command, capture_output=True, text=True)
    assert len(units) == 2
    assert done.returncode == 0, done.stderr
    assert "etiket" not in done.stderr


def test_the_sandbox_scores_at_most_two_and_a_half(root):
    unit = root / "etc/systemd/system/etiket.service"
    command = [need("systemd-analyze"), "security", "--offline=true", unit]
    verdict = subprocess.run(command, capture_output=True, text=True).stdout
    assert float(re.search(r"exposure level for etiket.service: ([\d.]+)", verdict)[1]) <= 2.5


def test_a_copy_in_a_home_folder_stays_visible_in_the_sandbox(monkeypatch):
    monkeypatch.setattr(sys, "prefix", "/home/bib/100% eigen/venv")
    unit = layout.content("etiket.service")
    assert 'BindReadOnlyPaths="/home/bib/100%% eigen/venv"\n' in unit


def test_the_settings_file_changes_no_default_and_hides_its_passwords(root):
    assert load_settings(root / "etc/etiket/etiket.toml") == Settings()
    assert (root / "etc/etiket/etiket.toml").stat().st_mode & 0o777 == 0o640


def test_a_strict_umask_does_not_lock_the_service_out(tmp_path, etiket):
    umask = os.umask(0o077)
    try:
        etiket("install", "--root", tmp_path)
    finally:
        os.umask(umask)
    assert (tmp_path / "etc/etiket").stat().st_mode & 0o777 == 0o755


def test_a_second_install_renews_the_units_and_keeps_settings_and_data(root, etiket):
    unit = root / "etc/systemd/system/etiket.service"
    shipped = unit.read_text()
    unit.write_text("old")
    (root / "etc/etiket/etiket.toml").write_text("# mine")
    (root / "var/lib/etiket/station.db").write_text("data")
    assert etiket("install", "--root", root).exit_code == 0
    assert unit.read_text() == shipped
    assert (root / "etc/etiket/etiket.toml").read_text() == "# mine"
    assert (root / "var/lib/etiket/station.db").read_text() == "data"


def test_uninstall_leaves_settings_and_data_unless_told_otherwise(root, etiket):
    (root / "var/lib/etiket/station.db").write_text("data")
    assert etiket("uninstall", "--root", root).exit_code == 0
    assert files(root) == ["etc/etiket/etiket.toml", "var/lib/etiket/station.db"]
    assert etiket("uninstall", "--purge", "--root", root).exit_code == 0
    assert files(root) == []


@pytest.mark.parametrize(("program", "kept"), [("login", True), ("agetty", False)])
def test_whoever_installs_from_the_first_console_stays_to_see_the_code(
    tmp_path, monkeypatch, program, kept
):
    def run(*command):
        commands.append(command)
        return f"{console.pid}\n" if "show" in command else ""

    commands = []
    (tmp_path / program).symlink_to(need("cat"))
    monkeypatch.setattr(installing, "_run", run)
    with subprocess.Popen([tmp_path / program], stdin=subprocess.PIPE) as console:
        wait_for(lambda: Path(f"/proc/{console.pid}/comm").read_text().strip() == program)
        installing._reload_system()
    assert (("systemctl", "try-restart", "getty@tty1.service") not in commands) == kept
