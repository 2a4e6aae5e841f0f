import os
import sys
import wave

import pytest

from drivers.feedback import speech
from drivers.feedback.settings import FeedbackSettings
from drivers.feedback.speech import ESPEAK, Voice, speakable, survey
from tests.support import need, wait_for


@pytest.fixture
def voice(monkeypatch):
    monkeypatch.setattr(speech, "LEAD_IN_SECONDS", 0)
    started = []

    def start(*command, language="nl"):
        started.append(Voice(FeedbackSettings(speech_command=tuple(map(str, command))), language))
        started[-1].start()
        return started[-1]

    yield start
    for each in started:
        each.stop()


def say(voice, text):
    voice.say(text)
    assert voice.wait()


def test_espeak_speaks_into_a_file(voice, tmp_path):
    need("espeak-ng")
    espeak, seconds = voice(*ESPEAK, "-w", tmp_path / "said.wav"), []
    for text in ("Scan opnieuw.", "Leg dit boek opzij, het etiket wacht op de lange rol."):
        say(espeak, text)
        with wave.open(str(tmp_path / "said.wav")) as sound:
            assert len(set(sound.readframes(sound.getnframes()))) > 100
            seconds.append(sound.getnframes() / sound.getframerate())
    assert 0.5 < seconds[0] < seconds[1] / 2 and espeak.status().problem == ""


@pytest.fixture
def phonemes(voice, tmp_path):
    """How espeak-ng pronounces a text."""
    need("espeak-ng")

    def pronounce(text, language="nl"):
        say(voice(*ESPEAK, "-q", "-x", f"--phonout={tmp_path}/out", language=language), text)
        return (tmp_path / "out").read_text().split()

    return pronounce


def test_it_speaks_the_stations_language(phonemes):
    assert phonemes("Scan het boek") != phonemes("Scan het boek", "en")
    assert phonemes("België") != phonemes("Belgi")


@pytest.mark.parametrize(
    ("title", "plain"),
    [("[[kat]] en hond", "kat en hond"), ("\x0150Skat", "50Skat"), ("<b>kat", "b kat")],
)
def test_a_title_cannot_instruct_espeak(phonemes, title, plain):
    assert phonemes(title) == phonemes(plain) != []


def test_text_goes_to_standard_input_only(voice, tmp_path):
    note = f"import sys; open({str(tmp_path / 'out')!r}, 'w').write(repr((sys.argv[1:], input())))"
    say(voice(sys.executable, "-c", note, "{language}"), "--help {language} $HOME\nverder")
    assert (tmp_path / "out").read_text() == "(['nl'], '--help language HOME verder')"
    assert len(speakable("lang " * 10_000)) <= speech.MAX_CHARACTERS


def test_a_new_sentence_breaks_off_one_that_hangs(voice, tmp_path):
    said = tmp_path / "said"
    slow = voice("sh", "-c", f'read text; echo "$text $$" >> {said}; exec sleep 600')
    slow.say("eerste")
    first = wait_for(lambda: said.exists() and said.read_text().split())
    assert os.getpriority(os.PRIO_PROCESS, int(first[1])) == 19
    slow.say("tweede")
    wait_for(lambda: "tweede" in said.read_text())
    with pytest.raises(ProcessLookupError):
        os.kill(int(first[1]), 0)
    say(slow, "")
    assert slow.status().problem == ""


@pytest.mark.parametrize(
    ("script", "problem"),
    [("exit 3", "status 3"), ("echo 'error: No such device' >&2", "No such device")],
)
def test_a_program_that_fails_is_reported(voice, script, problem):
    broken = voice("sh", "-c", script)
    say(broken, "hallo")
    assert problem in broken.status().problem and broken.alive()


def test_a_usb_loudspeaker_is_preferred(voice, tmp_path, monkeypatch):
    for path in ("card0/pcm0p", "card1/usbid", "card1/pcm0c", "card2/usbid", "card2/pcm0p"):
        (tmp_path / path).mkdir(parents=True)
    monkeypatch.setattr(speech, "SOUND_CARDS", tmp_path)
    monkeypatch.delenv("ALSA_CARD", raising=False)
    say(voice("sh", "-c", f"echo $ALSA_CARD > {tmp_path}/out"), "hallo")
    assert (tmp_path / "out").read_text() == "2\n"


def test_the_survey_names_what_is_missing(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(speech, "SOUND_DEVICES", tmp_path)
    assert "apt install espeak-ng" in survey(FeedbackSettings()).problem
    (tmp_path / "espeak-ng").touch(0o755)
    assert "no sound card" in survey(FeedbackSettings()).problem
    (tmp_path / "pcmC1D0p").touch()
    assert survey(FeedbackSettings()) == speech.SpeechStatus(ESPEAK)
    assert "no program piper" in survey(FeedbackSettings(speech_command=("piper",))).problem
    for off in (FeedbackSettings(speech=False), FeedbackSettings(sound=False)):
        assert survey(off) == speech.SpeechStatus()


@pytest.mark.parametrize("command", [("",), ("say", "a\0b")])
def test_a_command_that_cannot_run_is_refused(command):
    with pytest.raises(ValueError, match="speech_command"):
        FeedbackSettings(speech_command=command)
