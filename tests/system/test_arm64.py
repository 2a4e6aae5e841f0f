"""The demo on a Raspberry Pi's kind of processor: Debian's arm64 Python under user-mode QEMU."""

import os
import shlex
import sys
from importlib.metadata import version

import pytest
from PIL import Image

from tests.support import ROOT, need
from tests.system import debian, image
from tests.system.debian import run

pytestmark = pytest.mark.system

# It is built from source at installation, and the demo's scanner is simulated.
NO_WHEEL = "evdev"
GLIBC_MINOR = 41


def arm64_root():
    """Unpacked without running any of it, so this machine needs no binfmt_misc."""

    def build(folder):
        debian.debootstrap(folder, "python3 libstdc++6", "--arch=arm64", "--foreign")
        for package in (folder / "var/cache/apt/archives").glob("*.deb"):
            run("dpkg-deb", "--extract", package, folder)
        # QEMU takes any path from this folder that it has, and /dev must be the real one.
        for part in folder.iterdir():
            if part.name not in ("usr", "lib"):
                run("rm", "-r", "--one-file-system", part)

    return debian.cached("arm64", debian.SUITE, build)


def arm64_packages():
    """Fails if anything that a station needs is neither pure Python nor built for arm64."""
    wanted = debian.requirements((ROOT / "pyproject.toml").read_text(), *image.INSTALLED_EXTRAS)
    wanted = [each for each in wanted if not each.startswith(NO_WHEEL)]
    platforms = ["manylinux2014", *(f"manylinux_2_{n}" for n in range(17, GLIBC_MINOR + 1))]
    options = [f"--platform={each}_aarch64" for each in platforms]

    def build(folder):
        debian.pip("install", "--target=/var/tmp/arm64", "--only-binary=:all:", *options, *wanted)
        debian.take("var/tmp/arm64", folder / "packages")
        # Etiket runs from the checkout, but reads its version from what pip leaves.
        metadata = f"Name: etiket-kiosk\nVersion: {version('etiket-kiosk')}\n"
        debian.write(folder / "packages", {"etiket_kiosk-0.dist-info/METADATA": metadata})

    return debian.cached("packages", wanted, build) / "packages"


def test_the_demo_makes_the_same_labels_on_arm64(tmp_path):
    root, python = arm64_root(), tmp_path / "python"
    emulator = [need("qemu-aarch64"), "-cpu", "cortex-a72", "-L", root, "-0", python]
    # By this name, so that the daemon's child processes are emulated too.
    command = shlex.join(map(str, [*emulator, root / f"usr/bin/python{debian.PYTHON}"]))
    python.write_text(f'#!/bin/sh\nexec {command} "$@"\n')
    python.chmod(0o755)
    env = os.environ | {"PYTHONHOME": f"{root}/usr", "PYTHONPATH": f"{ROOT}:{arm64_packages()}"}
    env["PYTHONPYCACHEPREFIX"] = str(tmp_path / "compiled")
    about = "import platform; print(platform.machine(), platform.python_version())"
    assert run(python, "-c", about, env=env).startswith(f"aarch64 {debian.PYTHON}.")

    def demo(interpreter, folder, **options):
        run(interpreter, "-m", "kiosk", "demo", "-o", folder, input="", cwd=ROOT, **options)
        with Image.open(folder / "labels.png") as sheet:
            return sheet.size, sheet.tobytes()

    assert demo(python, tmp_path / "arm64", env=env) == demo(sys.executable, tmp_path / "here")
