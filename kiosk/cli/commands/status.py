import time
from collections.abc import Iterator
from typing import Any

import click

from kiosk.cli.context import Context, echo_json, json_option, pass_context
from kiosk.station import control
from kiosk.station.status import stopped_status
from kiosk.text import one_line


@click.command()
@json_option
@pass_context
def command(context: Context, as_json: bool) -> None:
    """Show the state of the station, printers and catalogue.

    \b
      etiket status
      etiket status --json
    """
    try:
        # A running station is asked first: it may be on its old settings while the file is bad.
        status = control.request(context.data_dir, "status")
    except control.NoDaemon:
        status = stopped_status(context.data_dir, context.settings)
    if as_json:
        echo_json(status)
    else:
        for name, text in _lines(status):
            click.echo(f"{name:10} {one_line(text)}")


def _lines(status: dict[str, Any]) -> Iterator[tuple[str, str]]:
    running = f"running, light: {status['light']}" if status["running"] else "not running"
    yield "Station", f"{running.replace('_', ' ')}, profile: {status['profile']}"
    # A station that has not been restarted since an upgrade answers with fewer keys.
    yield "Version", status.get("version", "0.1.0")
    if status["running"]:
        yield "Scanner", ", ".join(status["scanner"]["devices"]) or status["scanner"]["problem"]
    for printer in status["printers"]:
        what = "{device}, {language}, {dpi} dpi, roll {stock}".format(**printer)
        yield "Printer", f"{what}: {_condition(printer)}" if status["running"] else what
    failed = f", {status['failed']} failed (see etiket history)" if status.get("failed") else ""
    yield "Queue", "{waiting} waiting, {held} held".format(**status["queue"]) + failed
    catalogue = status["catalogue"]
    size = f"{catalogue['records']:,} records, {catalogue['size'] / 1e6:.1f} MB"
    yield "Catalogue", f"{size}, updated {_ago(catalogue['updated'])}"
    for source in status["sources"]:
        error = f". Last error: {source['error']}" if source["error"] else ""
        facts = f"{source['records']:,} records, last success {_ago(source['last_success'])}"
        yield "Source", f"{source['name']} ({source['kind']}): {facts}{error}"
    if question := status["question"]:
        yield "Question", f"{question['title']}: {question['message']['en']}"
    for problem in status["problems"]:
        yield "Problem", problem["en"]
    for problem in status.get("pictograms", [])[1:]:
        yield "Pictogram", problem["en"]


def _condition(printer: dict[str, Any]) -> str:
    if printer["problem"] or not printer["connected"]:
        return str(printer["problem"] or "being looked for")
    return "ready" if printer["confirms"] else "never answers, so its labels are unconfirmed"


def _ago(moment: float | None) -> str:
    if moment is None:
        return "never"
    seconds = time.time() - moment
    for unit, length in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds // length:.0f} {unit} ago"
    return "just now"
