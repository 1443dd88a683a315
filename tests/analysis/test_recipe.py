import pytest

from analysis import InputError
from analysis.catalogue import bundled
from analysis.recipe import load_recipe

DEFAULT = bundled("recipes")["default"].read_text(encoding="utf-8")


def test_only_the_zero_phase_recipe_cannot_run_online():
    assert [name for name in bundled("recipes") if not load_recipe(name).signal.causal] == ["hwang-yes-no"]


def test_letter_case_and_encoding_change_nothing(tmp_path):
    path = tmp_path / "default.toml"
    path.write_text(DEFAULT.replace('kind = "butterworth"', 'Kind = "Butterworth"'), encoding="utf-16", newline="\r\n")
    assert load_recipe(path) == load_recipe("default")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("low_pass", "lowpass", r"line \d+, signal.step.2.butterworth.lowpass: Unknown key. Did you mean 'low_pass'"),
        ("[decoder]", '[decoder]\nsets = [["respons"]]', "Did you mean 'response'"),
        ("[decoder]", "[decoder]\nfolds = 3", "belongs in another table"),
        ("statistics = ", "# ", "statistics: This key is missing"),
    ],
)
def test_a_mistake_is_named_with_its_place(tmp_path, old, new, message):
    path = tmp_path / "mine.toml"
    path.write_text(DEFAULT.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        load_recipe(path)
