"""A release's own code, from git, and programs run against it or against today's."""

import io
import json
import os
import subprocess
import sys
import tarfile
from pathlib import Path

from tests.support import ROOT, need, unavailable

# Add a line for each release.
COMMITS = {"0.1.0": "5fea9a1"}
PACKAGES = ("kiosk", "drivers", "icons")


def check_out(version, folder):
    command = [need("git"), "-C", ROOT, "archive", COMMITS[version], *PACKAGES, "systemd"]
    archive = subprocess.run(command, capture_output=True, check=False)
    if archive.returncode:
        unavailable(f"commit {COMMITS[version]} in the git history")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)
        files.extractall(folder)
    return folder


def run(program, tree, *arguments):
    """What a program in programs/ prints as JSON, when it imports Etiket from that tree."""
    script = Path(__file__).parent / "programs" / f"{program}.py"
    done = subprocess.run(
        [sys.executable, script, *arguments],
        env={**os.environ, "PYTHONPATH": str(tree), "TZ": "UTC"},
        capture_output=True,
        text=True,
        timeout=600,  # Only keeps a broken program from hanging.
        check=False,
    )
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    assert Path(result.pop("imported")).is_relative_to(tree)
    return result


def losses(old, new, path=""):
    """Where `new` lacks or changes something that `old` had. A table may gain keys."""
    if isinstance(old, dict) and isinstance(new, dict):
        return [
            loss
            for key, value in old.items()
            for loss in (
                losses(value, new[key], f"{path}/{key}")
                if key in new
                else [f"{path}/{key} is gone"]
            )
        ]
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return losses(dict(enumerate(old)), dict(enumerate(new)), path)
    return [] if old == new else [f"{path} was {old!r:.200}, and is {new!r:.200}"]
