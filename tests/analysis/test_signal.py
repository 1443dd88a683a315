import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.montage import load_montage
from analysis.recipe import load_recipe
from analysis.signal.beer_lambert import extinction
from analysis.signal.path import SignalPath
from tests.analysis.synthetic import make_recording


def make_path(montage):
    return SignalPath(
        load_recipe("default").signal, montage=montage, columns=montage.columns(), kind="intensity", rate=5
    )


def test_extinction_is_per_micromolar_per_centimetre():
    assert extinction([760]) == pytest.approx(np.array([[586e-6, 1548.52e-6]]))


@pytest.mark.parametrize("name", ["forehead-9", "central-50"])
def test_concentrations_are_recovered_from_light(name):
    montage = load_montage(name)
    truth = np.outer(np.sin(2 * np.pi * 0.07 * np.arange(3000) / 5), [1.0, -0.3])
    light = np.tile(10 ** -(truth @ extinction(montage.wavelengths).T * 3 * 6), len(montage.channels))
    found = make_path(montage).push(light)[:, -1]
    assert found[1500:].std(axis=0) == pytest.approx(truth.std(axis=0), rel=0.01)
    assert np.diag(np.corrcoef(found.T, truth.T), 2) == pytest.approx(1, abs=0.02)


@given(st.lists(st.integers(0, 550), max_size=12))
def test_chunks_change_nothing_and_bad_values_poison_nothing(cuts):
    recording = make_recording()
    data = recording.data
    data[:3, 0], data[40, 1], data[50, 2], data[60, 3], data[100:120] = np.nan, 0, -1, np.inf, np.nan
    whole, path = make_path(recording.montage).push(data), make_path(recording.montage)
    np.testing.assert_array_equal(np.concatenate([path.push(chunk) for chunk in np.split(data, sorted(cuts))]), whole)
    assert np.flatnonzero(~np.isfinite(whole).all(axis=(1, 2))).tolist() == list(range(100, 120))
