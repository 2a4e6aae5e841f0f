"""The `etiket` command: global options, and errors as messages."""

import importlib
import os
import pkgutil
import sqlite3
from pathlib import Path
from typing import Any

import click

from kiosk.appliance.ownership import act_as_owner
from kiosk.cli import commands
from kiosk.cli.context import Context, warn
from kiosk.errors import EtiketError
from kiosk.settings import default_config, default_data_dir


class Commands(click.Group):
    """Imports a command only when it runs, so that the daemon stays small."""

    @staticmethod
    def _modules() -> dict[str, str]:
        names = (module.name for module in pkgutil.iter_modules(commands.__path__))
        return {name.rstrip("_").replace("_", "-"): name for name in names}

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(self._modules())

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if module := self._modules().get(cmd_name):
            found: click.Command = importlib.import_module(f"{commands.__name__}.{module}").command
            return found
        return None

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.Abort, click.exceptions.Exit, BrokenPipeError):
            raise
        except Exception as error:
            if os.environ.get("ETIKET_DEBUG"):
                raise
            warn(f"etiket: {_explain(error)}")
            ctx.exit(error.exit_code if isinstance(error, EtiketError) else 1)


def _explain(error: Exception) -> str:
    if isinstance(error, EtiketError):
        return str(error)
    if isinstance(error, OSError | sqlite3.Error):
        return f"{error}. Check the path, its permissions and the free space, or run etiket doctor."
    return f"Unexpected {error!r}. Please report it, with the output of a run with ETIKET_DEBUG=1."


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.option(
    "--config",
    type=click.Path(path_type=Path),
    envvar="ETIKET_CONFIG",
    show_envvar=True,
    metavar="FILE",
    help="The settings file.",
)
@click.option(
    "--data-dir",
    type=click.Path(path_type=Path, file_okay=False, readable=False),
    envvar="ETIKET_DATA_DIR",
    show_envvar=True,
    metavar="DIR",
    help="The folder with the catalogue, journal and corrections.",
)
@click.version_option(package_name="etiket-kiosk")
@click.pass_context
def cli(ctx: click.Context, config: Path | None, data_dir: Path | None) -> None:
    """Scan a book, get its spine label. Try it: etiket demo"""
    ctx.obj = Context(config or default_config(), data_dir or default_data_dir())
    act_as_owner(ctx.obj.data_dir, ctx.invoked_subcommand)


def main() -> None:
    cli(prog_name="etiket")
