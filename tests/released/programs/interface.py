"""Prints what scripts can rely on besides Python names. Arguments: a new folder, the examples."""

import dataclasses
import json
import re
import sys
import time
import typing
from pathlib import Path

import click
from common import Etiket, finish

from drivers.printer.simulator import SimulatedPrinter
from kiosk import messages
from kiosk.cli.main import cli
from kiosk.settings import REPEATED_TABLES, TABLES, load_settings
from kiosk.station import control
from kiosk.station.cards import COMMANDS, ROLLS, Card, slip_code
from kiosk.station.daemon import embedded
from kiosk.web.app import create_app
from kiosk.web_settings import WebSettings

PRINTS, ASKS, UNKNOWN = "9799000000011", "9799000000219", "9780000000002"


def commands(command):
    found = {"required": sum(parameter.required for parameter in command.params)}
    arguments = [each for each in command.params if isinstance(each, click.Argument)]
    for parameter in command.params:
        is_argument = parameter in arguments
        names = (*parameter.opts, *parameter.secondary_opts)
        for name in [f"argument {arguments.index(parameter)}"] if is_argument else names:
            found[name] = {
                "flag": getattr(parameter, "is_flag", False),
                "variable": parameter.envvar,
                **dict.fromkeys(getattr(parameter.type, "choices", ()), "choice"),
                **({"many": True} if parameter.multiple or parameter.nargs < 0 else {}),
            }
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            found[name] = commands(command.get_command(context, name))
    return found


def choices(kind):
    if typing.get_origin(kind) is typing.Literal:
        return typing.get_args(kind)
    return [choice for part in typing.get_args(kind) for choice in choices(part)]


def settings(table):
    kinds = typing.get_type_hints(table)
    return {
        field.name: {
            "default": "none" if field.default is dataclasses.MISSING else field.default,
            **dict.fromkeys(map(str, choices(kinds[field.name])), "choice"),
        }
        for field in dataclasses.fields(table)
    }


def shape(value):
    """Keys and kinds of values. A list has the shape of all its items together."""
    if isinstance(value, list):
        items = [shape(item) for item in value]
        tables = [item for item in items if isinstance(item, dict)]
        return {"list": {key: part for table in tables for key, part in table.items()}}
    if isinstance(value, dict):
        return {key: shape(part) for key, part in value.items()}
    return {int: "number", float: "number"}.get(type(value), type(value).__name__)


def wait_for(condition):
    while not condition():
        time.sleep(0.01)


def json_of_commands(etiket, examples):
    (etiket.folder / "feed/full.mrk").write_bytes(examples.read_bytes())
    found = {"sync": etiket.json("sync"), "import": etiket.json("import", examples)}
    etiket("correct", "set", PRINTS, "signature=ABCD")
    for name, arguments in {
        "lookup": ("lookup", PRINTS),
        "lookup with a question": ("lookup", ASKS),
        "correct list": ("correct", "list"),
        "export": ("export", etiket.folder / "export.mrc"),
        "stopped status": ("status",),
    }.items():
        found[name] = etiket.json(*arguments)
    for name in ("derive", "check"):
        lines = etiket.result(name, examples, "--json").stdout.splitlines()
        found[name] = list(map(json.loads, lines))
    return found


def of_the_daemon(etiket):
    own = load_settings(etiket.config)
    with embedded.running(etiket.data, own) as (_, scanner):
        scanner.scan(PRINTS)
        wait_for(lambda: etiket.json("history", "--state", "printed"))
        scanner.scan(UNKNOWN)
        scanner.scan(ASKS)
        wait_for(lambda: etiket.json("status")["question"])
        found = {name: etiket.json(name) for name in ("status", "history", "misses", "doctor")}
        found["counts"] = etiket.json("history", "--count")
        found["recent"] = control.request(etiket.data, "recent")
        app = create_app(etiket.data, dataclasses.replace(own, web=WebSettings("127.0.0.1:1", "x")))
        metrics = app.test_client().get("/metrics", headers={"Authorization": "Bearer x"}).text
    routes = {
        f"{method} {rule.rule}": True
        for rule in app.url_map.iter_rules()
        for method in rule.methods
    }
    samples = re.findall(r"^(\w+)(\{.*\})? ", metrics, re.MULTILINE)
    return found, routes, {name + labels: True for name, labels in samples}


def main(folder, examples):
    etiket = Etiket(folder)
    with SimulatedPrinter() as printer:
        etiket.configure(printer.path)
        answers = json_of_commands(etiket, Path(examples))
        more, routes, metrics = of_the_daemon(etiket)
    valued = (Card("year", "2013"), Card("copies", "3"), Card("profile", "Liège"))
    finish(
        commands=commands(cli),
        settings={name: settings(table) for name, table in (TABLES | REPEATED_TABLES).items()},
        json=shape(answers | more),
        columns={
            " ".join(arguments): dict(enumerate(etiket(*arguments).splitlines()[0].split(mark)))
            for arguments, mark in (
                (("history", "--csv"), ","),
                (("history", "--count", "--csv"), ","),
                (("misses", "--csv"), ","),
                (("correct", "export"), ";"),
            )
        },
        routes=routes,
        metrics=metrics,
        cards={**COMMANDS, **ROLLS, **{card.name: card.code for card in valued}}
        | {"slip": slip_code(PRINTS, "ex01")},
        messages=dict.fromkeys(messages.TEXTS, True),
    )


main(*sys.argv[1:])
