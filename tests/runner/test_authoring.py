import json
import re
import wave
from pathlib import Path

import pytest
from PIL import Image

import paradigms

GUIDE = Path(__file__).parents[2] / "docs" / "authoring.md"


@pytest.fixture
def examples(tmp_path):
    """The guide's examples, saved under the names on their first lines."""
    found = re.findall(r"```toml\n(# (\S+)\n.*?)```", GUIDE.read_text(encoding="utf-8"), re.DOTALL)
    for text, name in found:
        (tmp_path / name).write_text(text, encoding="utf-8")
    return [name for _, name in found]


def test_the_guides_examples_and_the_bundled_paradigms_have_no_problem(nirscue, examples):
    files = [*examples, *paradigms.bundled()]
    result = json.loads(nirscue("check", *files, "--json").stdout)
    assert len(examples) >= 4
    assert (result["ok"], result["problems"], len(result["content"])) == (True, [], len(files))


def test_preview_writes_each_kind_of_screen_and_all_speech(nirscue, examples, tmp_path):
    nirscue("preview", "spoken.toml", "--out", "spoken")
    nirscue("preview", "three-tasks.toml", "--out", "tasks")
    names = {path.stem[3:] for path in (tmp_path / "tasks").glob("*.png")}
    assert names >= {"instructions", "baseline", "task-naming", "task-rotation", "task-rest", "rating", "recovery"}
    with Image.open(next((tmp_path / "spoken").glob("*answer.png"))) as image:
        assert len(image.getcolors(100_000)) > 10
    sounds = list((tmp_path / "spoken/audio").glob("*.wav"))
    assert len(sounds) == 4
    with wave.open(str(sounds[0])) as sound:
        assert 0.3 < sound.getnframes() / sound.getframerate() < 3


def test_check_places_overflow_glyphs_long_speech_and_a_wrong_montage(nirscue, brief):
    text = brief.read_text().replace('"Left"', f'"{"word " * 300}"').replace('"Right"', '"\U0010fffd"')
    text = text.replace("forehead-9", "forehead9").replace("fixation = true", 'say = "Far too much for this phase"')
    brief.write_text(text, encoding="utf-8")
    result = json.loads(nirscue("check", brief, "--json", code=2).stdout)
    by_line = {problem["line"]: problem["message"] for problem in result["problems"]}
    assert sorted(by_line) == [3, 5, 7, 14]
    assert "forehead-9" in by_line[3]
    assert "font" in by_line[7]


def test_a_session_that_cannot_be_shown_is_refused_before_anything_is_stored(nirscue, brief, tmp_path):
    brief.write_text(brief.read_text().replace("fixation = true", 'say = "Far too much for this phase"'))
    assert "phase rest" in nirscue("run", brief, "--study", "S", "--participant", "1", "--source", "sim", code=2).stderr
    assert not (tmp_path / "S").exists()


def test_check_also_reads_montages(nirscue, tmp_path):
    (tmp_path / "cap.toml").write_text('wavelengths = [760, 850]\ndistance = 30\nchannels = ["S1-D1"]')
    assert "in cm" in nirscue("check", "cap.toml", code=2).stdout


def test_plan_lists_practice_apart_and_sums_the_timed_phases(nirscue):
    plan = json.loads(nirscue("plan", "hwang-yes-no", "--json").stdout)
    (block,) = plan["blocks"]
    assert [phase["duration"] for phase in block["trials"][0]["phases"]] == [2, 3, 10, None, 5]
    assert plan["duration"] == 10 + 70 * 20 + 3
    plan = json.loads(nirscue("plan", "weyand-personalized", "--json").stdout)
    assert ([len(block["trials"]) for block in plan["blocks"]], len(plan["practice"])) == ([22] * 3, 1)
    assert "Total: 4 min" in nirscue("plan", "demo").stdout


def test_new_list_and_schema_work_from_the_command_line(nirscue):
    nirscue("new", "paradigm", "mine.toml")
    assert "No problems" in nirscue("check", "mine.toml").stdout
    nirscue("new", "recipe", "recipe.toml", "--from", "hwang-yes-no")
    nirscue("new", "montage", "cap.toml")
    assert "No problems" in nirscue("check", "recipe.toml", "cap.toml").stdout
    assert "mine.toml" in nirscue("new", "paradigm", "mine.toml", code=2).stderr
    assert all(name in nirscue("list").stdout for name in ("hwang-yes-no", "central-50"))
    assert "session" in json.loads(nirscue("schema", "paradigm").stdout)["properties"]
    assert "paradigm" in nirscue("schema", "paradgim", code=2).stderr
