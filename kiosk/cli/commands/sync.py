"""etiket sync"""

from contextlib import ExitStack

import click

from kiosk.catalogue.settings import INBOX
from kiosk.catalogue.sources.feed import SyncOptions
from kiosk.catalogue.sources.lookups import has_lookups
from kiosk.catalogue.sources.sync import FeedReport, SyncReport, sync, sync_lock
from kiosk.cli.context import Context, echo_json, json_option, pass_context, warn
from kiosk.cli.progress import progress_bar
from kiosk.station.syncing import TravellingCorrections


@click.command()
@click.option(
    "--full", is_flag=True, help="Read every feed from the start, and count every look-up as old."
)
@click.option(
    "--allow-shrink",
    is_flag=True,
    help="Drop all that the last full load lacks, however many, without waiting for the next.",
)
@json_option
@pass_context
def command(context: Context, full: bool, allow_shrink: bool, as_json: bool) -> None:
    """Run the feeds once, retry the misses, and refresh old look-ups.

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
        options = SyncOptions(
            full,
            allow_shrink,
            bars.advance,
            context.settings.sync.refresh_days,
            context.settings.sync.refresh_limit,
            TravellingCorrections(context.data_dir),
        )
        report = sync(context.data_dir, sources, options)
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
            "doubted": feed.doubted,
            "clashes": feed.counts.clashes,
            "corrections": feed.corrections,
            "waiting": feed.waiting_files,
            "problems": feed.problems,
        }
        for feed in report.feeds
    ]
    ok = not report.problems
    return {
        "ok": ok,
        "sources": sources,
        "found": report.found,
        "refreshed": report.refreshed.codes,
        "problems": report.problems,
    }


def _show(report: SyncReport, context: Context) -> None:
    lines = []
    for feed in report.feeds:
        if (news := _news(feed)) or feed.name != INBOX:
            lines.append(f"{feed.name}: {news or 'nothing new'}.")
    if report.found:
        lines.append(f"Missed before, known now: {', '.join(report.found)}.")
    if report.refreshed.codes:
        more = " The next sync goes on." if report.refreshed.more else ""
        lines.append(f"Looked up again: {report.refreshed.codes}.{more}")
    if not lines and not report.problems and has_lookups(context.settings.source):
        lines.append("No book is due to be looked up again.")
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
    remarks = {
        "not in the full load but kept until the next agrees": feed.doubted,
        "under another book's number (both are kept)": feed.counts.clashes,
        "corrections changed": feed.corrections,
    }
    news += [f"{count} {what}" for what, count in remarks.items() if count]
    news += [f"{name} is still being copied" for name in feed.waiting_files]
    return ", ".join(news) or ("failed" if feed.problems else "")
