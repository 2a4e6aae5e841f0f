import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from kiosk.cli.main import cli

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture
def data_dir(tmp_path):
    return tmp_path / "data"


@pytest.fixture
def config(tmp_path):
    """The settings file that `etiket` reads; empty until a test writes it."""
    path = tmp_path / "etiket.toml"
    path.touch()
    return path


@pytest.fixture
def etiket(config, data_dir):
    """Runs a command in this process and returns click's result."""

    def run(*arguments, input=None):
        options = ["--config", config, "--data-dir", data_dir]
        result = CliRunner().invoke(cli, [str(a) for a in (*options, *arguments)], input=input)
        assert "etiket: Unexpected" not in result.stderr, result.stderr
        return result

    return run
