"""What every command is given."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import click

from kiosk.settings import Settings
from kiosk.settings_layer import load_layered


@dataclass
class Context:
    """The global options. The settings are read when a command first asks for them."""

    config: Path | None
    data_dir: Path

    @cached_property
    def settings(self) -> Settings:
        return load_layered(self.config, self.data_dir)


pass_context = click.make_pass_decorator(Context)
json_option = click.option("--json", "as_json", is_flag=True, help="Write JSON and nothing else.")


def echo_json(value: object) -> None:
    click.echo(json.dumps(value))


def warn(message: str) -> None:
    click.echo(message, err=True)
