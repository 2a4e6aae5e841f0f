"""The disks of the system test: a fresh Debian, the product's source, and USB sticks."""

import shutil
import tempfile
import tomllib
from pathlib import Path

from tests.support import ROOT, need, unavailable
from tests.system import debian
from tests.system.debian import run

RELEASED = "5fea9a1"
GUEST_PROGRAMS = ("agent.py", "observer.py", "gadget.py")
ADDRESS = "10.0.2.15"
INSTALLED_EXTRAS = ("gpio", "web")

AGENT_UNIT = """\
[Service]
ExecStart=/usr/bin/python3 /media/source/agent.py
Restart=always
[Unit]
RequiresMountsFor=/media/source
StartLimitIntervalSec=0
"""
FILES = {
    "etc/hostname": "station\n",
    "etc/hosts": "127.0.0.1 localhost station\n",
    "etc/resolv.conf": "",
    "etc/fstab": "/dev/vda / ext4 defaults 0 1\n/dev/vdb /media/source ext4 ro 0 0\n",
    "etc/systemd/system/agent.service": AGENT_UNIT,
    "etc/systemd/network/wired.network": (
        f"[Match]\nType=ether\n[Network]\nAddress={ADDRESS}/24\nGateway=10.0.2.2\n"
    ),
    # An emulated processor on a busy host can take longer than systemd's usual 90 seconds.
    "etc/systemd/system.conf.d/slow.conf": (
        "[Manager]\nDefaultDeviceTimeoutSec=900\nDefaultTimeoutStartSec=900\n"
    ),
    # As Raspberry Pi OS has it.
    "usr/lib/systemd/journald.conf.d/40-rpi-volatile-storage.conf": "[Journal]\nStorage=volatile\n",
}
# These would start at moments of their own, and take the processor from a test.
CHORES = "apt-daily apt-daily-upgrade dpkg-db-backup e2scrub_all fstrim systemd-tmpfiles-clean"


def wheels():
    """Wheels for the guest's Python, which stand in for the package index."""
    now, then = (ROOT / "pyproject.toml").read_text(), _released_project()
    tools = tomllib.loads(now)["build-system"]["requires"]
    wanted = [[*tools, *debian.requirements(each, *INSTALLED_EXTRAS)] for each in (now, then)]

    def build(folder):
        for each in wanted:
            debian.pip("wheel", "--wheel-dir=/var/tmp/wheels", "-f", "/var/tmp/wheels", *each)
        debian.take("var/tmp/wheels", folder / "wheels")

    return debian.cached("wheels", (debian.SUITE, wanted), build) / "wheels"


def fresh_disk(disk, with_libraries=False):
    """Write a system on which Etiket has never been. Returns the folder with its kernel.

    `with_libraries` has the release's libraries in /opt/etiket already. That takes seconds here,
    and minutes under emulation.
    """
    source, packages = debian.root(), wheels()

    def build(folder):
        root = folder / "root"
        root.mkdir()
        with debian.locked("chroot"):
            for part in source.iterdir():
                # The rest is only added to, so it can share its files.
                run("cp", "-a" if part.name in ("var", "etc") else "-al", part, root)
        shutil.rmtree(root / "var/tmp")
        (root / "var/tmp").mkdir()
        debian.write(root, FILES)
        (root / "media/source").mkdir()
        wants = root / "etc/systemd/system/multi-user.target.wants"
        (wants / "agent.service").symlink_to("../agent.service")
        run("chroot", root, "systemctl", "enable", "systemd-networkd.service")
        run("chroot", root, "systemctl", "mask", *(f"{name}.timer" for name in CHORES.split()))
        shutil.copy(root / "vmlinuz", folder / "kernel")
        shutil.copy(root / "initrd.img", folder / "initrd")
        _ext4(root, folder / "disk", "4G")
        shutil.copytree(packages, root / "var/tmp/wheels")
        inside = ["chroot", root, "/usr/bin/env", "--ignore-environment", "PATH=/usr/bin"]
        run(*inside, "python3", "-m", "venv", "/opt/etiket")
        wanted = debian.requirements(_released_project(), *INSTALLED_EXTRAS)
        run(*inside, "/opt/etiket/bin/pip", "install", "--no-index", "-f/var/tmp/wheels", *wanted)
        _ext4(root, folder / "with-libraries", "4G")
        shutil.rmtree(root)

    folder = debian.cached("disk", (source.name, packages.parent.name, FILES, CHORES), build)
    run("cp", "--sparse=always", folder / ("with-libraries" if with_libraries else "disk"), disk)
    return folder


def source_disk(folder):
    """A disk with a copy of the checkout, the released commit, and the wheels."""
    content = folder / "source"
    listed = run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in listed.split("\0"):
        if (ROOT / name).is_file():
            (content / "etiket" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, content / "etiket" / name)
    (content / "released").mkdir()
    _released("archive", "--output", folder / "released.tar", RELEASED)
    run("tar", "-xf", folder / "released.tar", "-C", content / "released")
    shutil.copytree(wheels(), content / "wheels")
    for name in GUEST_PROGRAMS:
        shutil.copy(Path(__file__).with_name(name), content)
    _ext4(content, folder / "source.img", "400M")
    return folder / "source.img"


def stick(path, files):
    """A FAT stick with a partition table, as shops sell them. `files` maps names to bytes."""
    start = 2048
    with path.open("wb") as image:
        size = 40_000_000 + sum(map(len, files.values()))
        sectors = size // 512
        image.truncate((start + sectors) * 512)
        image.seek(446)
        image.write(b"\0\0\0\0\x0c\0\0\0" + start.to_bytes(4, "little"))
        image.write(sectors.to_bytes(4, "little"))
        image.seek(510)
        image.write(b"\x55\xaa")
    run(need("mkfs.vfat"), "-F32", "--offset", start, path)
    with tempfile.TemporaryDirectory() as scratch:
        _fill(Path(scratch), files)
        run(need("mcopy"), "-s", "-i", f"{path}@@{start * 512}", *Path(scratch).iterdir(), "::")
    return path


def desktop_stick(path, files):
    """An ext4 stick as udisks formats it: all of it is closed to anyone but the desktop's user."""
    with tempfile.TemporaryDirectory() as scratch:
        _fill(Path(scratch), files)
        run("chown", "-R", "1000:1000", scratch)
        run("chmod", "-R", "go=", scratch)
        _ext4(scratch, path, "16M", "-E", "root_owner=1000:1000")
    run(need("debugfs"), "-w", "-R", "set_inode_field / mode 040700", path)
    return path


def _fill(folder, files):
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)


def _released_project():
    return _released("show", f"{RELEASED}:pyproject.toml")


def _released(*arguments):
    try:
        return run("git", *arguments, cwd=ROOT)
    except AssertionError:
        return unavailable(f"commit {RELEASED} in this clone")


def _ext4(content, image, size, *options):
    run(need("mke2fs"), "-q", "-t", "ext4", *options, "-d", content, image, size)
