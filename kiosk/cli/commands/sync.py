"""etiket sync"""

from contextlib import ExitStack

import click

from kiosk.catalogue.settings import INBOX
from kiosk.catalogue.sources.feed import SyncOptions
from kiosk.catalogue.sources.sync import FeedReport, SyncReport, sync, sync_lock
from kiosk.cli.context import Context, echo_json, json_option, pass_context, warn
from kiosk.cli.progress import progress_bar


@click.command()
@click.option("--full", is_flag=True, help="Read every feed from the start, changed or not.")
@click.option(
    "--allow-shrink",
    is_flag=True,
    help="Let a full load drop more than a quarter of a source's records.",
)
@json_option
@pass_context
def command(context: Context, full: bool, allow_shrink: bool, as_json: bool) -> None:
    """Run the feeds once, and retry the misses.

    Reads the inbox and each [[source]] in the settings. It works beside a running station, and
    waits if that is syncing. The exit status is 1 if any source had a problem.

    \b
      etiket sync
      etiket sync --json
      etiket sync --full --allow-shrink
    """
    sources = context.settings.source
    waiting = "Waiting for the sync that is running."
    with sync_lock(context.data_dir, lambda: warn(waiting)), _Bars() as bars:
        report = sync(context.data_dir, sources, SyncOptions(full, allow_shrink, bars.advance))
    if as_json:
        echo_json(_as_json(report))
    else:
        _show(report, context)
    for problem in report.problems:
        warn(f"etiket: {problem}")
    if report.problems:
        raise click.exceptions.Exit(1)


class _Bars(ExitStack):
    """One progress bar at a time: a new title replaces the bar before it."""

    _title = ""

    def advance(self, title: str, done: int, total: int | None) -> None:
        if title != self._title:
            self.close()
            self._title, self._advance = title, self.enter_context(progress_bar(title))
        self._advance(done, total)


def _as_json(report: SyncReport) -> dict[str, object]:
    sources = [
        {
            "name": feed.name,
            **feed.counts.as_json(),
            "dropped": feed.dropped,
            "waiting": feed.waiting_files,
            "problems": feed.problems,
        }
        for feed in report.feeds
    ]
    ok = not report.problems
    return {"ok": ok, "sources": sources, "found": report.found, "problems": report.problems}


def _show(report: SyncReport, context: Context) -> None:
    lines = []
    for feed in report.feeds:
        if (news := _news(feed)) or feed.name != INBOX:
            lines.append(f"{feed.name}: {news or 'nothing new'}.")
    if report.found:
        lines.append(f"Missed before, known now: {', '.join(report.found)}.")
    if not lines and not report.problems:
        lines.append(
            "Nothing to sync. Add a feed as a [[source]] in the settings, "
            f"or put catalogue files in {context.data_dir / INBOX}."
        )
    for line in lines:
        click.echo(line)


def _news(feed: FeedReport) -> str:
    counts = {**feed.counts.as_json(), "dropped": feed.dropped}
    news = [f"{count} {what}" for what, count in counts.items() if count]
    news += [f"{name} is still being copied" for name in feed.waiting_files]
    return ", ".join(news) or ("failed" if feed.problems else "")
