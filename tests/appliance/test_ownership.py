import os
import subprocess
import sys

import pytest

from tests.support import EXAMPLES, unavailable

SERVICE = 54321


@pytest.fixture
def as_root(config, data_dir):
    """Runs a command in a process of its own, on a data folder that belongs to another user."""
    if os.geteuid() != 0:
        unavailable("root")
    data_dir.mkdir()
    os.chown(data_dir, SERVICE, SERVICE)
    command = [sys.executable, "-m", "kiosk", "--config", config, "--data-dir", data_dir]
    return lambda *arguments: subprocess.run([*command, *arguments], check=True)


def test_root_reads_its_own_files_and_leaves_only_the_services(as_root, data_dir, tmp_path):
    private = tmp_path / "private.mrk"
    private.write_bytes(EXAMPLES.read_bytes())
    private.chmod(0o600)
    as_root("import", private)
    owners = {path.name: (path.stat().st_uid, path.stat().st_gid) for path in data_dir.rglob("*")}
    assert "catalogue.db" in owners
    assert set(owners.values()) == {(SERVICE, SERVICE)}
