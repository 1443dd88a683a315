import pickle
import re

import pytest

from paradigms import ParadigmError, bundled, load


def problems(load_text, text):
    with pytest.raises(ParadigmError) as caught:
        load_text(text)
    return caught.value.problems


def line_of(text, fragment):
    return text[: text.index(fragment)].count("\n") + 1


def test_every_bundled_paradigm_loads_cleanly():
    assert "demo" in bundled()
    assert [load(name.upper()).warnings for name in bundled()] == [()] * len(bundled())


def test_an_unknown_name_gets_a_suggestion_that_survives_a_process_boundary():
    with pytest.raises(ParadigmError) as caught:
        load("dmeo")
    assert 'Did you mean "demo"?' in str(pickle.loads(pickle.dumps(caught.value)))


def test_a_montage_path_starts_at_the_paradigms_folder(load_text, demo_text, tmp_path):
    assert load_text(demo_text).montage == "forehead-9"
    assert load_text(demo_text.replace('"forehead-9"', r"'caps\my.toml'")).montage == str(tmp_path / "caps" / "my.toml")


def test_every_problem_is_reported_at_once_with_its_line_and_key(load_text, demo_text):
    text = demo_text.replace("duration = 10", "duraton = 10").replace("[8, 10]", "[10, 8]")
    text = text.replace('"math", "rest"', '"maths", "rest"').replace('"random"', '"randon"')
    found = problems(load_text, text)
    assert [(problem.line, problem.key, problem.message.split(". ")[-1]) for problem in found] == [
        (line_of(text, "duraton"), "trial.main.phase[1].duraton", 'Did you mean "duration"?'),
        (line_of(text, "[10, 8]"), "trial.main.phase[2].duration", "Put the shorter time first: [8, 10]."),
        (line_of(text, "maths"), "block.main.conditions[1]", 'Did you mean "math"?'),
        (line_of(text, "randon"), "block.main.order", 'Did you mean "random"?'),
    ]
    assert all(problem.file.endswith("study.toml") for problem in found)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("duration = 10", "duration = 10,5", "decimal comma"),
        ("duration = 10", 'duration = "10,5"', "decimal comma"),
        ("duration = [8, 10]", "duration = [8,5, 10,5]", "decimal comma"),
        ("duration = 10", "duration = 10 s", "unit"),
        ("duration = 10", "duration = 10000", "in seconds"),
        ("duration = 10", "duration = nan", "between"),
        ("duration = 10", "duration = true", "number of seconds"),
        ("duration = 10", 'duration = "self-paced"', "never end"),
        ('order = "random"', "order = “random”", "Curly quotes"),
        ('order = "random"', "order = random", "needs quotes"),
        ("fixation = true", "fixation = True", "lower case"),
        ("fixation = true", 'colour = "whte"', 'Did you mean "white"'),
        ("repeats = 3", "repeats = 600", "limit is 1000"),
        ("repeats = 3", "repeats = 2.5", "whole number"),
        ("repeats = 3", "repeats = 3\nRepeats = 4", "twice"),
        ('name = "recovery"', 'name = "Task"', "already has"),
        ('trial = "main"', 'trial = "mian"', 'Did you mean "main"'),
        ('conditions = ["math", "rest"]', "conditions = []", "no class"),
    ],
)
def test_a_fault_is_named_once_at_its_line(load_text, demo_text, old, new, cause):
    text = demo_text.replace(f"\n{old}", f"\n{new}")
    (problem,) = problems(load_text, text)
    assert cause in problem.message
    assert problem.line == line_of(demo_text, f"\n{old}") + 1


@pytest.mark.parametrize(
    ("old", "new", "key"),
    [
        ("fixation = true", 'ask = "choice"', "trial.main.phase[2].options"),
        ('["math", "rest"]', '["math"]', "block.main.longest_run"),
        ('name = "task"', 'name = "think"', "block.main.trial"),
    ],
)
def test_keys_that_conflict_are_refused(load_text, demo_text, old, new, key):
    assert [problem.key for problem in problems(load_text, demo_text.replace(old, new))] == [key]


@pytest.mark.parametrize("name", ["phase_rest", "NA", '"two words"', "MATH"])
def test_a_condition_that_an_events_table_would_confuse_is_refused(load_text, demo_text, name):
    (problem,) = problems(load_text, f"{demo_text}[task.{name}]\n")
    assert problem.key == "task." + name.strip('"')


@pytest.mark.parametrize(
    "content",
    [b"", b"\0\1\2", b"PK\3\4", b"a = " + b"[" * 5000, b"task = 1\nblock = [1]\nsession = 2", b"#" * 2**20],
    ids=["empty", "binary", "zip", "nested", "shapeless", "huge"],
)
def test_a_file_that_is_no_paradigm_is_refused_by_name(load_text, content):
    assert all("study.toml" in str(problem) for problem in problems(load_text, content))


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.encode("cp1252"),
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace(" ", "\u00a0"),
        lambda text: text.replace('"main"', '"ｍａｉｎ"'),
        lambda text: text.replace("é", "e\u0301"),
        lambda text: re.sub(r'(?m)^\w+ =|"random"|"task"|"math"|\[\[session', lambda match: match[0].upper(), text),
    ],
)
def test_a_file_means_the_same_however_it_was_saved(load_text, demo_text, save):
    text = demo_text.replace("−", "-").replace("Let your mind rest", "Détendez-vous, s’il vous plaît")
    assert load_text(save(text)).content == load_text(text).content


@pytest.mark.parametrize(("words", "encoding"), [("Отдых", "cp1251"), ("휴식하세요", "cp949"), ("Myśl mało", "cp1250")])
def test_another_code_page_is_refused_rather_than_garbled(load_text, demo_text, words, encoding):
    text = demo_text.replace("−", "-").replace("Let your mind rest", words)
    (problem,) = problems(load_text, text.encode(encoding))
    assert problem.line == line_of(text, words)
    assert "UTF-8" in problem.message
