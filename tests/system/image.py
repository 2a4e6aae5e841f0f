"""The disks of the system test: a fresh Debian, the product's source, and USB sticks."""

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from tests.support import ROOT, need, unavailable

CACHE = ROOT / "build/system"
GUEST_PROGRAMS = ("agent.py", "observer.py")
SUITE = "bookworm"
GUEST_PYTHON = (3, 11)
SYSTEM = "linux-image-amd64 systemd systemd-sysv udev kmod dbus sudo"
# What docs/setup.md has the reader install, less git: the source comes on a disk.
FROM_THE_GUIDE = "make gcc libc6-dev python3-venv python3-dev"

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
    "etc/fstab": "/dev/vda / ext4 defaults 0 1\n/dev/vdb /media/source ext4 ro 0 0\n",
    "etc/systemd/system/agent.service": AGENT_UNIT,
    # An emulated processor on a busy host can take longer than systemd's usual 90 seconds.
    "etc/systemd/system.conf.d/slow.conf": "[Manager]\nDefaultDeviceTimeoutSec=600\n",
    "etc/initramfs-tools/conf.d/small": "MODULES=list\n",
    "etc/initramfs-tools/modules": "virtio_pci\nvirtio_blk\next4\ncrc32c_generic\n",
}


def run(*command, **options):
    done = subprocess.run([str(c) for c in command], capture_output=True, text=True, **options)
    assert done.returncode == 0, f"{command}\n{done.stdout[-3000:]}\n{done.stderr[-3000:]}"
    return done.stdout


def mirror():
    """The Debian mirror that this machine's apt uses."""
    lines = run(need("apt-get"), "indextargets", "--format", "$(ORIGIN) $(CODENAME) $(REPO_URI)")
    found = [line.split()[-1] for line in lines.splitlines() if line.startswith(f"Debian {SUITE} ")]
    return found[0] if found else unavailable(f"Debian {SUITE} in apt's lists (apt-get update)")


def apt_proxy():
    """Apt's proxy as environment variables, for debootstrap."""
    proxies = {
        f"{scheme}_proxy": run("apt-config", "dump", "--format", "%v", f"Acquire::{scheme}::Proxy")
        for scheme in ("http", "https")
    }
    return {name: value for name, value in proxies.items() if "://" in value}


def debian():
    """A folder with `kernel`, `initrd` and `disk`; built once, then kept under build/."""
    recipe = hashlib.sha256(repr((SUITE, SYSTEM, FROM_THE_GUIDE, FILES)).encode()).hexdigest()
    folder = CACHE / f"debian-{recipe[:12]}"
    if folder.exists():
        return folder
    if os.geteuid() != 0:
        unavailable("root, to run debootstrap")
    CACHE.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch, "root")
        for name, text in FILES.items():
            if "initramfs-tools/conf.d" in name:
                _write(root / name, text)
        packages = ",".join(f"{SYSTEM} {FROM_THE_GUIDE}".split())
        options = ["--variant=minbase", "--arch=amd64", f"--include={packages}"]
        run(need("debootstrap"), *options, SUITE, root, mirror(), env=os.environ | apt_proxy())
        _finish(root, folder)
    return folder


def _finish(root, folder):
    for name, text in FILES.items():
        _write(root / name, text)
    (root / "media/source").mkdir()
    wants = root / "etc/systemd/system/multi-user.target.wants"
    (wants / "agent.service").symlink_to("../agent.service")
    run("chroot", root, "update-initramfs", "-u")
    shutil.rmtree(root / "var/cache/apt/archives")
    part = folder.with_suffix(".part")
    shutil.rmtree(part, ignore_errors=True)
    part.mkdir()
    shutil.copy(root / "vmlinuz", part / "kernel")
    shutil.copy(root / "initrd.img", part / "initrd")
    _ext4(root, part / "disk", "4G")
    part.rename(folder)


def source_disk(folder):
    """A disk with a copy of the checkout, and wheels that stand in for the package index."""
    if sys.version_info[:2] != GUEST_PYTHON:
        unavailable("Python 3.11, to build wheels for the guest")
    content = folder / "source"
    listed = run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in listed.split("\0"):
        if (ROOT / name).is_file():
            (content / "etiket" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, content / "etiket" / name)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    extras = project["project"]["optional-dependencies"]
    wanted = [*project["build-system"]["requires"], *project["project"]["dependencies"]]
    wanted += [*extras["gpio"], *extras["web"]]
    run(sys.executable, "-m", "pip", "wheel", "--wheel-dir", content / "wheels", *wanted)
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
        for name, data in files.items():
            Path(scratch, name).parent.mkdir(parents=True, exist_ok=True)
            Path(scratch, name).write_bytes(data)
        run(need("mcopy"), "-s", "-i", f"{path}@@{start * 512}", *Path(scratch).iterdir(), "::")
    return path


def _write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def _ext4(content, image, size):
    run(need("mke2fs"), "-q", "-t", "ext4", "-d", content, image, size)
