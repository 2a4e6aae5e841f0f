"""What a Raspberry Pi does differently. Its clock is in tests/station/printing/test_downtime.py."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from kiosk.appliance import system_checks
from tests.support import ROOT

DATA = Path("/var/lib/etiket")
PLAIN = "24 1 179:2 / / rw,noatime shared:1 - ext4 /dev/mmcblk0p2 rw\n"
OVERLAY = """\
24 30 179:2 / /media/root-ro ro,relatime shared:2 - ext4 /dev/mmcblk0p2 ro
25 30 0:24 / /media/root-rw rw,relatime shared:3 - tmpfs tmpfs-root rw
30 1 0:25 / / rw,relatime shared:1 - overlay overlayroot \
rw,lowerdir=/media/root-ro,upperdir=/media/root-rw/overlay,workdir=/media/root-rw/overlay-workdir/_
"""
OLDER_OVERLAY = "30 1 0:25 / / rw - overlay overlay rw,lowerdir=/lower,upperdir=/upper/data\n"
OWN_DISK = "40 30 8:1 / /var/lib/etiket rw - ext4 /dev/sda1 rw\n"


@pytest.fixture
def mounts(tmp_path, monkeypatch):
    monkeypatch.setattr(system_checks, "MOUNTS", tmp_path / "mountinfo")
    monkeypatch.setattr(system_checks, "CONTAINER_MARKS", (tmp_path / "container",))
    return tmp_path / "mountinfo"


@pytest.mark.parametrize(
    ("table", "forgets"),
    [
        pytest.param(PLAIN, False, id="plain"),
        pytest.param(OVERLAY, True, id="overlay root"),
        pytest.param(OLDER_OVERLAY, True, id="older overlay root"),
        pytest.param(OVERLAY + OWN_DISK, False, id="overlay root, data on a disk"),
        pytest.param(OVERLAY.replace("tmpfs tmpfs-root", "ext4 /dev/sda1"), False, id="on a disk"),
        pytest.param(PLAIN + "41 24 0:9 / /var rw - tmpfs tmpfs rw\n", True, id="/var in memory"),
        pytest.param(PLAIN + "41 24 0:9 / /var/lib/et rw - tmpfs a rw\n", False, id="a neighbour"),
    ],
)
def test_storage_that_forgets_is_a_fault(mounts, table, forgets):
    mounts.write_text(table)
    verdicts = [each.verdict for each in system_checks.forgetful_storage(DATA, installed=True)]
    assert verdicts == (["fault"] if forgets else [])


def test_doctor_fails_on_an_overlay_root_but_not_in_a_container(mounts, etiket, config):
    def storage():
        return next(
            f for f in json.loads(etiket("doctor", "--json").stdout) if f["topic"] == "storage"
        )

    config.write_text("not settings, so no device is looked at")
    mounts.write_text(OVERLAY)
    assert storage()["verdict"] == "fault"
    assert "raspi-config" in storage()["text"]
    mounts.with_name("container").touch()
    assert storage()["verdict"] == "note"


def test_installing_keeps_the_logs_and_doctor_sees_them_being_lost(tmp_path, etiket, monkeypatch):
    def lost():
        return [f.text for f in system_checks.computer(DATA, True) if f.topic == "logs"]

    folders = (tmp_path / "usr/lib/systemd", tmp_path / "etc/systemd")
    monkeypatch.setattr(system_checks, "JOURNALD_FOLDERS", folders)
    vendor = folders[0] / "journald.conf.d/40-rpi-volatile-storage.conf"
    vendor.parent.mkdir(parents=True)
    vendor.write_text("[Journal]\nStorage=volatile\n")
    assert str(vendor) in lost()[0]
    etiket("install", "--root", tmp_path)
    assert lost() == []
    (folders[1] / "journald.conf.d/zz.conf").write_text("#Storage=persistent\nStorage = volatile\n")
    assert "zz.conf" in lost()[0]


def test_a_32_bit_system_is_told_before_anything_is_built(tmp_path):
    def make(*more):
        command = ["make", "-C", ROOT, f"VENV={tmp_path}/venv", f"{tmp_path}/venv/bin/pip", *more]
        env = {**os.environ, "PYTHONPATH": str(tmp_path), "MAKEFLAGS": ""}
        # A compiler that is not there ends the run at the next check.
        options = [f"PYTHON={sys.executable}", "CC=no-such-cc"]
        return subprocess.run([*command, *options], env=env, capture_output=True, text=True).stderr

    assert "32-bit" not in make()
    (tmp_path / "sitecustomize.py").write_text("import sys; sys.maxsize = 2**31 - 1")
    assert "32-bit system" in make()
    assert "C compiler" in make("ALLOW_32_BIT=1")
    assert not (tmp_path / "venv").exists()


def test_doctor_notes_a_32_bit_system(monkeypatch):
    monkeypatch.setattr(system_checks, "WORD_BITS", 32)
    assert "system" in [finding.topic for finding in system_checks.computer(DATA, False)]
