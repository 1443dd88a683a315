"""Piper's own loader and ONNX Runtime, with a stand-in model that gives a steady level for each phoneme."""

import json
import string
import sys

import pytest

from paradigms.timeline import Speech, Voice
from stimuli.sound import SoundError
from stimuli.sound.speech import prepare


@pytest.fixture
def model(tmp_path):
    pytest.importorskip("piper")
    parser = pytest.importorskip("onnx.parser")
    graph = """
        <ir_version: 8, opset_import: ["" : 15]>
        voice (int64[1, n] input, int64[1] input_lengths, float[3] scales) => (float[1, 1, m] output)
        <int64[1] one = {1}, float[1] step = {400}, int64[2] head = {1, 1}, int64[6] margins = {0, 0, 8000, 0, 0, 8000}>
        {
            pace = Gather(scales, one)
            exact = Mul(pace, step)
            each = Cast<to = 7>(exact)
            frames = Mul(each, input_lengths)
            shape = Concat<axis = 0>(head, frames)
            level = Expand(step, shape)
            output = Pad(level, margins)
        }
    """
    path = tmp_path / "voice.onnx"
    path.write_bytes(parser.parse_model(graph).SerializeToString())
    symbols = "_^$ .,()" + string.ascii_letters
    settings = {
        "audio": {"sample_rate": 16000},
        "espeak": {"voice": "en-us"},
        "phoneme_type": "text",
        "num_symbols": len(symbols),
        "num_speakers": 1,
        "phoneme_id_map": {symbol: [index] for index, symbol in enumerate(symbols)},
    }
    (tmp_path / "voice.onnx.json").write_text(json.dumps(settings), encoding="utf-8")
    return path


def length(text, model, **voice):
    return prepare(Speech(text=text), Voice(piper=str(model), **voice)).duration


def test_a_piper_voice_speaks_at_the_set_pace_without_its_silence(model):
    symbols = 2 * len("hello") + 3  # Piper pads each letter, and marks both ends.
    assert length("hello", model) == pytest.approx(symbols * 400 / 16000, abs=0.011)
    assert length("hello", model, words_per_minute=80) == pytest.approx(symbols * 800 / 16000, abs=0.011)


def test_piper_and_espeak_share_a_process(model):
    settings = model.with_suffix(".onnx.json")
    settings.write_text(settings.read_text(encoding="utf-8").replace('"text"', '"espeak"'), encoding="utf-8")
    before = prepare(Speech(text="777", language="ko"), Voice()).duration
    assert length("Mist melts. Mist sinks.", model) > 1
    assert prepare(Speech(text="777 ", language="ko"), Voice()).duration == pytest.approx(before, abs=0.05)


def test_a_broken_voice_is_named(model):
    model.write_bytes(b"half a download")
    with pytest.raises(SoundError, match=r"voice\.onnx does not work"):
        length("hello", model)
    model.with_suffix(".onnx.json").unlink()
    with pytest.raises(SoundError, match=r"voice\.onnx\.json is missing"):
        length("hello", model)


def test_without_piper_the_error_names_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "piper", None)
    for name in ("voice.onnx", "voice.onnx.json"):
        (tmp_path / name).touch()
    with pytest.raises(SoundError, match="Install piper-tts"):
        length("hello", tmp_path / "voice.onnx")
