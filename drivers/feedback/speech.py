"""Saying sentences through a speech program, on a thread of its own."""

import os
import re
import shutil
import signal
import subprocess
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from drivers.feedback.settings import FeedbackSettings

ESPEAK = ("espeak-ng", "-v", "{language}", "-s", "145", "-b", "1", "--stdin")
SOUND_DEVICES, SOUND_CARDS = Path("/dev/snd"), Path("/proc/asound")
# A pipe takes this much at once, so a program that reads nothing holds nobody up.
MAX_CHARACTERS = 1000
LONGEST_SECONDS = 90.0
# A beep comes first, and a label that is being drawn goes first.
LEAD_IN_SECONDS = 0.5
_POLL_SECONDS = 0.05
_LOWEST_PRIORITY = 19
# Speech programs take [[...]] for phonemes, <...> for markup, and control characters for orders.
_NOT_SPOKEN = re.compile(r"[^\w .,:;?!'’&%+/-]|_")


@dataclass(frozen=True)
class SpeechStatus:
    """The command that speaks, or none. `problem` is empty if speech is simply switched off."""

    command: tuple[str, ...] = ()
    problem: str = ""


def survey(settings: FeedbackSettings) -> SpeechStatus:
    """Whether this user can speak here. It runs nothing."""
    if not settings.speech or not (settings.speech_command or settings.sound):
        return SpeechStatus()
    if own := settings.speech_command:
        if shutil.which(own[0]):
            return SpeechStatus(own)
        return SpeechStatus((), f"There is no program {own[0]}. Check speech_command.")
    if not shutil.which(ESPEAK[0]):
        return SpeechStatus((), "espeak-ng is not installed. Run `sudo apt install espeak-ng`.")
    outputs = list(SOUND_DEVICES.glob("pcmC*p"))
    if not outputs:
        return SpeechStatus((), "There is no sound card. Plug in a USB loudspeaker.")
    if not any(os.access(each, os.W_OK, effective_ids=True) for each in outputs):
        return SpeechStatus((), "The sound card may not be used. Run `sudo etiket install`.")
    return SpeechStatus(ESPEAK)


def speakable(text: str) -> str:
    """Only words and plain punctuation, so that no text can instruct the program."""
    return " ".join(_NOT_SPOKEN.sub(" ", text[:MAX_CHARACTERS]).split())


class Voice:
    """Says the newest sentence only: an older one would be about another book."""

    def __init__(self, settings: FeedbackSettings, language: str) -> None:
        self._settings, self._language = settings, language
        self._changed = threading.Condition()
        self._next: str | None = None
        self._busy = self._stopping = False
        self._failure = ""
        self._thread = threading.Thread(target=self._run, name="speech", daemon=True)

    def start(self) -> None:
        """A loudspeaker may be plugged in later, so it is looked for at each sentence."""
        if self._settings.speech and (self._settings.speech_command or self._settings.sound):
            self._thread.start()

    def stop(self) -> None:
        with self._changed:
            self._stopping = True
            self._changed.notify_all()
        if self._thread.is_alive():
            self._thread.join(5)

    def alive(self) -> bool:
        """Always true: no trouble with speech is a reason to restart the station."""
        return True

    def say(self, text: str) -> None:
        """Break off what is being said, and say this; "" gives silence. Returns at once."""
        with self._changed:
            if self._thread.is_alive() and (text or self._busy or self._next):
                self._next = text
                # Silence is asked for at a scan, when no thread should wake; it is seen in time.
                if text or not self._busy:
                    self._changed.notify_all()

    def wait(self, seconds: float = LONGEST_SECONDS) -> bool:
        """Block until all is said. False if that took over `seconds`."""
        with self._changed:
            return self._changed.wait_for(lambda: self._next is None and not self._busy, seconds)

    def status(self) -> SpeechStatus:
        """As `survey`, and with the reason if the last sentence failed."""
        found = survey(self._settings)
        return SpeechStatus(found.command, self._failure) if found.command else found

    def _run(self) -> None:
        while text := self._take():
            if not self._interrupted(LEAD_IN_SECONDS) and (command := self.status().command):
                arguments = [each.replace("{language}", self._language) for each in command]
                try:
                    with tempfile.TemporaryFile() as errors:
                        if (status := self._speak(arguments, text, errors)) is not None:
                            self._failure = _failure(command[0], status, errors)
                except OSError as error:
                    self._failure = f"Cannot run {command[0]}: {error.strerror}."

    def _take(self) -> str:
        """The next sentence, or "" at the stop."""
        with self._changed:
            while not self._stopping:
                text, self._next = speakable(self._next or ""), None
                self._busy = bool(text)
                self._changed.notify_all()
                if text:
                    return text
                self._changed.wait()
            return ""

    def _interrupted(self, seconds: float) -> bool:
        with self._changed:
            return self._changed.wait_for(lambda: self._stopping or self._next is not None, seconds)

    def _speak(self, arguments: list[str], text: str, errors: IO[bytes]) -> int | None:
        """The program's exit status, or None if it was broken off."""
        child = subprocess.Popen(
            arguments,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=errors,
            env=_environment(),
            process_group=0,  # A script's own children must fall silent with it.
        )
        assert child.stdin
        with suppress(OSError):
            os.setpriority(os.PRIO_PGRP, child.pid, _LOWEST_PRIORITY)
        with suppress(BrokenPipeError), child.stdin:
            child.stdin.write(f"{text}\n".encode())
        give_up = time.monotonic() + LONGEST_SECONDS
        while child.poll() is None:
            if self._interrupted(_POLL_SECONDS) or time.monotonic() > give_up:
                os.killpg(child.pid, signal.SIGKILL)
                child.wait()
                return None
        return child.returncode


def _environment() -> dict[str, str]:
    """On a Raspberry Pi the first card is the screen's, so a USB loudspeaker is preferred."""
    usb = sorted(
        card.name.removeprefix("card")
        for card in SOUND_CARDS.glob("card[0-9]*")
        if (card / "usbid").exists() and any(card.glob("pcm*p"))
    )
    return {"ALSA_CARD": usb[0], **os.environ} if usb else dict(os.environ)


def _failure(program: str, status: int, errors: IO[bytes]) -> str:
    """espeak-ng ends with 0 also when it cannot open the sound card, and only writes an error."""
    errors.seek(0)
    lines = errors.read(10_000).decode(errors="replace").splitlines()
    said = next((speakable(line) for line in lines if line.startswith("error:")), "")
    if not (status or said):
        return ""
    return f"{program} failed: {said or f'status {status}'}. Check the loudspeaker."
