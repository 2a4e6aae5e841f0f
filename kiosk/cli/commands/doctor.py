from dataclasses import asdict

import click

from drivers.feedback.signals import Signal
from kiosk.appliance.doctor import examine
from kiosk.appliance.playing import play_all
from kiosk.appliance.report import report
from kiosk.cli.context import Context, echo_json, json_option, pass_context
from kiosk.messages import Message
from kiosk.text import one_line

_COLOURS = {"ok": "green", "note": "yellow", "fault": "red"}


@click.command()
@click.option("--signals", is_flag=True, help="Play every signal in turn, in place of the checks.")
@click.option(
    "--report", "as_report", is_flag=True, help="Write a report to send, without secrets."
)
@json_option
@pass_context
def command(context: Context, signals: bool, as_json: bool, as_report: bool = False) -> None:
    """Check the station, and say how to fix each fault.

    It checks settings, permissions, disk, journal, catalogue, pictograms, service, scanner,
    printers, lights and speech. It prints no label.
    The exit status is 1 if there is a fault.

    \b
      sudo etiket doctor
      sudo etiket doctor --signals
      sudo etiket doctor --report > report.txt
    """
    if signals and as_json:
        raise click.UsageError("--signals has no JSON. Give one of the two.")
    if as_report:
        if signals or as_json:
            raise click.UsageError("--report goes with neither --signals nor --json.")
        click.echo(report(context.config, context.data_dir))
        return
    if signals:
        play_all(context.data_dir, context.settings.feedback, _announce)
        return
    findings = []
    for finding in examine(context.config, context.data_dir):
        findings.append(finding)
        if not as_json:
            verdict = click.style(f"{finding.verdict:<5}", fg=_COLOURS[finding.verdict])
            click.echo(f"{verdict}  {finding.topic:<11}  {one_line(finding.text)}")
    if as_json:
        echo_json([asdict(finding) for finding in findings])
    if any(finding.verdict == "fault" for finding in findings):
        raise click.exceptions.Exit(1)


def _announce(signal: Signal) -> None:
    click.echo(f"{Message(f'signal_{signal}')!s:<11}  {Message(f'signal_{signal}_means')}")
