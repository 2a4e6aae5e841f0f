import logging
import signal
import sys
import threading
from functools import partial

import click

from drivers.feedback import Feedback
from drivers.feedback.settings import FeedbackSettings
from drivers.feedback.signals import Rest, Signal
from kiosk.cli.context import Context, pass_context
from kiosk.errors import SettingsError
from kiosk.settings import Settings
from kiosk.settings_layer import load_layered
from kiosk.station.daemon import service_manager
from kiosk.station.daemon.activity import log
from kiosk.station.daemon.loop import ROUND_SECONDS, Daemon


@click.command()
@pass_context
def command(context: Context) -> None:
    """Run the station: a label for every scan, until it is stopped.

    SIGTERM or Ctrl+C stops it. SIGHUP or `etiket reload` reads the settings again, and keeps the
    old ones if the new ones are bad. It logs one line for each scan to standard error.

    \b
      etiket run
      etiket --config station.toml --data-dir data run
    """
    # evdev would load asyncio and ssl, 2 MB that we never use. Without them it has a plain reader.
    sys.modules.setdefault("evdev.eventio_async", None)  # type: ignore[arg-type]
    # The journal has its own time stamps.
    stamp = "" if service_manager.is_service() else "%(asctime)s "
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter(f"{stamp}%(message)s", "%H:%M:%S"))
    logging.basicConfig(level=logging.INFO, handlers=[handler])
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    load = partial(load_layered, context.config, context.data_dir)
    daemon = Daemon(context.data_dir, _sound_settings(context), load=load)
    signal.signal(signal.SIGHUP, lambda *_: daemon.reload(load))
    for stop in (signal.SIGTERM, signal.SIGINT):
        signal.signal(stop, lambda *_: daemon.stop())
    daemon.run()


def _sound_settings(context: Context) -> Settings:
    """A service has no one to read its error, so it shows a fault until the file is mended.

    It must not carry on with the defaults: those would print another library's labels.
    """
    try:
        return context.settings
    except SettingsError as error:
        if not service_manager.is_service():
            raise
        log.error("%s", error)
        service_manager.notify("READY=1", f"STATUS={error}")
    stopping = threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: stopping.set())
    feedback = Feedback(FeedbackSettings())
    feedback.start()
    feedback.play(Signal.FAULT)
    feedback.rest(Rest.FAULT)
    try:
        while not stopping.wait(service_manager.ping_seconds(ROUND_SECONDS)):
            try:
                return context.settings
            except SettingsError as error:
                service_manager.notify("WATCHDOG=1", f"STATUS={error}")
    finally:
        feedback.stop()
    raise click.exceptions.Exit(0)
