import sys
from dataclasses import asdict, astuple, fields
from pathlib import Path

import click

from kiosk.cli.context import echo_json, json_option
from kiosk.cli.records import sound_records
from kiosk.standard.check import Checker, Finding
from kiosk.text import write_csv


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@json_option
@click.option("--csv", "as_csv", is_flag=True, help="Write CSV.")
def command(file: Path, as_json: bool, as_csv: bool) -> None:
    """Check records' stored labels and their indicator 9.

    Findings are warnings: they change no label and the exit status stays 0. --json writes one
    line for each finding.

    \b
      etiket check records.mrk
      etiket check records.mrc --csv > findings.csv
    """
    if as_json and as_csv:
        raise click.UsageError("Give --json or --csv, not both.")
    if as_csv:
        write_csv(sys.stdout, [[field.name for field in fields(Finding)]])
    checker, records, found = Checker(), 0, 0
    for record in sound_records(file):
        records += 1
        for finding in checker.check(record):
            found += 1
            if as_json:
                echo_json(asdict(finding))
            elif as_csv:
                write_csv(sys.stdout, [astuple(finding)])
            else:
                click.echo(f"{finding.record}: {finding.message}")
    if not as_json and not as_csv:
        click.echo(f"Records: {records}. Findings: {found}.")
