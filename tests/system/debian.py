"""Debian 13, which Raspberry Pi OS is built on: unpacked once, then kept under build/."""

import contextlib
import fcntl
import hashlib
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

from tests.support import ROOT, need, unavailable

CACHE = ROOT / "build/system"
SUITE = "trixie"
PYTHON = "3.13"
SYSTEM = "linux-image-amd64 systemd systemd-sysv udev kmod dbus sudo login iproute2"
# What docs/setup.md has the reader install, less git: the source comes on a disk.
FROM_THE_GUIDE = "make gcc libc6-dev python3-venv python3-dev espeak-ng"
SMALL_INITRD = {
    "etc/initramfs-tools/conf.d/small": "MODULES=list\nCOMPRESSLEVEL=1\n",
    "etc/initramfs-tools/modules": "virtio_pci\nvirtio_blk\next4\ncrc32c_generic\n",
}
UNSAFE_IO = {"etc/dpkg/dpkg.cfg.d/quick": "force-unsafe-io\n"}


def run(*command, **options):
    done = subprocess.run([str(c) for c in command], capture_output=True, text=True, **options)
    assert done.returncode == 0, f"{command}\n{done.stdout[-3000:]}\n{done.stderr[-3000:]}"
    return done.stdout


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


@contextlib.contextmanager
def locked(name):
    CACHE.mkdir(parents=True, exist_ok=True)
    with (CACHE / f"{name}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def cached(name, recipe, build):
    """The folder that `build` fills, made again only when the recipe changes."""
    folder = CACHE / f"{name}-{hashlib.sha256(repr(recipe).encode()).hexdigest()[:12]}"
    with locked(name):
        if not folder.exists():
            for old in CACHE.glob(f"{name}-*"):
                shutil.rmtree(old)
            part = folder.with_suffix(".part")
            part.mkdir()
            build(part)
            part.rename(folder)
    return folder


def debootstrap(folder, packages, *options):
    if os.geteuid() != 0:
        unavailable("root, to run debootstrap")
    options = ["--variant=minbase", f"--include={','.join(packages.split())}", *options]
    run(need("debootstrap"), *options, SUITE, folder, _mirror(), env=os.environ | _apt_proxy())


def root():
    """The files of a fresh system for a PC, with the guide's packages."""

    def build(folder):
        write(folder, SMALL_INITRD | UNSAFE_IO)
        debootstrap(folder, f"{SYSTEM} {FROM_THE_GUIDE}", "--arch=amd64")
        write(folder, SMALL_INITRD)
        run("chroot", folder, "update-initramfs", "-u")
        shutil.rmtree(folder / "var/cache/apt/archives")
        run("chroot", folder, "python3", "-m", "venv", "/var/tmp/tools")

    return cached("root", (SUITE, SYSTEM, FROM_THE_GUIDE, SMALL_INITRD), build)


def pip(*arguments):
    """Run pip with Debian's Python, using this machine's index, proxy and certificates."""
    folder = root()
    lines = run(sys.executable, "-m", "pip", "config", "list").splitlines()
    configured = {
        k.partition(".")[2]: v.strip("'") for k, _, v in (x.partition("=") for x in lines)
    }
    options = [f"--{k}={configured[k]}" for k in ("index-url", "proxy") if k in configured]
    env = {name: value for name, value in os.environ.items() if name.lower().endswith("_proxy")}
    env |= {"PATH": "/usr/sbin:/usr/bin", "PIP_DISABLE_PIP_VERSION_CHECK": "1"}
    env["PIP_CERT"] = "/var/tmp/certificates"
    certificates = configured.get("cert", "/etc/ssl/certs/ca-certificates.crt")
    with locked("chroot"):
        shutil.copy(certificates, folder / "var/tmp/certificates")
        for name in ("etc/resolv.conf", "etc/hosts"):
            shutil.copy(Path("/", name), folder / name)
        return run(need("chroot"), folder, "/var/tmp/tools/bin/pip", *arguments, *options, env=env)


def take(name, target):
    """Move out what pip has made."""
    source = root() / name
    with locked("chroot"):
        shutil.move(source, target)


def requirements(pyproject, *extras):
    """What a version of Etiket needs, with those extras."""
    project = tomllib.loads(pyproject)["project"]
    optional = project["optional-dependencies"]
    return [*project["dependencies"], *(each for extra in extras for each in optional[extra])]


def _mirror():
    """The Debian mirror that this machine's apt uses."""
    lines = run(need("apt-get"), "indextargets", "--format", "$(LABEL)|$(REPO_URI)").splitlines()
    found = [line.partition("|")[2] for line in lines if line.startswith("Debian|")]
    return found[0] if found else unavailable("Debian in apt's lists (apt-get update)")


def _apt_proxy():
    """Apt's proxy as environment variables, for debootstrap."""
    proxies = {
        f"{scheme}_proxy": run("apt-config", "dump", "--format", "%v", f"Acquire::{scheme}::Proxy")
        for scheme in ("http", "https")
    }
    return {name: value for name, value in proxies.items() if "://" in value}
