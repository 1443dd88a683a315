import subprocess
import sys

import numpy as np
import pytest
import soundfile

from paradigms.timeline import Phase, Speech, Voice
from stimuli.sound.speech import prepare, speech_problems

VOICE = Voice()


def problems(voice=VOICE, duration=3, **speech):
    return speech_problems(Phase(name="lead", duration=duration, speech=Speech(**{"text": "Hello"} | speech)), voice)


def length(text, language="en", **voice):
    return prepare(Speech(text=text, language=language), Voice(**voice)).duration


def record(path, seconds=1, rate=44100, channels=1, level=0.3, **options):
    tone = level * np.sin(2 * np.pi * 300 * np.arange(round(seconds * rate)) / rate)
    soundfile.write(path, np.tile(tone[:, None], channels), rate, **options)
    return str(path)


@pytest.mark.parametrize(
    ("text", "language"),
    [("Paris is a city.", "en"), ("서울은 도시입니다", "ko"), ("Köln ist schön", "DE_de"), ("مرحبا بكم", "ar")],
)
def test_synthetic_speech_has_no_silence_at_either_end(text, language, capfd):
    path, duration = prepare(Speech(text=text, language=language), VOICE)
    samples, rate = soundfile.read(path)
    assert 0.4 < duration == len(samples) / rate < 3
    assert min(np.abs(samples[: rate // 100]).max(), np.abs(samples[-rate // 100 :]).max()) > 0.001
    assert capfd.readouterr() == ("", "")


def test_markup_is_spoken_as_text():
    assert length('one <break time="20s"/> two') == pytest.approx(length("one break time = 20s slash two"), abs=2.5)
    assert length("<supercalifragilistic> one") > length("one") + 0.5
    assert length("[[h@l'oU]]") > length("hello") + 0.3
    assert length("one\0two \x01450S three") == pytest.approx(length("one two 450S three"), abs=0.1)


def test_the_pace_and_the_language_change_the_speech():
    assert length("The sky is blue", words_per_minute=100) > 1.5 * length("The sky is blue", words_per_minute=220)
    assert length("777", "de") > length("777", "cmn") + 0.2


@pytest.mark.parametrize(
    ("name", "rate", "channels"),
    [("a.wav", 8000, 1), ("질문.FLAC", 96000, 2), ("a.ogg", 48000, 2), ("a.mp3", 44100, 1)],
)
def test_the_authors_recording_comes_first(tmp_path, name, rate, channels):
    speech = Speech(text="No", language="klingon", audio=record(tmp_path / name, 1.5, rate, channels))
    path, duration = prepare(speech, Voice(piper="/absent.onnx"))
    assert duration == pytest.approx(1.5, abs=0.01)
    assert (soundfile.info(path).format, soundfile.info(path).channels) == ("WAV", channels)


def test_a_recording_made_again_is_read_again(tmp_path):
    speech = Speech(text="", audio=record(tmp_path / "a.wav", 1))
    assert prepare(speech, VOICE).duration == 1
    record(tmp_path / "a.wav", 2)
    assert prepare(speech, VOICE).duration == 2


def test_speech_too_long_for_its_slot_is_reported_with_the_excess(tmp_path):
    audio = record(tmp_path / "a.wav", 2.5)
    [problem] = problems(duration=2, audio=audio)
    assert 'lasts 2.50 s, which is 0.50 s too long for the 2 s of phase "lead"' in problem
    assert problems(duration=2.5, audio=audio) == problems(duration=None, audio=audio) == []
    assert "words_per_minute" in problems(duration=0.1)[0]
    assert speech_problems(Phase(name="rest", duration=1), VOICE) == []


def test_bad_audio_is_named_with_its_cause(tmp_path, capfd):
    (tmp_path / "text.mp3").write_text("not sound" * 99, encoding="utf-8")
    (tmp_path / "empty.raw").touch()
    for audio, cause in [
        (tmp_path / "absent.wav", "is missing"),
        (tmp_path, "cannot be opened"),
        (tmp_path / "text.mp3", "cannot be read"),
        (tmp_path / "empty.raw", "cannot be read"),
        (record(tmp_path / "silent.wav", level=0), "is silent"),
        (record(tmp_path / "short.wav", seconds=0), "is silent"),
        (record(tmp_path / "nan.wav", level=np.nan, subtype="FLOAT"), "has damaged samples"),
        (record(tmp_path / "surround.wav", channels=6), "has 6 channels"),
        (record(tmp_path / "long.wav", seconds=601, rate=1000), "is damaged or lasts over 10 minutes"),
    ]:
        [problem] = problems(audio=str(audio))
        assert f"{audio} {cause}" in problem
    assert capfd.readouterr() == ("", "")


def test_what_cannot_be_spoken_is_reported():
    assert 'no language "Korean". Did you mean "ko"?' in problems(language="Korean")[0]
    assert 'no language "xx"' in problems(language="xx")[0]
    assert 'no language ""' in problems(language="")[0]
    assert "is silent" in problems(text=" ")[0]
    assert "at most 5000" in problems(text="word " * 2000)[0]
    assert "Piper voice /absent.onnx is missing" in problems(Voice(piper="/absent.onnx"))[0]


@pytest.mark.parametrize("kept", [0, 20, 1000])
def test_a_damaged_cache_file_is_made_again(kept):
    path, duration = prepare(Speech(text="Hello"), VOICE)
    path.write_bytes(path.read_bytes()[:kept])
    assert soundfile.info(prepare(Speech(text="Hello"), VOICE).path).duration == pytest.approx(duration, abs=0.05)


@pytest.mark.skipif(sys.platform == "win32", reason="the cache does not follow XDG_CACHE_HOME")
class TestTheCacheFolder:
    def test_one_that_cannot_be_made_is_named(self, tmp_path, cache):
        (tmp_path / "cache").touch()
        assert f"cannot be saved in {cache}" in problems()[0]

    def test_two_processes_fill_it_at_once_and_a_third_needs_no_audio_library(self, cache):
        script = (
            "import sys\n"
            "from paradigms.timeline import Speech, Voice\n"
            "from stimuli.sound.speech import prepare\n"
            "for number in range(20): prepare(Speech(text=f'Question {number}'), Voice())\n"
            "print(sorted({'numpy', 'espeakng_loader', 'soundfile'} & set(sys.modules)))"
        )
        command = [sys.executable, "-c", script]
        writers = [subprocess.Popen(command, stdout=subprocess.DEVNULL) for _ in range(2)]
        assert [writer.wait(120) for writer in writers] == [0, 0]
        assert [path.suffix for path in cache.iterdir()] == [".wav"] * 20
        assert subprocess.check_output(command, text=True, timeout=120) == "[]\n"
